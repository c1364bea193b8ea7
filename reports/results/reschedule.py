"""What `reschedule` returns."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from optimize.rescheduling.orders import Action, orders_for
from optimize.rescheduling.search import Rescheduling
from reports.page.html import Page, Section, templates
from reports.plots.diagram.figure import diagram, page_diagram
from reports.plots.queues import queues
from reports.plots.style import Spec
from reports.results.base import Brief, WithRiderEffects
from reports.text import rescheduling as words
from reports.text.wording import readable
from reports.views.shown_plan import ShownPlan
from simcore.clock import HOUR_S, format_time
from simcore.model.plan import Timetable

ORDERS_FILE = "orders.html"
_TITLES = {
    "undisturbed": "the undisturbed day",
    "waiting": "the day of waiting",
    "rescheduled": "the rescheduled day",
}


class RescheduleResult(WithRiderEffects):
    """The day that the control room should run, beside the undisturbed day and the day of waiting.

    Attributes
    ----------
    plan, timetable
        The day to run, with its duties. It is the day of waiting if no orders were found that help.
    orders
        A row for each order: `time`, `unit`, `trip`, `station` and `order`.
    undisturbed, waiting, rescheduled
        The figures of the three days, as replayed. `plot` takes these names as its `plan`.
    days
        A row for each day, with `perceived_hours_lost`, `delay_hours` and the figures.
    saved_share
        Of the perceived hours that waiting loses, the share that the orders save.
    back_on_plan
        The time of day from which every departure is the plan's own, or None if the day ends first.
    """

    _FAMILY = "reschedule"
    _WRITES = ("plan.csv", "timetable.csv", "orders.csv", "days.csv", "grid.csv", ORDERS_FILE)

    def __init__(self, found: Rescheduling, notes: list[str]) -> None:
        disruption, booked = found.disruption, found.disruption.undisturbed.planned
        super().__init__(disruption.scenario, booked.plan.inputs | booked.inputs, notes)
        self._found = found
        self._days = words.three_days(found)
        self._orders = orders_for(disruption, found.best.actual) if found.has_orders else []
        duties = found.best.actual.units if self.scenario.directions == 2 else booked.plan.duties
        self.plan = replace(found.best.actual.plan, duties=duties, notes=(), _read_from=None, _services=None)
        self.timetable = Timetable(self.plan, found.best.actual.arrival, found.best.actual.departure)
        self.orders = words.orders_frame(self.plan.stations, self._orders)
        self.undisturbed, self.waiting, self.rescheduled = (day.figures for day in self._days.values())
        self.days = pd.DataFrame([{"day": name} | row for name, row in self._rows().items()])
        self.saved_share = found.saved_share
        back = found.back_on_plan
        self.back_on_plan = None if back is None else format_time(back)

    def _rows(self) -> dict[str, dict[str, Any]]:
        found = self._found
        return {
            name: {"perceived_hours_lost": found.hours_lost(day), "delay_hours": found.delay_hours(day)}
            | day.figures.to_dict()
            for name, day in self._days.items()
        }

    def to_dict(self) -> dict[str, Any]:
        return self._rows() | {
            "back_on_plan": self.back_on_plan,
            "saved_share": self.saved_share,
            "orders": len(self.orders),
            "ended_by": self._found.ended_by,
            "scenario": self.scenario.name,
        }

    @cached_property
    def _shown(self) -> dict[str, ShownPlan]:
        """Each with the blocks to mark, and with the undisturbed day to compare its riders with."""
        shown: dict[str, ShownPlan] = {}
        for name, day in self._days.items():
            view = ShownPlan.replayed(name, self.scenario, replace(day, incidents=self._found.disruption.incidents))
            shown[name] = replace(view, title=_TITLES[name], baseline=shown.get("undisturbed"))
        return dict(reversed(shown.items()))

    def _views(self) -> Mapping[str, ShownPlan]:
        return self._shown

    def _queues(self) -> Spec:
        disruption = self._found.disruption
        start, end = disruption.begins - HOUR_S // 4, disruption.ends + 2 * HOUR_S
        return queues(self.scenario, self._days, start, min(end, int(disruption.waiting.actual.ends.max())))

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        return {"diagram": lambda: diagram(self._view(None)), "queues": self._queues}

    def _caveats(self) -> list[str]:
        ended_by = self._found.ended_by
        return [*([words.ENDED_EARLY[ended_by]] if ended_by else []), *([words.CAVEAT] if self._orders else [])]

    def _brief(self) -> Brief:
        found = self._found
        told = [words.what_happens(found), *words.answer(found, self._orders)]
        return [self.scenario.name, *told, words.days_table(found), *self._caveats()]

    def _by_station(self) -> pd.DataFrame:
        place = {name: number for number, name in enumerate(self.plan.stations)}
        orders = self.orders.sort_values("station", key=lambda names: names.map(place), kind="stable")
        return orders[["station", "time", "unit", "trip", "order"]]

    def _page(self) -> Page:
        found = self._found
        days = [view for name, view in self._shown.items() if self._orders or name != "rescheduled"]
        sections = [
            Section("With and without orders", self._caveats(), words.days_table(found)),
            Section("The days", wide_plots=[page_diagram(view) for view in days]),
            Section("The queues", wide_plots=[self._queues()]),
        ]
        if self._orders:
            by_unit = self.orders.sort_values("unit", kind="stable")[["unit", "time", "trip", "station", "order"]]
            to_print = f"{ORDERS_FILE}, beside this report, has them as sheets to print."
            sections += [
                Section("The orders by station", [to_print], readable(self._by_station()), is_whole=True),
                Section("The orders by unit", table=readable(by_unit), is_whole=True),
            ]
        told = " ".join(words.answer(found, self._orders))
        return Page("rescheduled day", self.scenario, words.what_happens(found), [told], before=sections)

    def _other_files(self) -> dict[str, bytes]:
        """The orders to print, with a sheet for each station at which trips end or begin out of plan."""
        begin = (Action.BEGIN_HERE, Action.RUN_EXTRA)
        turning = {order.station for order in self._orders if order.action in begin}
        turning = {at for at in turning if not self.plan.tree.ends[at]} | set(words.turns_by_station(self._found))
        names = [self.plan.stations[station] for station in sorted(turning)]
        orders = self._by_station()
        sheets = [(f"Orders at {name}", orders[orders["station"] == name].drop(columns="station")) for name in names]
        sheets.append(("Orders at other stations" if names else "Orders", orders[~orders["station"].isin(names)]))
        template = templates({self.scenario.name, *self._view(None).names}).get_template(ORDERS_FILE)
        page = template.render(name=self.scenario.name, incident=words.what_happens(self._found), sheets=sheets)
        return {ORDERS_FILE: page.encode()}

    def _tables(self) -> dict[str, pd.DataFrame]:
        timetable = self.timetable.to_frame()
        if self.scenario.directions == 2:
            # With its cars the timetable can stand for the plan too, as in `compare`.
            trips = self.timetable.calls()[0]
            timetable["passenger_cars"] = self.plan.passenger_cars[trips]
            timetable["freight_cars"] = self.plan.freight_cars[trips]
        return {"plan": self.plan.to_frame(), "timetable": timetable, "orders": self.orders, "days": self.days}

    def _booked(self) -> Timetable:
        return self.timetable
