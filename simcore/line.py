"""One line in one direction."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simcore.arrays import Flags, Floats, FrozenArrays, Ints
from simcore.names import NameIndex


@dataclass(frozen=True, eq=False)
class Line(FrozenArrays):
    """Stations in running order. `run_s[i]` is the run time from the station before."""

    stations: tuple[str, ...]
    run_s: Ints
    freight: Flags
    passing_loop: Flags
    km: Floats | None = None
    lat: Floats | None = None
    lon: Floats | None = None
    ids: tuple[tuple[str, ...], ...] = ()

    def __len__(self) -> int:
        return len(self.stations)

    @cached_property
    def lookup(self) -> NameIndex:
        return NameIndex("station", self.stations, self.ids)

    @cached_property
    def position(self) -> Floats:
        """Distance from the first station: km, or minutes of running where km are unknown."""
        return np.cumsum(self.run_s) / 60.0 if self.km is None else self.km - self.km[0]

    def section(self, first: int) -> str:
        return f"{self.stations[first]} - {self.stations[first + 1]}"

    def reversed(self) -> "Line":
        return Line(
            self.stations[::-1],
            np.concatenate([[0], self.run_s[:0:-1]]),
            self.freight[::-1].copy(),
            self.passing_loop[::-1].copy(),
            None if self.km is None else self.km[-1] - self.km[::-1],
            None if self.lat is None else self.lat[::-1].copy(),
            None if self.lon is None else self.lon[::-1].copy(),
            self.ids[::-1],
        )

    def to_frame(self) -> pd.DataFrame:
        columns = {
            "station": self.stations,
            "run_s": self.run_s,
            "km": self.km,
            "freight": self.freight.astype(int),
            "passing_loop": self.passing_loop.astype(int),
            "lat": self.lat,
            "lon": self.lon,
            "id": ["|".join(codes) for codes in self.ids] or None,
        }
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None})
