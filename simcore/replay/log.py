"""The event log: one flat record for each event."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from simcore.clock import format_time


class Event(NamedTuple):
    time: int
    event: str
    place: str
    units: tuple[str, ...]
    delay_s: int
    detail: str
    # The station, or for a section the station at its end.
    station: int


def events_frame(events: Iterable[Event]) -> pd.DataFrame:
    rows = [(format_time(e.time), e.event, e.place, "+".join(e.units), e.delay_s, e.detail) for e in events]
    return pd.DataFrame(rows, columns=list(Event._fields[:-1]))
