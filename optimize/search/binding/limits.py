"""Lifts each limit in turn, in a small search, to find the one that binds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from optimize.evaluation.evaluator import Evaluator
from optimize.search.abilities import least_gap_s
from optimize.search.binding.capacity import STEP_S, PeakDemand, too_much_freight
from optimize.search.binding.findings import (
    BindingLimit,
    KeyValues,
    LimitBinds,
    LimitsBindTogether,
    PeakRemedy,
    RequirementBinds,
    SidingsBind,
    ValueSource,
    Verdict,
)
from optimize.search.budget import Budget
from optimize.search.evolution.violations import LIMITED_FIGURES, limits_of, setting
from optimize.search.goals import BUILT_IN, FigureObjective
from optimize.search.interface import SearchKind, SearchRequest, sketch
from simcore.model.demand import Freight
from simcore.model.figures import AGREEMENT, Figures
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario

# Those of each small search.
GENERATIONS, WALKERS = 10, 4
# A search that has nothing feasible at this share of its time limit pauses, and lends the small searches this much.
PAUSE_AT, PAUSE_FOR = 0.6, 0.25
# The figures that a search lowers only if it is asked to, and what it is then asked for.
_LOWERED = {"fleet_cars": "fleet_cars", "fleet_units": "fleet_cars", "peak_trains": "peak_trains"}


class Trials:
    """`cut_short` says that some search lacked the time."""

    def __init__(self, kind: SearchKind, request: SearchRequest) -> None:
        self._kind = kind
        self._request = replace(request, hour_price=None, requirements=())
        self._searched: dict[tuple[str, str | None, bool], list[Figures]] = {}

    def begin(self, nearest: Plan, budget: Budget) -> None:
        """`nearest` is the plan that came closest to feasible. What earlier searches found is kept."""
        self._nearest = nearest
        self._budget = budget
        self.cut_short = False
        budget.start()

    def _search(self, evaluator: Evaluator, least: str | None, keeping: bool) -> list[Figures]:
        request = self._request
        request = replace(request, evaluator=evaluator, offered=[*request.offered, self._nearest])
        if least:
            request = replace(request, objectives=(FigureObjective(least), BUILT_IN["perceived"]))
        if not keeping:
            request = replace(request, kept=None)
        budget = self._budget.part(GENERATIONS)
        found = sketch(self._kind(request), budget, WALKERS)
        self.cut_short |= budget.generation < GENERATIONS
        return list(map(evaluator.figures_of, found.figures)) if found.feasible else []

    def days(self, scenario: Scenario, least: str | None = None, *, keeping: bool = True) -> list[Figures]:
        """The figures of the feasible days that are found, by a search that wants the `least` of a figure."""
        evaluator = Evaluator(scenario)
        key = (scenario.fingerprint, least, keeping)
        if key not in self._searched:
            if self._budget.is_spent:
                self.cut_short = True
            else:
                self._searched[key] = self._search(evaluator, least, keeping)
        nearest = evaluator.evaluate(self._nearest).figures
        return self._searched.get(key, []) + ([nearest] if nearest.feasible else [])


def _up(value: float) -> float:
    return math.ceil(value * 100 - AGREEMENT) / 100


def _values(days: Sequence[Figures], figure: str) -> list[float]:
    return [getattr(day, figure) for day in days]


class LimitFinder:
    """Says why a search of whole days has no feasible one, within that search's `budget` of time."""

    def __init__(self, kind: SearchKind, request: SearchRequest, budget: Budget) -> None:
        self._request = request
        self._scenario = request.scenario
        self._budget = budget
        self._trials = Trials(kind, request)
        self._has_paused = False
        self._all_lifted = dict.fromkeys(limits_of(request.scenario))

    @property
    def is_due(self) -> bool:
        """Whether a search that still has nothing feasible should call `prepare`, since no time will be left later."""
        return not self._has_paused and self._budget.seconds >= PAUSE_AT * self._budget.time_limit

    def prepare(self, nearest: Plan) -> None:
        self._has_paused = True
        self._trials.begin(nearest, self._budget.part(None, PAUSE_FOR * self._budget.time_limit))
        self._findings()

    def binding_limits(self, nearest: Plan) -> tuple[BindingLimit, ...]:
        """`nearest` is the plan that came closest to feasible."""
        self._trials.begin(nearest, self._budget.part(None))
        return self._findings()

    def _findings(self) -> tuple[BindingLimit, ...]:
        if self._scenario.directions == 1:
            return ()
        for findings in (self._capacity, self._requirements, self._single_limits, self._other_causes):
            if found := tuple(findings()):
                return found
        return (Verdict.OUT_OF_TIME if self._trials.cut_short else Verdict.NO_SINGLE_LIMIT,)

    def _days(self, changes: Mapping[str, object], least: str | None = None) -> list[Figures]:
        return self._trials.days(self._scenario.with_settings(changes), least)

    def _broken_limits(self, days: Sequence[Figures]) -> KeyValues:
        """Those that the day with the smallest fleet breaks, with the values that it needs."""
        day = days[int(np.argmin(_values(days, "fleet_cars")))]
        limits = limits_of(self._scenario)
        needs = {key: _up(getattr(day, LIMITED_FIGURES[key])) for key in limits}
        return tuple((key, value) for key, value in needs.items() if value > limits[key])

    def _capacity(self) -> Iterator[BindingLimit]:
        scenario, abilities = self._scenario, self._request.abilities
        if freight := too_much_freight(scenario, abilities):
            yield freight
        demand = PeakDemand(scenario, abilities)
        gap_s = least_gap_s(scenario)
        peak = demand.too_high(gap_s)
        if not peak:
            return
        yield peak
        fits = [headway_s for headway_s in range(STEP_S, gap_s, STEP_S) if not demand.too_high(headway_s)]
        unit = abilities.unit_cars(scenario)
        too_full = peak.passengers / peak.places
        remedies: dict[str, list[float]] = {
            "rules.min_headway_s": [fits[-1], fits[len(fits) * 3 // 4]] if fits else [],
            "rules.max_platoon_cars": [math.ceil(too_full * demand.cars / unit) * unit] if abilities.coupled else [],
            "passengers.max_load": [
                _up(more * too_full * scenario.settings.passengers.max_load) for more in (1.02, 1.2)
            ],
        }
        for key, values in remedies.items():
            now = setting(scenario, key) or scenario.max_platoon_cars
            if value := next((value for value in values if self._days({key: value})), None):
                yield PeakRemedy(key, now, value)
            elif values and self._all_lifted and (days := self._days({key: values[-1], **self._all_lifted})):
                yield PeakRemedy(key, now, values[-1], self._broken_limits(days))

    def _requirements(self) -> Iterator[BindingLimit]:
        requirements = self._request.requirements
        least = next((_LOWERED[wanted.figure] for wanted in requirements if wanted.figure in _LOWERED), None)
        if requirements and (days := self._days({}, least)):
            for wanted in requirements:
                values = _values(days, wanted.figure)
                yield RequirementBinds(wanted, min(values) if wanted.sign > 0 else max(values))

    def _single_limits(self) -> Iterator[BindingLimit]:
        scenario, line = self._scenario, self._scenario.line
        # No limit on the wait can be below the headway, and that much is often enough.
        headway_min = _up(least_gap_s(scenario) / 60)
        for key, limit in limits_of(scenario).items():
            figure = LIMITED_FIGURES[key]
            if figure == "max_wait_min" and limit < headway_min and self._days({key: headway_min}):
                yield LimitBinds(key, limit, headway_min, ValueSource.SHORTEST_HEADWAY)
                continue
            days = self._days({key: None}, _LOWERED.get(figure))
            if days and (value := _up(min(_values(days, figure)))) > limit:
                yield LimitBinds(key, limit, value, ValueSource.LEAST_FOUND)
        for key in ("passengers.min_load", "freight.min_load"):
            if now := setting(scenario, key):
                tries = (round(now * share, 3) for share in (0.5, 0.2, 0))
                lower = next((value for value in tries if self._days({key: value})), None)
                if lower is not None:
                    yield LimitBinds(key, now, lower, ValueSource.TRIED)
        if np.isfinite(line.sidings[line.tree.ends]).any():
            roomy = replace(line, siding_cars=np.where(line.tree.ends, np.inf, line.sidings))
            if days := self._trials.days(replace(scenario, line=roomy), "fleet_cars"):
                yield SidingsBind(min(_values(days, "fleet_cars")))

    def _other_causes(self) -> Iterator[BindingLimit]:
        scenario = self._scenario
        if self._request.kept is not None and self._trials.days(scenario, keeping=False):
            yield Verdict.KEPT_TRIPS_BIND
            return
        days = self._days(self._all_lifted, "fleet_cars") if len(self._all_lifted) > 1 else []
        if days and (values := self._broken_limits(days)):
            yield LimitsBindTogether(values)
        elif scenario.has_freight and self._trials.days(replace(scenario, all_freight=Freight())):
            yield Verdict.FREIGHT_BINDS
