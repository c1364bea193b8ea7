"""What must hold on any line, for any demand, rules and plan."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import HEAVY_NOISE, kinds, random_case, seeds, with_crowds

from optimize.advice.validation import validate
from optimize.evaluation.evaluator import Evaluator
from simcore.model.plan import Timetable
from simcore.model.settings import Incident
from simcore.replay import simulate
from simcore.rules.checker import find_breaches
from simcore.rules.manoeuvres import find_manoeuvres
from simcore.timetabler import make_timetable

pytestmark = pytest.mark.slow


def share_a_second(times):
    """A time outside a trip is negative."""
    run = times[times >= 0]
    return len(np.unique(run)) < len(run)


@given(seeds, kinds)
def test_the_timetable_is_valid_the_replay_keeps_it_and_both_score_it_alike(seed, kind):
    scenario, plan = random_case(seed, kind)
    evaluation = Evaluator(scenario).evaluate(plan)
    validation = validate(scenario, evaluation)
    assert evaluation.figures.overload == 0
    assert validation.faults == ()
    assert not [event for event in validation.outcome.events if event.event in ("delay", "coupling_missed")]
    assert validation.outcome.loads.passengers == pytest.approx(evaluation.loads.passengers, abs=1e-7)
    assert validation.outcome.loads.boxes == pytest.approx(evaluation.loads.boxes, abs=1e-7)


@given(seeds, kinds, st.booleans())
def test_passengers_and_boxes_are_conserved_and_places_respected(seed, kind, crowds):
    scenario, plan = random_case(seed, kind, tight=True)
    if crowds:
        scenario, plan = with_crowds(scenario, plan, seed)
    evaluation = Evaluator(scenario).evaluate(plan)
    outcome = simulate(scenario, evaluation.timetable)
    for figures in (evaluation.figures, outcome.figures):
        assert figures.passengers_served + figures.passengers_unserved == pytest.approx(scenario.passengers.count.sum())
        assert figures.boxes_delivered + figures.boxes_undelivered == pytest.approx(scenario.freight.boxes.sum())
    cars = scenario.settings.passengers
    # Among a million people a second, the last digit of a clock time is 3e-5 of a passenger.
    places = plan.passenger_cars * cars.per_car * cars.max_load + (1e-4 if crowds else 1e-6)
    assert (outcome.loads.passengers.max(axis=1) <= places).all()
    assert evaluation.figures.overload > 0 or outcome.figures.passengers_left_behind < 1e-6


@given(seeds)
def test_a_conflict_free_plan_is_not_delayed(seed):
    scenario, plan = random_case(seed, "signalled")
    unhindered = make_timetable(scenario, plan, hindered=False)
    # A platoon is a conflict where the policy does not allow the way in which it forms or parts.
    policy_objects = scenario.rules.coupling != "both" and any(
        map(share_a_second, [*unhindered.arrival.T, *unhindered.departure.T])
    )
    if not policy_objects:
        assert (make_timetable(scenario, plan) == unhindered) == (not find_breaches(scenario, unhindered))


@given(seeds)
def test_the_timetabler_couples_only_as_the_policy_allows(seed):
    scenario, plan = random_case(seed, "signalled")
    timetable = make_timetable(scenario, plan)
    done = {manoeuvre.kind for manoeuvre in find_manoeuvres(timetable)}
    forbidden = {"station": {"couple_section", "decouple_section"}, "section": {"couple_station"}}
    assert not done & forbidden.get(scenario.rules.coupling, set())
    if scenario.rules.coupling == "none":
        assert not any(map(share_a_second, [*timetable.arrival.T, *timetable.departure.T]))


@given(seeds, kinds)
def test_the_diagram_marks_the_manoeuvres_that_the_replay_logs(seed, kind):
    scenario, plan = random_case(seed, kind)
    outcome = simulate(scenario, make_timetable(scenario, plan))
    logged = {(e.event, e.station) for e in outcome.events if "couple_" in e.event or e.event == "overtake"}
    assert {(manoeuvre.kind, manoeuvre.station) for manoeuvre in find_manoeuvres(outcome.actual)} == logged


@given(seeds)
def test_heavy_noise_and_incidents_neither_deadlock_nor_break_a_rule(seed):
    scenario, plan = random_case(seed, "signalled", tight=True, disturbance=HEAVY_NOISE)
    timetable, station = make_timetable(scenario, plan), f"S{seed % (len(scenario.line) - 1)}"
    incidents = [
        Incident(station=station, unit="U0", hold_s=seed % 900),
        Incident(station="S0", start="09:10", end="09:20"),
    ]
    outcome = simulate(scenario, timetable, incidents, np.random.SeedSequence(seed))
    assert find_breaches(scenario, outcome.actual) == []
    assert (outcome.actual.arrival >= timetable.arrival).all() and (
        outcome.actual.departure >= timetable.departure
    ).all()
    figures = outcome.figures
    assert figures.passengers_served == outcome.loads.boarded.sum() == len(outcome.individual_waits_s)
    assert figures.boxes_delivered + figures.boxes_undelivered == pytest.approx(scenario.freight.boxes.sum())
    # The same day has the same passengers, whatever becomes of the units.
    calm = simulate(scenario, timetable, (), np.random.SeedSequence(seed)).figures
    assert figures.passengers_served + figures.passengers_unserved == calm.passengers_served + calm.passengers_unserved


@given(seeds)
def test_any_booked_times_replay_to_valid_ones_with_a_cause_for_the_delay(seed):
    scenario, plan = random_case(seed, "signalled")
    rng = np.random.default_rng(seed)
    times = 32_400 + rng.integers(-1, 5, (len(plan), 2 * len(scenario.line))).cumsum(axis=1) * 60
    times[:, 0], times[:, -1] = times[:, 1], times[:, -2]
    for booked in (Timetable(plan, times[:, ::2], times[:, 1::2]), make_timetable(scenario, plan, hindered=False)):
        outcome = simulate(scenario, booked)
        assert find_breaches(scenario, outcome.actual) == []
        late = {plan.units[unit] for unit in np.flatnonzero((outcome.actual.departure > booked.departure).any(axis=1))}
        assert late <= {event.units[0] for event in outcome.events if event.event == "delay"}
