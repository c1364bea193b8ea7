"""Matches the stations of a demand table to the line, and tells a misspelling from another line's station."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import SequenceMatcher
from functools import lru_cache, partial

import numpy as np

from scenarios.tables.table import Table
from simcore.arrays import Ints
from simcore.errors import InputError, listing, nearest, suggestion
from simcore.model.line import Line
from simcore.names import name_key

OFF_LINE = -1
# Beyond this many unknown names a file is plainly a network's, and comparing each would be slow.
MOST_COMPARED = 2_000


def _codes(name: str) -> list[str]:
    """The codes of an interchange that is written as AA2/BB7, or nothing. Names hold such marks too, but no digits."""
    for marks, code in ((r"\s*[/|+,;&]\s*", r"[^\W\d_]{0,4}-?\d+[a-zA-Z]?"), (r"[-\s]+", r"[^\W\d_]{1,4}\d+[a-zA-Z]?")):
        if len(parts := re.split(marks, name)) > 1 and all(re.fullmatch(code, part) for part in parts):
            return parts
    return []


def _by_codes(line: Line, name: str) -> set[int]:
    written = {name_key(code) for code in _codes(name) or [name]}
    found = {line.lookup.index(code) for code in _codes(name) if code in line.lookup}
    for spelling in _joined_spellings(tuple(line.lookup.spellings)):
        if not written.isdisjoint(map(name_key, _codes(spelling))):
            found.add(line.lookup.index(spelling))
    ids = {code for codes in line.ids for code in codes}
    return found | {
        line.lookup.index(part) for part in re.split(r"\s*[/|+]\s*", name) if part in ids and part.isupper()
    }


@lru_cache(maxsize=8)
def _joined_spellings(spellings: tuple[str, ...]) -> list[str]:
    return [spelling for spelling in spellings if _codes(spelling)]


def place_on(line: Line, name: str) -> int:
    """The station that a name, a code or one of several joined codes stands for."""
    if (station := line.lookup.find(name)) is not None:
        return station
    found = _by_codes(line, name)
    return found.pop() if len(found) == 1 else OFF_LINE


def with_aliases(line: Line, aliases: Mapping[str, str]) -> Line:
    """The line as demand tables see it. `aliases` gives the station for each other name."""
    others = [list(ids) for ids in line.ids or [()] * len(line)]
    for alias, station in aliases.items():
        if station not in line.lookup:
            advice = f'Write the demand\'s name first, and the station\'s second: "{station}" = "{alias}".'
            hint = advice if alias in line.lookup else suggestion(station, line.stations)
            raise InputError(f"aliases: there is no station '{station}'. {hint}")
        if alias in line.lookup and line.lookup.index(alias) != line.lookup.index(station):
            raise InputError(f"aliases: '{alias}' is a station itself, so it cannot stand for '{station}'. Remove it.")
        others[line.lookup.index(station)].append(alias)
    return replace(line, ids=tuple(map(tuple, others)))


def _likeness(one: str, other: str) -> float:
    shorter, longer = sorted((name_key(one), name_key(other)), key=len)
    contained = shorter in longer and len(shorter.encode()) >= 4
    return max(0.8 * contained, SequenceMatcher(None, shorter, longer).ratio())


def warn_of_unused(table: Table, line: Line, used: Ints) -> None:
    """`used` are the stations at which passengers start or end. The others may be spelled otherwise."""
    alone = []
    for station in np.delete(np.array(line.stations, object), used):
        likeness = {name: _likeness(station, name) for name in table.unknown_stations[:MOST_COMPARED]}
        if alike := sorted((name for name in likeness if likeness[name] >= 0.6), key=lambda name: -likeness[name]):
            names = " and ".join(f"'{name}'" for name in alike[:3])
            table.note(
                f"Warning: the station '{station}' has no demand. Similar names were left out as off the line: "
                f'{names}. If it is the same station, write "{alike[0]}" = "{station}" under [aliases] in the scenario.'
            )
        else:
            alone.append(station)
    if alone:
        advice = " If the file spells them otherwise, say so under [aliases]." if table.unknown_stations else ""
        table.note(f"Warning: these stations of the line have no demand: {listing(alone, 20)}.{advice}")


def _likely_mistake(line: Line, uses: Mapping[str, int], unknown: list[str], both_ways: set[str]) -> str | None:
    """An unknown name that is more likely a mistake than a station of another line."""
    seen: Counter[int] = Counter()
    for name, count in uses.items():
        seen[place_on(line, name)] += count
    all_seen = all(seen[station] for station in range(len(line)))
    if len(unknown) == 1 and not (all_seen and unknown[0] in both_ways):
        return unknown[0]
    twins = {name: twin for name in unknown[:MOST_COMPARED] if (twin := nearest(name, line.stations, 0.8))}
    for name, twin in twins.items():
        twin_uses = seen[line.lookup.index(twin)]
        if len(twins) == len(unknown) or not twin_uses or uses[name] * 20 < twin_uses:
            return name
    return None


def check_unknown_stations(
    table: Table, line: Line, uses: Mapping[str, int], both_ways: set[str], fail: Callable[[str, str], None]
) -> None:
    """Call `fail(name, message)` for a name that looks like a mistake; note the others."""
    unknown = [name for name in uses if place_on(line, name) == OFF_LINE]
    if joined := [name for name in uses if name not in line.lookup and place_on(line, name) != OFF_LINE]:
        matches = listing(f"{name} as {line.stations[place_on(line, name)]}" for name in joined)
        table.note(f"Matched by a shared code: {matches}.")
    table.unknown_stations = unknown
    if not unknown:
        return
    if len(unknown) == len(uses):
        raise InputError(
            f"{table.label}: none of its stations ({listing(unknown)}) is on the line. "
            "Use the names of the stations file, give that file an `id` column, or list them under [aliases]."
        )
    network = table.source.network
    suspect = _likely_mistake(line, uses, unknown, both_ways) if network is None else unknown[0]
    if suspect is not None and not network:
        advice = (
            "If it is another name of a station, say so under [aliases]; "
            "if the file covers other lines too, set network = true for it."
        )
        fail(suspect, f"there is no station '{suspect}'. {suggestion(suspect, line.stations)} {advice}")
    table.note(f"{len(unknown)} stations are not on the line: {listing(unknown)}.")


def stations_of(table: Table, line: Line, keys: tuple[str, ...]) -> list[Ints]:
    """For each of the columns, every row's station on the line, or OFF_LINE."""
    counts: list[Counter[str]] = []
    for key in keys:
        column = table[key]
        table.refuse(column.blank, key, "the cell is empty. Name a station.")
        counts.append(Counter())
        for text, count in zip(column.texts, np.bincount(column.codes), strict=False):
            counts[-1][text] += int(count)

    def fail(name: str, message: str) -> None:
        for key in keys:
            table.refuse(table[key].each(name.__eq__, bool), key, message)

    check_unknown_stations(table, line, sum(counts, Counter()), set(+counts[0]) & set(+counts[-1]), fail)
    return [table[key].each(partial(place_on, line), np.int64) for key in keys]
