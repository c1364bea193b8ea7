"""Rescheduling on a line of five stations, where a train runs each way every five minutes."""

import json
import os
import re
import signal

import pandas as pd
import pytest
from rescheduled_days import assert_five_conditions
from support import CASES, TINY

import railweave
from optimize.rescheduling import search
from simcore.clock import parse_time
from simcore.errors import Caution

pytestmark = pytest.mark.slow
STATIONS = list("ABCDE")
BLOCK = {"station": "D", "start": "09:30", "end": "10:00", "both": True}


def line(**changes):
    riders = [(*pair, "09:00", "11:30", 20 if "E" in pair else 400) for pair in ("AC", "CA", "AB", "BA", "AE", "EA")]
    document = {
        "format": 4,
        "files": {
            "stations": pd.DataFrame({"station": STATIONS, "run_s": [0] + [120] * 4, "crossover": [0, 1, 1, 0, 0]}),
            "passengers": pd.DataFrame(riders, columns=["origin", "destination", "start", "end", "count"]),
        },
        "service": {"directions": 2, "start": "09:00", "end": "11:30", "cars": 2, "dwell_s": 30},
        "passengers": {"per_car": 20, "choice": "best"},
        "rules": {"kind": "signalled", "min_headway_s": 150},
    }
    scenario = railweave.load_scenario(document, changes)
    return scenario, railweave.Plan.regular(scenario, {"09:00": 5})


@pytest.fixture(autouse=True)
def two_attempts(monkeypatch):
    monkeypatch.setattr(search, "MOST_ATTEMPTS", 2)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "MOST_ATTEMPTS", 2)
        folder = tmp_path_factory.mktemp("day")
        return railweave.reschedule(*line(), incidents=[BLOCK], out=folder), folder


def warnings_on_reading(scenario, timetable):
    return [note for note in railweave.load_plan(scenario, timetable.to_frame()).notes if isinstance(note, Caution)]


def turns(result):
    return set(result.orders[result.orders["order"].str.startswith("End here")]["station"])


def test_trains_turn_before_the_block_and_return_to_the_plan(day):
    result, _ = day
    assert_five_conditions(result, line()[1], [BLOCK])
    assert "C" in turns(result)
    assert result.saved_share > 0.5
    assert parse_time(result.back_on_plan) <= parse_time("11:30")


def test_the_share_saved_follows_from_the_three_days(day):
    figures = json.loads(json.dumps(day[0].to_dict()))
    days = [figures[name] for name in ("undisturbed", "waiting", "rescheduled")]
    calm, waiting, ordered = (day["passengers_served"] * day["mean_perceived_min"] for day in days)
    assert figures["saved_share"] == pytest.approx((waiting - ordered) / (waiting - calm))


def test_its_files_replay_to_the_second(day):
    result, folder = day
    replayed = railweave.replay(line()[0], folder / "plan.csv", timetable=folder / "timetable.csv", incidents=[BLOCK])
    assert replayed.timetable == result.timetable
    assert list(pd.read_csv(folder / "orders.csv")) == ["time", "unit", "trip", "station", "order"]


def test_every_trip_that_differs_from_the_plan_has_an_order(day):
    result, _ = day
    planned, new = (
        set(times.to_frame().drop(columns="unit").itertuples(index=False))
        for times in (railweave.evaluate(*line()).timetable, result.timetable)
    )
    changed = {call.trip for call in planned ^ new if call.departure > "09:32:00" and call.arrival != call.departure}
    assert changed <= set(result.orders["trip"])
    assert result.orders["time"].min() >= "09:32:00"


def test_it_is_compared_with_another_plan_under_the_same_block(day):
    result, folder = day
    scenario, plan = line()
    compared = railweave.compare(scenario, plans={"waiting": plan, "ours": folder / "timetable.csv"}, incidents=[BLOCK])
    waiting, ours = compared.modes["mean_perceived_min"]
    assert waiting == pytest.approx(result.waiting.mean_perceived_min)
    assert ours < waiting


@pytest.mark.parametrize("station", "AB")
def test_a_rescheduled_timetable_is_not_held_again(station, tmp_path):
    scenario, plan = line()
    hold = {"unit": "T11", "station": station, "hold_s": 2400}
    result = railweave.reschedule(scenario, plan, incidents=[hold], out=tmp_path)
    plans = {"ours": tmp_path / "timetable.csv", "waiting": plan}
    compared = railweave.compare(scenario, plans=plans, incidents=[hold])
    assert (compared.timetables["ours"].departure == result.timetable.departure).all()
    assert compared.modes["mean_perceived_min"][1] == pytest.approx(result.waiting.mean_perceived_min)
    assert [note for note in compared.notes if isinstance(note, Caution)] == []


