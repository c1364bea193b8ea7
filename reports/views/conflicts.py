"""Breaches as a table, and a plan's conflicts: the times that it asks for, and what the timetabler does about them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from reports.views.labels import duration_text
from simcore.arrays import Ints
from simcore.clock import format_time
from simcore.model.line import Line
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.rules.checker import Breach
from simcore.rules.manoeuvres import Manoeuvre, find_manoeuvres
from simcore.timetabler import make_timetable

_DOING = {
    "couple_station": "couple at",
    "couple_section": "couple in",
    "decouple_station": "part at",
    "decouple_section": "part in",
}


class Intended(NamedTuple):
    """The times that a plan asks for: each trip's own, but for the waits of its planned `manoeuvres`."""

    times: Timetable
    manoeuvres: list[Manoeuvre]


class _Times(NamedTuple):
    """A timetable whose times can be changed."""

    plan: Plan
    arrival: Ints
    departure: Ints


def _joining(scenario: Scenario, times: _Times, move: Manoeuvre) -> dict[int, int]:
    """By trip, its departure, if they are timed to come from different branches `junction_s` apart."""
    plan = times.plan
    here = move.station
    rules = scenario.rules
    came_from = plan.tree.toward[here, plan.origin]
    trains = {(times.arrival[row, here], came_from[row]) for row in move.rows if plan.origin[row] != here}
    arrivals = sorted(arrival for arrival, _ in trains)
    if len({before for _, before in trains}) < 2 or (np.diff(arrivals) != rules.junction_s).any():
        return {}
    return dict.fromkeys(move.rows, max(arrivals[-1] + rules.couple_s, times.departure[move.rows, here].max()))


def _parting(scenario: Scenario, times: _Times, move: Manoeuvre, actual: Timetable) -> dict[int, int]:
    """By trip, its departure, if they are timed to come as one train and to go on to different branches."""
    plan, here = times.plan, move.station
    onward = [row for row in move.rows if plan.destination[row] != here]
    if len(set(times.arrival[onward, here])) != 1 or len(set(plan.next_station[onward, here])) < 2:
        return {}
    departures: dict[int, int] = {}
    for second in sorted(set(actual.departure[onward, here])):
        train = [row for row in onward if actual.departure[row, here] == second]
        clear = max(departures.values()) + scenario.rules.junction_s if departures else 0
        departures |= dict.fromkeys(train, max(clear, times.departure[train, here].max()))
    return departures


def _hold(scenario: Scenario, times: _Times, row: int, station: int, until: int) -> None:
    plan, arrival, departure = times
    wait_s = until - departure[row, station]
    if wait_s and departure[row, station] == arrival[row, station] and not plan.stops[row, station]:
        wait_s += scenario.rules.skip_gain_s
    onward = scenario.line.path(station, plan.destination[row])[1:]
    departure[row, station] = until
    arrival[row, onward] += wait_s
    departure[row, onward] += wait_s


def intended_times(scenario: Scenario, actual: Timetable) -> Intended:
    """A conflict is a breach of the rules in these times. To join or part at a junction as planned is none."""
    alone = make_timetable(scenario, actual.plan, hindered=False)
    if scenario.line.tree.is_plain or not scenario.rules.signalled:
        return Intended(alone, [])
    times = _Times(alone.plan, alone.arrival.copy(), alone.departure.copy())
    planned = []
    # They come in running order, so a train that has joined at one junction may part at the next.
    for move in find_manoeuvres(actual):
        if not scenario.line.tree.junctions[move.station]:
            continue
        if move.kind == "couple_station":
            departures = _joining(scenario, times, move)
        elif move.kind == "decouple_station":
            departures = _parting(scenario, times, move, actual)
        else:
            continue
        if departures:
            planned.append(move)
        for row, second in departures.items():
            _hold(scenario, times, row, move.station, second)
    return Intended(Timetable(*times), sorted(planned, key=lambda move: move.time))


def breach_table(breaches: Sequence[Breach]) -> pd.DataFrame:
    rows = [
        (b.rule, b.name, "+".join(b.units), b.place, format_time(b.time), b.missing_s, b.detail, b.direction)
        for b in breaches
    ]
    return pd.DataFrame(rows, columns=["rule", "name", "units", "place", "time", "missing_s", "detail", "direction"])


def manoeuvre_text(manoeuvre: Manoeuvre, names: Sequence[str], line: Line) -> str:
    if manoeuvre.kind == "overtake":
        return f"{names[manoeuvre.rows[0]]} overtakes in the loop at {manoeuvre.place(line)}"
    return f"{'+'.join(names[row] for row in manoeuvre.rows)} {_DOING[manoeuvre.kind]} {manoeuvre.place(line)}"


