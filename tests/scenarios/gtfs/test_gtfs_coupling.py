"""Trains that divide and join, and what the import says where it has to guess."""

import pytest
from gtfs_feeds import every, noted, run, shuttles, stops_of, timed

import railweave

TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"


def links(*pairs):
    return TRANSFERS + "".join(f"{pair.replace('>', ',')},4\n" for pair in pairs)


def ends(result):
    frame = result.plan.to_frame()
    return dict(zip(frame["trip"], frame["from"] + frame["to"], strict=True))


def manoeuvres(result):
    return railweave.replay(result.scenario, result.plan, timetable=result.timetable).manoeuvres["kind"].tolist()


BRANCHES = [run("x", "CXY", "08:08"), run("y", "YXC", "08:31")]
AT_ENDS = [run("t", "ABC", "08:00"), run("e", "CDE", "08:06"), run("f", "EDC", "08:30"), run("u", "CBA", "08:37")]
ON_THE_WAY = [run("t", "ABCDE", "08:00"), timed(run("f", "EDCBA", "08:32"), C=["08:34:30", "08:37:00"])]


@pytest.mark.parametrize(
    ("trips", "pairs"), [(AT_ENDS, ["t>e", "t>x", "f>u", "y>u"]), (ON_THE_WAY, ["t>x", "y>f"])], ids=["ends", "way"]
)
def test_portions_run_coupled_over_the_trunk(both_ways, trips, pairs):
    trips = [
        timed(trip, D=["08:32:00", "08:32:30"], E="08:30:00") if trip["head"][0] == "f" else trip for trip in trips
    ]
    result = both_ways([*trips, *BRANCHES], transfers=links(*pairs))
    assert ends(result) == {"t": "AE", "x": "AY", "f": "EA", "y": "YA"}
    assert manoeuvres(result) == ["decouple_station", "couple_station"]
    assert not result.scenario.line.turning[2]
    assert not noted(result, "same second")


def test_a_train_that_joins_and_then_divides_has_two_units(both_ways):
    trips = [run("a", "ABC", "08:00"), run("y", "YXC", "08:01"), run("t", "CDE", "08:07")]
    trips += [run("f", "EFG", "08:13"), run("z", "EZ", "08:15")]
    stops = stops_of("X,X,50.018,8.02,", "Y,Y,50.008,8.03,", "Z,Z,50.058,8.02,")
    result = both_ways(trips, transfers=links("a>t", "y>t", "t>f", "t>z"), stops=stops)
    assert ends(result) == {"a": "AG", "y": "YZ"}
    assert result.routes["kept"].tolist() == [5]


def test_a_link_that_cannot_be_used_is_named(both_ways):
    assert noted(both_ways([run("a", "ABC", "08:00"), run("b", "CBA", "08:08")], transfers=links("a>b")), "a to b")


def test_trips_that_share_a_second_are_said_to_be_coupled(both_ways):
    result = both_ways([*shuttles(), *every(10, 3, "x", "ABCXY", "06:00")])
    assert noted(result, "3 pairs")
    assert noted(result, "8 train-km fewer")


def test_a_one_way_loop_is_said_to_add_km(both_ways):
    stops = stops_of("M,M,50.03,7.99,", "Q,Q,50.03,8.01,")
    result = both_ways(shuttles("ABCMD", "DQCBA"), stops=stops)
    assert noted(result, "by way of")
    assert noted(result, "train-km too many")


def test_a_plain_line_needs_neither_note(both_ways):
    result = both_ways([*shuttles(), run("express", "ACE", "09:00", run_s=220)])
    assert not noted(result, "by way of")
    assert not noted(result, "same second")


def test_riders_who_wait_for_hours_are_counted(both_ways, tmp_path):
    trips = [*every(20, 12, "s", "ABC", "06:00"), *every(20, 12, "d", "ABD", "06:10", run_s=180)]
    (tmp_path / "od.csv").write_text("origin,destination,start,end,count\nC,D,06:30,07:30,40\n")
    result = both_ways([*trips, run("late", "ABCD", "10:30")], options={"passengers": tmp_path / "od.csv"})
    assert noted(result, "40 passengers travel between stations where the mean wait")
    assert noted(result, "from B to D by way of C")


@pytest.mark.parametrize("zone", ["EST", "MST", "HST", "ROC", "Factory", "localtime"])
def test_a_time_zone_that_validators_reject_is_refused(both_ways, zone):
    result = both_ways(shuttles())
    with pytest.raises(railweave.InputError, match="Name a city"):
        railweave.export_gtfs(result.scenario, result.plan, timezone=zone)