def test_a_timetable_that_merely_runs_later_is_held():
    scenario, plan = line()
    later = railweave.evaluate(scenario, plan.shift(10)).timetable
    hold = {"unit": "T11", "station": "A", "hold_s": 120}
    compared = railweave.compare(scenario, plans={"first": plan, "later": later.to_frame()}, incidents=[hold])
    assert compared.timetables["later"].departure[10, 0] == later.departure[10, 0] + 120


@pytest.mark.parametrize(
    "incident", [{"unit": "T11", "station": "B", "hold_s": 2400}, BLOCK | {"start": "09:31", "end": "10:15"}]
)
def test_the_long_waits_of_a_disrupted_day_are_read_without_a_warning(incident):
    scenario, plan = line()
    for day in (railweave.replay, railweave.reschedule):
        times = day(scenario, plan, incidents=[incident]).timetable
        assert (times.ends - times.begins).max() > 2400
        assert warnings_on_reading(scenario, times) == []


def test_a_long_stop_that_delays_no_other_train_is_warned_of():
    scenario, plan = line()
    hold = {"unit": "T11", "station": "B", "hold_s": 3600}
    times = railweave.replay(scenario.with_rules(kind="ideal"), plan, incidents=[hold]).timetable
    (warning,) = warnings_on_reading(scenario, times)
    assert "T11 stands 60 min at B" in warning


def test_each_station_that_turns_trains_has_a_sheet(day):
    result, folder = day
    sheets = re.findall(r"<h2>Orders at (\w)</h2>", (folder / "orders.html").read_text())
    assert turns(result) <= set(sheets) <= {"B", "C"}


def test_a_seed_gives_one_day(day):
    assert railweave.reschedule(*line(), incidents=[BLOCK]).timetable == day[0].timetable


def test_trains_turn_only_where_they_may():
    assert turns(railweave.reschedule(*line(), incidents=[BLOCK], turn_at=["B"])) == {"B"}


@pytest.mark.parametrize("kind", ["virtual", "fixed-block"])
def test_it_keeps_the_rules_that_follow_from_the_signalling(kind):
    scenario, plan = line()
    scenario = scenario.with_stations(scenario.stations_table().assign(km=range(5)))
    result = railweave.reschedule(
        scenario.with_settings({"train": {}, "signalling.kind": kind}), plan, incidents=[BLOCK]
    )
    assert result.scenario.rules.clear_s > 0
    assert result.saved_share > 0
    assert_five_conditions(result, plan, [BLOCK])


def test_it_handles_a_junction_with_freight_and_a_depot():
    scenario = railweave.init(branches=True).scenario
    plan = scenario.baseline.with_empty_runs(scenario)
    block = {"station": "Market Street", "toward": "Hillside", "start": "08:45", "end": "09:25", "both": True}
    result = railweave.reschedule(scenario, plan, incidents=[block])
    assert result.saved_share > 0
    assert result.rescheduled.night_excess_cars == 0
    assert_five_conditions(result, plan, [block])


def test_ctrl_c_keeps_the_best_day_so_far(monkeypatch):
    usual = search._next
    monkeypatch.setattr(search, "_next", lambda *given: os.kill(os.getpid(), signal.SIGINT) or usual(*given))
    result = railweave.reschedule(*line(), incidents=[BLOCK])
    assert result.to_dict()["ended_by"] == "interrupt"
    assert result.saved_share > 0


@pytest.mark.parametrize(
    ("case", "incident"),
    [
        (TINY, {"station": "B", "start": "09:10", "end": "09:30"}),
        (CASES / "tiny-fork", {"unit": "T5", "station": "D", "hold_s": 30}),
    ],
)
def test_where_no_order_helps_it_returns_the_day_of_waiting(case, incident):
    result = railweave.reschedule(case, case / "plan.csv", incidents=[incident])
    assert (result.saved_share, len(result.orders)) == (0, 0)
    assert_five_conditions(result, case / "plan.csv", [incident])


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"incidents": []}, "no incident"),
        ({"incidents": [BLOCK | {"toward": "A"}]}, "no section joins"),
        ({"incidents": [BLOCK | {"start": "15:00", "end": "15:30"}]}, "outside the day"),
        ({"incidents": [BLOCK], "turn_at": ["D"]}, "cannot turn at 'D'"),
        ({"incidents": [BLOCK], "notice": -1}, "notice"),
    ],
)
def test_bad_input_gets_a_clear_error(asked, message):
    with pytest.raises(railweave.InputError, match=message):
        railweave.reschedule(*line(), **asked)


def test_a_plan_that_cannot_be_run_is_refused():
    scenario, plan = line()
    with pytest.raises(railweave.InputError, match="cannot be run"):
        railweave.reschedule(scenario, plan.to_frame().assign(unit="U1"), incidents=[BLOCK])
