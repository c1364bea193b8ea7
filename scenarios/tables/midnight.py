"""Clocks start again at midnight; a service day does not."""

from collections.abc import Iterable

import numpy as np

from scenarios.tables.notes import FileNotes, quoted
from scenarios.tables.table import Table
from scenarios.tables.values.stamps import Stamp
from simcore.arrays import Flags, Ints
from simcore.clock import DAY_S
from simcore.model.scenario import Scenario

# Until this time, a second date is taken as the night that ends the first.
NIGHT_ENDS_S = 6 * 3600


def horizon(scenario: Scenario) -> int:
    """When the period ends at the last station of either direction."""
    return scenario.service.end + int(scenario.offsets.max())


def next_morning(scenario: Scenario, times: Ints, slack_s: int = 0) -> Flags:
    """The times that fit the period only on the next morning. Trips may leave up to `slack_s` outside it.

    A column that also writes 24:00 or later may cover more than a day. So its early times move only if they would
    carry on from its last; or if they are those of trips, and too early for the period.
    """
    if horizon(scenario) + slack_s < DAY_S:
        return np.zeros(len(times), bool)
    beyond, before = times + DAY_S - horizon(scenario), scenario.service.start - times
    later: Flags = (beyond <= slack_s) & (np.maximum(beyond, 0) < before)
    if not later.any() or times.max() < DAY_S:
        return later
    if slack_s:
        return later & (before > slack_s)
    return later if times[later].min() + DAY_S > times.max() else np.zeros_like(later)


def past_midnight(table: Table, scenario: Scenario, times: Ints, slack_s: int = 0) -> Ints:
    """A day's seconds for each time of the next morning, and otherwise 0."""
    later = next_morning(scenario, times, slack_s)
    if later.any():
        table.note(f"Took the times of {later.sum():,} rows as past midnight.")
    return np.asarray(later * DAY_S)


def doubt_several_dates(stamps: Iterable[Stamp], noted: FileNotes) -> None:
    """The dates in a timetable's times are set aside. That is right for one day, with the night that ends it."""
    dated = [(stamp.date, stamp.seconds or 0) for stamp in stamps if stamp.date]
    by_day = {date for date, seconds in dated if seconds >= NIGHT_ENDS_S}
    if len(by_day) > 1 or len({date for date, _ in dated}) > 2:
        dates = quoted(sorted(date for date, _ in dated))
        noted.doubt(f"its times have several dates: {dates}. Keep one day's trains.", "Until then all run on one day.")
