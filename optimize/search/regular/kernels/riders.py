"""What a day's bands cost to ride and to run, train by train.

All riders of a stretch take the same trains, and every train is taken to stop everywhere and to run on time. A move
changes few bands, so the tallies of the others are remembered. So is what each cycle costs at moments throughout the
day, from which a band's repeats are interpolated unless they come near a limit.
"""

import math
from typing import Any

from optimize.search.regular.coding.bands import BAND_POINTS, ODD_POINTS, ROW_POINTS
from optimize.search.regular.kernels.bands import (
    closing_trains,
    copy_band,
    is_even,
    last_time,
    list_times_at,
    number_at,
    time_of,
    train_of,
)
from optimize.search.regular.kernels.state import (
    FIRST_RUNNING,
    LEAST_FAULT,
    MOMENTS,
    RUNNING_TALLIES,
    TALLIES,
    Catalogue,
    Demand,
    Need,
    Record,
    Tables,
    Tally,
    Workspace,
)
from simcore.arrays import Floats, Records
from simcore.compiling import inlined, step, unsigned
from simcore.model.figures import NEGLIGIBLE
from simcore.vectors import LANES, add, below, load, maximum, multiply, spread, store, total

# Riders whom the last train misses by this long count as one long wait.
_STRANDED_S = 120
# A cycle is worked out exactly where a unit has more than this share of the riders that it may have.
_NEARLY_FULL = 0.93


@step
def _list_legs(demand: Demand, stretches: Records, stretch: int, work: Workspace, first: int) -> int:
    """Adds a flow for each of the longest direct legs of a stretch. Returns the end of those, if they reach its end."""
    here = stretches[stretch].top
    end = first
    while here != stretches[stretch].bottom:
        leg = -1
        for other in range(len(stretches)):
            if stretches[other].top == here and work.calling[other] and demand.within[stretch, other]:
                leg = other
        if leg < 0:
            return first
        work.flows[end].leg = leg
        here = stretches[leg].bottom
        end += 1
    return end


@inlined
def _describe_flows(demand: Demand, band: Record, stretch: int, work: Workspace, first: int, end: int) -> None:
    """Riders time their journey by its rarest leg. Trains of one slot connect, and other changes take a wait."""
    rarest = work.flows[first].leg
    for flow in work.flows[first:end]:
        if work.calling[flow.leg] < work.calling[rarest]:
            rarest = flow.leg
    for flow in work.flows[first:end]:
        flow.stretch = stretch
        flow.leads = flow.waits = flow.leg == rarest
        flow.changes = end - first - 1 if flow.leads else 0
        for slot in range(0 if flow.leads else band.slots):
            train = band.trains[slot]
            flow.waits |= demand.offered[train, rarest] > 0 and demand.offered[train, flow.leg] == 0


@step
def _list_flows(demand: Demand, direction: int, band: Record, work: Workspace) -> tuple[int, int]:
    """Returns how many flows a band has, and how many stretches lack what they need in it."""
    stretches = demand.stretches[direction]
    count = 0
    unreached = 0
    for stretch in range(len(stretches)):
        work.calling[stretch] = 0
        for slot in range(band.slots):
            work.calling[stretch] += demand.offered[band.trains[slot], stretch] > 0
    for stretch in range(len(stretches)):
        need = stretches[stretch].need
        end = count
        if work.calling[stretch]:
            work.flows[count].leg = stretch
            end += 1
        elif need == Need.JOURNEY.value:
            end = _list_legs(demand, stretches, stretch, work, count)
        if end == count:
            unreached += need != Need.NOTHING.value
        elif stretches[stretch].has_riders:
            _describe_flows(demand, band, stretch, work, count, end)
            count = end
    return count, unreached


