"""Names the trains of a timetable that has been read which no railway could run."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from scenarios.files.times.written import WrittenTrip
from scenarios.tables.notes import FileNotes, quoted
from scenarios.tables.table import folded
from scenarios.tables.values.clocks import HALF_DAY_S, fits_12_hours
from scenarios.tables.words import Words
from simcore.arrays import Flags, Ints
from simcore.clock import DAY_S, HOUR_S, short_time
from simcore.errors import listing
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario

FASTEST_KMH = 400
# No train runs a section this many times as fast as the line's shortest time; nor takes this much longer than usual.
_FASTER = 4
_LONG_S = 1800


def _duration(seconds: int) -> str:
    if seconds < 120:
        return f"{seconds} s"
    return f"{seconds / 60:.0f} min" if seconds < 2 * HOUR_S else f"{seconds / HOUR_S:.0f} hours"


def _holds_up_the_line(at: int, begins: Ints, ends: Ints, ordinary: Flags) -> bool:
    """Whether the `ordinary` runs or stops at the place of a long one wait for it, and go on soon after.

    So it is with a real hold or block. A mistyped time delays no other train.
    """
    following = ends[ordinary & (begins > begins[at])]
    return bool(len(following)) and bool(ends[at] <= following.min() <= ends[at] + _LONG_S)


def _long_stops(timetable: Timetable, scenario: Scenario) -> Iterator[str]:
    plan = timetable.plan
    stand_s = timetable.departure - timetable.arrival
    is_long = stand_s > scenario.dwell_s + _LONG_S
    for row, station in np.argwhere(is_long):
        onward = plan.next_station[:, station]
        same_way = onward == onward[row] if onward[row] >= 0 else plan.direction == plan.direction[row]
        ordinary = same_way & ~is_long[:, station]
        if not _holds_up_the_line(row, timetable.arrival[:, station], timetable.departure[:, station], ordinary):
            yield f"{plan.trips[row]} stands {_duration(stand_s[row, station])} at {plan.stations[station]}"


def warn_of_odd_times(timetable: Timetable, scenario: Scenario, noted: FileNotes) -> None:
    """They are never refused, since a train that was held while others passed it has such times too."""
    plan = timetable.plan
    line = scenario.line
    sections = scenario.line.sections
    trips, stations = timetable.calls()
    goes_on = trips[1:] == trips[:-1]
    trip, here, there = trips[1:][goes_on], stations[:-1][goes_on], stations[1:][goes_on]
    section = line.tree.section_of[here, there]
    is_back = here > there
    leaves, arrives = timetable.departure[trip, here], timetable.arrival[trip, there]
    run_s = arrives - leaves
    usual_s = np.where(is_back, sections.back_run_s[section], sections.run_s[section])
    least_s = np.where(is_back, sections.back_min_run_s[section], sections.min_run_s[section])
    km = np.zeros(len(trip)) if line.km is None else np.abs(line.km[there] - line.km[here])
    longest_s = run_s + timetable.rounding_s + scenario.rules.skip_gain_s
    is_fast = longest_s < np.minimum(least_s, np.maximum(least_s / _FASTER, km * HOUR_S / FASTEST_KMH))

    def run(at: int) -> str:
        kmh = km[at] * HOUR_S / max(1, run_s[at])
        speed = f", at {'' if run_s[at] > 0 else 'over '}{kmh:,.0f} km/h" if is_fast[at] and kmh else ""
        way = f"from {line.stations[here[at]]} to {line.stations[there[at]]}"
        return f"{plan.trips[trip[at]]} takes {_duration(run_s[at])} {way}{speed}"

    is_slow = run_s > usual_s + _LONG_S
    long = [
        run(at)
        for at in np.flatnonzero(is_slow).tolist()
        if not _holds_up_the_line(at, leaves, arrives, ~is_slow & (here == here[at]) & (there == there[at]))
    ]
    long += _long_stops(timetable, scenario)
    fast = [run(at) for at in np.flatnonzero(is_fast).tolist()]
    if fast:
        noted.warn(f"some times are hardly possible: {listing(fast + long, 3)}. Check them.")
    elif long:
        noted.warn(f"some times are very long: {listing(long, 3)}. Check them, unless those trains were held.")


def run_side_by_side(one: Sequence[WrittenTrip], other: Sequence[WrittenTrip]) -> bool:
    """Whether two sets of trips run the same service at the same hours, as those of two days do."""
    starts = defaultdict(list)
    for side, trips in enumerate((one, other)):
        for trip in trips:
            stops = sorted(station for station in trip.timed if trip.calls[station].stops)
            starts[tuple(stops), trip.elapsed_s(stops) > 0].append((trip.start % DAY_S, side))
    for service in starts.values():
        switches = [after[0] - before[0] for before, after in pairwise(sorted(service)) if before[1] != after[1]]
        fewer = min(sum(side == which for _, side in service) for which in (0, 1))
        if 0 in switches or len(switches) >= max(3, fewer / 2):
            return True
    return False


def _by_way(trips: Sequence[WrittenTrip]) -> Iterable[list[WrittenTrip]]:
    ways = defaultdict(list)
    for trip in trips:
        ways[trip.elapsed_s(sorted(trip.timed)) > 0].append(trip)
    return ways.values()


def doubt_12_hours(trips: Sequence[WrittenTrip], texts: Iterable[str], noted: FileNotes) -> None:
    """A 12-hour clock without AM and PM shows where the trains seem to start the morning again."""
    times = [time for trip in trips for call in trip.calls.values() for time in call.times]
    if not all(map(fits_12_hours, times)) or any(re.search(r"^0|:\d\d:|m\W*$", text.lower()) for text in texts):
        return
    for before, trip in (pair for way in _by_way(trips) for pair in pairwise(way)):
        if before.start - trip.start > HALF_DAY_S // 4:
            noted.doubt(
                f"the train at {short_time(trip.start)} follows one at {short_time(before.start)}, and no time is "
                "past 12:59, so this may be a 12-hour clock. Add AM or PM, in a row or to the times; or write them "
                "with two digits on a 24-hour clock.",
                "Until then they are all taken as on a 24-hour clock.",
            )
            return


def doubt_two_days(trips: Sequence[WrittenTrip], noted: FileNotes) -> None:
    """`trips` are in the order of the file, which may go through the hours once for each day."""
    seen: dict[object, WrittenTrip] = {}
    for trip in trips:
        if not trip.name:
            continue
        twin = seen.setdefault((folded(trip.name), tuple(trip.timed), trip.elapsed_s(trip.timed) > 0), trip)
        if twin is not trip and abs(twin.start - trip.start) < abs(trip.elapsed_s(trip.timed)):
            noted.doubt(
                f"train '{trip.name}' runs twice at once, from {short_time(trip.start)}, so two days may be laid over "
                "each other. Keep one day's trains, or give each train its own name.",
                "Until then both run.",
            )
            return
    for way in _by_way(trips):
        restarts = [at for at in range(1, len(way)) if 0 < way[at - 1].start - way[at].start < DAY_S - 4 * HOUR_S]
        if 1 <= len(restarts) <= 2 and min(np.diff([0, *restarts, len(way)])) >= 3:
            at = restarts[0]
            # A single train that is listed too soon, as one that was held, does not end a day.
            if way[at - 2].start >= way[at].start and run_side_by_side(way[:at], way[at:]):
                noted.warn(
                    f"from train '{way[at].name}' on, the same service runs through the same hours again, so two days "
                    "may be laid over each other. Keep one day's trains; if they are that, put them in order of time."
                )
                return


def doubt_empty_names(trips: Sequence[WrittenTrip], words: Words, noted: FileNotes) -> None:
    if names := [trip.name for trip in trips if not trip.is_empty and words.mentions(trip.name, "empty")]:
        advice = "If it is one, write Empty in a cell of its own; if not, rename it."
        noted.doubt(f"the name {quoted(names)} seems to mark an empty run. {advice}", "Until then it takes riders.")
