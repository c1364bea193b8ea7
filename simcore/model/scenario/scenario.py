"""A line, its demand and its settings."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from simcore.arrays import Flags, Floats, Ints, running
from simcore.clock import short_time
from simcore.errors import InputError
from simcore.model.demand import OUTSIDE, TO_ITSELF, Freight, Passengers
from simcore.model.line import USUAL, Line
from simcore.model.motion.calculation import Motion
from simcore.model.motion.filling import filled_fields
from simcore.model.scenario import demand_edits, edits
from simcore.model.scenario.validation import validate
from simcore.model.settings import FreightCars, Rules, Service, Settings
from simcore.model.tree import Tree

if TYPE_CHECKING:
    from simcore.model.plan.plan import Plan


class PairWindows(NamedTuple):
    """By origin and destination: how much later than the period's start and end a journey's own window lies.

    `ride_s` is the time from leaving one to leaving the other on trains that stop everywhere.
    """

    opens: Ints
    closes: Ints
    ride_s: Ints


@dataclass(frozen=True, repr=False)
class Scenario:
    """A line with its demand, service and rules. Build one with `railweave.load_scenario`.

    It keeps demand in both directions and at all hours, so that a changed copy picks its own share.
    `baseline` is today's service, where the scenario names one. `reader` is how its tables were read, which the model
    only carries,
    and `service_changed` says whether a what-if has set the number of units or their cars. `is_way` marks one
    of `ways`, which alone may have a junction and one direction. With a `[train]` or a `[signalling]`, the settings
    and the line hold what follows from them.
    """

    settings: Settings
    line: Line
    all_passengers: Passengers = field(default_factory=Passengers)
    all_freight: Freight = field(default_factory=Freight)
    notes: tuple[str, ...] = field(default=(), compare=False)
    inputs: Mapping[Path, str] = field(default_factory=dict, compare=False)
    baseline: "Plan | None" = None
    reader: object = field(default=None, compare=False)
    service_changed: bool = field(default=False, compare=False)
    is_way: bool = field(default=False, compare=False)
    _motion: Motion | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for name, value in filled_fields(self).items():
            object.__setattr__(self, name, value)
        validate(self)

    @property
    def name(self) -> str:
        """The name as it is shown: synthetic demand is always labelled."""
        return self.settings.name + (" (synthetic demand)" if self.settings.synthetic else "")

    @property
    def service(self) -> Service:
        return self.settings.service

    @property
    def directions(self) -> int:
        return self.service.directions

    @property
    def rules(self) -> Rules:
        return self.settings.rules

    @property
    def best_journeys(self) -> bool:
        """Whether riders take their best journey, with changes, and not the first direct trip."""
        choice = self.settings.passengers.choice
        return not self.line.tree.is_plain if choice is None else choice == "best"

    @property
    def regular(self) -> bool:
        """Whether searches look for regular days."""
        return not self.line.tree.is_plain if self.service.regular is None else self.service.regular

    @property
    def freight_cars(self) -> FreightCars:
        # Without freight a plan's freight cars stay empty, whatever their size.
        return self.settings.freight or FreightCars(per_car=1)

    @property
    def max_platoon_cars(self) -> int:
        return self.rules.max_platoon_cars or 2 * self.service.cars

    @cached_property
    def standing_room(self) -> Floats:
        """By station, the cars that can stand there. A crossover counts as a siding for two longest platoons."""
        line = self.line
        if line.crossover is None:
            return line.sidings
        return np.maximum(line.sidings, line.depots + line.crossover * 2 * self.max_platoon_cars)

    @property
    def passenger_weight(self) -> float:
        """The passenger load factor's share in `load_factor` where freight is carried."""
        riders, boxes = self.settings.passengers.weight, self.freight_cars.weight
        if riders is not None and boxes is not None:
            if riders + boxes == 0:
                raise InputError("passengers.weight, freight.weight: at least one must be above 0.")
            return riders / (riders + boxes)
        if boxes is not None:
            return 1 - boxes
        return 0.65 if riders is None else riders

    @cached_property
    def dwell_s(self) -> Ints:
        """By station, the length of a stop."""
        stated, usual = self.line.dwell_s, self.service.dwell_s
        return np.full(len(self.line), usual) if stated is None else np.where(stated == USUAL, usual, stated)

    @cached_property
    def min_dwell_s(self) -> Ints:
        """By station, the shortest stop that a given timetable may make."""
        stated = self.line.min_dwell_s
        return self.dwell_s if stated is None else np.where(stated == USUAL, self.dwell_s, stated.clip(0, self.dwell_s))

    @cached_property
    def offset(self) -> Ints:
        """Seconds by which the period of direction 0 has slid at each station."""
        tree = self.line.tree
        return tree.accumulated(self.line.sections.run_s + self.dwell_s[tree.lower])

    @cached_property
    def offsets(self) -> Ints:
        """`offset` by direction, with the stations of both in the order of the stations file."""
        return np.array([running(way.offset, direction) for direction, way in enumerate(self.ways)])

    @cached_property
    def pair_windows(self) -> PairWindows:
        return _pair_windows(self.line.tree, self.offsets[[0, -1]])

    @cached_property
    def ways(self) -> tuple["Scenario", ...]:
        """For each direction a one-direction scenario, with its stations in running order and its direct riders."""
        if self.directions == 1:
            return (self,)
        service = self.service.model_copy(update={"directions": 1, "units": self.service.units or 1})
        settings = self.settings.model_copy(update={"service": service, "incidents": ()})
        riders = self.all_passengers.take(~self._reverses) if self._reverses.any() else self.all_passengers
        down = replace(self, settings=settings, all_passengers=riders, baseline=None, is_way=True)
        return down, down.reversed()

    @cached_property
    def _reverses(self) -> Flags:
        """For each row of `all_passengers`, whether its riders reverse on the way."""
        return ~self.line.tree.direct[self.all_passengers.origin, self.all_passengers.destination]

    @cached_property
    def _period_passengers(self) -> tuple[Passengers, dict[str, float]]:
        start, end = self.service.start, self.service.end
        if self.directions == 1:
            return self.all_passengers.within(start + self.offset, end + self.offset)
        (down, left_down), (up, left_up) = (way._period_passengers for way in self.ways)
        riders = down.joined(up.mirrored(len(self.line)))
        left_out = _left_out_both_ways(left_down, left_up)
        if self._reverses.any():
            rows, windows = self.all_passengers.take(self._reverses), self.pair_windows
            opens = start + windows.opens[rows.origin, rows.destination]
            inside = rows.clipped(opens, np.maximum(opens, end + windows.closes[rows.origin, rows.destination]))
            riders = riders.joined(inside.tidied())
            left_out[OUTSIDE] += float((rows.count - inside.count).sum())
        return riders.take(riders.origin.argsort(kind="stable")), left_out

    @cached_property
    def _period_freight(self) -> tuple[Freight, dict[str, float]]:
        if self.directions == 2:
            (down, left_down), (up, left_up) = (way._period_freight for way in self.ways)
            both = down.joined(up.mirrored(len(self.line)))
            return both.take(both.origin.argsort(kind="stable")), _left_out_both_ways(left_down, left_up)
        return self.all_freight.within(self.service.start, self.service.end)

    @property
    def passengers(self) -> Passengers:
        return self._period_passengers[0]

    @property
    def freight(self) -> Freight:
        return self._period_freight[0]

    @property
    def has_freight(self) -> bool:
        return len(self.freight.boxes) > 0

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that results depend on."""
        digest = hashlib.sha256(self.settings.model_dump_json().encode())
        tables = [self.all_passengers, self.all_freight, *([self.baseline] if self.baseline else [])]
        columns = [column for table in tables for name, column in table._values().items() if name != "tree"]
        for part in (*self.line.hashed_parts(), *columns):
            digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
            digest.update(b"\0")
        return digest.hexdigest()

    def stations_table(self) -> pd.DataFrame:
        """The stations, as in a stations file."""
        return self.line.to_frame()

    def sections_table(self) -> pd.DataFrame:
        """The sections, as in a sections file."""
        return self.line.sections_frame()

    def passengers_table(self) -> pd.DataFrame:
        """The passengers of this period and its directions, as in a passengers file."""
        return self.passengers.to_frame(self.line)

    def freight_table(self) -> pd.DataFrame:
        """The freight of this period and its directions, as in a freight file."""
        return self.freight.to_frame(self.line)

    with_settings = edits.with_settings
    with_fleet = edits.with_fleet
    with_headway = edits.with_headway
    with_rules = edits.with_rules
    with_loops = edits.with_loops
    with_freight_stations = edits.with_freight_stations
    scale_passengers = demand_edits.scale_passengers
    scale_freight = demand_edits.scale_freight
    add_crowd = demand_edits.add_crowd
    with_gravity_demand = demand_edits.with_gravity_demand

    def reversed(self) -> "Scenario":
        """The other direction, with the demand that the files hold for it.

        With two directions it is the same railway, with its stations file upside down.
        """
        settings = self.settings
        baseline = None
        stations = len(self.line)
        if self.directions == 2:
            incidents = tuple(incident.reversed() for incident in settings.incidents)
            settings = settings.model_copy(update={"incidents": incidents})
            baseline = self.baseline.upside_down() if self.baseline else None
        return replace(
            self,
            settings=settings,
            line=self.line.reversed(),
            all_passengers=self.all_passengers.mirrored(stations),
            all_freight=self.all_freight.mirrored(stations),
            baseline=baseline,
        )

    @property
    def _passengers_summary(self) -> str:
        return _account("passengers", self.passengers.count.sum(), self._period_passengers[1])

    def summary(self) -> list[str]:
        """What was understood, a sentence a line: the service, and demand kept and left out."""
        service, stations = self.service, self.line.stations
        back = ""
        stock = f"{service.units} units of {service.cars} cars"
        if self.directions == 2:
            sidings = int((self.line.turning & ~self.line.tree.ends).sum())
            back = f" and back, {sidings or 'none'} of them with a siding on the way"
            stock = f"units of {service.cars} cars"
            if self.line.has_depots:
                stock += f", with room for {self.line.depots.sum():,} cars in depots"
        lines = [
            f"{len(stations)} stations, {_extent(self.line)}{back}; {short_time(service.start)} to "
            f"{short_time(service.end)}; {stock}; {self.rules.kind} rules.",
            self._passengers_summary,
        ]
        if len(self.all_freight.boxes):
            lines.append(_account("boxes", self.freight.boxes.sum(), self._period_freight[1]))
        if self.settings.costs and not self.settings.prices:
            lines.append("All prices in [costs] are 0, so they count as none.")
        return [*lines, *self.notes]

    def __repr__(self) -> str:
        return "\n".join([self.name, *self.summary()])

    def _repr_html_(self) -> str:
        return "<br>".join([f"<b>{escape(self.name)}</b>", *map(escape, self.summary())])


def _pair_windows(tree: Tree, offsets: Ints) -> PairWindows:
    """`offsets` is by direction and station. Every leg of a journey must lie in the period of its direction."""
    here, destination = np.indices((tree.station_count, tree.station_count))
    direction = (tree.toward < here) & (here != destination)
    slid = offsets[direction.astype(int), here]
    opens = slid
    closes = slid
    ride_s = np.zeros_like(slid)
    while (here != destination).any():
        on_the_way = here != destination
        there = np.where(on_the_way, tree.toward[here, destination], here)
        old, direction = direction.astype(int), np.where(on_the_way, there < here, direction)
        new = direction.astype(int)
        slid = slid + offsets[new, here] - offsets[old, here]
        opens, closes = np.maximum(opens, slid), np.minimum(closes, slid)
        ride_s += np.abs(offsets[new, there] - offsets[new, here])
        here = there
    return PairWindows(opens, closes, ride_s)


def _extent(line: Line) -> str:
    tree, names = line.tree, np.array(line.stations, object)
    tops, bottoms = (" or ".join(names[np.unique(ends)]) for ends in zip(*tree.routes, strict=True))
    return f"{tops} to {bottoms}" if tree.is_plain else f"{tops} to {bottoms} by {' and '.join(names[tree.junctions])}"


def _left_out_both_ways(down: Mapping[str, float], up: Mapping[str, float]) -> dict[str, float]:
    return {TO_ITSELF: down[TO_ITSELF], OUTSIDE: down[OUTSIDE] + up[OUTSIDE]}


def _account(what: str, kept: float, left_out: Mapping[str, float]) -> str:
    reasons = [f"{amount:,.{0 if amount >= 10 else 2}f} {why}" for why, amount in left_out.items() if amount > 1e-6]
    return f"{kept:,.0f} {what} in the period" + (f"; left out: {', '.join(reasons)}." if reasons else ".")
