"""Trips as a timetable writes them, and the arrivals and departures that follow from that."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple, NoReturn

from scenarios.tables.values.clocks import clock_gap
from simcore import limits
from simcore.clock import DAY_S, short_time
from simcore.errors import InputError, printable
from simcore.model.scenario import Scenario
from simcore.model.scenario.validation import reversal_fault


class Call(NamedTuple):
    """What a file says of a trip at one station, in its row `row`. A time that it leaves open is None."""

    row: int
    arrival: int | None = None
    departure: int | None = None
    stops: bool = True

    @property
    def times(self) -> list[int]:
        return [time for time in (self.arrival, self.departure) if time is not None]


@dataclass
class WrittenTrip:
    """`calls` are by station, in the order of the file. `place` names the trip's cell in a row of the file.

    One that `is_empty` is marked as an empty run, so whatever cars it has are empty.
    """

    name: str
    place: Callable[[int], str]
    calls: dict[int, Call] = field(default_factory=dict)
    unit: str = ""
    passenger_cars: int | None = None
    freight_cars: int | None = None
    empty_cars: int | None = None
    is_empty: bool = False

    def fail(self, station: int | None, message: str) -> NoReturn:
        call = next(iter(self.calls.values())) if station is None else self.calls[station]
        raise InputError(printable(f"{self.place(call.row)}: {message}"))

    @property
    def timed(self) -> list[int]:
        return [station for station, call in self.calls.items() if call.times]

    @property
    def start(self) -> int:
        return min((self.calls[station].times[-1] for station in self.timed), default=0)

    def elapsed_s(self, stations: list[int]) -> int:
        """The time from the first of these stations to the last; negative if the trip runs the other way."""
        times = [self.calls[station].times[0] for station in stations]
        return sum(clock_gap(one, other) for one, other in pairwise(times))


def latest_time(scenario: Scenario) -> int:
    """A trip may leave at the latest time of a plan, be held up, and still has to run."""
    return limits.LATEST_S + DAY_S + int(scenario.offsets.max())


def route_of(trip: WrittenTrip, scenario: Scenario) -> list[int]:
    """The trip's stations in running order, which its times show."""
    line = scenario.line
    timed = sorted(trip.timed)
    if len(timed) < 2:
        trip.fail(timed[0] if timed else None, "a trip needs times at two stations or more. Add them, or remove it.")
    for upper, lower in pairwise(timed):
        if not line.tree.direct[upper, lower]:
            fault = reversal_fault(line, upper, lower, "a trip")
            trip.fail(lower, f"{fault} A trip leaves the other branches empty.")
    elapsed_s = trip.elapsed_s(timed)
    runs_down = elapsed_s > 0 if elapsed_s else trip.timed[0] < trip.timed[-1]
    return line.path(timed[0], timed[-1]) if runs_down else line.path(timed[-1], timed[0])


def continue_past_midnight(trip: WrittenTrip, route: list[int]) -> None:
    """Let the times run on where the clock starts again at midnight."""
    stations = [station for station in route if station in trip.calls]
    written = [time for station in stations for time in trip.calls[station].times]
    # A spreadsheet shows 24:07 as 00:07, but leaves a text such as "pass 24:09" as it is.
    skips_a_day = any(later - time >= DAY_S for time, later in pairwise(written))
    latest = 0
    floor = max(written) - DAY_S // 2 if skips_a_day else 0
    for station in stations:
        times: list[int | None] = []
        for time in (trip.calls[station].arrival, trip.calls[station].departure):
            if time is not None:
                time += DAY_S * max(0, (latest - time + DAY_S // 2) // DAY_S, math.ceil((floor - time) / DAY_S))
                if time < latest:
                    fault = f"{short_time(time % DAY_S)} is before the trip's {short_time(latest % DAY_S)} just before"
                    trip.fail(station, f"{fault}. Correct one of the two; a second trip needs a name of its own.")
                latest = time
            times.append(time)
        trip.calls[station] = trip.calls[station]._replace(arrival=times[0], departure=times[1])


class MissingTimes:
    """Fills in the times that a trip leaves open, and counts them."""

    def __init__(self, scenario: Scenario) -> None:
        line = scenario.line
        sections = scenario.line.sections
        self._ends = line.tree.ends.tolist()
        self._section_of = line.tree.section_of.tolist()
        self._usual_s = sections.run_s.tolist(), sections.back_run_s.tolist()
        self._least_s = sections.min_run_s.tolist(), sections.back_min_run_s.tolist()
        self._dwell_s = scenario.dwell_s.tolist()
        self._least_dwell_s = scenario.min_dwell_s.tolist()
        self._gain_s = scenario.rules.skip_gain_s if scenario.rules.signalled else 0
        self.arrivals = self.departures = self.passes = 0

    def _run_s(self, times: tuple[list[int], list[int]], stretch: list[int], from_a_run: bool) -> list[int]:
        """By section of a stretch whose inner stations are passed."""
        return [
            max(1, times[here > there][self._section_of[here][there]] - (self._gain_s if step or from_a_run else 0))
            for step, (here, there) in enumerate(pairwise(stretch))
        ]

    def _at_the_start(self, station: int, call: Call) -> tuple[int, int]:
        leaves = call.times[-1]
        if self._ends[station]:
            return leaves, leaves
        return (call.times[0] if len(call.times) == 2 else leaves - self._dwell_s[station]), leaves

    def _on_the_way(self, station: int, call: Call, left: int, earliest: int, is_last: bool) -> tuple[int, int]:
        """The trip `left` the last station that has a time, and cannot be here before `earliest`."""
        first, last = call.times[0], call.times[-1]
        if self._ends[station]:
            return first, first
        if len(call.times) == 2 or not call.stops:
            return first, last
        dwell_s = self._dwell_s[station]
        # The one time at a trip's last station is its arrival, unless the run leaves room for a dwell before it.
        if call.departure is None or (is_last and last - dwell_s < earliest):
            self.departures += not is_last
            return first, first + dwell_s
        self.arrivals += 1
        return max(left, last - dwell_s, min(earliest, last - self._least_dwell_s[station])), last

    def times(self, trip: WrittenTrip, route: list[int]) -> list[tuple[int, int]]:
        """The arrival and the departure at each station of the route."""
        timed = [step for step, station in enumerate(route) if station in trip.calls and trip.calls[station].times]
        times = [self._at_the_start(route[0], trip.calls[route[0]])]
        for since, until in pairwise(timed):
            stretch = route[since : until + 1]
            came, left = times[-1]
            from_a_run = came == left and not trip.calls[stretch[0]].stops
            usual, least = (self._run_s(kind, stretch, from_a_run) for kind in (self._usual_s, self._least_s))
            call = trip.calls[stretch[-1]]
            arrives, leaves = self._on_the_way(stretch[-1], call, left, left + sum(least), until == timed[-1])
            if call.departure is None and until != timed[-1]:
                following = trip.calls[route[timed[timed.index(until) + 1]]]
                leaves = min(leaves, following.times[0])
            shares = list(accumulate(usual if arrives - left >= sum(usual) else least))
            passing = [left + (arrives - left) * share // shares[-1] for share in shares[:-1]]
            self.passes += len(passing)
            times += [*zip(passing, passing, strict=True), (arrives, leaves)]
        return times
