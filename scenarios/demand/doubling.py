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
    order = start.argsort()
    start, end, count = start[order], end[order], rows.count[order]
    first, last = start.searchsorted(start), start.searchsorted(end)
    so_far = np.append(0, count.cumsum())
    covers = last - first > 2
    is_sum = covers & np.isclose(so_far[last] - so_far[first], 2 * count, rtol=1e-3)
    found = np.zeros(len(order), bool)
    found[order] = is_sum & (count[is_sum].sum() >= _SHARE_OF_SUMS * count[covers].sum())
    return found


def _repeated_rows(rows: Passengers, day: Ints | int = 0) -> Flags:
    """The second and later rows for one pair and interval, if nearly every row has such a twin."""
    start, end = _keys(rows, day)
    keys = pd.DataFrame({"start": start, "length": end - start})
    is_later = keys.duplicated().to_numpy()
    is_general = np.count_nonzero(~is_later) > 1 and keys.duplicated(keep=False).mean() > 0.9
    return is_later & is_general


def may_seem_doubled(rows: Passengers) -> bool:
    return bool(_sum_rows(rows).any() or _repeated_rows(rows).any())


def doubt_doubling(table: Table, rows: Passengers, days: Days | None) -> None:
    counts = (rows.origin != OFF_LINE) & (rows.destination != OFF_LINE) & (rows.count > 0)
    day = 0 if days is None else (days.number - days.number.min())[counts]
    rows, places = rows.take(counts), np.flatnonzero(counts)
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
