"""The line as it was read, drawn in letters that every terminal has."""

import numpy as np

from reports.views.axis import leg_of_stations, sections_by_leg
from reports.views.labels import letters
from simcore.model.line import Line
from simcore.model.tree import Tree


def _section_words(line: Line, section: int) -> str:
    down = line.sections.run_s[section]
    up = line.sections.back_run_s[section]
    time = f"{down} s" if down == up else f"{down} s ({up} s back)"
    return time if line.km is None else f"{time}, {round(line.length[section], 2):g} km"


def _station_words(line: Line, station: int) -> list[str]:
    depot = line.depots[station]
    siding = line.sidings[station] - depot
    has = {
        "junction": line.tree.junctions[station],
        "end": line.tree.ends[station],
        f"siding for {siding:.0f} cars": 0 < siding < np.inf,
        "siding": siding == np.inf and not line.tree.ends[station],
        f"depot for {depot} cars": depot > 0,
        "crossover": line.crossover is not None and line.crossover[station],
        "passing loop": line.passing_loop[station],
        "freight": line.freight[station] and not line.freight.all(),
    }
    return [words for words, true in has.items() if true]


def _tracks(tree: Tree) -> list[str]:
    """A row for each station. Each leg has a column, and meets a junction along the junction's row."""
    column_of = 2 * leg_of_stations(tree)
    sections = sections_by_leg(tree)
    cells = np.full((tree.station_count, 2 * max(sections)[0] + 1), " ")
    for leg, upper, lower in sections:
        cells[upper + 1 : lower, 2 * leg] = "|"
    for leg, *ends in sections:
        for station in ends:
            left, right = sorted((2 * leg, column_of[station]))
            between = cells[station, left:right]
            between[between == " "] = "-"
            cells[station, 2 * leg] = "+"
    cells[np.arange(tree.station_count), column_of] = "o"
    return ["".join(row) for row in cells]


def _reached(line: Line, section: int) -> str:
    """A section's upper station is named unless it is plainly the row above."""
    upper = line.tree.upper[section]
    lower = line.tree.lower[section]
    if upper == lower - 1 and not line.tree.junctions[[upper, lower]].any():
        return _section_words(line, section)
    return f"{_section_words(line, section)} from {line.stations[upper]}"


def station_notes(line: Line, station: int) -> str:
    """The sections that lead down to a station, and what it has."""
    reached = [_reached(line, section) for section in np.flatnonzero(line.tree.lower == station).tolist()]
    return "; ".join([*reached, *_station_words(line, station)])


def line_drawing(line: Line) -> str:
    tree = line.tree
    width = max(map(letters, line.stations))
    rows = ["The line, with direction 0 running down:"]
    for station, (tracks, name) in enumerate(zip(_tracks(tree), line.stations, strict=True)):
        rows.append(f"  {tracks}  {name}{' ' * (width - letters(name))}  {station_notes(line, station)}".rstrip())
    return "\n".join(rows)
