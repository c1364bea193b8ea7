"""The one timetabler: it turns any plan into a timetable that is valid under the scenario's rules."""

from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.stock import with_duties
from simcore.timetabler.state import Times, railway_of
from simcore.timetabler.stations import work_out


def make_timetable(scenario: Scenario, plan: Plan, *, hindered: bool = True) -> Timetable:
    """The plan's timetable; without `hindered`, the times that each trip would keep alone on the line."""
    plan.require_fit(scenario)
    ways = []
    for direction, way in enumerate(scenario.ways):
        trips = plan.one_way(direction).packed.copy()
        railway = railway_of(way)
        times = Times.empty(len(trips), len(way.line))
        work_out(railway if hindered else railway._replace(signalled=False), trips, times)
        ways.append((times.arrival.T, times.departure.T))
    return with_duties(scenario, Timetable.joined(plan, ways))
