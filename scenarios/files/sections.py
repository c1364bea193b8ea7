"""Reads the sections: from a table that joins the stations into a line, or from the stations of a plain one."""

import numpy as np

from scenarios.tables.layout import Layout
from scenarios.tables.reading import read_table
from scenarios.tables.source import Source
from scenarios.tables.table import BLANK, Table
from scenarios.tables.values.numbers import rough_number
from simcore import limits
from simcore.arrays import Flags, Floats, Ints
from simcore.errors import InputError, listing
from simcore.model.sections import LEFT_OUT, Sections
from simcore.model.tree import Tree
from simcore.names import NameIndex, name_key

RUN_COLUMNS = ("run_s", "run_min", "back_run_s", "min_run_s", "back_min_run_s")
LONGEST_KM = 999


def read_run_times(table: Table, by_station: bool, has_motion: bool) -> dict[str, Ints]:
    """The columns that the table has, a value for each section. In a stations table the first row is no section.

    An empty cell is LEFT_OUT. That of `run_s` needs motion to fill it in.
    """
    down = "from the station before" if by_station else "from `from` to `to`"
    up = "back to the station before" if by_station else "from `to` back to `from`"
    is_section = np.arange(len(table)) >= (1 if by_station else 0)

    def column(key: str, what: str, meaning: str, is_needed: bool = False, unit_s: int = 1) -> Ints:
        times = table.durations(key, what, unit_s)
        table.refuse(~is_section & (times > 0), key, f"must be 0 for the first station: it is the time {meaning}.")
        lacking = (times == 0) | (is_needed & (times == BLANK))
        table.refuse(is_section & lacking, key, f"give the time {meaning}, above 0.")
        return np.where(times == BLANK, LEFT_OUT, times)

    key, unit_s = ("run_min", 60) if "run_min" in table and "run_s" not in table else ("run_s", 1)
    times = {"run_s": np.full(len(table), LEFT_OUT)}
    if table.is_given(key) or not has_motion:
        times["run_s"] = column(key, "run times", down, not has_motion, unit_s)
    if table.is_given("run_s") and table.is_given("run_min"):
        minutes = table["run_min"].each(rough_number, float)
        differs = np.abs(60 * minutes - times["run_s"]) >= 60
        if differs.any():
            fault = f"in row {table.rows[differs][0]}, run_min differs from run_s. Keep one of the two columns."
            table.doubt(fault, "Until then run_s counts.")
    back_run_s = times["run_s"]
    if table.is_given("back_run_s"):
        times["back_run_s"] = column("back_run_s", "run times back", up)
        back_run_s = np.where(times["back_run_s"] == LEFT_OUT, back_run_s, times["back_run_s"])
    for key, meaning, usual in (("min_run_s", down, times["run_s"]), ("back_min_run_s", up, back_run_s)):
        if table.is_given(key):
            times[key] = column(key, "the shortest run times", meaning)
            too_long = (usual != LEFT_OUT) & (times[key] > usual)
            table.refuse(too_long, key, "the shortest time, {}, is above the usual one. Lower it.")
    return {name: values[is_section] for name, values in times.items()}


def _with_both_ends(table: Table) -> Flags:
    return np.asarray(~table["from"].blank & ~table["to"].blank)


def read_sections_table(source: Source) -> Table:
    layout = Layout("sections", ("from", "to"), (*RUN_COLUMNS, "km"), data_rows=_with_both_ends, extra=("length_km",))
    table = read_table(source, layout)
    if "length_km" in table:
        table.places.setdefault("km", table.places["length_km"])
    if not 1 <= len(table) <= limits.STATIONS:
        raise InputError(f"{table.label}: a line has 1 to {limits.STATIONS - 1} sections, not {len(table):,}.")
    return table


def joined_stations(sections: Table, stations: Table) -> Flags:
    """By row of a stations table, whether a section names it. Such a row is no total and no remark."""
    named = {name_key(text) for key in ("from", "to") for text in sections[key].each(str, object)}
    return np.asarray(stations["station"].each(lambda text: name_key(text) in named, bool))


