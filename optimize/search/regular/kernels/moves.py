"""Random moves on a day. Each changes one direction around a moment, and most are then made in the other too."""

from enum import IntEnum

from optimize.search.kernels.random_numbers import State, below, sign, small, uniform
from optimize.search.regular.coding.bands import GRAIN_S
from optimize.search.regular.kernels.bands import (
    ALWAYS_S,
    begin_at,
    copy_band,
    copy_way,
    count_trips,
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
from optimize.search.regular.kernels.cycles import change_length, change_trains, running_km
from optimize.search.regular.kernels.state import Catalogue, Chain, Record, Stock, Tally
from optimize.search.regular.kernels.stock import count_misplaced
from simcore.arrays import Floats, Ints, Records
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


# So many small moves are tried after one that has left more units at the wrong station.
_REBALANCING_TRIES = 12
# A day that lacks places or units is mended in its peaks, so a move then changes the busiest of so many bands.
_PEAK_PICKS = 3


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
def _recount(catalogue: Catalogue, way: Record, place: int, most: int, random: State) -> None:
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
def _drop_short_bands(catalogue: Catalogue, way: Record, kept_at: float, random: State) -> None:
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
def _lay(catalogue: Catalogue, way: Record, source: Record, start: float, end: float, chain: Chain) -> None:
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
    _drop_short_bands(catalogue, way, middle, random)


@step
def _lay_cycle(catalogue: Catalogue, way: Record, start: float, end: float, chain: Chain) -> None:
    """The same for the cycle of the first band of the chain's second spare way."""
    source = chain.spare[1]
    band = source.bands[0]
    source.count = 1
    begin_at(band, number_at(band, max(start, catalogue.rules.opens[way.direction] - headway_s(band))))
    band.size = number_at(band, end)
    _lay(catalogue, way, source, start, end, chain)


@step
def _extend(catalogue: Catalogue, way: Record, place: int, chain: Chain) -> None:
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
    _lay(catalogue, way, source, start, end if end < way.closes else float(ALWAYS_S), chain)


@step
def _make(catalogue: Catalogue, way: Record, move: int, when: float, others: Records, chain: Chain) -> bool:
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
        _recount(catalogue, way, place, 2, random)
    elif move == Move.EXTEND.value:
        _extend(catalogue, way, place, chain)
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


@step
def _rebalance(catalogue: Catalogue, stock: Stock, counts: Ints, most_left: int, chain: Chain) -> None:
    """Bands get more trains or fewer, as long as that leaves fewer units at the wrong station."""
    day = chain.draft
    random = chain.random
    before = chain.spare[2]
    misplaced = count_misplaced(catalogue, stock, counts, day)
    for _ in range(_REBALANCING_TRIES):
        if misplaced <= most_left:
            return
        way = day[below(random, 2)]
        copy_way(before, way)
        place = below(random, way.count)
        if uniform(random) < 0.5:
            _recount(catalogue, way, place, 2 * misplaced, random)
        else:
            _extend(catalogue, way, place, chain)
        left = count_misplaced(catalogue, stock, counts, day)
        if left < misplaced and count_trips(catalogue, way) >= 0:
            misplaced = left
        else:
            copy_way(way, before)


@step
def _is_same_band(one: Record, other: Record) -> bool:
    same = one.first == other.first and one.size == other.size and one.every_s == other.every_s
    for slot in range(one.slots):
        same = same and one.trains[slot] == other.trains[slot]
    return bool(same)


@step
def _turned_s(rules: Record, stock: Stock, direction: int, random: State) -> int:
    """For a small end, how much later than in this direction the same units run in the other. It is 0 without one."""
    for _ in range(len(stock.pools)):
        pool = stock.pools[below(random, len(stock.pools))]
        if pool.depot_run >= 0:
            turn_s = -rules.turn_s if direction == pool.outward else rules.turn_s
            return int(pool.offset_s[direction] - pool.offset_s[1 - direction] + turn_s)
    return 0


@step
def _mirror(catalogue: Catalogue, direction: int, later_s: int, chain: Chain) -> None:
    """The bands that a move has changed in one direction also run in the other, so much later."""
    old, way, source = chain.day[direction], chain.draft[direction], chain.spare[1]
    first, last = 0, way.count - 1
    while first < min(last, old.count) and _is_same_band(way.bands[first], old.bands[first]):
        first += 1
    dropped = old.count - way.count
    while last > max(first, -dropped) and _is_same_band(way.bands[last], old.bands[last + dropped]):
        last -= 1
    copy_way(source, way)
    for place in range(source.count):
        source.bands[place].first += later_s
    start, end = float(source.bands[first].first), last_time(source.bands[last]) + 1.0
    _lay(catalogue, chain.draft[1 - direction], source, start, end, chain)


@step
def _drawn(odds: Floats, random: State) -> int:
    """`odds` are summed up, by move."""
    draw = uniform(random) * odds[len(odds) - 1]
    move = 0
    while odds[move] <= draw:
        move += 1
    return move


@step
def _band_to_change(catalogue: Catalogue, chain: Chain) -> tuple[int, int]:
    """Its direction and its place."""
    tallies = chain.state.tallies
    picks = _PEAK_PICKS if tallies[Tally.OVERLOAD] or tallies[Tally.EXCESS] else 1
    busiest = (0, 0)
    most = -1.0
    for _ in range(picks):
        direction = below(chain.random, 2)
        place = below(chain.random, chain.day[direction].count)
        band = chain.day[direction].bands[place]
        car_km_a_second = running_km(catalogue, band, 1.0) / band.every_s
        if car_km_a_second > most:
            busiest = (direction, place)
            most = car_km_a_second
    return busiest


@step
def draft_neighbour(
    catalogue: Catalogue, stock: Stock, counts: Ints, chain: Chain, odds: Floats, others: Records
) -> bool:
    """Makes the chain's draft a regular day that is near its own. False if this try has failed."""
    draft, random = chain.draft, chain.random
    for direction in range(2):
        copy_way(draft[direction], chain.day[direction])
    move = _drawn(odds, random)
    direction, place = _band_to_change(catalogue, chain)
    draw = uniform(random)
    way, back = draft[direction], draft[1 - direction]
    band = way.bands[place]
    when = band.first + uniform(random) * (last_time(band) - band.first)
    stream = random[0]
    if not _make(catalogue, way, move, when, others, chain) or count_trips(catalogue, way) < 0:
        return False
    changes_counts = move >= Move.OVERRUN.value
    turned_s = _turned_s(catalogue.rules, stock, direction, random) if len(stock.depot_cars) else 0
    if turned_s and changes_counts and uniform(random) < 0.35:
        _mirror(catalogue, direction, turned_s, chain)
    elif draw < (0.5 if changes_counts else 0.2):
        # The same random numbers make the same move.
        random[0] = stream
        if not _make(catalogue, back, move, when, others, chain):
            return False
    elif draw < 0.65 and Move.CHANGE_TRAINS.value <= move <= Move.SPLIT.value:
        band = way.bands[place_at(way, when)]
        _lay(catalogue, back, way, float(band.first), last_time(band) + 1.0, chain)
    if count_trips(catalogue, back) < 0:
        return False
    # From depots, a day need not balance by itself.
    if changes_counts and uniform(random) < (0.45 if len(stock.depot_cars) else 0.7):
        _rebalance(catalogue, stock, counts, count_misplaced(catalogue, stock, counts, chain.day), chain)
    return bool(count_trips(catalogue, way) + count_trips(catalogue, back) <= catalogue.rules.most_trips)