def remedies(line: Line, conflicts: Sequence[Breach], unhindered: Timetable, actual: Timetable) -> list[str]:
    """For each conflict, how its trips' times differ in the timetable, there or just before."""
    plan = actual.plan
    manoeuvres = defaultdict(list)
    found = []
    names = plan.trips
    origin = plan.origin
    row_of = {name: row for row, name in enumerate(plan.trips)}
    for manoeuvre in find_manoeuvres(actual):
        manoeuvres[manoeuvre.station].append(manoeuvre)
    late_in, late_out = actual.arrival - unhindered.arrival, actual.departure - unhindered.departure
    for conflict in conflicts:
        rows, here = [row_of[name] for name in conflict.units], conflict.station
        steps = [manoeuvre_text(move, names, line) for move in manoeuvres[here] if len(set(move.rows) & set(rows)) > 1]
        starting = [row for row in rows if origin[row] == here]
        before = line.tree.toward[here, origin]
        if len({(actual.departure[row, here], plan.next_station[row, here]) for row in starting}) < len(starting):
            steps.append("they start coupled")
        slowed = {row: late_in[row, here] - late_out[row, before[row]] for row in rows if row not in starting}
        held = {row: late_out[row, here] - (0 if row in starting else late_in[row, here]) for row in rows}
        steps += [f"{names[row]} runs {seconds} s slower" for row, seconds in slowed.items() if seconds > 0]
        steps += [f"{names[row]} is held {seconds} s" for row, seconds in held.items() if seconds > 0]
        earlier = ", ".join(f"{names[row]} is {late_in[row, here]} s later" for row in rows if late_in[row, here])
        remedy = "; ".join(steps) or f"settled further back: {earlier or 'they run coupled'}"
        # What a trip loses here may be the least of it.
        in_all = {row: late_in[row, plan.destination[row]] for row in rows}
        later = [
            f"{names[row]} arrives {seconds} s late"
            for row, seconds in in_all.items()
            if seconds > max(0, slowed.get(row, 0)) + max(0, held[row])
        ]
        found.append(f"{remedy}. In all, {' and '.join(later)}" if later else remedy)
    return found


HindranceKind = Literal["behind", "coupling", "overtaken"]


class Hindrance(NamedTuple):
    """The trip in `row` loses `lost_s` to the trip in `cause`, and arrives `late_s` late in all.

    It first does so at `time`, at `stations`, which are one station or the two of a section; and last at `until`.
    """

    row: int
    cause: int
    kind: HindranceKind
    time: int
    stations: tuple[int, ...]
    until: int
    lost_s: int
    late_s: int


def _cause(actual: Timetable, row: int, station: int, *, leaving: bool) -> tuple[int, HindranceKind]:
    """The trip that set this one's arrival at a station, or its departure from there."""
    plan = actual.plan
    times = (actual.departure if leaving else actual.arrival)[:, station]
    before = plan.tree.toward[station, plan.origin[row]]
    earlier_times = actual.arrival[:, station] if leaving else actual.departure[:, before]
    there = plan.runs[:, station] & (plan.direction == plan.direction[row])
    there[row] = False
    together = there & (times == times[row])
    joining = together & (earlier_times != earlier_times[row])
    if joining.any():
        return int(joining.argmax()), "coupling"
    # A train stops wherever one of its trips does.
    if leaving and not plan.stops[row, station] and (stopping := together & plan.stops[:, station]).any():
        return int(stopping.argmax()), "coupling"
    ahead = np.flatnonzero(there & (times < times[row]))
    if not len(ahead):
        return int((together if together.any() else there).argmax()), "coupling"
    cause = int(ahead[times[ahead].argmax()])
    is_overtaken = leaving and station != plan.origin[row] and earlier_times[cause] > earlier_times[row]
    return cause, "overtaken" if is_overtaken else "behind"


def _losses(scenario: Scenario, actual: Timetable, intended: Timetable, row: int) -> Iterator[Hindrance]:
    """Each section and each station at which a trip falls further behind its intended times."""
    arrival, departure = actual.arrival[row].tolist(), actual.departure[row].tolist()
    late_in = (actual.arrival[row] - intended.arrival[row]).tolist()
    late_out = (actual.departure[row] - intended.departure[row]).tolist()
    path = scenario.line.path(actual.plan.origin[row], actual.plan.destination[row])
    late_s = late_in[path[-1]]
    held = None
    for before, here in zip([None, *path], path, strict=False):
        run_loss_s = 0 if before is None else late_in[here] - late_out[before]
        if before is not None and run_loss_s > 0:
            # A trip that is held where it would have passed also loses the gain of passing.
            is_from_hold = run_loss_s <= scenario.rules.skip_gain_s and not actual.plan.stops[row, before]
            cause = held if held and is_from_hold else _cause(actual, row, here, leaving=False)
            time = (departure[before] + arrival[here]) // 2
            yield Hindrance(row, *cause, time, (before, here), here, run_loss_s, late_s)
        stop_loss_s = late_out[here] - (0 if before is None else late_in[here])
        held = _cause(actual, row, here, leaving=True) if stop_loss_s > 0 and here != path[-1] else None
        if held:
            yield Hindrance(row, *held, departure[here] - stop_loss_s, (here,), here, stop_loss_s, late_s)


def hindrances(scenario: Scenario, actual: Timetable) -> list[Hindrance]:
    """Where the timetabler holds or slows a trip for another, by time. They are read from the times that it gives."""
    intended = intended_times(scenario, actual).times
    found: dict[tuple[int, int, HindranceKind], Hindrance] = {}
    for row in np.flatnonzero((actual.departure != intended.departure).any(axis=1)).tolist():
        for loss in _losses(scenario, actual, intended, row):
            key = loss.row, loss.cause, loss.kind
            first = found.get(key)
            found[key] = first._replace(until=loss.until, lost_s=first.lost_s + loss.lost_s) if first else loss
    return sorted(found.values(), key=lambda hindrance: hindrance.time)


def hindrance_text(hindrance: Hindrance, plan: Plan) -> str:
    trip, other = plan.trips[hindrance.row], plan.trips[hindrance.cause]
    first, last = plan.stations[hindrance.stations[0]], plan.stations[hindrance.until]
    where = f"at {first}" if first == last else f"from {first} to {last}"
    why = {
        "behind": f"behind {other}",
        "coupling": f"to run coupled with {other}",
        "overtaken": f"to let {other} overtake",
    }[hindrance.kind]
    text = f"{trip} loses {duration_text(hindrance.lost_s)} {where}, {why}."
    if hindrance.late_s > hindrance.lost_s:
        return f"{text} In all it arrives {duration_text(hindrance.late_s)} late."
    return text
