"""A plan under edit, and its history. If it came from a services file, it knows which trips form rows."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcore.model.packing import PASSENGER_CARS
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario
from simcore.model.services import Services, services_kept, services_starting_with


class RowTag(NamedTuple):
    """`family` is the row that a trip came from. Families keep their order."""

    family: int
    band: str = ""
    every_s: int = 0


class Spacing(NamedTuple):
    """When the trips of a service row leave."""

    first: int
    every_s: int
    trips: int

    @property
    def last(self) -> int:
        return self.first + self.every_s * (self.trips - 1)


@dataclass(frozen=True, eq=False)
class Draft:
    """`tags` are by trip's name, and None for a plan that lists single trips.

    Rows are not stored but found: trips with one tag are a row as long as they are alike and evenly spaced.
    So a trip that is edited alone becomes a row of its own, and goes back into its row once it fits again.

    `respaced` has, by the family and the spacing that a new cycle gave a row, the spacing that it had at first.
    """

    plan: Plan
    tags: Mapping[str, RowTag] | None = None
    respaced: Mapping[tuple[int, Spacing], Spacing] = field(default_factory=dict)

    @staticmethod
    def of(day: Plan | Services) -> "Draft":
        if isinstance(day, Plan):
            services = services_kept(day)
            return Draft.of(services) if services and services.expand() == day else Draft(day)
        plan = day.expand()
        every_s = day.every_s.tolist()
        tags = [RowTag(row, day.bands[row], every_s[row]) for row in day.row_of_trip.tolist()]
        return Draft(plan, dict(zip(plan.trips, tags, strict=True)))

    def tag(self, row: int) -> RowTag:
        return (self.tags or {})[self.plan.trips[row]]

    @property
    def new_family(self) -> int:
        return 1 + max((tag.family for tag in (self.tags or {}).values()), default=-1)

    @cached_property
    def rows(self) -> list[list[int]]:
        """For each service row, the plan's rows of its trips in order."""
        if self.tags is None:
            return []
        plan = self.plan
        rows = list[list[int]]()
        departure = plan.departure.tolist()
        direction = plan.direction.tolist()
        awaited: dict[object, list[list[int]]] = defaultdict(list)
        for trip in plan.departure.argsort(kind="stable").tolist():
            tag = self.tag(trip)
            kind = tag, direction[trip], plan.packed[trip, PASSENGER_CARS:].tobytes()
            if tag.every_s and awaited[kind, departure[trip]]:
                row = awaited[kind, departure[trip]].pop(0)
            else:
                row = []
                rows.append(row)
            row.append(trip)
            awaited[kind, departure[trip] + tag.every_s].append(row)
        return sorted(rows, key=lambda row: self.tag(row[0]).family)

    def rows_with(self, trips: Iterable[str]) -> list[list[int]]:
        """The service rows that have these trips, each once, in the order in which they are named."""
        lookup = self.plan.lookup
        number_of = {member: number for number, row in enumerate(self.rows) for member in row}
        return [self.rows[number] for number in dict.fromkeys(number_of[lookup.index(trip)] for trip in trips)]

    def with_plan(self, plan: Plan, retagged: Mapping[str, RowTag] | None = None) -> "Draft":
        """Trips that have no tag yet become rows without a band."""
        if self.tags is None:
            return Draft(plan)
        known = {**self.tags, **(retagged or {})}
        alone = RowTag(self.new_family)
        tags = {name: known.get(name, alone) for name in plan.trips}
        # The order of a plan breaks ties, so it must be the order in which the saved file will expand.
        trips = np.concatenate(Draft(plan, tags).rows)
        return Draft(plan.take(trips[plan.departure[trips].argsort(kind="stable")]), tags, self.respaced)

    def with_empty_runs(self, scenario: Scenario, *, afresh: bool) -> "Draft":
        plan = self.plan.with_empty_runs(scenario, afresh=afresh)
        # A new run may have the name of one that it replaces, but not its row.
        runs = [plan.trips[row] for row in plan.empty_cars.nonzero()[0]] if afresh else []
        return self.with_plan(plan, dict.fromkeys(runs, RowTag(self.new_family)))

    def to_frame(self) -> pd.DataFrame:
        """The table that Save writes."""
        if self.tags is None:
            return self.plan.to_frame()
        firsts = self.plan.take(np.array([row[0] for row in self.rows]))
        _, bands, every_s = zip(*(self.tag(row[0]) for row in self.rows), strict=True)
        trips = np.array([len(row) for row in self.rows])
        return services_starting_with(firsts, bands, np.array(every_s), trips).to_frame()

    def same_as(self, other: "Draft") -> bool:
        return self is other or (self.tags == other.tags and self.plan == other.plan)


class Version(NamedTuple):
    """`words` name the change that made it."""

    draft: Draft
    words: str = ""


@dataclass
class History:
    """The first version is the plan as opened. Those after `position` are undone, and can be redone."""

    versions: list[Version]
    position: int = 0

    @property
    def draft(self) -> Draft:
        return self.versions[self.position].draft

    @property
    def changes(self) -> list[str]:
        return [version.words for version in self.versions[1:]]

    def push(self, version: Version) -> None:
        self.position += 1
        self.versions[self.position :] = [version]
