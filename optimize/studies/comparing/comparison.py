"""Compares modes, coupling policies, abilities or kinds of signalling on the same demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from optimize.advice.validation import validate
from optimize.circulation.completion import from_depots
from optimize.evaluation.evaluator import Evaluation, Evaluator
from optimize.evaluation.even_service import even_service
from optimize.exact.conventional import Proved, best_end_to_end
from optimize.exact.obstacles import NoSuchPlan, Obstacle
from optimize.parallel.executor import Executor
from optimize.parallel.progress import Progress, unwatched
from optimize.search.abilities import CONVENTIONAL, Abilities
from optimize.search.baseline import all_stop_baseline
from optimize.search.conventional import conventional_day
from optimize.search.front import SearchNote, kind_for, require_demand
from optimize.search.options import SearchOptions
from optimize.studies.comparing.contest import Case, Contest, Offer, Runner, case_of, found_in, usable
from optimize.studies.comparing.entries import Entry, RowAim, axes_of
from optimize.studies.options import Terms
from simcore.errors import InputError, suggestion
from simcore.model.figures import Figures
from simcore.model.modes import MODES, Mode
from simcore.model.scenario import Scenario
from simcore.model.settings import COUPLING_POLICIES, SIGNALLING_KINDS

CONVENTIONAL_MODE = Mode(large=True, virtual=False, mixed=False)
# Each row has the abilities of the one before, changed like this.
ABILITIES: dict[str, dict[str, bool]] = {
    "conventional": {},
    "turns": {"turns": True},
    "small": {"large": False, "coupled": True},
    "coupling": {"joining": True},
    "passing": {"passing": True},
    "freight": {"freight": True},
}
# Steps between two rows, which are searched so that no row gets their credit.
OFF_GRID, VIRTUAL_HEADWAY = "off the grid", "virtual headway"
# By signalling, each row has its own.
SET_ASIDE = ("rules.min_headway_s", "rules.junction_s", "rules.clear_s", "rules.coupling")


class EndToEnd(NamedTuple):
    """The best days that run from end to end, of large units and of small ones; or why there is none."""

    large: Proved | Obstacle
    small: Proved | Obstacle

    @property
    def offers(self) -> list[Offer]:
        return [Offer(day.plan, day is self.large) for day in self if isinstance(day, Proved)]


@dataclass(frozen=True)
class Comparison:
    """`plain_services` are, by row, what its riders are compared with.

    With two directions that is the best conventional plan, if there is one. By ability, the first row shows that
    plan, and OFF_GRID is what the row's searches made of it with departures at any second. `steps` are the rows
    with such steps between them, and `scenarios` are what each was searched under. `plain_days` are those
    that every row starts from. Regular days are not solved exactly, nor are days from
    depots, so they have no `end_to_end`.
    """

    terms: Terms
    steps: dict[str, Case]
    scenarios: dict[str, Scenario]
    plain_services: dict[str, Evaluation]
    notes: list[SearchNote]
    end_to_end: EndToEnd | None = None
    plain_days: list[Offer] | None = None

    @property
    def cases(self) -> dict[str, Case]:
        """The rows."""
        return {name: case for name, case in self.steps.items() if name not in (OFF_GRID, VIRTUAL_HEADWAY)}

    @property
    def proved(self) -> Proved | None:
        return self.end_to_end.large if self.end_to_end and isinstance(self.end_to_end.large, Proved) else None


def _in_mode(options: SearchOptions, mode: Mode | str) -> SearchOptions:
    return replace(options, mode=str(mode))


def _by_mode(scenario: Scenario, options: SearchOptions) -> dict[str, Entry]:
    if options.mode is not None:
        raise InputError("Comparing by mode runs all eight modes. Leave the mode out, or compare by coupling.")
    return {mode: Entry(scenario, _in_mode(options, mode)) for mode in MODES}


def _by_coupling(scenario: Scenario, options: SearchOptions) -> dict[str, Entry]:
    if not scenario.rules.signalled or not Mode.parse(options.mode, scenario).virtual:
        raise InputError(
            "Coupling policies matter only in a virtual mode under signalled rules. Set rules.kind=signalled."
        )
    return {policy: Entry(scenario.with_rules(coupling=policy), options) for policy in COUPLING_POLICIES}


def _by_ability(scenario: Scenario, options: SearchOptions) -> dict[str, Entry]:
    fullest = Mode.parse(options.mode, scenario)
    if scenario.directions != 2:
        raise InputError("Comparing by ability plans whole days. Set service.directions=2, or compare by mode.")
    if fullest.large or not fullest.virtual:
        raise InputError("Each ability sets its own mode. Give none, or small-virtual-passenger to leave freight out.")
    if scenario.rules.signalled and scenario.rules.coupling == "none":
        raise InputError("With rules.coupling = none, no ability to couple could be used. Set rules.coupling=both.")
    entries = {}
    may = CONVENTIONAL
    for name, added in ABILITIES.items():
        may = replace(may, **added)
        if not may.freight or (fullest.mixed and scenario.has_freight):
            entries[name] = Entry(scenario, _in_mode(options, Mode(may.large, may.coupled, may.freight)), may)
    return entries


def _by_signalling(scenario: Scenario, options: SearchOptions) -> dict[str, Entry]:
    mode = Mode.parse(options.mode, scenario)
    if not mode.virtual:
        raise InputError("Each signalling has the best day that it allows, so the mode must be virtual. Give none.")
    unjoined = replace(Abilities.of(mode), joining=False) if scenario.directions == 2 else None

    def under(kind: str, coupling: str) -> Scenario:
        own = {"signalling.kind": kind, "rules.kind": "signalled", "rules.coupling": coupling}
        return scenario.with_settings(dict.fromkeys(SET_ASIDE) | own)

    *without_joining, virtual = SIGNALLING_KINDS
    return {
        **{kind: Entry(under(kind, "mechanical"), options, unjoined) for kind in without_joining},
        VIRTUAL_HEADWAY: Entry(under(virtual, "mechanical"), options, unjoined),
        virtual: Entry(under(virtual, "both"), options),
    }


_ENTRIES = {"mode": _by_mode, "coupling": _by_coupling, "ability": _by_ability, "signalling": _by_signalling}


def _of_plain_days(scenario: Scenario, terms: Terms, entries: dict[str, Entry]) -> Scenario:
    """The scenario of the conventional days that all rows start from."""
    if terms.by == "signalling":
        return entries["fixed-block"].given
    return scenario.with_rules(coupling="both") if terms.by == "coupling" else scenario


def _require_runnable(entry: Entry) -> None:
    entry.mode.all_stop_plan(entry.given, entry.given.service.units or 2).require_fit(entry.given)
    require_demand(entry.scenario)


def _solve_end_to_end(job: tuple[Scenario, Terms, bool, float | None]) -> Proved | Obstacle:
    scenario, terms, small, time_limit = job
    try:
        return best_end_to_end(
            scenario,
            small,
            terms.grid,
            terms.rider_weight,
            prove=terms.by == "ability" and not small,
            time_limit=time_limit,
        )
    except NoSuchPlan as reason:
        return reason.obstacle


def _regular_conventional(scenario: Scenario, options: SearchOptions, rider_weight: float | None) -> list[Offer]:
    """The regular conventional day, if a feasible one is found."""
    plan = conventional_day(kind_for(scenario), scenario, options, rider_weight)
    if plan is None:
        return []
    plain = CONVENTIONAL_MODE.applied(scenario)
    plan, _ = from_depots(plain, plan, may_couple=False)
    return [Offer(plan, large=True)] if Evaluator(plain).evaluate(plan).figures.feasible else []


def _plain_day(scenario: Scenario, offers: Sequence[Offer]) -> Evaluation:
    """The best conventional plan; failing that the best of small units, or else the even service."""
    mode = CONVENTIONAL_MODE if offers and offers[0].large else Mode(mixed=False)
    plain = mode.applied(scenario)
    plan, _ = from_depots(plain, offers[0].plan if offers else even_service(plain, mode), may_couple=False)
    return Evaluator(plain).evaluate(plan)


def _prepared(entry: Entry, extra_wait: float, plain_day: Evaluation | None) -> tuple[Runner, Evaluation]:
    """A row with its aim, and the plain service that sets the aim's limit. A fixed mode gets no extra wait."""
    riders, operator = axes_of(entry.given)
    if plain_day is None:
        evaluator = Evaluator(entry.scenario)
        all_stop = all_stop_baseline(evaluator, entry.mode)
        plain_service = evaluator.evaluate(all_stop)
        aim = RowAim(operator, riders, plain_service.figures.mean_wait_min + (extra_wait if entry.mode.virtual else 0))
        return Runner(entry, aim, all_stop), plain_service
    priced = entry.given.settings.prices_time
    aim = RowAim("total_cost") if priced else RowAim(operator, riders, plain_day.figures.mean_perceived_min)
    return Runner(entry, aim, plain_day.timetable.plan), plain_day