def _ends(table: Table, lookup: NameIndex, names: list[str]) -> tuple[Ints, Ints]:
    upper, lower = table.indexes("from", lookup), table.indexes("to", lookup)
    table.refuse(upper == lower, "to", "the section starts at '{}' too. Name the station at its other end.")
    seen: dict[frozenset[int], int] = {}
    for row, pair in enumerate(zip(upper.tolist(), lower.tolist(), strict=True)):
        one, other = (names[station] for station in pair)
        earlier = seen.setdefault(frozenset(pair), row)
        if earlier != row:
            fault = f"the section between '{one}' and '{other}' is already in row {table.rows[earlier]}"
            table.fail(row, "to", f"{fault}. Remove one; the time in the other direction is back_run_s.")
        if pair[0] > pair[1]:
            fault = f"the section from '{one}' to '{other}' runs against the order of the stations file"
            table.fail(row, "from", f"{fault}. Swap its two ends, or move '{one}' above '{other}' there.")
    return upper, lower


def _connected_parts(table: Table, upper: Ints, lower: Ints, names: list[str]) -> Ints:
    """By station, the first station of all that the sections join it to. A ring is refused."""
    part = np.arange(len(names))
    for row, ends in enumerate(zip(upper, lower, strict=True)):
        first, second = np.sort(part[list(ends)])
        if first == second:
            stations = listing((names[station] for station in _stations_between(upper[:row], lower[:row], *ends)), 12)
            table.fail(row, "to", f"this section closes a ring through {stations}. Leave out one of its sections.")
        part[part == second] = first
    return part


def _stations_between(upper: Ints, lower: Ints, start: int, end: int) -> list[int]:
    """The stations from one to another, along sections that join them and form no ring."""
    ways = [[start]]
    for way in ways:
        ways += [[*way, there] for there in {*lower[upper == way[-1]], *upper[lower == way[-1]]} - set(way)]
    return next(way for way in ways if way[-1] == end)


def _refuse_gaps(table: Table, stations: Table, part: Ints, names: list[str]) -> None:
    apart = np.flatnonzero(part != np.bincount(part).argmax())
    if len(apart):
        group = np.flatnonzero(part == part[apart[0]])
        main = np.setdiff1d(np.arange(len(names)), apart)[0]
        fault = f"no section of {table.label} joins '{names[group[0]]}' to any other station"
        if len(group) > 1:
            fault = f"no section of {table.label} joins {listing(names[at] for at in group)} to '{names[main]}'"
        stations.fail(int(group[0]), "station", f"{fault}. Add a section, or remove the station.")


def _refuse_forked_termini(table: Table, upper: Ints, lower: Ints, names: list[str]) -> None:
    for key, near, far, side in (("from", upper, lower, "above"), ("to", lower, upper, "below")):
        forked = np.setdiff1d(np.flatnonzero(np.bincount(near) > 1), far)
        if len(forked):
            station = forked[0]
            rows = np.flatnonzero(near == station)
            neighbours = " and ".join(f"'{names[there]}'" for there in far[rows])
            table.fail(
                int(rows[1]),
                key,
                f"the line forks at the terminus '{names[station]}', to {neighbours}, so trips would have to reverse. "
                f"If trains run through, move one of those branches {side} '{names[station]}' in the stations file.",
            )


def sections_of(table: Table, stations: Table, lookup: NameIndex, has_motion: bool) -> tuple[Sections, Floats | None]:
    """The sections, and each station's km. `stations` is the table of the stations that they join."""
    names = stations.names("station")
    upper, lower = _ends(table, lookup, names)
    _refuse_gaps(table, stations, _connected_parts(table, upper, lower, names), names)
    _refuse_forked_termini(table, upper, lower, names)
    tree, order = Tree.of(upper, lower)
    times = {
        name: values[order] for name, values in read_run_times(table, by_station=False, has_motion=has_motion).items()
    }
    km = None
    if table.is_given("km"):
        length = table.numbers("km", high=LONGEST_KM)
        table.refuse(length < 1e-6, "km", "give the section's length, above 0.")
        # Rounded, so that the sums are those that a stations file would state.
        km = tree.accumulated(length[order]).round(9)
    return Sections.of(tree, **times), km
