"""Where a feed's stations are, and how far apart."""

import numpy as np
import pandas as pd

from scenarios.gtfs.trips import Trip
from simcore.arrays import Floats

EARTH_RADIUS_KM = 6371.0
# GTFS leaves the unit of shape_dist_traveled open: km, metres, miles or feet.
_UNITS_KM = np.array([1.0, 0.001, 1.609344, 0.0003048])


class Geography:
    def __init__(self, stops: pd.DataFrame) -> None:
        self._places = stops.groupby("station")[["lat", "lon"]].mean().round(6)

    def coordinates(self, stations: list[str]) -> Floats:
        """A row of latitude and longitude for each; a loop's second visit, "Name (2)", is at "Name"."""
        known = [name if name in self._places.index else name.rpartition(" (")[0] for name in stations]
        return np.asarray(self._places.reindex(known).to_numpy(float))

    def km(self, one: str, other: str) -> float:
        (lat, lon), (other_lat, other_lon) = np.radians(self.coordinates([one, other]))
        chord = (
            np.sin((other_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
        )
        return float(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(chord)))

    def line_km(self, stations: list[str], trips: list[Trip]) -> tuple[Floats | None, str]:
        """Each station's distance along the line, and a note on where it comes from."""
        straight = np.cumsum([0, *map(self.km, stations, stations[1:])]).round(3)
        if not (np.diff(straight) > 0).all() or straight[-1] > 999:
            return None, "The feed gives no usable distances, so figures in km are empty."
        for trip in trips:
            if len(trip.stations) == len(stations) and (np.diff(trip.distance) > 0).all():
                along = trip.distance - trip.distance[0]
                # Track is a little longer than the straight lines between its stations.
                misfit = np.abs(np.log(along[-1] * _UNITS_KM / (1.1 * straight[-1])))
                km = (along * _UNITS_KM[misfit.argmin()]).round(3)
                if misfit.min() < 0.3 and (np.diff(km) > 0).all() and km[-1] <= 999:
                    return km, "km are the feed's shape distances."
        return (
            straight,
            "The feed gives no distances along the track, so km are straight lines between stations.",
        )
