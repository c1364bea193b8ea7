"""The commands that search: optimize, compare and sweep."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import railweave
from railweave.api.options import CompareArguments, OptimizeArguments, SweepArguments
from railweave.cli import options as flag
from railweave.cli.running import Block, Hold, incidents_of
from railweave.cli.terminal import assignments, print_result, report_line, scenario_of, value_of
from simcore.errors import InputError


@flag.flags_for(OptimizeArguments)
def optimize(
    scenario: flag.Scenario,
    out: flag.Out = Path("out"),
    *,
    start: Annotated[Path | None, Option("--from", metavar="PLAN", help="Start from this plan.")] = None,
    validate: Annotated[str, Option(metavar="N|all", help="How many plans to replay.")] = str(
        OptimizeArguments.validate
    ),
    settings: flag.Set = None,
    scale: flag.Scale = None,
    print_: flag.Print = False,
    paper: flag.Paper = None,
    details: Annotated[bool, Option("--details", help="Print all of the advice, not just its first screen.")] = False,
    as_json: flag.Json = False,
    **options: Any,
) -> None:
    """Find the Pareto front of plans, validate it, and draw it.

    Ctrl-C ends the search early and writes the front so far.
    """
    result = railweave.optimize(
        scenario_of(scenario, settings, scale),
        start=start,
        validate=value_of(validate),
        out=out,
        progress=True,
        print_sheets=paper or print_,
        **options,
    )
    plan = out / "recommended.csv" if result.feasible else out / "plans" / f"{result.recommended}.csv"
    print_result(result, as_json, f"Plan: {plan}\n{report_line(out)}", summary=result.summary(details=details))


@flag.flags_for(CompareArguments)
def compare(
    scenario: flag.Scenario,
    others: Annotated[
        list[str] | None, Argument(metavar="[SCENARIO]...", help="With --plan, further scenarios to run it in.")
    ] = None,
    out: flag.Out = Path("out"),
    plan: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Replay this plan instead of searching; once for each plan.")
    ] = None,
    timetable: Annotated[
        list[str] | None, Option(metavar="FILE", help="A timetable for each --plan, in their order; - for none.")
    ] = None,
    seeds: Annotated[str | None, Option(metavar="A,B", help="Search with each seed, and show the spread.")] = None,
    hold: Hold = None,
    block: Block = None,
    *,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
    **options: Any,
) -> None:
    """Compare modes, coupling policies or abilities; or plans of your own.

    --by ability says what virtual coupling is worth, against the conventional plan.
    """
    from railweave.api.candidates import names_of

    loaded = [scenario_of(name, settings, scale) for name in (scenario, *(others or ()))]
    if others:
        # Rows are named after what the user typed.
        names = names_of([scenario, *others], "scenario")
        loaded = [case.with_settings({"name": name}) for case, name in zip(loaded, names, strict=True)]
    result = railweave.compare(
        loaded if others else loaded[0],
        seeds=None if seeds is None else _seeds(seeds),
        plans=plan or None,
        incidents=incidents_of(loaded[0], hold, block),
        timetables=[None if path == "-" else path for path in timetable] if timetable else None,
        out=out,
        progress=True,
        **options,
    )
    print_result(result, as_json, report_line(out))


def _values(text: str) -> list[Any]:
    return [value_of(part) for part in text.split(",") if part.strip()]


def _seeds(text: str) -> list[int]:
    if not _values(text) or not all(type(seed) is int for seed in _values(text)):
        raise InputError(f"Cannot read the seeds '{text}'. Write them as 0,1,2.")
    return _values(text)


def _axes(words: list[str] | None) -> dict[str, list[Any]]:
    """A key that is given again gets more values."""
    axes: dict[str, list[Any]] = {}
    for word in words or ():
        for key, text in assignments([word], "--vary service.units=30,36").items():
            axes.setdefault(key, []).extend(_values(text))
    return axes


@flag.flags_for(SweepArguments)
def sweep(
    scenario: flag.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B", help="An axis: service.units=30,36; scale.passengers=1,1.2; mode=..."),
    ] = None,
    seeds: Annotated[str, Option("--seeds", "--seed", metavar="A,B", help="Run each cell with each seed.")] = "0",
    plan: Annotated[Path | None, Option(metavar="FILE", help="Replay this plan instead of optimising.")] = None,
    out: flag.Out = Path("out"),
    *,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    as_json: flag.Json = False,
    **options: Any,
) -> None:
    """Run a grid of what-if changes and seeds.

    The same command resumes a sweep that was stopped.
    """
    try:
        loaded = scenario_of(scenario, settings, scale)
        result = railweave.sweep(loaded, _axes(vary), seeds=_seeds(seeds), plan=plan, out=out, progress=True, **options)
    except KeyboardInterrupt:
        print(f"Stopped. Finished cells are kept in {out / 'cells'}; the same command resumes.", file=sys.stderr)
        raise Exit(130) from None
    print_result(result, as_json, report_line(out))
