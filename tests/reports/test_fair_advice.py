"""Who loses by a plan, and which gains may be claimed."""

from dataclasses import replace

import pandas as pd
import pytest
from support import CASES, QUICK, line_of

import railweave
from optimize.advice.fair_comparison import Outage, outage_in

pytestmark = pytest.mark.slow

RIDERS = [(*pair, "09:00", "13:00", 240) for pair in ("AC", "BC", "CA")]
PRICES = {"car_km": 1, "car": 100, "passenger_hour": 10}


def day_of(riders=RIDERS):
    changes = {"service.directions": 2, "service.end": "13:00", "service.units": None}
    stations = pd.DataFrame({"station": list("ABC"), "run_s": [0, 120, 120], "km": [0, 2, 4]})
    day = line_of([120, 120], riders, changes=changes).with_stations(stations)
    return day.with_settings({"costs": PRICES})


def trips(day, minutes, *, back=None, passing=(), units=False):
    """Trips that leave both ends at these minutes after 09:00. Those out at `passing` do not stop at B."""
    rows = [
        (
            f"{way}-{at}",
            "AC"[way],
            "CA"[way],
            f"{9 + at // 60}:{at % 60:02d}",
            2,
            0,
            1,
            int(way == 1 or at not in passing),
            1,
        )
        for way, times in enumerate((minutes, back or minutes))
        for at in times
    ]
    frame = pd.DataFrame(rows, columns=["trip", "from", "to", "departure", "passenger_cars", "freight_cars", *"ABC"])
    return railweave.load_plan(day, frame.assign(unit="U" + frame["trip"]) if units else frame)


EVERY_10 = range(10, 241, 10)


def verdicts(result):
    return result.differences.set_index("figure")["verdict"]


def test_an_hour_that_loses_shows_although_the_days_mean_gains(tmp_path):
    day = day_of()
    thin = trips(day, [*range(5, 181, 5), 210, 240], back=EVERY_10)
    result = railweave.compare(day, plans={"now": trips(day, EVERY_10), "thin": thin}, out=tmp_path)
    assert (
        result.modes["mean_journey_min_change"][1] < 0.5
        and result.by_pair().eval("mean_journey_min - baseline_mean_journey_min < 1").all()
    )
    modes, groups = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("modes", "worse_off"))
    assert modes[["worse_off_share", "better_off_share"]].to_numpy().ravel() == pytest.approx(
        [0, 0, 1 / 6, 1 / 2], abs=0.01
    )
    from_a = groups[groups["origin"] == "A"]
    assert list(from_a["half_hour"].str[:5]) == ["12:00", "12:30"] and list(from_a["longer_by_min"]) == [10, 10]
    assert "Those who lose set out from 12:00 to 13:" in result.summary()
    assert pd.DataFrame(result.plot("losers").data[0].z).sum().sum() == pytest.approx(groups["passengers"].sum())


def test_riders_whom_full_trains_leave_behind_are_worse_off():
    day = day_of([("A", "C", "09:00", "13:00", 240), ("A", "C", "11:00", "11:30", 420)])
    roomy = trips(day, EVERY_10)
    tight = railweave.load_plan(day, roomy.to_frame().assign(passenger_cars=1))
    result = railweave.compare(day, plans={"roomy": roomy, "tight": tight})
    assert result.modes["worse_off_share"][1] >= 450 / 660 and "set out from 11:00 to " in result.summary()


@pytest.mark.parametrize("order", [1, -1])
def test_a_plan_that_serves_fewer_riders_is_never_the_better_in_cost_or_time(order):
    day = day_of()
    plans = [("whole", trips(day, EVERY_10)), ("closed", trips(day, EVERY_10, passing=EVERY_10))]
    result = railweave.compare(day, plans=dict(plans[::order]))
    found = verdicts(result)
    assert found["total_cost"] == found["passenger_cost"] == found["total_wait_min"] == "differs"
    # The period begins 3 minutes later at B.
    assert "closed serves 237 fewer riders than whole" in result.summary()
    if order == 1:
        assert "better" not in set(found) and "B loses most: 100% of them" in result.summary()
        assert result.modes["worse_off_share"][1] == pytest.approx(1 / 3, abs=0.01)