@step
def _note_last_served(
    catalogue: Catalogue, demand: Demand, direction: int, band: Record, end: int, flows: Records, work: Workspace
) -> None:
    """By stretch, when it last had one of a band's trains before `end`."""
    for stretch in range(len(work.last_served)):
        work.last_served[stretch] = catalogue.rules.opens[direction]
    for number in range(end - band.slots, end):
        time = time_of(band, number)
        offered = demand.offered[train_of(band, number)]
        for stretch in range(len(offered)):
            if offered[stretch] > 0:
                work.last_served[stretch] = max(work.last_served[stretch], time)
    for flow in flows:
        if flow.leads:
            work.last_served[flow.stretch] = work.last_served[flow.leg]


@inlined
def _cell(rules: Record, cells: int, time: float) -> tuple[int, float]:
    """And the seconds since it began. Nobody arrives in the last cell, which goes on for ever."""
    since_s = max(time - rules.epoch, 0.0)
    cell = min(int(since_s / rules.cell_s), cells - 2)
    return unsigned(cell), since_s - cell * rules.cell_s


@inlined
def _so_far(
    arrived: Floats, waited: Floats, cell: int, stretch: int, seconds: float, part: float
) -> tuple[float, float]:
    """The riders who have arrived by so many seconds into a cell, which are a `part` of it; and the integral."""
    before = arrived[cell, stretch]
    now = before + part * (arrived[cell + unsigned(1), stretch] - before)
    return now, waited[cell, stretch] + seconds * (before + now) / 2


@inlined
def _largest(vector: Any, lanes: Floats) -> float:
    store(lanes, 0, 0, vector)
    largest = 0.0
    for lane in range(LANES):
        largest = max(largest, lanes[0, lane])
    return largest


@inlined
def _load_unit(demand: Demand, direction: int, kind: int, flows: Records) -> tuple[float, Any]:
    """Over a unit's sections: the sum of its riders for each car, squared, times the run time; and their peaks."""
    crowded, fullest = spread(0.0), spread(0.0)
    for column in range(0, demand.runs.shape[1], LANES):
        riders = spread(0.0)
        for flow in flows:
            if demand.serves[kind, unsigned(flow.leg)]:
                riders = add(riders, multiply(spread(flow.boarding), load(demand.profile, flow.profile, column)))
        riders = multiply(riders, load(demand.runs, kind, column))
        crowded = add(crowded, multiply(multiply(riders, riders), load(demand.run_s, direction, column)))
        fullest = maximum(fullest, riders)
    return total(crowded), fullest


@step
def _carry(
    catalogue: Catalogue, demand: Demand, direction: int, band: Record, begin: int, end: int,
    flows: Records, limits: Record, work: Workspace, tallies: Floats,
) -> float:  # fmt: skip
    """Adds the riders of a band's trains `begin` to `end`. Returns the most that a unit has in each car."""
    rules = catalogue.rules
    arrived = demand.arrived[direction]
    waited = demand.waited[direction]
    cells, stretches = arrived.shape
    profiles = len(demand.profile) // (2 * stretches)
    most_riders = limits.load * rules.per_car
    fullest = spread(0.0)
    for flow in flows:
        flow.since = work.last_served[flow.stretch if flow.leads else flow.leg]
        cell, seconds = _cell(rules, cells, flow.since)
        flow.arrived, flow.waited = _so_far(arrived, waited, cell, flow.stretch, seconds, seconds / rules.cell_s)
    for number in range(begin, end):
        time = time_of(band, number)
        number_of_train = unsigned(train_of(band, number))
        train = catalogue.trains[direction, number_of_train]
        cell, seconds = _cell(rules, cells, float(time))
        part = seconds / rules.cell_s
        for flow in flows:
            cars = demand.offered[number_of_train, unsigned(flow.leg)]
            gap_s = time - flow.since
            flow.boarding = 0.0
            flow.profile = 0
            if cars == 0 or gap_s <= 0:
                continue
            so_far, integral = _so_far(arrived, waited, cell, unsigned(flow.stretch), seconds, part)
            riders = so_far - flow.arrived
            if flow.waits:
                tallies[Tally.WAIT_S] += integral - flow.waited - flow.arrived * gap_s
            if gap_s > limits.wait_s and riders > NEGLIGIBLE:
                tallies[Tally.LONG_WAITS] += LEAST_FAULT + gap_s / limits.wait_s - 1
            held_s = demand.held_s[direction, number_of_train, unsigned(flow.leg)] + flow.changes * rules.change_s
            tallies[Tally.HELD_S] += riders * held_s
            tallies[Tally.CHANGES] += riders * flow.changes
            moment = min(max(int((time - gap_s / 2 - rules.epoch) / rules.profile_s), 0), profiles - 1)
            flow.boarding = riders / cars
            flow.profile = (direction * profiles + moment) * stretches + flow.stretch
            flow.since = time
            flow.arrived = so_far
            flow.waited = integral
        crowded_s, overload = 0.0, 0.0
        for unit in range(train.units):
            kind = unsigned(train.kinds[unit])
            if unit == 0 or train.kinds[unit] != train.kinds[unit - 1]:
                crowded_s, peaks = _load_unit(demand, direction, kind, flows)
                overload = 0.0
                if below(spread(most_riders), peaks):
                    overload = LEAST_FAULT + _largest(peaks, work.lanes) / most_riders - 1
                fullest = maximum(fullest, peaks)
            tallies[Tally.CROWDED_S] += crowded_s * catalogue.kinds[kind].cars / rules.per_car
            tallies[Tally.OVERLOAD] += overload
    return _largest(fullest, work.lanes)


