"""Rows of demand add up. This finds those that would then count the same passengers twice."""

import numpy as np
import pandas as pd

from scenarios.demand.days import Days
from scenarios.demand.places import OFF_LINE
from scenarios.tables.table import Table
from simcore.arrays import Flags, Floats, Ints
from simcore.model.demand import Passengers

_ADVICE = "If they are all different passengers, set add_up = true for this table."
# Among many rows that overlap, a few are sums by chance. Real sums hold half of their passengers.
_SHARE_OF_SUMS = 0.4


def _keys(rows: Passengers, day: Ints) -> tuple[Ints, Ints]:
    """For the rows of one origin, each start and end, as numbers that keep destinations and days apart."""
    flow = day * (rows.destination.max() + 1) + rows.destination
    base = flow * (rows.end.max() + 1)
    return base + rows.start, base + rows.end


def _covering(start: Ints, end: Ints, count: Floats) -> tuple[Flags, Flags]:
    """The rows within whose interval two or more others start; and those of them whose count is the others' sum."""
    order = start.argsort()
    first, last = np.empty((2, len(start)), np.int64)
    first[order], last[order] = start[order].searchsorted([start[order], end[order]])
    so_far = np.append(0, count[order].cumsum())
    covers = last - first > 2
    return covers, covers & np.isclose(so_far[last] - so_far[first], 2 * count, rtol=1e-3)


def _twins(start: Ints, end: Ints) -> tuple[Flags, Flags]:
    """The rows that share their interval with another; and those of them that are not its first."""
    length = end - start
    intervals = pd.Index(start * (length.max() + 1) + length)
    return intervals.duplicated(keep=False), intervals.duplicated()


def _doubled(rows: Passengers, day: Ints | int = 0) -> tuple[Flags, Flags]:
    """The rows that are sums of others; and those that repeat another, if nearly every row has such a twin."""
    days = np.broadcast_to(day, len(rows.origin))
    counts = (rows.origin != OFF_LINE) & (rows.destination != OFF_LINE) & (rows.count > 0)
    covers, is_sum, has_twin, is_later = np.zeros((4, len(days)), bool)
    # One origin at a time, which is quicker for a long file, and keeps its memory low.
    for origin in np.flatnonzero(np.bincount(rows.origin[counts])):
        own = np.flatnonzero(counts & (rows.origin == origin))
        part = rows.take(own)
        start, end = _keys(part, days[own])
        covers[own], is_sum[own] = _covering(start, end, part.count)
        has_twin[own], is_later[own] = _twins(start, end)
    has_sums = rows.count[is_sum].sum() >= _SHARE_OF_SUMS * rows.count[covers].sum()
    has_repeats = np.count_nonzero(counts & ~is_later) > 1 and has_twin[counts].mean() > 0.9
    return is_sum & has_sums, is_later & has_repeats


def may_seem_doubled(rows: Passengers) -> bool:
    return bool(np.any(_doubled(rows)))


def doubt_doubling(table: Table, rows: Passengers, days: Days | None) -> None:
    is_sum, is_repeat = _doubled(rows, 0 if days is None else days.number - days.number.min())
    # A column such as the kind of ticket may tell like rows apart.
    has_kinds = any(table[place].varies for place in table.others if place not in table.day_places)
    if len(found := np.flatnonzero(is_sum)):
        fault = f"row {table.rows[found[0]]} ({table['count'].text(found[0])}) is the sum of other rows in its interval"
        more = f", and so are {len(found) - 1:,} more" if len(found) > 1 else ""
        table.doubt(f"{fault}{more}. Remove such totals. {_ADVICE}", "Until then they count twice.")
    elif not has_kinds and len(found := np.flatnonzero(is_repeat)):
        fault = f"from row {table.rows[found[0]]} on, the same stations and times come again"
        advice = f"If those are other days, add a column `date`. {_ADVICE}"
        table.doubt(f"{fault}, so two days may be laid over each other. {advice}", "Until then they are added up.")
