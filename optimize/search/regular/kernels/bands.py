"""Edits of a band, and of the bands of one direction. All change their first band or way in place."""

import math

from optimize.search.regular.coding.bands import GRAIN_S, LONGEST_CYCLE_S, MOST_ROWS
from optimize.search.regular.kernels.state import NOT_THERE, Catalogue, Record
from simcore.arrays import Ints
from simcore.compiling import inlined, step, unsigned

# Before and after any day.
ALWAYS_S = 1 << 30


@step
def time_of(band: Record, number: int) -> int:
    """Trains are numbered from the band's first, and its cycle goes on beyond both its ends."""
    return int(band.first + number // band.slots * band.every_s + band.phases[number % band.slots])


@inlined
def train_of(band: Record, number: int) -> int:
    return int(band.trains[number % band.slots])


@inlined
def last_time(band: Record) -> int:
    return time_of(band, band.size - 1)


@inlined
def headway_s(band: Record) -> float:
    return float(band.every_s / band.slots)


@step
def gap_before(band: Record, number: int) -> int:
    return time_of(band, number) - time_of(band, number - 1)


@step
def number_at(band: Record, time: float) -> int:
    """The first train that leaves at this time or later."""
    number = math.floor((time - band.first) / band.every_s) * band.slots
    while time_of(band, number) < time:
        number += 1
    return int(number)


@step
def place_at(way: Record, time: float) -> int:
    place = 0
    while place < way.count - 1 and last_time(way.bands[place]) < time:
        place += 1
    return place


@step
def list_times_at(catalogue: Catalogue, way: Record, point: int, times: Ints) -> int:
    """Fills in when a direction's trains are at a point. Returns how many come there."""
    trains = catalogue.trains[way.direction]
    count = 0
    for place in range(way.count):
        band = way.bands[place]
        slot = 0
        cycle_began = band.first
        for _ in range(band.size):
            point_s = trains[unsigned(band.trains[unsigned(slot)])].point_s[point]
            times[unsigned(count)] = cycle_began + band.phases[unsigned(slot)] + point_s
            count += point_s != NOT_THERE
            slot += 1
            if slot == band.slots:
                slot = 0
                cycle_began += band.every_s
    return count


@step
def is_even(band: Record) -> bool:
    """To the second."""
    uneven = 0
    for slot in range(1, band.slots):
        uneven += abs(band.phases[slot] * band.slots - slot * band.every_s) >= band.slots
    return uneven == 0


@inlined
def on_step(rules: Record, seconds: float) -> int:
    return int(max(1, min(round(seconds / rules.step_s), LONGEST_CYCLE_S // rules.step_s)) * rules.step_s)


@step
def least_gap(catalogue: Catalogue, direction: int, ahead: int, behind: int) -> int:
    trains = catalogue.trains[direction]
    return int(catalogue.gaps[direction, trains[ahead].stopping, trains[behind].stopping])


@step
def shortest_cycle(catalogue: Catalogue, direction: int, band: Record) -> int:
    """For a band's trains at even gaps."""
    gap_s = 0
    step_s = catalogue.rules.step_s
    for slot in range(band.slots):
        gap_s = max(gap_s, least_gap(catalogue, direction, train_of(band, slot - 1), band.trains[slot]))
    return int(math.ceil(gap_s * band.slots / step_s) * step_s)


@step
def closing_trains(catalogue: Catalogue, direction: int, band: Record, number: int) -> int:
    """How many trains, from this one on, serve all the stretches that the cycle does."""
    trains = catalogue.trains[direction]
    left = 0
    count = 0
    for slot in range(band.slots):
        left |= trains[band.trains[slot]].reaches
    while left or not count:
        left &= ~trains[train_of(band, number + count)].reaches
        count += 1
    return count


@step
def begin_at(band: Record, number: int) -> None:
    """Another train becomes the first. The others keep their times."""
    band.first = time_of(band, number)
    band.size -= number
    for _ in range(number % band.slots):
        train = band.trains[0]
        gap_s = band.phases[1]
        for slot in range(1, band.slots):
            band.trains[slot - 1] = band.trains[slot]
            band.phases[slot - 1] = band.phases[slot] - gap_s
        band.trains[band.slots - 1] = train
        band.phases[band.slots - 1] = band.every_s - gap_s


@step
def space_evenly(band: Record, every_s: int) -> None:
    band.every_s = every_s
    for slot in range(band.slots):
        band.phases[slot] = slot * every_s // band.slots


@step
def stretch_cycle(band: Record, every_s: int) -> None:
    if is_even(band):
        space_evenly(band, every_s)
        return
    for slot in range(band.slots):
        band.phases[slot] = band.phases[slot] * every_s // band.every_s
    band.every_s = every_s


@step
def shortest_period(band: Record) -> int:
    """The fewest trains of which the cycle's are repeats."""
    for period in range(1, band.slots):
        repeats = band.slots % period == 0
        for slot in range(period, band.slots):
            repeats = repeats and band.trains[slot] == band.trains[slot - period]
        if repeats:
            return period
    return int(band.slots)


@step
def repeat_trains(band: Record, repeats: int) -> None:
    """The cycle runs its shortest period so many times, if there is room. It must then be spaced anew."""
    period = shortest_period(band)
    band.slots = period * min(repeats, MOST_ROWS // period)
    for slot in range(period, band.slots):
        band.trains[slot] = band.trains[slot - period]


@inlined
def copy_band(target: Record, source: Record) -> None:
    """numba would copy a whole record byte by byte."""
    target.first = source.first
    target.every_s = source.every_s
    target.size = source.size
    target.slots = source.slots
    for slot in range(source.slots):
        target.trains[slot] = source.trains[slot]
        target.phases[slot] = source.phases[slot]


@step
def copy_way(target: Record, source: Record) -> None:
    target.count = source.count
    for place in range(source.count):
        copy_band(target.bands[place], source.bands[place])


@step
def remove_band(way: Record, place: int) -> None:
    way.count -= 1
    for later in range(place, way.count):
        copy_band(way.bands[later], way.bands[later + 1])


@step
def _room_for(catalogue: Catalogue, way: Record, place: int) -> tuple[int, float, int]:
    """The time of the train before a band, the usual gap from that to its first train, and how soon this may leave."""
    band = way.bands[place]
    if place == 0:
        return catalogue.rules.opens[way.direction], float(gap_before(band, 0)), catalogue.rules.earliest
    ahead = way.bands[place - 1]
    least_s = least_gap(catalogue, way.direction, train_of(ahead, ahead.size - 1), band.trains[0])
    usual_s = math.sqrt(max(gap_before(ahead, ahead.size) * gap_before(band, 0), 1))
    return last_time(ahead), usual_s, last_time(ahead) + least_s


@step
def _fit_before_another(catalogue: Catalogue, way: Record, place: int, size: int) -> None:
    band, behind = way.bands[place], way.bands[place + 1]
    since, gap_s, earliest = _room_for(catalogue, way, place)
    next_gap_s = math.sqrt(headway_s(band) * max(gap_before(behind, 0), 1))
    wished = band.first = since + round(gap_s)
    natural = number_at(band, behind.first - next_gap_s + headway_s(band) / 2)
    for fewer in range(1 if size else 2):
        band.first = wished
        band.size = size or natural - fewer
        least_s = least_gap(catalogue, way.direction, train_of(band, band.size - 1), behind.trains[0])
        latest = wished + behind.first - least_s - last_time(band)
        over_s = behind.first - next_gap_s - last_time(band)
        first = round((wished + over_s * gap_s / (gap_s + next_gap_s)) / GRAIN_S) * GRAIN_S
        band.first = min(max(first, earliest), latest)
        if latest >= earliest:
            return


@step
def _fit_at_the_close(catalogue: Catalogue, way: Record, size: int) -> None:
    band = way.bands[way.count - 1]
    direction = way.direction
    since, gap_s, earliest = _room_for(catalogue, way, way.count - 1)
    band.first = since + round(gap_s)
    closing = size - 1 if size else number_at(band, way.closes - headway_s(band) / 2)
    while size and closing + closing_trains(catalogue, direction, band, closing) > size:
        closing -= 1
    lead_s = catalogue.trains[direction, train_of(band, closing)].lead_s
    first = band.first + way.closes - lead_s - time_of(band, closing)
    band.first = max(math.ceil(first / GRAIN_S) * GRAIN_S, earliest)
    band.size = size or closing + closing_trains(catalogue, direction, band, closing)


@step
def fit(catalogue: Catalogue, way: Record, place: int, size: int) -> None:
    """Lays a band between its neighbours, with `size` trains; or, if that is 0, as many as leave the usual gaps."""
    if place == way.count - 1:
        _fit_at_the_close(catalogue, way, size)
    else:
        _fit_before_another(catalogue, way, place, size)


@step
def recount(catalogue: Catalogue, way: Record, place: int, size: int) -> None:
    """Gives a band just so many trains, in the cycle that spreads them best."""
    band = way.bands[place]
    rules = catalogue.rules
    since = last_time(way.bands[place - 1]) if place else rules.opens[way.direction]
    if place == way.count - 1:
        until = way.closes
        gaps = max(1, size + 1 - closing_trains(catalogue, way.direction, band, size - 1))
    else:
        until = way.bands[place + 1].first
        gaps = size + 1
    stretch_cycle(band, on_step(rules, (until - since) * band.slots / gaps))
    fit(catalogue, way, place, size)


@step
def _continues(ahead: Record, band: Record) -> bool:
    same = ahead.slots == band.slots and ahead.every_s == band.every_s
    for slot in range(band.slots):
        number = ahead.size + slot
        same = same and train_of(ahead, number) == band.trains[slot] and time_of(ahead, number) == time_of(band, slot)
    return bool(same)


@step
def _append_between(catalogue: Catalogue, way: Record, source: Record, start: float, end: float) -> None:
    """The trains of another way from `start` to `end`, less those that come too soon, or make no whole cycle."""
    is_first = way.count > 0
    for place in range(source.count):
        if source.bands[place].first >= end or last_time(source.bands[place]) < start:
            continue
        copy_band(way.bands[way.count], source.bands[place])
        band, ahead = way.bands[way.count], way.bands[max(0, way.count - 1)]
        band.size = min(band.size, number_at(band, end))
        soonest = start
        if is_first:
            gap_s = max(catalogue.rules.gap_s, 0.55 * min(headway_s(ahead), headway_s(band)))
            soonest = max(start, last_time(ahead) + gap_s)
        begin_at(band, max(0, number_at(band, soonest)))
        if is_first and band.size > 0 and _continues(ahead, band):
            ahead.size += band.size
            is_first = False
        elif band.size >= band.slots:
            way.count += 1
            is_first = False


@step
def overlay(catalogue: Catalogue, way: Record, source: Record, start: float, end: float, spare: Record) -> None:
    """From `start` to `end`, the trains of the `source` replace those of the way."""
    spare.count = 0
    _append_between(catalogue, spare, way, float(-ALWAYS_S), start)
    _append_between(catalogue, spare, source, start, end)
    _append_between(catalogue, spare, way, end, float(ALWAYS_S))
    if spare.count:
        copy_way(way, spare)


@step
def count_trips(catalogue: Catalogue, way: Record) -> int:
    """With the last cycle of each band counted whole. It is -1 unless the bands are those of a regular day."""
    rules = catalogue.rules
    trains = catalogue.trains[way.direction]
    trips = 0
    for place in range(way.count):
        band = way.bands[place]
        rows = 0
        for slot in range(band.slots):
            rows += trains[band.trains[slot]].units
            if gap_before(band, slot) < least_gap(
                catalogue, way.direction, train_of(band, slot - 1), band.trains[slot]
            ):
                return -1
        if rows > MOST_ROWS or band.size < band.slots or band.every_s > LONGEST_CYCLE_S:
            return -1
        lead_s = 0 if place else trains[band.trains[0]].lead_s
        if band.first + lead_s < _room_for(catalogue, way, place)[2] or last_time(band) > rules.latest:
            return -1
        trips += math.ceil(band.size / band.slots) * rows
    return trips if way.count <= rules.most_bands else -1