def _on_the_grid(searched: Case, proved: Evaluation) -> Case:
    """The first row with its proved plan, which no seed changes."""
    assert searched.choice is not None
    choice = replace(
        searched.choice,
        evaluation=proved,
        validation=validate(searched.choice.scenario, proved),
        feasible=proved.figures.feasible,
        by_seed=dict.fromkeys(searched.choice.by_seed, proved.figures),
    )
    return Case(choice)


def _require_terms(scenario: Scenario, terms: Terms) -> None:
    require_demand(scenario)
    if terms.by not in _ENTRIES:
        raise InputError(f"Cannot compare by '{terms.by}'. {suggestion(terms.by, _ENTRIES)}")
    if scenario.directions == 1 and (terms.grid, terms.rider_weight) != (None, None):
        raise InputError("grid and rider_weight concern the conventional day, which needs service.directions=2.")
    kind_for(scenario)
    if scenario.regular and terms.grid is not None:
        raise InputError("grid is for the solved conventional day. That of a regular day is service.step_s.")
    if scenario.settings.prices_time and terms.rider_weight is not None:
        raise InputError(
            "rider_weight is for scenarios without a price on riders' time. Change costs.passenger_hour instead."
        )


def compare_cases(
    scenario: Scenario, options: SearchOptions, terms: Terms, executor: Executor, progress: Progress = unwatched
) -> Comparison:
    _require_terms(scenario, terms)
    entries = _ENTRIES[terms.by](scenario, options)
    end_to_end = None
    starts = None
    plain_day = None
    if scenario.directions == 2:
        progress(0.0)
        plain = _of_plain_days(scenario, terms, entries)
        if scenario.regular:
            starts = _regular_conventional(plain, options, terms.rider_weight)
        else:
            jobs = [(plain, terms, small, options.time_limit) for small in (False, True)]
            end_to_end = EndToEnd(*executor.map(_solve_end_to_end, jobs))
            starts = end_to_end.offers
            if scenario.line.has_depots:
                # The solver knows no depots, so its days are starts, and prove nothing.
                end_to_end = None
        plain_day = _plain_day(plain, starts)
    cases = {}
    runners = {}
    plain_services = {}
    for name, entry in entries.items():
        try:
            _require_runnable(entry)
        except InputError as error:
            cases[name] = Case(None, [error])
        else:
            runners[name], plain_services[name] = _prepared(entry, terms.extra_wait, plain_day)
    contest = Contest(runners, terms.all_seeds, starts or (), whole_days=scenario.directions == 2)
    cases |= contest.run(executor, progress)
    steps = {name: cases[name] for name in entries}
    scenarios = {name: entry.given for name, entry in entries.items()}
    comparison = Comparison(terms, steps, scenarios, plain_services, contest.notes, end_to_end, starts)
    first = cases.get("conventional")
    if scenario.regular and scenario.settings.prices_time and first and first.feasible:
        # The row has had longer than the day that it started from, so riders are compared with it.
        assert first.choice is not None
        return replace(comparison, plain_services=dict.fromkeys(plain_services, first.choice.evaluation))
    if terms.by != "ability" or not (comparison.proved and plain_day):
        return comparison
    searched = steps.pop("conventional")
    return replace(comparison, steps={"conventional": _on_the_grid(searched, plain_day), OFF_GRID: searched, **steps})


