"""What each trip carries, as the evaluator or the replay found it."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from simcore.arrays import Floats
from simcore.clock import format_time, short_time
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario

HALF_HOUR_S = 1800


@dataclass(frozen=True)
class Loads:
    """A row for each trip and a column for each station; loads are those on leaving it.

    `changed` counts the riders who get off to change, and `changed_to` the part of `boarded` that has done so.
    Both are 0 unless they are given.
    """

    passengers: Floats
    boxes: Floats
    boarded: Floats
    changed: Floats = field(default_factory=lambda: np.zeros(0))
    changed_to: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name in ("changed", "changed_to"):
            if not getattr(self, name).size:
                object.__setattr__(self, name, np.zeros_like(self.boarded))

    def changes_frame(self, timetable: Timetable) -> pd.DataFrame:
        """The riders who change trips, by station and by the start of the half hour in which they get off."""
        trips, stations = np.nonzero(self.changed)
        start = timetable.arrival[trips, stations] // HALF_HOUR_S * HALF_HOUR_S
        groups, group = np.unique(np.column_stack([stations, start]), axis=0, return_inverse=True)
        return pd.DataFrame(
            {
                "station": np.array(timetable.plan.stations)[groups[:, 0]],
                "half_hour": [short_time(time) for time in groups[:, 1].tolist()],
                "riders": np.bincount(group.ravel(), self.changed[trips, stations]).astype(float),
            }
        )

    def to_frame(self, scenario: Scenario, timetable: Timetable) -> pd.DataFrame:
        """A row for each trip and section."""
        plan = timetable.plan
        trips, stations = timetable.calls()
        onward = stations != plan.destination[trips]
        trips, stations, names = trips[onward], stations[onward], np.array(plan.stations)
        return pd.DataFrame(
            {
                "unit": np.array(timetable.units)[trips],
                "from_station": names[stations],
                "to_station": names[plan.next_station[trips, stations]],
                "departure": [format_time(time) for time in timetable.departure[trips, stations].tolist()],
                "boarded": self.boarded[trips, stations],
                "passengers": self.passengers[trips, stations],
                "passenger_places": plan.passenger_cars[trips] * scenario.settings.passengers.per_car,
                "boxes": self.boxes[trips, stations],
                "box_places": plan.freight_cars[trips] * scenario.freight_cars.per_car,
                "trip": np.array(plan.trips)[trips],
            }
        )
