"""What each unit carries, as the evaluator or the replay found it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simcore.arrays import Floats
from simcore.clock import format_time
from simcore.plan import Timetable
from simcore.scenario import Scenario


@dataclass(frozen=True)
class Loads:
    """A row for each unit and a column for each station; loads are those on leaving it."""

    passengers: Floats
    boxes: Floats
    boarded: Floats

    def to_frame(self, scenario: Scenario, timetable: Timetable) -> pd.DataFrame:
        """A row for each unit and section."""
        plan, sections = timetable.plan, len(scenario.line) - 1
        return pd.DataFrame(
            {
                "unit": np.repeat(plan.units, sections),
                "from_station": np.tile(plan.stations[:-1], len(plan)),
                "to_station": np.tile(plan.stations[1:], len(plan)),
                "departure": [format_time(time) for time in timetable.departure[:, :-1].ravel()],
                "boarded": self.boarded[:, :-1].ravel(),
                "passengers": self.passengers[:, :-1].ravel(),
                "passenger_places": np.repeat(plan.passenger_cars * scenario.settings.passengers.per_car, sections),
                "boxes": self.boxes[:, :-1].ravel(),
                "box_places": np.repeat(plan.freight_cars * scenario.freight_cars.per_car, sections),
            }
        )
