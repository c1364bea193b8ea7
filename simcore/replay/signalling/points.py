"""How closely one move into a station, or out of it, may follow another."""

from collections.abc import Callable

from simcore.replay.station import Station
from simcore.replay.trip import SIDING, Trip, names_of


class Points:
    """One end of a station. `side` is where a trip comes from or goes to: a station, or the siding.

    Moves on one side keep the headway. So do those on different sides, except at a junction.
    """

    def __init__(self, station: Station, side: Callable[[Trip], int]) -> None:
        rules = station.scenario.rules
        self._side = side
        self._is_junction = station.is_junction
        self._headway_s = rules.min_headway_s
        self._crossing_s = rules.junction_s if station.is_junction else rules.min_headway_s
        # Moves that share a second with one of the siding are one platoon, which only the timetable can ask for.
        self.siding_gap_s = max(self._crossing_s, 1)
        # By side, the last move's time and its trips.
        self._last: dict[int, tuple[int, list[Trip]]] = {}

    def _gap_s(self, earlier: int, later: int) -> int:
        if earlier == later:
            return self._headway_s
        return self.siding_gap_s if SIDING in (earlier, later) else self._crossing_s

    def _latest(self, trips: list[Trip]) -> tuple[int, int]:
        """When the trips may move as one, and the side whose last move they have to wait for."""
        clear_at = 0
        last_side = SIDING
        for trip in trips:
            side = self._side(trip)
            for earlier, (moved_at, _) in self._last.items():
                time = moved_at + self._gap_s(earlier, side)
                if time > clear_at:
                    clear_at, last_side = time, earlier
        return clear_at, last_side

    def clear_at(self, trips: list[Trip]) -> int:
        return self._latest(trips)[0]

    def cause(self, trips: list[Trip]) -> str:
        side = self._latest(trips)[1]
        crosses = self._is_junction and side not in map(self._side, trips)
        return f"{'junction' if crosses else 'headway'} behind {names_of(self._last[side][1])}"

    def record(self, trips: list[Trip], now: int) -> None:
        for trip in trips:
            self._last[self._side(trip)] = now, trips
