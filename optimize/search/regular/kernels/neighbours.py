"""Drafts a day that is near a chain's own: a move in one direction, and what the other then needs to match it."""

from optimize.search.kernels.random_numbers import State, below, uniform
from optimize.search.regular.kernels.bands import copy_way, count_trips, last_time, place_at
from optimize.search.regular.kernels.cycles import running_km
from optimize.search.regular.kernels.moves import Move, extend, lay, make_move, recount_near
from optimize.search.regular.kernels.short_turns import reroute
from optimize.search.regular.kernels.state import Catalogue, Chain, Record, Stock, Tally
from optimize.search.regular.kernels.stock import count_misplaced
from simcore.arrays import Floats, Ints, Records
from simcore.compiling import step

# So many small moves are tried after one that has left more units at the wrong station.
_REBALANCING_TRIES = 12
# A day that lacks places or units is mended in its peaks, so a move then changes the busiest of so many bands.
_PEAK_PICKS = 3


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
            recount_near(catalogue, way, place, 2 * misplaced, random)
        else:
            extend(catalogue, way, place, chain)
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
    lay(catalogue, chain.draft[1 - direction], source, start, end, chain)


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
def _move_and_match(
    catalogue: Catalogue, stock: Stock, direction: int, move: int, when: float, others: Records, chain: Chain
) -> bool:
    """Makes a move in one direction. About half the time the other follows it."""
    random = chain.random
    way, back = chain.draft[direction], chain.draft[1 - direction]
    draw = uniform(random)
    stream = random[0]
    if not make_move(catalogue, way, move, when, others, chain) or count_trips(catalogue, way) < 0:
        return False
    changes_counts = move >= Move.OVERRUN.value
    turned_s = _turned_s(catalogue.rules, stock, direction, random) if len(stock.depot_cars) else 0
    if turned_s and changes_counts and uniform(random) < 0.35:
        _mirror(catalogue, direction, turned_s, chain)
    elif draw < (0.5 if changes_counts else 0.2):
        # The same random numbers make the same move.
        random[0] = stream
        return make_move(catalogue, back, move, when, others, chain)
    elif draw < 0.65 and Move.CHANGE_TRAINS.value <= move <= Move.SPLIT.value:
        band = way.bands[place_at(way, when)]
        lay(catalogue, back, way, float(band.first), last_time(band) + 1.0, chain)
    return True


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
    way, back = draft[direction], draft[1 - direction]
    band = way.bands[place]
    when = band.first + uniform(random) * (last_time(band) - band.first)
    if move == Move.REROUTE.value:
        is_made = reroute(catalogue, direction, chain) and count_trips(catalogue, way) >= 0
    else:
        is_made = _move_and_match(catalogue, stock, direction, move, when, others, chain)
    if not is_made or count_trips(catalogue, back) < 0:
        return False
    # From depots, a day need not balance by itself.
    if move >= Move.OVERRUN.value and uniform(random) < (0.45 if len(stock.depot_cars) else 0.7):
        _rebalance(catalogue, stock, counts, count_misplaced(catalogue, stock, counts, chain.day), chain)
    return bool(count_trips(catalogue, way) + count_trips(catalogue, back) <= catalogue.rules.most_trips)
