"""The one timetabler: it turns any plan into a timetable that is valid under the scenario's rules."""

from simcore.plan import Plan, Timetable
from simcore.scenario import Scenario
from simcore.timetabler.state import Times, railway_of
from simcore.timetabler.stations import work_out


def make_timetable(scenario: Scenario, plan: Plan, *, hindered: bool = True) -> Timetable:
    """The plan's timetable; without `hindered`, the times that each unit would keep alone on the line."""
    plan.require_fit(scenario)
    times = Times.empty(len(plan), len(scenario.line))
    railway = railway_of(scenario)
    work_out(railway if hindered else railway._replace(signalled=False), plan.packed.copy(), times)
    return Timetable(plan, times.arrival.T, times.departure.T)
