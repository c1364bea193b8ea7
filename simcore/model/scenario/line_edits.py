"""Moves a scenario's demand and baseline onto a changed line."""

from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from simcore.arrays import Ints
from simcore.errors import InputError
from simcore.model.demand import Freight, Passengers
from simcore.model.figures import amount_text
from simcore.model.line import Line

if TYPE_CHECKING:
    from simcore.model.scenario.scenario import Scenario

Rows = TypeVar("Rows", Passengers, Freight)
_GONE = -1


def _places_on(line: Line, old: Line) -> list[int]:
    """For each old station, its index on the new line. It is found by its name or, if renamed, by an id."""
    spellings = [(name, *(old.ids[place] if old.ids else ())) for place, name in enumerate(old.stations)]
    return [next((line.lookup.index(name) for name in names if name in line.lookup), _GONE) for names in spellings]


def _renumbered(rows: Rows, place: Ints) -> Rows:
    return replace(rows, origin=place[rows.origin], destination=place[rows.destination])


def without_unfit_baseline(scenario: "Scenario") -> "Scenario":
    """A change, such as shorter platforms, may rule out today's service. That must not stop the question."""
    try:
        if scenario.baseline:
            scenario.baseline.require_fit(scenario)
    except InputError as error:
        return replace(scenario, baseline=None, notes=(*scenario.notes, f"Left out today's service. {error}"))
    return scenario


def on_line(scenario: "Scenario", line: Line) -> "Scenario":
    """What no longer fits the line is left out, with a note."""
    place, notes = np.array(_places_on(line, scenario.line)), list(scenario.notes)
    riders, lots = _renumbered(scenario.all_passengers, place), _renumbered(scenario.all_freight, place)
    riders_stay, lots_stay = ((rows.origin != _GONE) & (rows.destination != _GONE) for rows in (riders, lots))
    if not (riders_stay.all() and lots_stay.all()):
        gone = ", ".join(np.array(scenario.line.stations)[place == _GONE])
        people, boxes = riders.count[~riders_stay], lots.boxes[~lots_stay]
        lost = f"{amount_text(people.sum())} passengers"
        if len(boxes):
            lost += f" and {amount_text(boxes.sum())} boxes"
        notes.append(f"Left out {lost} of stations that are no longer on the line: {gone}.")
    handled = line.freight[lots.origin] & line.freight[lots.destination]
    boxes = lots.boxes[lots_stay & ~handled]
    if len(boxes):
        notes.append(f"Left out {boxes.sum():,.0f} boxes of stations that no longer handle freight.")
    moved = replace(
        scenario,
        line=line,
        all_passengers=riders.take(riders_stay),
        all_freight=lots.take(lots_stay & handled),
        notes=tuple(notes),
    )
    return without_unfit_baseline(moved)
