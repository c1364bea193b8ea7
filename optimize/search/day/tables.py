"""A scenario as the tables that the kernels of a day read."""

import math
from typing import NamedTuple

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.search.day.genes import GeneLayout
from optimize.search.day.kernels import state
from optimize.search.day.kernels.state import CELL_S, MOST_COUPLED, TALLIES, Demand, FreightState, Record, Routes, Tally
from simcore.arrays import Floats, Ints, Packed
from simcore.model.scenario import Scenario
from simcore.vectors import LANES, aligned_zeros

NEVER = 1 << 40
# A box that is never delivered counts as this many that are just too late.
UNDELIVERED = 2.0


class Tables(NamedTuple):
    """Times count from `rules.epoch`. `constant` is the part of the tallies that is the same for every day."""

    rules: Record
    demand: Demand
    freight: FreightState
    cells: int
    backlog_size: int
    constant: Floats


def most_cars(layout: GeneLayout) -> int:
    """Of one train."""
    return int(min(layout.abilities.longest_train(layout.scenario), MOST_COUPLED * layout.lengths[0]))


def _rules(layout: GeneLayout, epoch: int, counts_trains: bool) -> Record:
    scenario, may = layout.scenario, layout.abilities
    service, people, freight = scenario.service, scenario.settings.passengers, scenario.freight_cars
    policy = scenario.rules.coupling if scenario.rules.signalled else "both"
    values = {
        "epoch": epoch,
        "earliest": layout.earliest - epoch,
        "latest": layout.latest - epoch,
        "turn_s": service.turn_s + service.recovery_s,
        "max_wait_s": NEVER if service.max_wait_min is None else math.floor(service.max_wait_min * 60 + 1e-6),
        "max_cars": max(most_cars(layout), layout.lengths.max()),
        "most_trips": layout.slots,
        "turns": layout.turns.shape[1],
        "turn_stride": 1 if may.turns else layout.turns.shape[1] - 1,
        "kinds": len(layout.lengths),
        "coupled": may.coupled and policy != "none",
        "joining": may.joining and policy in ("station", "both"),
        "balanced": service.balanced,
        "freight": scenario.has_freight,
        "places": people.per_car * people.max_load,
        "least_riders": people.per_car * people.min_load,
        "box_places": freight.per_car * freight.max_load,
        "least_boxes": freight.per_car * freight.min_load,
        "early_s": freight.early_min * 60,
        "max_delay_s": NEVER if freight.max_delay_min is None else freight.max_delay_min * 60,
        "undelivered": UNDELIVERED,
        "per_car": people.per_car,
        "train_cars": layout.lengths[0] if counts_trains or service.max_trains else 0,
    }
    return np.array([tuple(values[name] for name in state.RULES.names or ())], state.RULES)[0]


def _crossings(way: Scenario, width: int) -> tuple[Ints, Floats, Floats]:
    """As the arrivals of one origin, but for those who cross each section and then for everybody."""
    rows, everybody = way.passengers, len(way.line) - 1
    start, end = rows.start - way.offset[rows.origin], rows.end - way.offset[rows.origin]
    knots = np.concatenate([[-NEVER], np.union1d(start, end), [NEVER]])
    change, number = np.zeros((2, len(knots), width))
    for time, rate in ((start, rows.count / (end - start)), (end, rows.count / (start - end))):
        np.add.at(change, (knots.searchsorted(time), rows.origin), rate)
        np.add.at(change, (knots.searchsorted(time), rows.destination), -rate * (rows.destination < everybody))
        np.add.at(change[:, everybody], knots.searchsorted(time), rate)
    change[:, :everybody] = change[:, :everybody].cumsum(axis=1)
    rates = change.cumsum(axis=0)
    rates[-2:] = 0
    number[1:] = (rates[:-1] * np.diff(knots)[:, None]).cumsum(axis=0)
    return knots, number, rates


def _demand(evaluator: Evaluator, epoch: int, cells: int) -> Demand:
    """Each station's clock is set back by its offset."""
    parts, width = [], evaluator.arrays.arrivals.rate.shape[1]
    for way, arrays in zip(evaluator.scenario.ways, evaluator.ways, strict=True):
        arrivals = arrays.arrivals
        origins = list(map(slice, arrivals.first[:-2], arrivals.first[1:-1]))
        parts += [
            (arrivals.knot[at] - late, arrivals.number[at], arrivals.rate[at])
            for at, late in zip(origins, way.offset, strict=False)
        ]
        parts.append(_crossings(way, width))
    knots = np.concatenate([part[0] for part in parts]) - epoch
    base = np.concatenate([part[1] for part in parts], out=aligned_zeros(len(knots), width))
    rate = np.concatenate([part[2] for part in parts], out=aligned_zeros(len(knots), width))
    base -= rate * knots[:, None]
    times, firsts = epoch + np.arange(cells) * CELL_S, np.cumsum([0, *(len(part[0]) for part in parts)])
    knot_at = np.array(
        [first + part[0].searchsorted(times, "right") - 1 for part, first in zip(parts, firsts, strict=False)], np.int32
    )
    run_s = np.array([np.append(way.line.sections.run_s, 0.0) for way in evaluator.scenario.ways])
    return Demand(np.ascontiguousarray(knot_at.reshape(2, -1, cells).swapaxes(1, 2)), knots, base, rate, run_s)