@step
def _tally_running(catalogue: Catalogue, direction: int, band: Record, tallies: Floats) -> None:
    tallies[Tally.INTRICACY] += BAND_POINTS + ODD_POINTS * ((not is_even(band)) + (band.every_s % 60 != 0))
    for slot in range(band.slots):
        train = catalogue.trains[direction, band.trains[slot]]
        runs = (band.size - slot + band.slots - 1) // band.slots
        tallies[Tally.INTRICACY] += ROW_POINTS * train.units
        for column in range(RUNNING_TALLIES):
            tallies[FIRST_RUNNING + column] += runs * train.running[column]
        if train.is_express:
            tallies[Tally.EXPRESS_S] += runs * (time_of(band, slot) + band.every_s + band.trains[slot])


@step
def closing_time(catalogue: Catalogue, day: Records, direction: int, limits: Record) -> int:
    """Until when a direction must take riders on. Those who reverse have first waited for a train of the other."""
    rules = catalogue.rules
    other = 1 - direction
    band = day[other].bands[day[other].count - 1]
    number = number_at(band, float(rules.last_feeder[other]))
    waited_s = time_of(band, number + closing_trains(catalogue, other, band, number) - 1) - rules.last_feeder[other]
    overrun_s = limits.overrun * day[direction].bands[day[direction].count - 1].every_s
    return int(max(rules.closes[direction], rules.last_change[direction] + waited_s) + overrun_s)


@step
def _tally_stranded(
    catalogue: Catalogue, demand: Demand, way: Record, closes: int, work: Workspace, tallies: Floats
) -> None:
    band = way.bands[way.count - 1]
    direction = way.direction
    flows = work.flows[: _list_flows(demand, direction, band, work)[0]]
    _note_last_served(catalogue, demand, direction, band, band.size, flows, work)
    lead_s = 0
    served_until = float(last_time(band))
    for slot in range(band.slots):
        lead_s = min(lead_s, catalogue.trains[direction, band.trains[slot]].lead_s)
    for flow in flows:
        served_until = min(served_until, work.last_served[flow.leg])
    if served_until + lead_s < closes:
        tallies[Tally.LONG_WAITS] += LEAST_FAULT + (closes - lead_s - served_until) / _STRANDED_S


@inlined
def _reversed_by(rules: Record, reversed_so_far: Floats, time: int) -> float:
    cell, seconds = _cell(rules, len(reversed_so_far), float(time))
    before = reversed_so_far[cell]
    return float(before + seconds / rules.cell_s * (reversed_so_far[cell + unsigned(1)] - before))


