"""The methods of a scenario that return a changed copy, for what-if questions. `Scenario` binds them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from simcore.arrays import Ints
from simcore.errors import InputError, listing, suggestion
from simcore.model.demand import Freight, Passengers
from simcore.model.figures import amount_text
from simcore.model.line import Line
from simcore.model.scenario.demand_edits import Edited, marked
from simcore.model.tree import NO_SECTION

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan
    from simcore.model.scenario.scenario import Scenario

Rows = TypeVar("Rows", Passengers, Freight)
SCALES = {"passengers": "scale.passengers", "freight": "scale.freight"}
_GONE = -1


def _places_on(line: Line, old: Line) -> list[int]:
    """For each old station, its index on the new line. It is found by its name or, if renamed, by an id."""
    spellings = [(name, *(old.ids[place] if old.ids else ())) for place, name in enumerate(old.stations)]
    return [next((line.lookup.index(name) for name in names if name in line.lookup), _GONE) for names in spellings]


def _renumbered(rows: Rows, place: Ints) -> Rows:
    return replace(rows, origin=place[rows.origin], destination=place[rows.destination])


def _with_track_of(old: Line, line: Line, place: Ints) -> tuple[Line, list[str]]:
    """Sections between the same two stations keep their limits and gradients. Also gives the names of those lost."""
    profiles = list(line.profiles)
    lost = []
    for section, profile in enumerate(old.profiles):
        upper, lower = place[old.tree.upper[section]], place[old.tree.lower[section]]
        now = NO_SECTION if _GONE in (upper, lower) else line.tree.section_of[upper, lower]
        if now != NO_SECTION:
            profiles[now] = (profile if upper < lower else profile.reversed()).between(0, profiles[now].length_m)
        elif not profile.is_level_and_free:
            lost.append(old.section_name(section))
    return replace(line, track=tuple(profiles)), lost


def _without_unfit_baseline(scenario: Edited) -> Edited:
    """A change, such as shorter platforms, may rule out today's service. That must not stop the question."""
    try:
        if scenario.baseline:
            scenario.baseline.require_fit(scenario)
    except InputError as error:
        return replace(scenario, baseline=None, notes=(*scenario.notes, f"Left out today's service. {error}"))
    return scenario


def on_line(scenario: Edited, line: Line) -> Edited:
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
    if scenario.line.track and not line.track and line.km is not None:
        line, bare = _with_track_of(scenario.line, line, place)
        if bare:
            notes.append(f"Left out the speed limits and gradients of sections that are gone: {listing(bare)}.")
    moved = replace(
        scenario,
        line=line,
        all_passengers=riders.take(riders_stay),
        all_freight=lots.take(lots_stay & handled),
        notes=tuple(notes),
    )
    return _without_unfit_baseline(moved)


def sets_service(changes: Mapping[str, object]) -> bool:
    """Whether these changes ask for other trains, which a given plan does not follow."""
    return "service.units" in changes or "service.cars" in changes


def own_service_notes(scenario: "Scenario", plan: "Plan") -> list[str]:
    """Tells a user who changed the service that a plan has not changed with it."""
    if not scenario.service_changed:
        return []
    return [
        f"The plan's own departures and cars apply: it has {len(plan)} {plan.lookup.what}s. A changed headway or fleet "
        "changes only the plans that Railweave makes, such as the all-stop plan."
    ]


def with_settings(self: Edited, changes: Mapping[str, object]) -> Edited:
    """Change any settings by their dotted keys, as in `{"service.units": 30}`. A key that follows from the
    train is left to it again with None.
    """
    settings = self.settings.changed(changes)
    service_changed = self.service_changed or sets_service(changes)
    return _without_unfit_baseline(replace(self, settings=settings, service_changed=service_changed))


def changed(scenario: Edited, changes: Mapping[str, object]) -> Edited:
    """Changes as the command line and sweeps name them: dotted settings, or `scale.passengers` and `scale.freight`."""
    scales = {key.removeprefix("scale."): value for key, value in changes.items() if key.startswith("scale.")}
    settings = {key: value for key, value in changes.items() if not key.startswith("scale.")}
    if settings:
        scenario = scenario.with_settings(settings)
    for what, factor in scales.items():
        if what not in SCALES:
            raise InputError(f"Cannot scale '{what}'. {suggestion(what, SCALES)}")
        if isinstance(factor, bool) or not isinstance(factor, int | float):
            raise InputError(f"The scale of {what} must be a number, as in {what}=1.2, not '{factor}'.")
        scenario = scenario.scale_passengers(factor) if what == "passengers" else scenario.scale_freight(factor)
    return scenario


def with_fleet(self: Edited, units: int | None = None, cars: int | None = None) -> Edited:
    """Change how many trips the even service runs each way, or how many cars a unit has."""
    changes = {"service.units": units, "service.cars": cars}
    return self.with_settings({key: value for key, value in changes.items() if value is not None})


def with_headway(self: Edited, minutes: float) -> Edited:
    """Run the whole number of units that comes nearest to this headway."""
    if not minutes > 0:
        raise InputError(f"A headway must be above 0 minutes, not {minutes}.")
    return self.with_fleet(max(1, round((self.service.end - self.service.start) / 60 / minutes)))


def with_rules(self: Edited, **rules: object) -> Edited:
    """Change keys of `[rules]`, as in `with_rules(kind="signalled", coupling="station")`."""
    return self.with_settings({f"rules.{key}": value for key, value in rules.items()})


def with_loops(self: Edited, stations: Iterable[str]) -> Edited:
    """Have passing loops at exactly these stations."""
    return replace(self, line=replace(self.line, passing_loop=marked(self.line, stations)))


def with_freight_stations(self: Edited, stations: Iterable[str]) -> Edited:
    """Handle freight at exactly these stations. Lots of other stations are left out, with a note."""
    return on_line(self, replace(self.line, freight=marked(self.line, stations)))
