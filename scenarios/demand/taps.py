"""Pairs tap-ins with tap-outs. Card numbers go no further than this module."""

import re
import unicodedata

import numpy as np

from scenarios.demand.days import Days, days_of
from scenarios.demand.places import stations_of
from scenarios.tables.table import Table
from simcore.arrays import Ints
from simcore.clock import DAY_S
from simcore.errors import InputError
from simcore.model.demand import Passengers
from simcore.model.line import Line
from simcore.names import name_key

LONGEST_TRIP_S = 4 * 3600
_IN = re.compile(r"(tap|check|touch|swipe)?(in|on)|i|entry|enter|.*(入站|进站)|进|入")
_OUT = re.compile(r"(tap|check|touch|swipe)?(out|off)|o|exit|.*出站|出")


def minute_of(times: Ints) -> tuple[Ints, Ints]:
    """Its start and its end. Single trips are counted by the minute, which keeps the evaluator's tables small."""
    start = times - times % 60
    return start, start + 60


def _direction(text: str) -> int:
    if _IN.fullmatch(name_key(text)):
        return 1
    return -1 if _OUT.fullmatch(name_key(text)) else 0


def paired_taps(table: Table, line: Line) -> tuple[Passengers, Days | None]:
    """A row for each trip, in the minute and on the day of its tap-in."""
    direction = table["tap"].each(_direction, np.int64)
    if not direction.any():
        raise InputError(f"{table.label}: no tap is marked in or out. Write `in` and `out` in its tap column.")
    usable = ~(table["station"].blank | table["card"].blank)
    for reason, rows in (
        ("are neither in nor out", direction == 0),
        ("lack a card or a station", ~usable & (direction != 0)),
    ):
        if rows.any():
            table.note(f"Left out {rows.sum():,} taps that {reason}.")
    usable &= direction != 0
    table.keep(usable)
    direction = direction[usable]
    (station,) = stations_of(table, line, ("station",))
    times = table.times("time")
    days = days_of(table, "time")
    spellings = [unicodedata.normalize("NFKC", text) for text in table["card"].texts]
    card = table["card"].spread(np.unique(spellings, return_inverse=True)[1])
    # The zones keep a ride across a change of the clocks in order.
    moment = times - table["time"].spread(np.array([stamp.zone_s for stamp in table.stamps("time")]))
    if days is not None:
        # Days without dates need not follow each other.
        moment += days.number * (2 * DAY_S if days.names else DAY_S)
    order = np.lexsort((direction, moment, card))
    first, second = order[:-1], order[1:]
    paired = (card[first] == card[second]) & (direction[first] > direction[second])
    paired &= moment[second] - moment[first] <= LONGEST_TRIP_S
    first, second = first[paired], second[paired]
    table.note(f"Paired {len(first):,} trips; left out {len(table) - 2 * len(first):,} unpaired taps.")
    trips = Passengers(station[first], station[second], *minute_of(times[first]), np.ones(len(first)))
    return trips, None if days is None else days.take(first)