def test_a_baseline_with_a_gap_of_hours_gets_a_warning_and_no_gain_is_claimed():
    day = day_of()
    gappy, hourly = trips(day, EVERY_10, passing=range(70, 211)), trips(day, [80, 160, 240])
    assert outage_in(day, railweave.evaluate(day, gappy).timetable) == Outage(
        1, 10 * 3600 + 180, 12 * 3600 + 2580, toward=2
    )
    assert outage_in(day, railweave.evaluate(day, hourly).timetable) is None
    result = railweave.optimize(replace(day, baseline=gappy), validate=1, **QUICK)
    for text in (result.summary(), result.summary(details=True)):
        assert text.startswith(
            "Warning: today's service leaves riders at B without a train toward C from 10:03 to 12:43"
        )
        assert not any(claim in text for claim in ("less than today's", "Better than today's", "minute shorter"))
    assert "No gain is claimed." in result.html()
    compared = railweave.compare(day, plans={"gappy": gappy, "whole": trips(day, EVERY_10)})
    assert verdicts(compared)["mean_wait_min"] == "differs" and compared.summary().startswith("Warning: gappy leaves")


def test_a_pair_without_service_is_named_and_is_no_station_without_a_train():
    folder = CASES / "pair-without-service"
    result = railweave.compare(folder, plans=[folder / "today.csv", folder / "new.csv"], workers=1)
    (warning,) = result.notes
    assert "from A to B (0.50% of riders) between 06:00 and 11:10" in warning
    # Those who come in the first 250 minutes wait over an hour, and 185 minutes on average.
    assert f"{30 * 250 / 360 * 185 / 6030:.2f} min for the average rider" in warning
    assert verdicts(result)["mean_wait_min"] == "better"


def test_the_fleet_is_left_out_where_the_baselines_stock_does_not_balance():
    day = day_of()
    lopsided = trips(day, range(5, 241, 5), back=EVERY_10)
    result = railweave.optimize(replace(day, baseline=lopsided), validate=1, **QUICK)
    today, advised = result.figures["baseline"], result.figures[result.recommended]
    saving = today.total_cost - advised.total_cost - 100 * (today.fleet_cars - advised.fleet_cars)
    assert today.total_cost > advised.total_cost + 4000 and saving < 0
    assert f"found, riders' time included: {-saving:,.0f} more than today's service (without fleet)" in result.summary()
    assert "does not balance" in result.summary() and f"against {today.fleet_cars}" not in result.summary(details=True)
    assert all("Fleet" not in trace.y for trace in result.plot("costs").data)
    compared = railweave.compare(day, plans={"lopsided": lopsided, "even": trips(day, EVERY_10)})
    assert list(verdicts(compared)[["fleet_cars", "total_cost", "car_km"]]) == ["differs", "differs", "better"]
    assert "Without the fleet, even has: operating cost 384 against 576" in compared.summary()


def test_given_duties_are_shown_with_the_units_that_they_use():
    day = day_of()
    least, lavish = trips(day, EVERY_10), trips(day, EVERY_10, units=True)
    figures = railweave.evaluate(day, lavish).figures
    assert figures == railweave.evaluate(day, least).figures
    compared = railweave.compare(day, plans={"least": least, "lavish": lavish})
    for result in (compared, railweave.replay(day, lavish), railweave.evaluate(day, lavish)):
        assert result.summary().count("duties use 48 units, with 96 cars") == 1
        assert f"would be 9,984, not {figures.operating_cost:,.0f}" in result.summary()


def test_prices_that_tell_no_plans_apart_count_as_none():
    free = railweave.load_scenario(CASES / "tiny-day", {"costs": None})
    zero, boxes = (free.with_settings({"costs": prices}) for prices in ({"currency": "EUR"}, {"box": 3}))
    assert "count as none" in " ".join(zero.summary()) and "count as none" not in " ".join(boxes.summary())
    assert railweave.evaluate(zero, CASES / "tiny-day" / "plan.csv").figures.total_cost is None
    effort = {"workers": 1, "generations": 0, "population": 4}
    unpriced, *others = (railweave.compare(day, by="ability", **effort) for day in (free, zero, boxes))
    assert all(other.plans == unpriced.plans and other.savings.equals(unpriced.savings) for other in others)