def _starts(entry: Entry, terms: Terms) -> Iterator[Offer]:
    if entry.given.regular:
        yield from _regular_conventional(entry.given, entry.options, None)
        return
    for small in (False,) if entry.mode.large else (False, True):
        day = _solve_end_to_end((entry.scenario, terms, small, entry.options.time_limit))
        if isinstance(day, Proved):
            yield Offer(day.plan, not small)


def solve_alone(scenario: Scenario, options: SearchOptions, extra_wait: float) -> tuple[Case, Figures, Figures | None]:
    """One row on its own, chosen as in a comparison; with its all-stop service and any conventional plan."""
    entry = Entry(scenario, options)
    _require_runnable(entry)
    evaluator = Evaluator(entry.scenario)
    starts = list[Offer]()
    if scenario.directions == 1:
        runner, plain_service = _prepared(entry, extra_wait, None)
    else:
        starts += _starts(entry, Terms())
        runner, plain_service = _prepared(entry, extra_wait, _plain_day(scenario, starts))
        runner = runner._replace(all_stop=all_stop_baseline(evaluator, entry.mode))
    found = usable(entry, starts, evaluator)
    offered = [start.plan for start in found]
    fronts = [runner.search(options.seed, offered, share=1, aimed=True)]
    if not fronts[0].feasible and fronts[0].requirements:
        fronts.append(runner.search(options.seed, offered, share=1, aimed=False))
    found = [start for start in found if start.figures.feasible] + found_in(fronts)
    conventional = plain_service.figures if starts and starts[0].large else None
    return case_of(runner, {options.seed: found}, fronts), evaluator.evaluate(fronts[0].all_stop).figures, conventional
