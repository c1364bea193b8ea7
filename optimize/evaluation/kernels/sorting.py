"""Sorts events, each of which is one whole number, inside a kernel. numba's own sort would allocate memory."""

from typing import NamedTuple

import numpy as np

from simcore.arrays import Ints
from simcore.compiling import by_reference, inlined, step, unsigned

_WIDEST_DIGIT = 11


@by_reference
class EventCodes(NamedTuple):
    """The events, and the room to sort them in."""

    codes: Ints
    spare: Ints
    places: Ints

    @classmethod
    def empty(cls, most: int) -> "EventCodes":
        return cls(np.empty(most, np.int64), np.empty(most, np.int64), np.empty(1 << _WIDEST_DIGIT, np.int64))


@inlined
def _bit_length(number: int) -> int:
    bits = 0
    while number >> bits:
        bits += 1
    return bits


@step
def sort_events(events: EventCodes, count: int, low_bits: int) -> None:
    """Put the first `count` codes in order of all but their `low_bits`, by a radix sort."""
    source, target, places = events.codes[:count], events.spare[:count], events.places
    if count == 0:
        return
    least = most = source[0] >> low_bits
    for code in source:
        least, most = min(least, code >> low_bits), max(most, code >> low_bits)
    # A digit has at most a few values for each event. An even number of passes ends in `codes`.
    all_bits, widest = _bit_length(most - least), min(_bit_length(count) + 2, _WIDEST_DIGIT)
    passes = 2 * -(-all_bits // (2 * widest))
    bits = -(-all_bits // max(passes, 1))
    mask = (1 << bits) - 1
    for done in range(passes):
        for digit in range(mask + 1):
            places[digit] = 0
        for code in source:
            places[unsigned(((code >> low_bits) - least) >> done * bits & mask)] += 1
        before = 0
        for digit in range(mask + 1):
            before, places[digit] = before + places[digit], before
        for code in source:
            its_digit = unsigned(((code >> low_bits) - least) >> done * bits & mask)
            target[unsigned(places[its_digit])] = code
            places[its_digit] += 1
        source, target = target, source
