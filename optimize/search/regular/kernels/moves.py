"""Random moves that change one direction of a day around a moment."""

from enum import IntEnum

from optimize.search.kernels.random_numbers import State, below, sign, small, uniform
from optimize.search.regular.coding.bands import GRAIN_S
from optimize.search.regular.kernels.bands import (
    ALWAYS_S,
    begin_at,
    copy_band,
    fit,
    headway_s,
    is_even,
    last_time,
    number_at,
    on_step,
    overlay,
    place_at,
    recount,
    remove_band,
    repeat_trains,
    space_evenly,
)
from optimize.search.regular.kernels.cycles import change_length, change_trains
from optimize.search.regular.kernels.state import Catalogue, Chain, Record
from simcore.arrays import Records
from simcore.compiling import step


class Move(IntEnum):
    SHIFT = 0
    REPHASE = 1
    TURN = 2
    OVERRUN = 3
    RECOUNT = 4
    EXTEND = 5
    CHANGE_LENGTH = 6
    CHANGE_TRAINS = 7
    SPLIT = 8
    DROP = 9
    EXCHANGE = 10
    # This one changes both directions at once, in `short_turns.py`.
    REROUTE = 11


@step
def _seconds(random: State, most_s: float) -> int:
    """Either way, and as often small as large."""
    return sign(random) * GRAIN_S * small(random, max(1, int(most_s / GRAIN_S)))


@step
def _shift(way: Record, place: int, random: State) -> None:
    """One band, or several in a row."""
    seconds = _seconds(random, 0.8 * headway_s(way.bands[place]))
    draw = uniform(random)
    first = place if draw < 0.6 else below(random, place + 1)
    last = place if draw < 0.8 else place + below(random, way.count - place)
    for other in range(first, last + 1):
        way.bands[other].first += seconds


@step
def _rephase(band: Record, random: State) -> None:
    """One train of the cycle leaves at another time, or all at even gaps."""
    slot = below(random, band.slots)
    seconds = _seconds(random, headway_s(band) / 2)
    if uniform(random) < 0.3 and not is_even(band):
        space_evenly(band, band.every_s)
    elif slot:
        band.phases[slot] += seconds
    else:
        band.first += seconds
        for other in range(1, band.slots):
            band.phases[other] -= seconds


@step
def _turn(band: Record, random: State) -> None:
    """Another train of the cycle begins the band."""
    first, size = band.first, band.size
    begin_at(band, sign(random))
    band.first = first
    band.size = size


@step
def _overrun(way: Record, random: State) -> None:
    """The day has a train more or less at its start or its end."""
    if uniform(random) < 0.5:
        begin_at(way.bands[0], sign(random))
    else:
        way.bands[way.count - 1].size += sign(random)


@step
def recount_near(catalogue: Catalogue, way: Record, place: int, most: int, random: State) -> None:
    band = way.bands[place]
    size = band.size + sign(random) * small(random, most)
    if uniform(random) < 0.15 and is_even(band):
        repeat_trains(band, small(random, 4))
        space_evenly(band, on_step(catalogue.rules, 60.0 * band.slots))
    recount(catalogue, way, place, max(size, band.slots))


@step
def _drop(catalogue: Catalogue, way: Record, place: int, random: State) -> None:
    """A neighbour takes the band's place."""
    if way.count > 1:
        remove_band(way, place)
        fit(catalogue, way, min(max(place - below(random, 2), 0), way.count - 1), 0)


@step
def drop_short_bands(catalogue: Catalogue, way: Record, kept_at: float, random: State) -> None:
    """Until there are no more than allowed. The band at the given time stays."""
    while way.count > catalogue.rules.most_bands:
        kept = place_at(way, kept_at)
        place = -1
        for _ in range(3):
            other = (kept + 1 + below(random, way.count - 1)) % way.count
            if place < 0 or way.bands[other].size < way.bands[place].size:
                place = other
        _drop(catalogue, way, place, random)


@step
def lay(catalogue: Catalogue, way: Record, source: Record, start: float, end: float, chain: Chain) -> None:
    """Trains of the `source` replace those of the way. Mostly a band beside a new boundary is then fitted anew."""
    random = chain.random
    middle = (start + end) / 2
    reaches_the_close = end > way.closes - headway_s(way.bands[way.count - 1])
    overlay(catalogue, way, source, start, end, chain.spare[0])
    if reaches_the_close:
        fit(catalogue, way, way.count - 1, 0)
    if uniform(random) < 0.7:
        place = place_at(way, middle) + (sign(random) if uniform(random) < 0.4 else 0)
        fit(catalogue, way, min(max(place, 0), way.count - 1), 0)
    drop_short_bands(catalogue, way, middle, random)


