"""A line: its stations, and the sections between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simcore.arrays import Array, Flags, Floats, FrozenArrays, Ints
from simcore.errors import InputError
from simcore.model.sections import LEFT_OUT, Sections
from simcore.model.track import Profile
from simcore.model.tree import Tree
from simcore.names import NameIndex

# A dwell that stands for the usual one.
USUAL = -1


def _blank_where(values: Ints | Floats | None, blank: float) -> "pd.Series[int] | None":
    if values is None:
        return None
    return pd.Series([None if value == blank else int(value) for value in values], dtype="Int64")


def _upside_down(by_station: Array | None) -> Array | None:
    return None if by_station is None else by_station[::-1].copy()  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class Line(FrozenArrays):
    """Stations in the order of the stations file. All arrays are by station.

    `km` grows down every section by its length. A dwell of -1 stands for the usual one, and `siding_cars` is
    infinite where there is no limit. `depot_cars` can stay overnight, and at a `crossover` trains can reverse.
    `track` alone is by section, and runs down each.
    """

    stations: tuple[str, ...]
    sections: Sections
    freight: Flags
    passing_loop: Flags
    km: Floats | None = None
    lat: Floats | None = None
    lon: Floats | None = None
    ids: tuple[tuple[str, ...], ...] = ()
    siding_cars: Floats | None = None
    dwell_s: Ints | None = None
    min_dwell_s: Ints | None = None
    depot_cars: Ints | None = None
    crossover: Flags | None = None
    track: tuple[Profile, ...] | None = None

    @classmethod
    def plain(
        cls, stations: tuple[str, ...], run_s: Ints, *columns: Any, back_run_s: Ints | None = None, **named: Any
    ) -> "Line":
        """A line without branches. As in a stations file, each run time is that from or to the station before."""
        sections = Sections.of(Tree.plain(len(stations)), run_s[1:], None if back_run_s is None else back_run_s[1:])
        return cls(stations, sections, *columns, **named)

    def __len__(self) -> int:
        return len(self.stations)

    @property
    def tree(self) -> Tree:
        return self.sections.tree

    def _by_station(self, by_section: Ints) -> Ints:
        if not self.tree.is_plain:
            raise InputError("On a line with branches, run times belong to sections. See `sections_table()`.")
        return np.append(0, by_section)

    @property
    def run_s(self) -> Ints:
        """On a plain line: by station, the run time from the station before."""
        return self._by_station(self.sections.run_s)

    @property
    def back_run_s(self) -> Ints | None:
        """On a plain line that has its own: by station, the run time back to the station before."""
        has_its_own = "back_run_s" in self.sections.given or (self.sections.back_run_s != self.sections.run_s).any()
        return self._by_station(self.sections.back_run_s) if has_its_own else None

    @cached_property
    def lookup(self) -> NameIndex:
        return NameIndex("station", self.stations, self.ids)

    @cached_property
    def position(self) -> Floats:
        """Distance down the line: km, or minutes of running where km are unknown."""
        return self.tree.accumulated(self.sections.run_s) / 60.0 if self.km is None else self.km - self.km.min()

    @cached_property
    def length(self) -> Floats:
        """By section, in the unit of `position`."""
        return self.position[self.tree.lower] - self.position[self.tree.upper]

    @property
    def length_m(self) -> Floats:
        return (1000 * self.length).round(3)

    @cached_property
    def profiles(self) -> tuple[Profile, ...]:
        """By section, its limits and gradients. It needs km."""
        return self.track or tuple(map(Profile.level, self.length_m.tolist()))

    @cached_property
    def depots(self) -> Ints:
        """By station, the cars that can stay there overnight."""
        return np.zeros(len(self), np.int64) if self.depot_cars is None else self.depot_cars

    @property
    def has_depots(self) -> bool:
        return bool(self.depots.any())

    @cached_property
    def sidings(self) -> Floats:
        """By station, the cars that can stand in its siding and its depot between trips."""
        sidings = np.where(self.tree.ends, np.inf, 0.0) if self.siding_cars is None else self.siding_cars
        return np.asarray(sidings + self.depots, float)

    @cached_property
    def turning(self) -> Flags:
        """By station, whether an ordinary day's trips may start and end there."""
        return self.tree.ends | (self.sidings > 0)

    @cached_property
    def can_reverse(self) -> Flags:
        """By station, whether any trip may start and end there. Only a disrupted day is planned to use a crossover."""
        return self.turning if self.crossover is None else self.turning | self.crossover

    @cached_property
    def two_tracks(self) -> Flags:
        """By station, whether it has a second track in each direction: a passing loop, or a junction."""
        return self.passing_loop | self.tree.junctions

    @property
    def least_format(self) -> int:
        """The oldest format of scenario that can hold this line."""
        if self.depot_cars is not None or self.crossover is not None or self.track:
            return 4
        if not self.tree.is_plain or self.min_dwell_s is not None or self.sections.given - {"back_run_s"}:
            return 3
        return 2 if self.sections.given or self.siding_cars is not None or self.dwell_s is not None else 1

    def path(self, origin: int, destination: int) -> list[int]:
        return self.tree.path(origin, destination)

    def section_name(self, section: int) -> str:
        return f"{self.stations[self.tree.upper[section]]} - {self.stations[self.tree.lower[section]]}"

    def reversed(self) -> "Line":
        return Line(
            self.stations[::-1],
            self.sections.reversed(),
            self.freight[::-1].copy(),
            self.passing_loop[::-1].copy(),
            None if self.km is None else self.km.max() - self.km[::-1],
            _upside_down(self.lat),
            _upside_down(self.lon),
            self.ids[::-1],
            _upside_down(self.siding_cars),
            _upside_down(self.dwell_s),
            _upside_down(self.min_dwell_s),
            _upside_down(self.depot_cars),
            _upside_down(self.crossover),
            self.track and tuple(self.track[old].reversed() for old in self.tree.turned(np.arange(len(self) - 1))),
        )

    def hashed_parts(self) -> list[object]:
        """What results depend on. A line without the columns of later formats keeps the hash of its stored runs."""
        plain = self.tree.is_plain
        times = {name: np.append(0, values) for name, values in self.sections.columns().items()}
        parts = [self.stations, times.pop("run_s"), self.freight, self.passing_loop, self.km, self.lat, self.lon]
        later = [self.siding_cars, times.pop("back_run_s", None), self.dwell_s]
        newest = {name: values.tolist() for name, values in times.items()}
        for name in ("min_dwell_s", "depot_cars", "crossover"):
            if getattr(self, name) is not None:
                newest[name] = getattr(self, name).tolist()
        if self.track:
            newest["track"] = [np.array([part.start_m, part.kmh, part.gradient]).tolist() for part in self.track]
        if not plain:
            newest |= {"upper": self.tree.upper.tolist(), "lower": self.tree.lower.tolist()}
        return [*parts, self.ids, *(part for part in later if part is not None), *newest.items()]

    def _stated_times(self, placed: Callable[[Ints], Ints] = np.asarray) -> dict[str, Any]:
        """The columns of run times, with empty cells where motion fills them in."""
        return {
            name: _blank_where(placed(times), LEFT_OUT) if LEFT_OUT in times else placed(times)
            for name, times in self.sections.columns().items()
            if (times != LEFT_OUT).any()
        }

    def to_frame(self) -> pd.DataFrame:
        """As in a stations file. That of a line with branches leaves run times and km to the sections file."""
        plain = self.tree.is_plain
        times = self._stated_times(self._by_station) if plain else {}
        columns = {
            "station": self.stations,
            "run_s": times.get("run_s"),
            "km": self.km if plain else None,
            "freight": self.freight.astype(int),
            "passing_loop": self.passing_loop.astype(int),
            "lat": self.lat,
            "lon": self.lon,
            "id": ["|".join(codes) for codes in self.ids] or None,
            "siding_cars": _blank_where(self.siding_cars, np.inf),
            "back_run_s": times.get("back_run_s"),
            "dwell_s": _blank_where(self.dwell_s, USUAL),
            "min_run_s": times.get("min_run_s"),
            "back_min_run_s": times.get("back_min_run_s"),
            "min_dwell_s": _blank_where(self.min_dwell_s, USUAL),
            "depot_cars": _blank_where(self.depot_cars, 0),
            "crossover": None if self.crossover is None else self.crossover.astype(int),
        }
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None})

    def sections_frame(self) -> pd.DataFrame:
        """As in a sections file."""
        names = np.array(self.stations, object)
        frame = pd.DataFrame({"from": names[self.tree.upper], "to": names[self.tree.lower], **self._stated_times()})
        return frame if self.km is None else frame.assign(km=self.length.round(9))
