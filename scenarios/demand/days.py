"""The day on which each row of a demand table holds, which days count, and which times lie past midnight."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.tables.midnight import NIGHT_ENDS_S, horizon, past_midnight
from scenarios.tables.table import Key, Table
from scenarios.tables.values.stamps import date_readings, is_date, parse_date
from scenarios.tables.values.weekdays import WEEKDAYS, weekdays_of
from scenarios.tables.words import spaced
from simcore.arrays import Flags, Floats, Ints
from simcore.clock import DAY_S
from simcore.errors import InputError, listing
from simcore.model.scenario import Scenario
from simcore.names import name_key

_PARTS = (("year", "年", "年份"), ("month", "月", "月份"), ("day", "day of month", "日"))
# The seconds to add to each row's times, and the weight with which it counts.
Placing = tuple[Ints, Floats | float]


@dataclass(frozen=True)
class Days:
    """By row, the `number` of its day: the ordinal of its date, or else its place in `names`.

    A day without a date has a name in each column that tells it apart. `found_in` names those columns, if they
    were known only by their look.
    """

    number: Ints
    names: Sequence[tuple[str, ...]] = ()
    found_in: str = ""

    def take(self, rows: Ints) -> "Days":
        return replace(self, number=self.number[rows])


def _ordinals(table: Table, key: Key, required: bool) -> Ints | None:
    written = [stamp.date for stamp in table.dates(key)]
    codes = table[key].codes
    used = {written[code] for code in np.flatnonzero(np.bincount(codes))} if any(written) else set()
    if used <= {""} and not required:
        return None
    options = {text: date_readings(text) if text else {} for text in used}
    undated = table[key].spread(np.array([not options.get(text) for text in written]))
    table.refuse(undated, key, "'{}' has no date such as 2025-08-06.")
    orders = [order for order in (True, False) if all(order in found for found in options.values())]
    orders = [order for order in orders if table.source.day_first in (None, order)]
    if len(orders) == 2 and len(used) == 1:
        orders.sort(key=lambda order: str(options[min(used)][order]) != table.source.date)
    elif not orders or any(found[orders[0]] != found[orders[-1]] for found in options.values()):
        raise InputError(
            f"{table.label}: in dates such as {listing(sorted(used), 3)}, day and month are not clear. "
            "Set day_first = true or false, or write them as 2025-08-06."
        )
    ordinals = {text: found[orders[0]].toordinal() for text, found in options.items()}
    return np.array([ordinals.get(text, 0) for text in written])[codes]


def _spelling(text: str) -> str:
    """Mon and Monday are one day. Digits keep their marks, without which 1.11 and 11.1 would be one too."""
    if any(map(str.isdigit, text)):
        return text.casefold()
    return str(sorted(weekdays_of(text)) or name_key(text))


def _distinct(table: Table, places: list[int]) -> tuple[Ints, list[tuple[str, ...]]]:
    """By row, which of the distinct combinations of these columns it has; and those."""
    number = np.zeros(len(table), np.int64)
    for place in places:
        column = table[place]
        spelling = pd.factorize(np.array(list(map(_spelling, column.texts)), object))[0]
        number = pd.factorize(number * len(column.texts) + column.spread(spelling))[0].astype(np.int64)
    rows = np.unique(number, return_index=True)[1].tolist()
    return number, [tuple(table[place].text(row) for place in places) for row in rows]


def _from_parts(table: Table, places: list[int]) -> Ints | None:
    """Dates from a column each for the year, the month and the day."""
    parts = [next((place for place in places if spaced(table.header[place]) in names), -1) for names in _PARTS]
    if -1 not in parts:
        number, written = _distinct(table, parts)
        with suppress(ValueError, OverflowError):
            return np.array([dt.date(*map(int, day)).toordinal() for day in written])[number]
    return None


def _from_day_columns(table: Table, places: list[int]) -> Days:
    def rank(place: int) -> tuple[bool, bool]:
        words = spaced(table.header[place])
        return any(map(weekdays_of, table[place].sample)), "day" in words or "dow" in words

    places = sorted(places, key=rank)
    told_apart = [place for place in places if table[place].varies] or places
    found_in = "" if "date" in table else listing(f"'{table.header[place]}'" for place in told_apart)
    for place in places:
        if "date" in spaced(table.header[place]) or all(map(is_date, table[place].sample)):
            try:
                if table[place].varies or place in told_apart:
                    return Days(np.asarray(_ordinals(table, place, required=True)), found_in=found_in)
            except InputError:
                # Days can be told apart without knowing their dates, unless one is asked for.
                if is_date(table.source.date or ""):
                    raise
    if (ordinals := _from_parts(table, places)) is not None:
        return Days(ordinals, found_in=found_in)
    if table.source.date:
        for place in places:
            table.refuse(table[place].blank, place, "the cell is empty, so the row's day is not known. Fill it in.")
    return Days(*_distinct(table, places), found_in)


def days_of(table: Table, time_key: str | None) -> Days | None:
    """From the `date` column, from the times if they have dates, or from any columns that name days."""
    places = table.day_places
    if not len(table):
        return None
    if "date" in table:
        cells = table["date"].sample
        if not cells or not all(len(text) <= 2 or not any(map(str.isdigit, text[1:])) for text in cells):
            return Days(np.asarray(_ordinals(table, "date", required=True)))
        table.refuse(table["date"].blank, "date", "the cell is empty. Fill it in.")
        places = [*places, table.places["date"]]
    elif time_key and (ordinals := _ordinals(table, time_key, required=False)) is not None:
        return Days(ordinals)
    return _from_day_columns(table, places) if places else None


def _choices(days: Days, present: list[int]) -> str:
    if days.names:
        return listing(dict.fromkeys(days.names[day][-1] for day in present), 8)
    return listing(map(dt.date.fromordinal, present), 8)


def _weekdays(days: Days, day: int) -> frozenset[int]:
    return weekdays_of(days.names[day][-1]) if days.names else frozenset([dt.date.fromordinal(day).weekday()])


def _chosen_days(table: Table, days: Days, present: list[int], wanted: str) -> list[int]:
    """The days that `date` names: a date, a weekday, several such as "weekdays", or a name in the file."""
    named = weekdays_of(wanted)
    if days.names and (same := [day for day in present if name_key(days.names[day][-1]) == name_key(wanted)]):
        return same
    if named or days.names:
        chosen = [day for day in present if named & _weekdays(days, day)]
    else:
        try:
            chosen = list({parse_date(wanted).toordinal()} & set(present))
        except InputError as error:
            raise InputError(f'{table.label}, `date`: {error} Or write a weekday, "weekdays" or "mean".') from None
    if not chosen:
        raise InputError(f"{table.label}: it has no rows on {wanted}. Set `date` to one of: {_choices(days, present)}.")
    return chosen


def _following(days: Days, present: list[int], chosen: list[int]) -> list[int]:
    """The days whose first hours are the nights that end the chosen ones."""
    if not days.names:
        return sorted({day + 1 for day in chosen} & set(present))
    after = [{(min(named) + 1) % len(WEEKDAYS)} for day in chosen if len(named := _weekdays(days, day)) == 1]
    return [day for day in present if _weekdays(days, day) in after]


def _without_a_chosen_day(table: Table, scenario: Scenario, days: Days, present: list[int], times: Ints) -> Placing:
    """Several days, and no word on which of them is meant."""
    night: Flags = days.number == present[0] + 1
    is_pair = not days.names and len(present) == 2 and night.any()
    if is_pair and times[night].max() < min(NIGHT_ENDS_S, times[~night].min()):
        table.note("Took the second date as the night that ends the first.")
        return night * DAY_S, 1.0
    fault = f"it has several {'days' if days.names else 'dates'} ({_choices(days, present)})"
    advice = 'Set `date` to one of them, or to "mean".'
    if not days.names:
        advice = 'Set `date` to one of them, to a weekday such as "Wednesday", or to "mean".'
    if not days.found_in:
        raise InputError(f"{table.label}: {fault}. {advice}")
    table.doubt(f"by {days.found_in}, {fault}. {advice}", "Until then they are added up as one day.", refused_from=3)
    return past_midnight(table, scenario, times), 1.0


def on_service_day(table: Table, scenario: Scenario, days: Days | None, times: Ints) -> Placing:
    wanted = table.source.date
    if days is None and wanted not in (None, "mean") and len(times):
        raise InputError(f"{table.label}: `date` is set, but the file has no dates. Remove the setting.")
    if days is None or not len(times):
        return past_midnight(table, scenario, times), 1.0
    first = int(days.number.min())
    present = (np.flatnonzero(np.bincount(days.number - first)) + first).tolist()
    if wanted is None and len(present) > 1:
        return _without_a_chosen_day(table, scenario, days, present, times)
    chosen = present if wanted is None or wanted == "mean" else _chosen_days(table, days, present, wanted)
    if len(chosen) > 1:
        table.note(f"Took the mean of {len(chosen)} {'days' if days.names else 'dates'}: {_choices(days, chosen)}.")
    if len(chosen) == len(present):
        return past_midnight(table, scenario, times), 1 / len(chosen)
    counts = np.isin(days.number, chosen)
    following = _following(days, present, chosen)
    if len(chosen) == 1 and not days.names:
        added = (days.number - chosen[0]) * DAY_S
        counts |= (added > 0) & (times + added < horizon(scenario))
        return added * counts, counts.astype(float)
    if not following:
        return past_midnight(table, scenario, times), counts / len(chosen)
    is_night = (times + DAY_S < horizon(scenario)) & (times < scenario.service.start)
    nights = is_night & np.isin(days.number, following)
    return nights * DAY_S, np.where(is_night, nights / len(following), counts / len(chosen))
