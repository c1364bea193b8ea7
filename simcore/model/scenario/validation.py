"""What a scenario's settings, line and demand ask of each other."""

from typing import TYPE_CHECKING

import numpy as np

from simcore.errors import InputError, listing
from simcore.model.line import Line
from simcore.model.settings import Incident

if TYPE_CHECKING:
    from simcore.model.scenario.scenario import Scenario


def _require_direction(scenario: "Scenario", direction: int) -> None:
    if direction >= scenario.directions:
        raise InputError("incidents: direction 1 needs service.directions = 2.")


def blocked_section(scenario: "Scenario", incident: Incident) -> tuple[int, int]:
    """The two stations of the section that an incident blocks, in the direction of travel."""
    _require_direction(scenario, incident.direction)
    line = scenario.line
    station = line.lookup.index(incident.station)
    neighbours, names = line.tree.neighbours(station), np.array(line.stations, object)
    onward = [there for there in neighbours if (there < station) == bool(incident.direction)]
    if incident.toward is not None:
        far = line.lookup.index(incident.toward)
        if far not in neighbours:
            raise InputError(
                f"incidents: no section joins '{incident.station}' and '{incident.toward}'. "
                f"Name one of: {listing(names[neighbours])}."
            )
        if incident.direction == 1 and far not in onward:
            raise InputError(f"incidents: '{incident.toward}' lies in direction 0 from '{incident.station}', not 1.")
        _require_direction(scenario, int(far < station))
        return station, far
    if not onward:
        other = f", or direction {1 - incident.direction}" if scenario.directions == 2 else ""
        raise InputError(
            f"incidents: direction {incident.direction} ends at '{incident.station}', so no section follows it. "
            f"Name an earlier station{other}."
        )
    if len(onward) > 1:
        raise InputError(
            f"incidents: the line forks at '{incident.station}'. "
            f"Name the section's far station too, as `toward`: {' or '.join(names[onward])}."
        )
    return station, onward[0]


def _check_incidents(scenario: "Scenario") -> None:
    line = scenario.line
    for incident in scenario.settings.incidents:
        station = line.lookup.index(incident.station)
        if incident.unit is None:
            blocked_section(scenario, incident)
        _require_direction(scenario, incident.direction)
        if scenario.directions == 1 and station not in line.tree.upper:
            raise InputError(f"incidents: units end at '{incident.station}'. Name an earlier station.")


def _check_junctions(scenario: "Scenario") -> None:
    junctions = np.array(scenario.line.stations, object)[scenario.line.tree.junctions]
    if not len(junctions) or scenario.is_way:
        return
    forks = f"the line forks at {listing(junctions)}"
    if scenario.directions == 1:
        raise InputError(f"service.directions: {forks}, and that needs directions = 2.")
    if scenario.settings.passengers.choice == "first":
        raise InputError(
            f'passengers.choice: {forks}, so riders must be able to change. Write "best", or leave it out.'
        )


def _check_skip_gain(scenario: "Scenario") -> None:
    tree, sections = scenario.line.tree, scenario.line.sections
    after_a_pass = [sections.run_s[~tree.ends[tree.upper]], sections.back_run_s[~tree.ends[tree.lower]]]
    for run_s in after_a_pass[: scenario.directions]:
        if scenario.rules.signalled and len(run_s) and scenario.rules.skip_gain_s >= run_s.min():
            raise InputError(f"rules.skip_gain_s: must be below the shortest run_s, {run_s.min()}.")


def _check_freight(scenario: "Scenario") -> None:
    line, lots = scenario.line, scenario.all_freight
    if len(lots.boxes) and scenario.settings.freight is None:
        raise InputError("freight: missing. A scenario with freight needs [freight] with per_car.")
    for station in np.union1d(lots.origin, lots.destination):
        if not line.freight[station]:
            raise InputError(f"'{line.stations[station]}' has freight, so it must be a freight station.")
    reverses = ~line.tree.direct[lots.origin, lots.destination]
    if reverses.any():
        lot = reverses.argmax()
        raise InputError(f"freight: {reversal_fault(line, lots.origin[lot], lots.destination[lot], 'a lot')}")


def reversal_fault(line: Line, origin: int, destination: int, what: str) -> str:
    first, last, turn = (line.stations[at] for at in (origin, destination, line.tree.reversal(origin, destination)))
    return f"{what} from '{first}' to '{last}' would have to reverse at '{turn}'. Split it in two there."


def validate(scenario: "Scenario") -> None:
    _check_junctions(scenario)
    _check_skip_gain(scenario)
    if scenario.settings.prices is not None and scenario.line.km is None:
        file = "stations" if scenario.line.tree.is_plain else "sections"
        raise InputError(f"costs: prices need distances. Add a km column to the {file} file.")
    if scenario.rules.signalled and scenario.service.cars > scenario.max_platoon_cars:
        raise InputError("service.cars: a unit is longer than rules.max_platoon_cars. Change one of them.")
    _check_freight(scenario)
    _check_incidents(scenario)
    if not 0 <= scenario.passenger_weight <= 1:
        raise InputError("passengers.weight, freight.weight: give both, or one between 0 and 1.")
