"""Why no empty runs complete a plan, and what would help."""

from enum import Enum, auto

import numpy as np

from optimize.circulation.flow import Accounts, Lacking
from optimize.circulation.paths import Run
from simcore.clock import short_time
from simcore.errors import RailweaveError, listing
from simcore.model.scenario import Scenario


class Obstacle(Enum):
    DEPOTS = auto()
    FLEET = auto()
    SIDINGS = auto()
    PATH = auto()


class NoCompletion(RailweaveError):
    """No empty runs were found that make a plan's stock feasible. The message says why, and what would help."""

    def __init__(self, message: str, obstacle: Obstacle = Obstacle.PATH) -> None:
        super().__init__(message)
        self.obstacle = obstacle


def _refusal(obstacle: Obstacle, fault: str, advice: str) -> NoCompletion:
    return NoCompletion(f"No empty runs complete this plan: {fault}. {advice}", obstacle)


def no_path(scenario: Scenario, run: Run, since: int, until: int) -> NoCompletion:
    origin, destination = (scenario.line.stations[run[end]] for end in ("origin", "destination"))
    when = f"at {short_time(since)}" if since >= until else f"between {short_time(since)} and {short_time(until)}"
    limited = [
        scenario.line.stations[run[end]]
        for end in ("origin", "destination")
        if np.isfinite(scenario.line.sidings[run[end]])
    ]
    more_room = f", or give {' or '.join(limited)} more siding_cars" if limited else ""
    return _refusal(
        Obstacle.PATH,
        f"a {run['cars']}-car unit must leave {origin} for {destination} {when}, and no path is free then",
        f"Leave a gap of two headways and a dwell between two trains, or run it as a trip with riders{more_room}.",
    )


def no_room(scenario: Scenario, accounts: Accounts, lacking: Lacking) -> NoCompletion:
    line = scenario.line
    names = np.array(line.stations)
    fewer = "or run fewer or shorter trains at the peak."
    outside = (lacking.overnight_cars > 0) & (line.depots == 0)
    if lacking.unbalanced_units or outside.any():
        where = f"at {listing(names[outside])}" if outside.any() else "at other stations than they start from"
        fault = f"units would have to spend the night {where}, since no run can bring or fetch them in time"
        return _refusal(Obstacle.PATH, fault, "No run can leave before 00:00. Add a depot there, or start later.")
    if lacking.siding_cars.any():
        needed = accounts.room_cars + lacking.siding_cars - line.depots
        sidings = listing(f"{needed[at]} at {names[at]}" for at in np.flatnonzero(lacking.siding_cars))
        fault = "more units must turn or wait at once than the sidings hold"
        return _refusal(Obstacle.SIDINGS, fault, f"Raise siding_cars to at least {sidings}, or turn fewer trips there.")
    if lacking.overnight_cars.any():
        needed = accounts.usable(line.depots) + lacking.overnight_cars
        depots = listing(f"{needed[at]} at {names[at]}" for at in np.flatnonzero(lacking.overnight_cars))
        fault = f"the depots hold too few cars, {line.depots.sum():,} in all"
        return _refusal(Obstacle.DEPOTS, fault, f"Raise depot_cars to at least {depots}, {fewer}")
    most = scenario.service.max_fleet_cars
    if most is None or not lacking.fleet_cars:
        fault = "no way was found to fit its units, of several lengths, into the sidings and depots"
        return _refusal(Obstacle.SIDINGS, fault, "Give those more room, or use one length.")
    fault = f"it needs at least {most + lacking.fleet_cars:,} cars, and service.max_fleet_cars is {most:,}"
    return _refusal(Obstacle.FLEET, fault, f"Raise it, {fewer}")
