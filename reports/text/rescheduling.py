"""A rescheduled day in a controller's words."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from optimize.rescheduling.orders import Action, Order
from optimize.rescheduling.search import Rescheduling
from reports.text.incidents import hours_text, incident_sentences, lateness_of
from reports.text.wording import LABELS, counted, currency_of, title_of
from simcore.clock import format_time, short_time
from simcore.replay import Outcome

CAVEAT = (
    "The orders are made knowing when the incident will end, which flatters them. "
    "There are no buses, and no train runs on the wrong track."
)
ENDED_EARLY = {
    "interrupt": "The search was interrupted, so this is the best day so far.",
    "time limit": "The time limit ended the search, so this is the best day so far.",
}
_ORDERS = {
    Action.CANCEL: "The {leaves} to {to} is cancelled.",
    Action.TAKE_OVER: "Take over this trip, and the duty from there on, from unit {others}.",
    Action.RUN_EXTRA: "Run an extra trip to {to}, leaving at {leaves}.",
    Action.BEGIN_HERE: "Begin here instead of at {instead}, and leave for {to} at {leaves}.",
    Action.LEAVE_AT: "Leave at {leaves}.",
    Action.REROUTE: "Run to {to} instead of {instead}.",
    Action.RUN_ON: "Do not end here, but run on to {to}.",
    Action.STOP: "Make an extra stop.",
    Action.PASS: "Pass without stopping.",
    Action.HOLD: "Hold until {leaves}.",
    Action.COUPLE: "Couple with {others}.",
    Action.PART: "Part from {others}.",
    Action.END_HERE: "End here instead of at {instead}.",
}


def orders_frame(stations: Sequence[str], orders: list[Order]) -> pd.DataFrame:
    """As in orders.csv."""
    rows = []
    for order in orders:
        places = {"to": stations[order.to], "instead": stations[order.instead]}
        words = _ORDERS[order.action].format(leaves=format_time(order.leaves), others="+".join(order.others), **places)
        rows.append((format_time(order.time), order.unit, order.trip, stations[order.station], words))
    return pd.DataFrame(rows, columns=["time", "unit", "trip", "station", "order"])


def turns_by_station(found: Rescheduling) -> Counter[int]:
    """By station within the line, the trips that end there and would not in the plan."""
    planned, plan = found.disruption.planned.plan, found.best.actual.plan
    as_planned = set(zip(planned.trips, planned.destination.tolist(), strict=True))
    ends = zip(plan.trips, plan.destination.tolist(), strict=True)
    return Counter(
        station for trip, station in ends if (trip, station) not in as_planned and not plan.tree.ends[station]
    )


def _turning_sentences(found: Rescheduling) -> list[str]:
    line, blocks = found.disruption.scenario.line, found.disruption.blocks
    turns = turns_by_station(found).most_common()
    if not turns:
        return ["No train turns short."]

    def listed(side: list[tuple[int, int]]) -> str:
        places = [f"{line.stations[station]} ({counted(units, 'unit')})" for station, units in side]
        return (" and " if len(places) < 3 else ", ").join(places)

    sections = {tuple(sorted(block.section)) for block in blocks}
    if len(sections) != 1:
        return [f"Trains turn at {listed(turns)}."]
    upper, lower = sections.pop()
    below = [turn for turn in turns if line.tree.toward[upper, turn[0]] == lower]
    above = [turn for turn in turns if turn not in below]
    return [
        f"On the {line.stations[end]} side, {f'trains turn at {listed(side)}' if side else 'none turn'}."
        for end, side in ((upper, above), (lower, below))
    ]


def _trips_sentence(orders: list[Order]) -> str:
    def trips(*actions: Action) -> int:
        return len({order.trip for order in orders if order.action in actions})

    cut = trips(Action.END_HERE, Action.BEGIN_HERE)
    return (
        f"{counted(cut, 'trip is', 'trips are')} cut, {trips(Action.CANCEL)} cancelled, "
        f"{trips(Action.REROUTE, Action.RUN_ON)} sent elsewhere and {trips(Action.RUN_EXTRA)} added. "
        f"{counted(trips(Action.HOLD, Action.LEAVE_AT), 'is', 'are')} held or retimed."
    )


def _return_sentence(found: Rescheduling) -> str:
    back = found.back_on_plan
    if back is None:
        return "The day ends before the line is back on plan."
    minutes = round((back - found.disruption.ends) / 60)
    return f"The line is back on plan at {short_time(back)}" + (
        f", {minutes} min after the incident." if minutes > 0 else "."
    )


def what_happens(found: Rescheduling) -> str:
    disruption = found.disruption
    return " ".join(incident_sentences(disruption.scenario, disruption.planned, disruption.incidents, "is"))


def answer(found: Rescheduling, orders: list[Order]) -> list[str]:
    """What is gained comes first, and then how."""
    disruption = found.disruption
    waiting_loses = hours_text(found.hours_lost(disruption.waiting))
    if disruption.waiting.actual == disruption.planned:
        return ["No train is hindered, so no order is needed."]
    if not found.has_orders:
        return [
            f"No orders were found that help, so this is the day of waiting. "
            f"Riders lose {waiting_loses} perceived hours.",
            f"{lateness_of(disruption.waiting)} {_return_sentence(found)}",
        ]
    return [
        f"With orders from {short_time(disruption.notice)}, riders lose {hours_text(found.hours_lost(found.best))} "
        f"perceived hours. If all trains wait, they lose {waiting_loses}, so the orders save {found.saved_share:.0%}.",
        *_turning_sentences(found),
        _trips_sentence(orders),
        _return_sentence(found),
    ]


def three_days(found: Rescheduling) -> dict[str, Outcome]:
    return {"undisturbed": found.disruption.undisturbed, "waiting": found.disruption.waiting, "rescheduled": found.best}


def days_table(found: Rescheduling) -> pd.DataFrame:
    """A column for each day. Of the figures, those that are null or 0 on all three are left out."""
    days, currency = three_days(found), currency_of(found.disruption.scenario)
    rows = [
        ["Perceived hours lost", *(hours_text(found.hours_lost(day)) for day in days.values())],
        ["Plain delay (hours)", *(hours_text(found.delay_hours(day)) for day in days.values())],
    ]
    shown = ("passengers_left_behind", "passengers_unserved", "boxes_undelivered", "max_wait_min", "changes")
    for name in (*shown, "max_freight_delay_min", "operating_cost", "total_cost"):
        values = [getattr(day.figures, name) for day in days.values()]
        if name == "passengers_left_behind" or any(value and abs(value) > 1e-6 for value in values):
            rows.append([title_of(name, currency), *map(LABELS[name].number, values)])
    return pd.DataFrame(rows, columns=["Figure", *(name.capitalize() for name in days)])
