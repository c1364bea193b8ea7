"""The signalling rules, as limits on how many of some berths and runs may be used."""

from collections.abc import Iterator
from typing import NamedTuple

from optimize.rescheduling.network import Berth, Network
from optimize.rescheduling.paths import Arc, Move
from simcore.model.scenario import Scenario


class Conflict(NamedTuple):
    among: tuple[Berth | Arc, ...]
    at_most: int


class _Span(NamedTuple):
    """A berth holds something from `start`, and no longer at `end`."""

    start: int
    end: int
    berth: Berth


def _overlaps(spans: list[_Span], at_most: int) -> Iterator[Conflict]:
    """Each largest set of berths whose spans share a second, if it has too many."""
    spans = sorted(spans, key=lambda span: span.start)
    held: list[_Span] = []
    for place, span in enumerate(spans):
        held = [other for other in held if other.end > span.start] + [span]
        is_largest = place + 1 == len(spans) or any(other.end <= spans[place + 1].start for other in held)
        berths = tuple(dict.fromkeys(other.berth for other in held))
        if is_largest and len(berths) > at_most:
            yield Conflict(berths, at_most)


def _least_gap_s(scenario: Scenario, one: Move, other: Move) -> int:
    crosses = scenario.line.tree.junctions[one.station] and one.side != other.side
    return scenario.rules.junction_s if crosses else scenario.rules.min_headway_s


def _headways(scenario: Scenario, berths: list[Berth], leaves: bool) -> Iterator[Conflict]:
    moves = [(move, berth) for berth in berths for move in berth.moves if move.leaves == leaves]
    if not moves:
        return
    rules = scenario.rules
    gap_s = rules.min_headway_s
    if scenario.line.tree.junctions[moves[0][0].station]:
        for side in sorted({move.side for move, _ in moves}):
            yield from _overlaps([_Span(m.time, m.time + gap_s, berth) for m, berth in moves if m.side == side], 1)
        gap_s = min(rules.junction_s, gap_s)
    if gap_s:
        yield from _overlaps([_Span(move.time, move.time + gap_s, berth) for move, berth in moves], 1)


def _tracks(scenario: Scenario, station: int, berths: list[Berth]) -> Iterator[Conflict]:
    spans = []
    for berth in berths:
        comes = min(call.source.time for call in berth.calls)
        free = max(max(call.target.time + scenario.rules.clear_s, call.source.time + 1) for call in berth.calls)
        spans.append(_Span(comes, free, berth))
    return _overlaps(spans, 1 + int(scenario.line.two_tracks[station]))


def _too_soon(scenario: Scenario, notice: int, past: list[Move], berth: Berth) -> bool:
    """Whether a berth comes too close behind the moves that were made at its platform."""
    for move in (move for move in berth.moves if move.time > notice):
        has_one_track = not (scenario.line.two_tracks[move.station] or scenario.line.tree.ends[move.station])
        for made in past:
            if made.leaves == move.leaves and move.time - made.time < _least_gap_s(scenario, made, move):
                return True
            if has_one_track and made.leaves and not move.leaves and move.time - made.time < scenario.rules.clear_s:
                return True
    return False


def _order_in_section(network: Network, runs: list[Arc]) -> Iterator[Conflict]:
    """A train that is between stations at the notice comes in as one, and none overtakes it."""
    situation = network.situation
    caught = [arc for arc in runs if arc.source.time <= situation.notice and arc not in situation.planned]
    for source in sorted({arc.source for arc in caught}):
        choices = [arc for arc in caught if arc.source == source]
        for other in runs:
            if other.source == source:
                yield Conflict(tuple(dict.fromkeys([*choices, other])), 1)
            elif other.source > source and other.target <= choices[-1].target:
                yield Conflict((*(arc for arc in choices if arc.target >= other.target), other), 1)
            elif other.source < source and other in situation.planned:
                yield Conflict((*(arc for arc in choices if arc.target <= other.target), other), 1)


def conflicts_of(network: Network) -> Iterator[Conflict]:
    """Beyond the horizon there is only the plan, which has none."""
    situation = network.situation
    scenario, rules = situation.scenario, situation.scenario.rules
    if not rules.signalled:
        return
    recent = situation.notice - max(rules.min_headway_s, rules.junction_s, rules.clear_s)
    past = {move for moves in situation.made for move in moves if move.time >= recent}
    for (direction, station), all_berths in network.berths.items():
        berths = [berth for berth in all_berths if min(berth.moves).time <= network.horizon]
        made_here = [move for move in past if move.platform == (direction, station)]
        yield Conflict(tuple(berth for berth in berths if _too_soon(scenario, situation.notice, made_here, berth)), 0)
        yield from _headways(scenario, berths, leaves=False)
        yield from _headways(scenario, berths, leaves=True)
        if not scenario.line.tree.ends[station]:
            yield from _tracks(scenario, station, berths)
    for runs in network.runs.values():
        yield from _order_in_section(network, runs)