@step
def _lay_cycle(catalogue: Catalogue, way: Record, start: float, end: float, chain: Chain) -> None:
    """The same for the cycle of the first band of the chain's second spare way."""
    source = chain.spare[1]
    band = source.bands[0]
    source.count = 1
    begin_at(band, number_at(band, max(start, catalogue.rules.opens[way.direction] - headway_s(band))))
    band.size = number_at(band, end)
    lay(catalogue, way, source, start, end, chain)


@step
def extend(catalogue: Catalogue, way: Record, place: int, chain: Chain) -> None:
    """A band takes time from its neighbours."""
    band = way.bands[place]
    random = chain.random
    copy_band(chain.spare[1].bands[0], band)
    seconds = headway_s(band) * (small(random, 30) + uniform(random) - 0.5)
    if uniform(random) < 0.5:
        _lay_cycle(catalogue, way, band.first - seconds, last_time(band) + 1.0, chain)
    else:
        _lay_cycle(catalogue, way, float(band.first), last_time(band) + seconds, chain)


@step
def _model(catalogue: Catalogue, way: Record, others: Records, when: float, random: State) -> Record:
    """A band whose trains are worth a try: a plain one, one of this day, or one that another day has at the time."""
    draw = uniform(random)
    if draw < 0.35:
        return catalogue.menu[below(random, len(catalogue.menu))]
    if draw < 0.65 or not len(others):
        return way.bands[below(random, way.count)]
    other = others[below(random, len(others)), below(random, 2)]
    return other.bands[place_at(other, when)]


@step
def _split(catalogue: Catalogue, way: Record, when: float, others: Records, chain: Chain) -> bool:
    """A part of a band, at one of its ends or within it, gets a cycle of its own."""
    old = way.bands[place_at(way, when)]
    band = chain.spare[1].bands[0]
    random = chain.random
    copy_band(band, old)
    if uniform(random) < 0.4:
        change_length(catalogue.rules, band, random)
    elif not change_trains(catalogue, way.direction, band, _model(catalogue, way, others, when, random), random):
        return False
    seconds = band.every_s * small(random, max(1, old.size // old.slots)) + headway_s(band) / 2
    draw = uniform(random)
    if draw < 0.35:
        start = float(old.first)
    elif draw < 0.7:
        start = last_time(old) + 1 - seconds
    else:
        start = when - seconds / 2
    band.first = round(start / GRAIN_S + 0.5) * GRAIN_S
    _lay_cycle(catalogue, way, start, start + seconds, chain)
    return True


@step
def _exchange(catalogue: Catalogue, way: Record, when: float, others: Records, chain: Chain) -> None:
    """Some hours come from another day, or a band from the other direction."""
    random = chain.random
    draw = uniform(chain.random)
    if draw < 0.25 or not len(others):
        source = chain.day[1 - way.direction]
    else:
        source = others[below(random, len(others)), way.direction]
    band = source.bands[place_at(source, when)]
    start = float(band.first)
    end = last_time(band) + 1.0
    if draw > 0.5:
        rules = catalogue.rules
        period_s = rules.closes[0] - rules.opens[0]
        start, end = when - period_s * uniform(random) ** 2, when + period_s * uniform(random) ** 2
    lay(catalogue, way, source, start, end if end < way.closes else float(ALWAYS_S), chain)


@step
def make_move(catalogue: Catalogue, way: Record, move: int, when: float, others: Records, chain: Chain) -> bool:
    place = place_at(way, when)
    random = chain.random
    band = way.bands[place]
    if move == Move.SHIFT.value:
        _shift(way, place, random)
    elif move == Move.REPHASE.value:
        _rephase(band, random)
    elif move == Move.TURN.value:
        _turn(band, random)
    elif move == Move.OVERRUN.value:
        _overrun(way, random)
    elif move == Move.RECOUNT.value:
        recount_near(catalogue, way, place, 2, random)
    elif move == Move.EXTEND.value:
        extend(catalogue, way, place, chain)
    elif move == Move.CHANGE_LENGTH.value:
        change_length(catalogue.rules, band, random)
        fit(catalogue, way, place, 0)
    elif move == Move.CHANGE_TRAINS.value:
        if not change_trains(catalogue, way.direction, band, _model(catalogue, way, others, when, random), random):
            return False
        fit(catalogue, way, place, 0)
    elif move == Move.SPLIT.value:
        return _split(catalogue, way, when, others, chain)
    elif move == Move.DROP.value:
        _drop(catalogue, way, place, random)
    else:
        _exchange(catalogue, way, when, others, chain)
    return True