@step
def tally_connections(catalogue: Catalogue, demand: Demand, day: Records, work: Workspace, tallies: Floats) -> None:
    """Riders who reverse come by the trainload, so their wait turns on how the two directions meet at the junction."""
    rules = catalogue.rules
    for point in range(len(demand.onward)):
        onward = demand.onward[point]
        reversed_so_far = demand.reversed[point]
        feeders = work.at_point[0, : list_times_at(catalogue, day[1 - onward], point, work.at_point[0])]
        leaving = work.at_point[1, : list_times_at(catalogue, day[onward], point, work.at_point[1])]
        if not len(feeders):
            continue
        feeder = 0
        fed, at_random, waited_s = 0.0, 0.0, 0.0
        since = rules.opens[onward]
        for time in leaving:
            while feeder < len(feeders) and feeders[unsigned(feeder)] <= time:
                so_far = _reversed_by(rules, reversed_so_far, feeders[unsigned(feeder)])
                waited_s += (so_far - fed) * (time - feeders[unsigned(feeder)])
                fed = so_far
                feeder += 1
            so_far = _reversed_by(rules, reversed_so_far, time)
            waited_s -= (so_far - at_random) * (time - since) / 2
            at_random = so_far
            since = max(since, time)
        tallies[Tally.MISCONNECTED_S] += waited_s


@inlined
def _mixed(key: int, value: int) -> int:
    key = (unsigned(key) ^ unsigned(value)) * unsigned(0x9E3779B97F4A7C15)
    return key ^ (key >> unsigned(29))


@step
def _cycle_key(band: Record, key: int) -> int:
    key = _mixed(key, band.every_s)
    for slot in range(band.slots):
        key = _mixed(_mixed(key, band.trains[slot]), band.phases[slot])
    return key


@step
def _is_remembered(entry: Record, key: int) -> bool:
    """If not, the entry is cleared and must be filled in."""
    if entry.key == key:
        return True
    entry.key = key
    for tally in range(TALLIES):
        entry.tallies[tally] = 0
    return False


@step
def _sample(
    catalogue: Catalogue, demand: Demand, direction: int, band: Record, moment: int,
    flows: Records, limits: Record, work: Workspace, rates: Record,
) -> None:  # fmt: skip
    """Fills in the rates of a band's cycle at one moment."""
    sample, tallies = work.sample, work.sample_tallies
    copy_band(sample, band)
    sample.first = round(catalogue.rules.epoch + moment * catalogue.rules.moment_s)
    for tally in range(TALLIES):
        tallies[tally] = 0
    _note_last_served(catalogue, demand, direction, sample, 0, flows, work)
    fullest = _carry(catalogue, demand, direction, sample, 0, band.slots, flows, limits, work, tallies)
    rates.fullest[moment] = math.inf if tallies[Tally.LONG_WAITS] else fullest
    for tally in range(FIRST_RUNNING):
        rates.riders[moment, tally] = tallies[tally]


