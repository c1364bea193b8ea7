"""All that trains may do from the notice on: the plan's own runs and calls, spare runs, longer stops and turns.

Any choice among these keeps the rules, as long as it stays within the limits of `conflicts`.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimize.rescheduling.paths import SIDING, Arc, Move, Situation, run

# When an incident ends, a train in the queue behind it gets one of this many departures.
QUEUE_DEPARTURES = 4
# A queue reaches this many stations beyond the first at which trains can turn instead.
QUEUE_STATIONS = 2
# Spare runs are between this many seconds apart.
LEAST_STEP_S, MOST_STEP_S = 90, 300
# Gaps in the plan are filled with spare runs for this long after the last incident.
SPARE_RUNS_S = 30 * 60
Platform = tuple[int, int]
Section = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Berth:
    """Calls that hold one station track together, since they share an arrival or a departure."""

    calls: tuple[Arc, ...]

    @property
    def moves(self) -> set[Move]:
        return {move for call in self.calls for move in call}


def _leaving_from(runs: list[Arc], time: int) -> int:
    """The place of the first of a section's runs that leaves at this time or later."""
    return bisect_left(runs, time, key=lambda arc: arc.source.time)


def _linked(calls: list[Arc]) -> list[list[Arc]]:
    """The calls at one platform, in groups that share seconds of arrival or departure."""
    group_at: dict[tuple[int, bool], list[Arc]] = {}
    for call in calls:
        found = (other for move in call for other in group_at.get((move.time, move.leaves), ()))
        group = list(dict.fromkeys([*found, call]))
        group_at |= {(move.time, move.leaves): group for member in group for move in member}
    return list({group[0]: group for group in group_at.values()}.values())