def _freight(evaluator: Evaluator, epoch: int) -> tuple[FreightState, int]:
    """Also the size of a backlog. Directions with fewer yards are filled up with empty ones."""
    ways = [way.freight for way in evaluator.scenario.ways]
    yards = np.zeros((2, max(len(np.unique(cargo.origin)) for cargo in ways)), state.YARD)
    yards["station"] = len(evaluator.scenario.line)
    lots, first, size = np.zeros(sum(len(cargo.boxes) for cargo in ways), state.LOT), 0, 0
    for way, cargo in enumerate(ways):
        pairs, pair = np.unique(cargo.origin * len(evaluator.scenario.line) + cargo.destination, return_inverse=True)
        these = lots[first : first + len(pair)]
        these["destination"], these["ready"], these["boxes"] = cargo.destination, cargo.ready - epoch, cargo.boxes
        these["pair"] = pair
        for number in range(len(pairs)):
            these["upto"][pair == number] = cargo.boxes[pair == number].cumsum()
        for place, origin in enumerate(np.unique(cargo.origin)):
            start, end = first + cargo.origin.searchsorted([origin, origin + 1])
            yards[way, place] = origin, start, end, len(pairs) + place
        first, size = first + len(pair), max(size, len(pairs) + yards.shape[1])
    return FreightState(lots, yards, np.array([way.lots.per_car_and_stop for way in evaluator.ways])), size


def tables_of(evaluator: Evaluator, layout: GeneLayout, counts_trains: bool = False) -> Tables:
    """The trains under way are counted if the scenario limits them, or if `counts_trains`."""
    # Cell 0 holds the stock that the day begins with, so nothing may happen in it.
    epoch = layout.earliest - 3 * CELL_S
    rules = _rules(layout, epoch, counts_trains)
    cells = int(rules["latest"] + layout.offsets.max() + rules["turn_s"]) // CELL_S + 3
    freight, backlog_size = _freight(evaluator, epoch)
    constant = np.zeros(TALLIES)
    for way in evaluator.scenario.ways:
        rows, left = way.passengers, way.offset[way.passengers.origin]
        constant[Tally.WAIT_S] -= rows.count @ ((rows.start + rows.end) / 2 - left - epoch)
        constant[Tally.RIDE_S] += rows.count @ ((way.offset - way.dwell_s)[rows.destination] - left)
    return Tables(rules, _demand(evaluator, epoch, cells), freight, cells, backlog_size, constant)


def _turns(layout: GeneLayout) -> state.Records:
    rules, turns = layout.scenario.rules, np.zeros(layout.turns.shape, state.TURN)
    for row, way, stations, depots in zip(turns, layout.scenario.ways, layout.turns, (1, -1), strict=True):
        row["station"], row["offset"], row["km"] = stations, way.offset[stations], way.line.position[stations]
        row["depot"] = np.arange(len(stations))[::depots]
        row["has_limit"] = np.isfinite(way.line.sidings[stations])
        # A coupling that takes longer than the stop would delay the train.
        row["allows_joining"] = way.dwell_s[stations] >= rules.couple_s * rules.signalled
    return turns


def routes_of(layout: GeneLayout, stops: Packed) -> Routes:
    """For stop patterns by direction, pattern and station."""
    rules, stations = layout.scenario.rules, stops.shape[-1]
    dwell_s = np.array([way.dwell_s for way in layout.scenario.ways])[:, None]
    inner = (np.arange(stations) > 0) & (np.arange(stations) < stations - 1)
    passes, gain_s = 1 - stops, rules.skip_gain_s * rules.signalled
    lead_s = (passes * (dwell_s + gain_s)).cumsum(axis=-1) - passes * gain_s
    calls = np.zeros(stops.shape, state.CALL)
    calls["leaves"] = layout.offsets[:, None] - lead_s - dwell_s * (np.arange(stations) == stations - 1)
    calls["arrives"] = calls["leaves"] - dwell_s * stops * inner
    calls["lead_s"], calls["stops"] = lead_s, stops
    calls["starts_before"] = stops.cumsum(axis=-1) - stops

    def behind(ahead: str, following: str, more_s: Ints | int = 0) -> Packed:
        return np.asarray((calls[ahead][:, :, None] - calls[following][:, None] + more_s).max(axis=-1))

    gaps = np.maximum(behind("leaves", "leaves"), behind("arrives", "arrives")).astype(np.int64)
    one_track = np.array([inner & ~way.line.two_tracks for way in layout.scenario.ways])[:, None, None]
    track_free = behind("leaves", "arrives", rules.clear_s * one_track)
    gaps = np.maximum(gaps + rules.min_headway_s, track_free) if rules.signalled else gaps + 1
    patterns = np.zeros(stops.shape[:2], state.PATTERN)
    patterns["latest_first"], patterns["earliest_last"] = layout.extents(stops)
    patterns["saved_s"] = lead_s[..., -1]
    patterns["in_use"] = passes.any(axis=-1) | (np.arange(layout.patterns) == 0)
    serves = aligned_zeros(patterns.size * layout.turns.shape[1], -(-stations // LANES) * LANES)
    reached = np.arange(stations) <= layout.turns[:, None, :, None]
    serves[:, :stations] = (stops[:, :, None] * reached).reshape(-1, stations)
    return Routes(_turns(layout), patterns, calls, gaps, serves)
