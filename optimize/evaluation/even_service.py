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
    return len(tree.routes) - 1 + int(tree.junctions.sum()) * (len(tree.routes) + changing)


def even_service(scenario: Scenario, mode: Mode) -> Plan:
    """`service.units` trips each way; without that key, the fewest that are feasible for passengers.

    With branches, those go on at the same headway until the period's last riders have a journey. Where no even
    headway is feasible, it is the shortest that the signals allow.
    """
    service, rules = scenario.service, scenario.rules
    if service.units is not None:
        return mode.all_stop_plan(scenario)
    evaluator = Evaluator(scenario)
    size = 2 if mode.large else 1
    headway_s = rules.min_headway_s if rules.signalled else SHORTEST_HEADWAY_S
    most = min(max(1, (service.end - service.start) // headway_s), limits.UNITS // 4)
    fewest = min(max(1, ceil(cars_needed(scenario)[0].max() / (size * service.cars) - NEGLIGIBLE)), most)

    def faults(trips: int, closing: int) -> tuple[float, float, float]:
        plan = mode.all_stop_plan(scenario, size * trips, size * closing)
        figures = evaluator.score(plan.packed[None], plan.direction[None]).figures[0]
        too_long = max(0.0, figures[at.MAX_WAIT] - (service.max_wait_min or figures[at.MAX_WAIT]))
        return figures[at.OVERLOAD], figures[at.UNSERVED], too_long

    # More trips can be worse, where they meet a peak differently, so every number is tried in turn.
    for trips in range(fewest, most + 1):
        closing = min(_most_closing_trips(scenario, trips), limits.UNITS // 4)
        least = faults(trips, closing)
        if max(least) < NEGLIGIBLE:
            break
    while closing and all(
        now < before + NEGLIGIBLE for now, before in zip(faults(trips, closing - 1), least, strict=True)
    ):
        closing -= 1
    return mode.all_stop_plan(scenario, size * trips, size * closing)