class Network:
    """Trains may differ from the plan until `horizon`. If `flexible`, any train may be held anywhere.

    `runs` are by section and in order of departure, and `berths` by platform.
    """

    def __init__(self, situation: Situation, horizon: int, flexible: bool) -> None:
        self.situation = situation
        self.horizon = horizon
        self._disruption = situation.disruption
        self._scenario = scenario = situation.scenario
        self._tree = scenario.line.tree
        self._headway_s = scenario.rules.min_headway_s
        # Nothing new may come so near the horizon that it hinders the plan beyond it.
        self._latest = horizon - self._headway_s - scenario.rules.clear_s
        # Late in the recovery only the plan's paths are used, which keeps the program small.
        self._busy_until = self._latest if flexible else min(self._latest, self._disruption.ends + SPARE_RUNS_S)
        self._flexible = flexible
        self._queue_departures = 3 * QUEUE_DEPARTURES if flexible else QUEUE_DEPARTURES
        self._queues = self._queue_ends()
        self.runs: dict[Section, list[Arc]] = defaultdict(list)
        self.berths: dict[Platform, list[Berth]] = defaultdict(list)
        self._planned_calls: dict[Platform, list[Arc]] = defaultdict(list)
        for arc in sorted(filter(situation.can_start, situation.planned)):
            if not arc.is_run:
                self._planned_calls[arc.source.platform].append(arc)
            elif arc.source.time <= situation.notice or not self._is_blocked(arc):
                self.runs[arc.source.section].append(arc)
        for direction in range(scenario.directions):
            for station in sorted(range(len(scenario.line)), reverse=bool(direction)):
                self._add_station(direction, station)

    @property
    def arcs(self) -> list[Arc]:
        calls = (call for berths in self.berths.values() for berth in berths for call in berth.calls)
        return list(dict.fromkeys([*(arc for runs in self.runs.values() for arc in runs), *calls]))

    def _is_blocked(self, arc: Arc) -> bool:
        return self._disruption.is_blocked(arc.source.section, arc.source.time, arc.target.time)

    def _neighbours(self, direction: int, station: int) -> tuple[list[int], list[int]]:
        """The stations from which trains come, and those to which they go."""
        above = [other for other in self._tree.neighbours(station) if other < station]
        below = [other for other in self._tree.neighbours(station) if other > station]
        return (below, above) if direction else (above, below)

    def _queue_ends(self) -> dict[Platform, list[int]]:
        """By platform at which trains may have to queue, the times at which the incidents ahead of it end."""
        disruption, plan = self._disruption, self._disruption.planned.plan
        causes = [(block.direction, block.first, block.end) for block in disruption.blocks]
        for hold in disruption.holds:
            # A trip that comes late is held for as long, and so until later.
            times = {disruption.held_until(hold), int(disruption.waiting.actual.departure[hold.row, hold.station])}
            causes += [(int(plan.direction[hold.row]), hold.station, time) for time in sorted(times)]
        ends: dict[Platform, list[int]] = defaultdict(list)
        for direction, first, end in causes:
            # Each station comes with how far it lies beyond a turning station, or None before the first.
            stations: list[tuple[int, int | None]] = [(first, None)]
            for station, beyond in stations:
                ends[direction, station].append(end)
                # A junction cannot turn the trains of two branches as fast as they come.
                turns_all = disruption.may_turn[station] and not self._tree.junctions[station]
                if beyond is None and turns_all and not self._flexible:
                    beyond = 0
                if beyond != QUEUE_STATIONS:
                    further = None if beyond is None else beyond + 1
                    stations += [(before, further) for before in self._neighbours(direction, station)[0]]
        return ends

    def _add_station(self, direction: int, station: int) -> None:
        """The runs into it must be there already. It adds the runs out of it, and its berths."""
        platform = direction, station
        behind, ahead = self._neighbours(direction, station)
        for before in behind:
            self._add_runs_under_way((before, station))
        arrivals = sorted({arc.target for before in behind for arc in self.runs[before, station]})
        trains = self._standing_trains(platform) + [[move] for move in arrivals if move.time <= self._latest]
        trains += self._joining_trains(platform)
        as_planned = {call.source for call in self._planned_calls[platform] if self._leads_on(call)}
        for after in ahead:
            wanted = [self._ready(train) for train in trains if not as_planned.issuperset(train)]
            self._add_spare_runs(direction, (station, after), sorted([*wanted, *self._queue_times(platform)]))
        berths = self.berths[platform]
        berths += map(self._planned_berth, _linked(self._planned_calls[platform]))
        departures = [self._open_departures((station, after)) for after in ahead]
        others = [
            berth for train in trains for berth in self._other_berths(train, departures, as_planned.issuperset(train))
        ]
        if self._disruption.may_turn[station]:
            others += self._turning_berths(trains, [move for moves in departures for move in moves])
        # A call that two berths had would be in conflict with itself. The larger berth keeps it.
        known = {call for berth in berths for call in berth.calls}
        for berth in sorted(others, key=lambda berth: -len(berth.calls)):
            if known.isdisjoint(berth.calls):
                berths.append(berth)
                known.update(berth.calls)

    def _leads_on(self, call: Arc) -> bool:
        """Whether a planned call ends its trip, or is followed by a run that is still possible."""
        if call.target.side == SIDING:
            return True
        runs = self.runs[call.target.section]
        place = _leaving_from(runs, call.target.time)
        return place < len(runs) and runs[place].source == call.target

    def _standing_trains(self, platform: Platform) -> list[list[Move]]:
        """The arrivals of those who stand at a platform at the notice. Those on one track are one train."""
        situation = self.situation
        booked_out: dict[int, list[Move]] = defaultdict(list)
        one_track = self._scenario.rules.signalled and not self._scenario.line.two_tracks[platform[1]]
        for move, (row, *_) in sorted(situation.under_way.items()):
            if move.platform == platform and not move.leaves:
                booked_out[0 if one_track else situation.booked[row][len(situation.made[row])].time].append(move)
        return list(booked_out.values())

    def _joining_trains(self, platform: Platform) -> list[list[Move]]:
        """The arrivals of trips that are planned to join here. They may also be held or turned as one train."""
        arrivals: dict[Move, list[Move]] = defaultdict(list)
        for source, target in self._planned_calls[platform]:
            if source.side != SIDING and target.time <= self._latest:
                arrivals[target].append(source)
        return [train for train in arrivals.values() if len(train) > 1 and train[-1].time > self.situation.notice]

    def _ready(self, train: list[Move]) -> int:
        """When a train that has stopped can leave."""
        stop_s = int(self._scenario.dwell_s[train[0].station])
        if len(train) > 1:
            stop_s = max(stop_s, self._scenario.rules.couple_s)
        return max(max(move.time + stop_s, self.situation.earliest.get(move, 0)) for move in train)

    def _queue_gap_s(self, station: int) -> int:
        """How closely stopping trains can follow each other there."""
        return max(self._headway_s, int(self._scenario.dwell_s[station]) + self._scenario.rules.clear_s)

    def _queue_times(self, platform: Platform) -> list[int]:
        """When the trains of a queue could leave, one behind the other."""
        gap_s = self._queue_gap_s(platform[1])
        return [
            end + place * gap_s for end in self._queues.get(platform, ()) for place in range(self._queue_departures)
        ]

    def _add_runs_under_way(self, section: Section) -> None:
        """A train that is between stations may come in as soon as it can. In a queue it may also come in later."""
        situation, runs = self.situation, self.runs[section]
        caught = sorted(move for move in situation.under_way if move.leaves and move.section == section)
        arrivals = [arc.target.time for arc in runs]
        gap_s = self._queue_gap_s(section[1])
        for move in caught:
            earliest = situation.earliest[move]
            ends = self._queues.get((move.direction, section[1]), []) + self._queues.get(move.platform, [])
            times = [] if any(arc.source == move for arc in runs) else [earliest]
            if self._scenario.rules.signalled and (times or ends or self._flexible):
                free_at = max([earliest, *ends])
                times += [free_at + place * gap_s for place in range(self._queue_departures + len(caught))]
                times += [time for time in arrivals if earliest <= time <= times[-1]]
                rows = situation.under_way[move]
                times += self._disruption.waiting.actual.arrival[rows, section[1]].clip(earliest).tolist()
            for time in set(times):
                arc = run(move.direction, section, move.time, time)
                if time <= self._latest and arc not in runs:
                    insort(runs, arc)

    def _add_spare_runs(self, direction: int, section: Section, wanted: list[int]) -> None:
        """Add a run at each wanted time, unless one leaves soon after. From a turning station, fill long gaps too."""
        notice, runs = self.situation.notice, self.runs[section]
        run_s = self._scenario.line.sections.run_between_s(*section)
        planned = [arc for arc in runs if arc.source.time > notice]
        # Each spare run comes with the span in which another departure makes it needless.
        spares = [(time, time, time + max(self._headway_s, LEAST_STEP_S) // 4) for time in wanted]
        gap_s = 1
        if self._disruption.may_turn[section[0]] or self._tree.junctions[section[0]]:
            gap_s = self._headway_s
            step_s = self._step_s(planned)
            spares += [
                (time, time - step_s + 1, time + step_s - 1) for time in range(notice, self._busy_until, step_s // 4)
            ]
        for leaves, earliest, latest in spares:
            near = _leaving_from(runs, max(earliest, notice + 1))
            if near < len(runs) and runs[near].source.time <= latest:
                continue
            arc = run(direction, section, leaves, leaves + run_s)
            is_in_time = leaves > notice and arc.target.time <= self._latest
            if is_in_time and not self._is_blocked(arc) and self._fits_among(planned, arc, gap_s):
                insort(runs, arc)

    def _step_s(self, planned: list[Arc]) -> int:
        """The time between spare runs: a third of the plan's usual gap, as far as the headway allows."""
        soon = sorted({self.situation.notice, *(arc.source.time for arc in planned if arc.source.time <= self.horizon)})
        usual_gap_s = int(np.median(np.diff([*soon, self.horizon])))
        return max(self._headway_s, LEAST_STEP_S, min(usual_gap_s // 3, MOST_STEP_S))

    def _fits_among(self, planned: list[Arc], arc: Arc, gap_s: int) -> bool:
        """A spare run crosses no planned run, and stays `gap_s` ahead of the next. It may displace the one before."""
        place = _leaving_from(planned, arc.source.time)
        if place and planned[place - 1].target.time >= arc.target.time:
            return False
        if place == len(planned):
            return True
        return all(theirs.time - ours.time >= gap_s for ours, theirs in zip(arc, planned[place], strict=True))

    def _open_departures(self, section: Section) -> list[Move]:
        """Those that a train can take from a halt. A run that is booked to gain time by passing is too short."""
        sections = self._scenario.line.sections
        least_s = (sections.back_min_run_s if section[0] > section[1] else sections.min_run_s)[
            self._tree.section_of[section]
        ]
        runs = [arc for arc in self.runs[section] if self.situation.notice < arc.source.time <= self._latest]
        return sorted({arc.source for arc in runs} - {arc.source for arc in runs if arc.seconds < least_s})

    def _with_siding(self, calls: list[Arc]) -> tuple[Arc, ...]:
        """A train's calls, and those by which a unit may leave it for the siding or join it from there."""
        scenario = self._scenario
        arrival, departure = calls[0]
        station, rules = arrival.station, scenario.rules
        may_couple = rules.coupling in ("station", "both") or not rules.signalled
        is_plain = not (self._tree.junctions[station] or self._tree.ends[station])
        is_one_train = len({(call.source.time, call.target.time) for call in calls}) == 1
        has_time = calls[0].seconds >= max(scenario.dwell_s[station], rules.couple_s)
        if not (may_couple and is_plain and is_one_train and has_time and self._disruption.may_turn[station]):
            return tuple(calls)
        more = [Arc(call.source, departure._replace(side=SIDING)) for call in calls if call.source.side != SIDING]
        if arrival.time > self.situation.notice:
            more += [Arc(arrival._replace(side=SIDING), call.target) for call in calls if call.target.side != SIDING]
        return tuple(dict.fromkeys(calls + more))

    def _planned_berth(self, calls: list[Arc]) -> Berth:
        return Berth(self._with_siding(calls) if calls[0].target.time <= self._latest else tuple(calls))

    def _other_berths(self, train: list[Move], departures: list[list[Move]], as_planned: bool) -> Iterator[Berth]:
        """A train may take one of the next departures into each section, or wait in the queue behind an incident."""
        station, ready = train[0].station, self._ready(train)
        ends = [end for end in self._queues.get(train[0].platform, ()) if ready < end + 2 * self._queue_gap_s(station)]
        has_a_choice = self._disruption.may_turn[station] or self._tree.junctions[station] or ends
        for onward in departures:
            later = [move for move in onward if move.time >= ready]
            chosen = later[:2] if has_a_choice or self._flexible or not as_planned else []
            for end in ends:
                chosen += [move for move in later if move.time > end - self._headway_s][: self._queue_departures + 1]
            for departure in dict.fromkeys(chosen):
                yield Berth(self._with_siding([Arc(arrival, departure) for arrival in train]))

    def _turning_berths(self, trains: list[list[Move]], departures: list[Move]) -> Iterator[Berth]:
        """Whole trains end and begin. To spare a full siding, they may stand half a headway longer at the platform."""
        calls: list[list[Arc]] = []
        for train in trains:
            station = train[0].station
            times = [train[0].time] if self._tree.ends[station] else self._turn_times(self._ready(train), 1)
            if all(move.side != SIDING for move in train):
                calls += [[Arc(move, Move(time, True, *move.platform, SIDING)) for move in train] for time in times]
        for move in departures:
            dwell_s = int(self._scenario.dwell_s[move.station])
            times = [move.time] if self._tree.ends[move.station] else self._turn_times(move.time - dwell_s, -1)
            calls += [[Arc(Move(time, False, *move.platform, SIDING), move)] for time in times]
        for berth in calls:
            if self.situation.can_start(berth[0]):
                yield Berth(tuple(berth))

    def _turn_times(self, time: int, sign: int) -> list[int]:
        return [time, time + sign * (self._headway_s // 2)] if self._scenario.rules.signalled else [time]
