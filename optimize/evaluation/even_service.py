"""The even service: all stops, end to end, at one headway. On a line with branches the routes take turns."""

from math import ceil

from optimize.evaluation.capacity import cars_needed
from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.kernels import arrays as at
from simcore import limits
from simcore.model.figures import NEGLIGIBLE
from simcore.model.modes import Mode
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario

# Under ideal rules nothing else bounds the number of trips.
SHORTEST_HEADWAY_S = 30


def _most_closing_trips(scenario: Scenario, trips: int) -> int:
    """Enough trips after the period for its last riders: a turn for every route, and again at every reversal."""
    tree, service = scenario.line.tree, scenario.service
    changing = ceil(scenario.settings.passengers.change_s * trips / (service.end - service.start))
    closing = len(tree.routes) - 1 + int(tree.junctions.sum()) * (len(tree.routes) + changing)
    return min(closing, limits.UNITS // 4)


def _faults(evaluator: Evaluator, plan: Plan) -> tuple[float, float, float]:
    figures = evaluator.score(plan.packed[None], plan.direction[None]).figures[0]
    longest_wait = figures[at.MAX_WAIT]
    too_long = max(0.0, longest_wait - (evaluator.scenario.service.max_wait_min or longest_wait))
    return figures[at.OVERLOAD], figures[at.UNSERVED], too_long


def _fewest_units(evaluator: Evaluator, mode: Mode) -> int:
    """Where no even headway is feasible, those of the shortest that the signals allow."""
    scenario = evaluator.scenario
    service, rules = scenario.service, scenario.rules
    size = 2 if mode.large else 1
    headway_s = rules.min_headway_s if rules.signalled else SHORTEST_HEADWAY_S
    most = min(max(1, (service.end - service.start) // headway_s), limits.UNITS // 4)
    fewest = max(1, ceil(cars_needed(scenario)[0].max() / (size * service.cars) - NEGLIGIBLE))
    # More trips can be worse, where they meet a peak differently, so every number is tried in turn.
    for trips in range(fewest, most):
        plan = mode.all_stop_plan(scenario, size * trips, size * _most_closing_trips(scenario, trips))
        if max(_faults(evaluator, plan)) < NEGLIGIBLE:
            return size * trips
    return size * most


def even_service(scenario: Scenario, mode: Mode) -> Plan:
    """`service.units` trips each way in the period; without that key, the fewest that are feasible for passengers.

    With branches, they go on at the same headway until the period's last riders have a journey.
    """
    units = scenario.service.units
    if units is not None and scenario.line.tree.is_plain:
        return mode.all_stop_plan(scenario)
    evaluator = Evaluator(scenario)
    units = units or _fewest_units(evaluator, mode)
    size = 2 if mode.large else 1
    closing = _most_closing_trips(scenario, ceil(units / size))
    plan = mode.all_stop_plan(scenario, units, size * closing)
    least = _faults(evaluator, plan)
    for fewer in reversed(range(closing)):
        shorter = mode.all_stop_plan(scenario, units, size * fewer)
        if any(now >= before + NEGLIGIBLE for now, before in zip(_faults(evaluator, shorter), least, strict=True)):
            break
        plan = shorter
    return plan
