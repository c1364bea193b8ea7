"""What `check` returns."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import pandas as pd

from optimize.evaluation.capacity import car_loads, name_between, section_as_run
from optimize.evaluation.diagnosis import diagnose
from optimize.evaluation.evaluator import Evaluator
from optimize.evaluation.even_service import even_service
from optimize.evaluation.reasons import Overloaded
from reports.page.html import Page, Section
from reports.plots import demand
from reports.plots import motion as motion_plots
from reports.plots.diagram.figure import diagram, page_diagram
from reports.plots.line_map import line_map
from reports.plots.style import Spec
from reports.results.base import Brief, Result
from reports.text.breaches import ALL_LISTED, breach_lines, kind_table
from reports.text.check import demand_sentences, motion_sentences, timetable_sentences
from reports.text.line_drawing import line_drawing
from reports.text.reasons import worded
from reports.text.wording import counted, readable, title_of
from reports.views.conflicts import breach_table, intended_times, manoeuvre_text, remedies
from reports.views.motion import headways_table, motion_record, sections_table, speeds_table, under_each_signalling
from reports.views.places import busiest_hour
from reports.views.shown_plan import ShownPlan
from simcore.clock import format_time, short_time
from simcore.errors import Caution, InputError
from simcore.model.modes import Mode
from simcore.model.motion.calculation import Motion
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.replay import simulate
from simcore.rules.checker import DUTY_RULE, Breach, find_breaches
from simcore.rules.manoeuvres import Manoeuvre
from simcore.rules.stock import stock_of
from simcore.timetabler import make_timetable


def _busiest_sentence(scenario: Scenario, plan: Plan) -> str:
    hour = busiest_hour(scenario, plan)
    section = name_between(scenario.line, *section_as_run(scenario.line, hour.direction, hour.section))
    needed = f"Busiest section, {section}: {hour.needed:,.0f} places needed"
    if not hour.offered:
        return f"{needed} in the period; no trip with passenger cars runs it."
    start = short_time(hour.start - hour.start % 60)
    text = f"{needed} in its busiest hour, from {start}; {hour.offered:,.0f} offered ({hour.share:.0%} used)."
    if freight_cars := car_loads(scenario)[1][hour.direction, hour.section]:
        text += f" Its freight fills {freight_cars:,.1f} cars in the whole period."
    return text


class CheckResult(Result):
    """What was read. `breaches` are those of a given timetable or given duties; `conflicts` a plan's, with remedies."""

    _FAMILY = "check"
    _WRITES = ("breaches.csv", "conflicts.csv", "demand.csv", "motion.csv")

    def __init__(self, scenario: Scenario, plan: Plan | None, timetable: Timetable | None, notes: list[str]) -> None:
        super().__init__(scenario, (plan.inputs if plan else {}) | (timetable.inputs if timetable else {}), notes)
        self._plan = plan
        self._given = timetable is not None
        self._timetable = timetable
        self._breaches = find_breaches(scenario, timetable) if timetable else []
        self._conflicts: list[Breach] = []
        self._planned: list[Manoeuvre] = []
        fixes = []
        if plan and not timetable:
            self._timetable = make_timetable(scenario, plan)
            intended, self._planned = intended_times(scenario, self._timetable)
            self._conflicts = [found for found in find_breaches(scenario, intended) if found.rule != DUTY_RULE]
            # The timetabler knows nothing of stock, so it cannot mend duties.
            self._breaches = find_breaches(scenario, self._timetable) if plan.duties else []
            fixes = remedies(scenario.line, self._conflicts, intended, self._timetable)
        self.breaches = breach_table(self._breaches)
        self.conflicts = breach_table(self._conflicts)
        self.conflicts.insert(len(self.conflicts.columns) - 1, "remedy", fixes)

    @property
    def ok(self) -> bool:
        """Whether no rule is broken. A plan's conflicts break none, since the timetabler resolves them."""
        return not self._breaches

    @property
    def _motion(self) -> Motion:
        if self.scenario._motion is None:
            raise InputError('This needs a [train] or a [signalling], as from with_settings({"train": {}}).')
        return self.scenario._motion

    @cached_property
    def _motion_by_kind(self) -> dict[str, Motion]:
        return under_each_signalling(self.scenario) | {self._motion.signalling.kind: self._motion}

    @property
    def motion(self) -> pd.DataFrame:
        """By section and direction: the fastest and the planned run, a car's energy, and the technical headway."""
        return sections_table(self._motion)

    @property
    def speeds(self) -> pd.DataFrame:
        """The speed of both runs every few metres, with the limits and the gradients."""
        return speeds_table(self._motion)

    @property
    def headways(self) -> pd.DataFrame:
        """The technical headway of each section and direction in seconds, under each kind of signalling."""
        return headways_table(self._motion_by_kind)

    @cached_property
    def _capacity(self) -> list[str]:
        scenario = self.scenario
        lines = [_busiest_sentence(scenario, self._plan or scenario.baseline or even_service(scenario, Mode()))]
        if self._timetable:
            # An hour with places to spare can still have single trains that lack them.
            evaluation = Evaluator(scenario).evaluate(self._timetable.plan, self._timetable)
            lines += [worded(found) for found in diagnose(scenario, evaluation) if isinstance(found, Overloaded)]
        return lines

    def _planned_texts(self) -> list[str]:
        names, line = self._plan.trips if self._plan else (), self.scenario.line
        return [f"{manoeuvre_text(move, names, line)}, {format_time(move.time)}" for move in self._planned]

    @cached_property
    def _stock(self) -> dict[str, int]:
        """The least fleet, and the units of any given duties; nothing for a plan in which no unit turns."""
        timetable = self._timetable
        counts = {}
        if timetable and self.scenario.directions == 2:
            stock = stock_of(self.scenario, timetable)
            counts = {"fleet_units": stock.fleet_units, "fleet_cars": stock.fleet_cars}
        if timetable and (timetable.plan.duties or (self._given and timetable.duties)):
            counts["duty_units"] = len(set(timetable.units))
        return counts

    def _findings(self) -> list[str]:
        """What is said beside the scenario's own summary."""
        lines = motion_sentences(self.scenario, self._motion) if self.scenario._motion else []
        lines += self._capacity
        lines += demand_sentences(self.scenario)
        if self._given and self._timetable:
            lines += timetable_sentences(self._timetable)
        stock = self._stock
        if "fleet_units" in stock:
            lines.append(
                f"The trips need at least {counted(stock['fleet_units'], 'unit')}, with {stock['fleet_cars']} cars."
            )
        if "duty_units" in stock:
            lines.append(f"The duties use {counted(stock['duty_units'], 'unit')}.")
        if self._planned:
            joinings = sum(move.kind == "couple_station" for move in self._planned)
            partings = len(self._planned) - joinings
            lines.append(f"Planned at junctions: {counted(joinings, 'joining')} and {counted(partings, 'parting')}.")
        return lines

    def _headline(self) -> str:
        breaches = counted(len(self._breaches), "breach", "breaches")
        if self._given:
            rules = f"{self.scenario.rules.kind} rules"
            if self._timetable and self._timetable.rounding_s:
                rules += ", allowing for its rounding to whole minutes"
            return (
                f"The timetable is valid under {rules}." if self.ok else f"The timetable has {breaches} of the {rules}."
            )
        if self._breaches:
            return f"The duties cannot be run on time: {breaches}."
        if not self._plan:
            return "The scenario can be read."
        if not self.scenario.rules.signalled:
            return "The plan fits the line. Ideal rules ignore headways, so it has no conflicts."
        resolved = ", which the timetabler resolves" if self._conflicts else ""
        return f"The plan's unhindered times have {counted(len(self._conflicts), 'conflict')}{resolved}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "scenario": self.scenario.name,
            "valid": self.ok,
            "stations": len(self.scenario.line),
            "passengers": float(self.scenario.passengers.count.sum()),
            "boxes": float(self.scenario.freight.boxes.sum()),
            "read": [*self.scenario.summary(), *self._findings()],
            "breaches": self.breaches.to_dict("records"),
            "breach_kinds": kind_table(self._breaches).to_dict("records"),
            "conflicts": self.conflicts.to_dict("records"),
            **self._stock,
            "planned_manoeuvres": self._planned_texts(),
            **({"motion": motion_record(self.scenario, self._motion)} if self.scenario._motion else {}),
        }

    def _brief(self) -> Brief:
        conflicts = [
            f"{conflict}\n    -> {fix}" for conflict, fix in zip(self._conflicts, self.conflicts["remedy"], strict=True)
        ]
        read = [self.scenario.name, line_drawing(self.scenario.line), *self.scenario.summary(), *self._findings()]
        read += [f"  {text}" for text in self._planned_texts()[:ALL_LISTED]]
        if len(self._planned) > ALL_LISTED:
            read.append(f"  and {len(self._planned) - ALL_LISTED:,} more")
        if self._plan:
            read.append(repr(self._plan))
        return [*read, *breach_lines(self._breaches), *conflicts, self._headline()]

    def _plots(self) -> dict[str, Callable[[], Spec]]:
        kinds = {
            "passengers": demand.passenger_map,
            "capacity": demand.capacity_by_section,
            "over_time": demand.demand_over_time,
        }
        if self.scenario.has_freight:
            kinds["freight"] = demand.freight_map
        plots: dict[str, Callable[[], Spec]] = {kind: partial(draw, self.scenario) for kind, draw in kinds.items()}
        if self._timetable:
            plots["diagram"] = lambda: diagram(self._drawn(None))
        plots["line"] = partial(line_map, self.scenario.line)
        if self.scenario._motion:
            plots["speed"] = partial(motion_plots.speeds, self._motion, 0)
            plots["back_speed"] = partial(motion_plots.speeds, self._motion, 1)
            plots["separation"] = partial(motion_plots.separation, self._motion)
            plots["section_headways"] = lambda: motion_plots.headways_by_section(self._motion_by_kind)
        return plots

    def _drawn(self, plan: str | None) -> ShownPlan:
        assert self._timetable
        # The loads come from a replay, but the lines are the times as booked.
        scenario, outcome = self.scenario, simulate(self.scenario, self._timetable)
        return ShownPlan(
            "the timetable", scenario, outcome.figures, self._timetable, outcome.loads, breaches=self._breaches
        )

    def _tables(self) -> dict[str, pd.DataFrame]:
        found = {"breaches": self.breaches} if self._given or self._breaches else {}
        if self._plan and not self._given:
            found["conflicts"] = self.conflicts
        if self.scenario._motion:
            found["motion"] = self.motion
        return found | {"demand": self.scenario.passengers_table()}

    def _page(self) -> Page:
        plots = {kind: draw() for kind, draw in self._plots().items() if kind != "diagram"}
        sections = []
        if self._timetable:
            title, table = ("Breaches", self.breaches) if self._given else ("Conflicts", self.conflicts)
            sections.append(Section(title, table=readable(table), wide_plots=[page_diagram(self._drawn(None))]))
        if self._breaches and not self._given:
            sections.insert(0, Section("Breaches", table=readable(self.breaches)))
        if len(self._breaches) > ALL_LISTED:
            sections.insert(0, Section("Breaches by kind", table=readable(kind_table(self._breaches))))
        sections.append(Section("The line", wide_plots=[plots.pop("line")]))
        if self.scenario._motion:
            titles = {"top_kmh": "Planned top speed (km/h)", "car_kwh": "Energy of a car (kWh)"}
            runs = [plots.pop("speed"), plots.pop("back_speed")]
            table = readable(self.motion.round({"fastest_s": 1, "top_kmh": 1, "car_kwh": 2, "headway_s": 1}))
            table = table.rename(columns={title_of(column): title for column, title in titles.items()})
            sections.append(Section("Runs", table=table, wide_plots=runs))
            sections.append(Section("Headways", wide_plots=[plots.pop("separation"), plots.pop("section_headways")]))
        sections.append(Section("Demand", wide_plots=[plots.pop("over_time")], plots=list(plots.values())))
        stations = self.scenario.stations_table().astype({"freight": bool, "passing_loop": bool})
        sections.append(Section("Stations", table=readable(stations)))
        if not self.scenario.line.tree.is_plain:
            sections.append(Section("Sections", table=readable(self.scenario.sections_table())))
        read = [*self.scenario.summary()[1:], *(self._plan.notes if self._plan else ()), *self._findings()]
        answer = [line for line in read if not isinstance(line, Caution)]
        return Page("check", self.scenario, self._headline(), answer, before=sections)
