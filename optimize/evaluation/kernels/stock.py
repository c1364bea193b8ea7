"""The fleet, its balance and the sidings, from the moments at which trips take units and give them back."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from optimize.evaluation.kernels.sorting import EventCodes, sort_events
from optimize.evaluation.kernels.totals import Totals
from simcore.arrays import Floats, Ints
from simcore.compiling import by_reference, inlined, step, unsigned
from simcore.timetabler.state import Times

# An event's code is its time, its kind, its station and its cars, in that order.
_KIND_BITS, _STATION_BITS, _CAR_BITS = 2, 10, 10


class StockEvent(IntEnum):
    """In the order in which they count within a second."""

    UNIT_READY = 0
    TRIP_BEGINS = 1
    TRIP_ENDS = 2


EVENTS_PER_TRIP = len(StockEvent)


@by_reference
class StockTally(NamedTuple):
    """By station and length of unit, trips begun less units ready: now, and at the most.

    By station, the same for the cars that it has `gained`, and its `longest` unit. All are 0 between plans.
    """

    short: Ints
    most_short: Ints
    gained: Ints
    most_gained: Ints
    longest: Ints

    @classmethod
    def empty(cls, stations: int) -> "StockTally":
        return cls(*np.zeros((2, stations, 1 << _CAR_BITS), np.int64), *np.zeros((3, stations), np.int64))


@inlined
def _code(time: int, kind: StockEvent, station: int, cars: int) -> int:
    return (((time << _KIND_BITS) + kind.value << _STATION_BITS) + station << _CAR_BITS) + cars


@step
def note_stock_events(times: Times, trips: int, direction: int, turn_s: int, codes: Ints) -> None:
    for trip in range(trips):
        first, last, cars = times.first[trip], times.last[trip], times.cars[trip]
        begins, ends, place = times.arrival[first, trip], times.departure[last, trip], EVENTS_PER_TRIP * trip
        if direction == 1:
            first, last = len(times.arrival) - 1 - first, len(times.arrival) - 1 - last
        codes[place] = _code(begins, StockEvent.TRIP_BEGINS, first, cars)
        codes[place + 1] = _code(ends, StockEvent.TRIP_ENDS, last, cars)
        codes[place + 2] = _code(ends + turn_s, StockEvent.UNIT_READY, last, cars)


@step
def count_stock(
    events: EventCodes, count: int, sidings: Floats, depots: Floats, tally: StockTally, totals: Totals
) -> None:
    sort_events(events, count, _STATION_BITS + _CAR_BITS)
    for code in events.codes[:count]:
        kind = (code >> _STATION_BITS + _CAR_BITS) % (1 << _KIND_BITS)
        station, cars = unsigned((code >> _CAR_BITS) % (1 << _STATION_BITS)), code % (1 << _CAR_BITS)
        if kind == StockEvent.UNIT_READY.value:
            tally.short[station, cars] -= 1
        elif kind == StockEvent.TRIP_BEGINS.value:
            tally.short[station, cars] += 1
            tally.most_short[station, cars] = max(tally.most_short[station, cars], tally.short[station, cars])
            tally.gained[station] -= cars
        else:
            tally.gained[station] += cars
            tally.most_gained[station] = max(tally.most_gained[station], tally.gained[station])
        tally.longest[station] = max(tally.longest[station], cars)
    for place in range(len(sidings)):
        at_dawn = 0
        for length in range(tally.longest[place] + 1):
            at_dawn += length * tally.most_short[place, length]
            totals.fleet_units += tally.most_short[place, length]
            totals.imbalance_cars += length * abs(tally.short[place, length]) / 2
            tally.short[place, length] = tally.most_short[place, length] = 0
        totals.fleet_cars += at_dawn
        totals.siding_excess_cars += max(0.0, at_dawn + tally.most_gained[place] - sidings[place])
        totals.night_excess_cars += max(0.0, at_dawn + max(0, tally.gained[place]) - depots[place])
        tally.gained[place] = tally.most_gained[place] = tally.longest[place] = 0