@step
def _tally_repeats(
    catalogue: Catalogue, demand: Demand, direction: int, band: Record, cycle_key: int,
    limits: Record, work: Workspace, tallies: Floats,
) -> None:  # fmt: skip
    """The riders of a band, from its second cycle on."""
    rules = catalogue.rules
    rates = work.rates[cycle_key % unsigned(len(work.rates))]
    count, unreached = _list_flows(demand, direction, band, work)
    # Trains that run before anybody travels need not go everywhere.
    if unreached and last_time(band) >= rules.opens[direction]:
        tallies[Tally.UNREACHED] += unreached
        return
    for moment in range(0 if rates.key == cycle_key else MOMENTS):
        rates.fullest[moment] = -1.0
    rates.key = cycle_key
    flows = work.flows[:count]
    counted = band.slots
    for repeat in range(1, band.size // band.slots):
        moments = (band.first + repeat * band.every_s - rules.epoch) / rules.moment_s
        moment = int(moments)
        # Demand begins and ends abruptly.
        if moment < 2 or rules.epoch + (moment + 1) * rules.moment_s + band.every_s > rules.closes[direction]:
            continue
        for edge in range(moment, moment + 2):
            if rates.fullest[edge] < 0:
                _sample(catalogue, demand, direction, band, edge, flows, limits, work, rates)
        if max(rates.fullest[moment], rates.fullest[moment + 1]) > _NEARLY_FULL * limits.load * rules.per_car:
            continue
        for tally in range(FIRST_RUNNING):
            before, after = rates.riders[moment, tally], rates.riders[moment + 1, tally]
            tallies[tally] += before + (moments - moment) * (after - before)
        if counted < repeat * band.slots:
            _note_last_served(catalogue, demand, direction, band, counted, flows, work)
            _carry(catalogue, demand, direction, band, counted, repeat * band.slots, flows, limits, work, tallies)
        counted = (repeat + 1) * band.slots
    if counted < band.size:
        _note_last_served(catalogue, demand, direction, band, counted, flows, work)
        _carry(catalogue, demand, direction, band, counted, band.size, flows, limits, work, tallies)


@step
def _tally_first_cycle(
    catalogue: Catalogue, demand: Demand, way: Record, place: int, limits: Record, work: Workspace, tallies: Floats
) -> None:
    """Its riders have waited since the band before."""
    band = way.bands[place]
    direction = way.direction
    if place:
        ahead = way.bands[place - 1]
        flows = work.flows[: _list_flows(demand, direction, ahead, work)[0]]
        _note_last_served(catalogue, demand, direction, ahead, ahead.size, flows, work)
    else:
        for stretch in range(len(work.last_served)):
            work.last_served[stretch] = catalogue.rules.opens[direction]
    flows = work.flows[: _list_flows(demand, direction, band, work)[0]]
    _carry(catalogue, demand, direction, band, 0, band.slots, flows, limits, work, tallies)


@inlined
def _add(tallies: Floats, entry: Record) -> None:
    for tally in range(TALLIES):
        tallies[tally] += entry.tallies[tally]


@step
def _turns_at_a_siding(catalogue: Catalogue, band: Record) -> bool:
    turns = False
    for slot in range(band.slots):
        turns |= catalogue.trains[0, band.trains[slot]].turns_at_a_siding
    return turns


@step
def tally_way(tables: Tables, day: Records, direction: int, limits: Record, work: Workspace, tallies: Floats) -> None:
    catalogue = tables.catalogue
    way = day[direction]
    memo = work.memo
    entries = unsigned(len(work.memo))
    salt = _mixed(unsigned(direction + 1), int(min(limits.wait_s, 1e9) * 1e3))
    # Rates hold for any limit on the load, so chains with different margins share them.
    load = int(limits.load * 1e9)
    key = _mixed(salt, load)
    for place in range(way.count):
        band = way.bands[place]
        key_ahead = key
        cycle_key = _cycle_key(band, salt)
        key = _mixed(_mixed(_mixed(cycle_key, load), band.first), band.size)
        entry = memo[key % entries]
        if not _is_remembered(entry, key):
            demand = tables.demand if _turns_at_a_siding(catalogue, band) else tables.pooled
            _tally_running(catalogue, direction, band, entry.tallies)
            _tally_repeats(catalogue, demand, direction, band, cycle_key, limits, work, entry.tallies)
        _add(tallies, entry)
        pair_key = _mixed(_mixed(key_ahead, 1), _mixed(cycle_key, band.first))
        entry = memo[pair_key % entries]
        if not _is_remembered(entry, pair_key):
            turns = _turns_at_a_siding(catalogue, band) or _turns_at_a_siding(catalogue, way.bands[max(0, place - 1)])
            demand = tables.demand if turns else tables.pooled
            _tally_first_cycle(catalogue, demand, way, place, limits, work, entry.tallies)
        _add(tallies, entry)
    closes = closing_time(catalogue, day, direction, limits)
    key = _mixed(key, closes)
    entry = memo[key % entries]
    if not _is_remembered(entry, key):
        _tally_stranded(catalogue, tables.demand, way, closes, work, entry.tallies)
    _add(tallies, entry)
