"""Rows of demand add up. This finds those that would then count the same passengers twice."""

import numpy as np
import pandas as pd

from scenarios.demand.days import Days
from scenarios.demand.places import OFF_LINE
from scenarios.tables.table import Table
from simcore.arrays import Flags, Ints
from simcore.model.demand import Passengers

_ADVICE = "If they are all different passengers, set add_up = true for this table."
# Among many rows that overlap, a few are sums by chance. Real sums hold half of their passengers.
_SHARE_OF_SUMS = 0.4


def _keys(rows: Passengers, day: Ints | int) -> tuple[Ints, Ints]:
    """Each row's start and end, as numbers that keep pairs of stations and days apart."""
    size = int(max(rows.origin.max(initial=0), rows.destination.max(initial=0))) + 1
    flow = (day * size + rows.origin) * size + rows.destination
    base = flow * (int(rows.end.max(initial=0)) + 1)
    return base + rows.start, base + rows.end


def _sum_rows(rows: Passengers, day: Ints | int = 0) -> Flags:
    """Those whose count is the sum of the others, two or more, that start within their interval."""
    start, end = _keys(rows, day)
    covers, is_sum = np.zeros((2, len(start)), bool)
    # One origin at a time, which keeps a long file's memory low.
    for origin in np.unique(rows.origin):
        own = np.flatnonzero(rows.origin == origin)
        own = own[start[own].argsort()]
        first, last = start[own].searchsorted([start[own], end[own]])
        so_far = np.append(0, rows.count[own].cumsum())
        covers[own] = last - first > 2
        is_sum[own] = covers[own] & np.isclose(so_far[last] - so_far[first], 2 * rows.count[own], rtol=1e-3)
    return np.asarray(is_sum & (rows.count[is_sum].sum() >= _SHARE_OF_SUMS * rows.count[covers].sum()))


def _repeated_rows(rows: Passengers, day: Ints | int = 0) -> Flags:
    """The second and later rows for one pair and interval, if nearly every row has such a twin."""
    length = rows.end - rows.start
    intervals = pd.Index(_keys(rows, day)[0] * (length.max(initial=0) + 1) + length)
    is_later = intervals.duplicated()
    is_general = np.count_nonzero(~is_later) > 1 and intervals.duplicated(keep=False).mean() > 0.9
    return np.asarray(is_later & is_general)


def may_seem_doubled(rows: Passengers) -> bool:
    return bool(_sum_rows(rows).any() or _repeated_rows(rows).any())


def doubt_doubling(table: Table, rows: Passengers, days: Days | None) -> None:
    counts = (rows.origin != OFF_LINE) & (rows.destination != OFF_LINE) & (rows.count > 0)
    day = 0 if days is None else (days.number - days.number.min())[counts]
    rows = rows if counts.all() else rows.take(counts)
    places = np.flatnonzero(counts)
    # A column such as the kind of ticket may tell like rows apart.
    has_kinds = any(table[place].varies for place in table.others if place not in table.day_places)
    if len(found := places[_sum_rows(rows, day)]):
        fault = f"row {table.rows[found[0]]} ({table['count'].text(found[0])}) is the sum of other rows in its interval"
        more = f", and so are {len(found) - 1:,} more" if len(found) > 1 else ""
        table.doubt(f"{fault}{more}. Remove such totals. {_ADVICE}", "Until then they count twice.")
    elif not has_kinds and len(found := places[_repeated_rows(rows, day)]):
        fault = f"from row {table.rows[found[0]]} on, the same stations and times come again"
        advice = f"If those are other days, add a column `date`. {_ADVICE}"
        table.doubt(f"{fault}, so two days may be laid over each other. {advice}", "Until then they are added up.")
