"""What an import tells the planner: its notes, and every trip that it leaves out."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

import pandas as pd

from simcore.errors import listing


def trips_text(count: int) -> str:
    return "1 trip" if count == 1 else f"{count:,} trips"


def counted_trips(names: list[str]) -> str:
    return f"{trips_text(len(names))} ({listing(sorted(names), 6 if max(map(len, names)) < 20 else 2)})"


class LeftOut(Enum):
    """Why a trip is not taken. Each value continues the words "Left out", with any stop that is at fault."""

    BUS = "as buses"
    DUPLICATE = "as second listings of a trip"
    NO_STOP_TIMES = "for having no stop times"
    UNKNOWN_STOP = "for the stop '{}', which is not in stops.txt"
    UNREADABLE_TIME = "for a time that cannot be read or is beyond 96:00"
    UNREADABLE_SEQUENCE = "for a stop_sequence that is not a number"
    ONE_STATION = "for calling at one station only"
    UNTIMED_END = "for a first or last stop without a time"
    BACKWARDS = "for times that run backwards"
    SAME_TIME = "for the same time at every stop"
    TOO_SLOW = "for a time far too late"
    TOO_FAST = "for running far faster than the others"
    NO_DEPARTURE = "for a row of frequencies.txt that gives no departure"
    EMPTY_RUN = "as empty runs"
    LOOP = "as loops"
    BRANCH = "as branches"
    APART = "as sharing no station with the line"
    CUT_OFF = "as running only where a ring is cut"
    OTHER_ORDER = "as calling at the stations in another order"
    OTHER_WAY = "as running the other way"
    SHORT_TURN = "as short turns"


@dataclass
class ImportLog:
    """`runs_on_as` has, by trip, the trips of the feed that were joined to it.

    `portions` are the trips that the feed shows to be parts of a train that divides or joins.
    """

    notes: list[str] = field(default_factory=list)
    runs_on_as: dict[str, list[str]] = field(default_factory=dict)
    portions: set[str] = field(default_factory=set)
    _left_out: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def leave_out(self, trip: str, reason: LeftOut, stop: str = "") -> None:
        self._left_out[f"Left out {reason.value.format(stop)}"] += [trip, *self.runs_on_as.get(trip, ())]

    def lost_any(self, reason: LeftOut) -> bool:
        return f"Left out {reason.value}" in self._left_out

    def note_trips(self, remark: str, trips: list[str]) -> None:
        if trips:
            self.notes.append(f"{remark}: {counted_trips(trips)}.")

    def losses(self) -> list[str]:
        return [f"{loss}: {counted_trips(trips)}." for loss, trips in self._left_out.items()]

    def left_out(self) -> pd.DataFrame:
        rows = [(trip, loss) for loss, trips in self._left_out.items() for trip in sorted(trips)]
        return pd.DataFrame(rows, columns=["trip", "reason"])
