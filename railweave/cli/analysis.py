"""The commands that run many cases: compare and sweep."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import railweave
from railweave.cli import options as flag
from railweave.cli.terminal import assignments, finish, report_line, scenario_of, value_of
from simcore.errors import InputError


def compare(
    scenario: flag.Scenario,
    out: flag.Out = Path("out"),
    by: Annotated[str, Option(metavar="mode|coupling", help="Compare modes, or coupling policies.")] = "mode",
    extra_wait: flag.ExtraWait = 0.65,
    mode: flag.Mode = None,
    seed: flag.Seed = 0,
    time_limit: flag.TimeLimit = None,
    generations: flag.Generations = None,
    population: flag.Population = 200,
    free: flag.Free = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
) -> None:
    """Solve the eight modes, or the four coupling policies."""
    result = railweave.compare(
        scenario_of(scenario, settings, scale), by=by, extra_wait=extra_wait, mode=mode, seed=seed,
        time_limit=time_limit, generations=generations, population=population, free=free or (), workers=workers,
        scheduler=scheduler, out=out, xlsx=xlsx, progress=True,
    )  # fmt: skip
    finish(result, as_json, report_line(out))


def _values(text: str) -> list[Any]:
    return [value_of(part) for part in text.split(",") if part.strip()]


def sweep(
    scenario: flag.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=A,B", help="An axis: service.units=30,36; scale.passengers=1,1.2; mode=..."),
    ] = None,
    seeds: Annotated[str, Option("--seeds", "--seed", metavar="A,B", help="Run each cell with each seed.")] = "0",
    plan: Annotated[Path | None, Option(metavar="FILE", help="Replay this plan instead of optimising.")] = None,
    out: flag.Out = Path("out"),
    runs: flag.Runs = 0,
    extra_wait: flag.ExtraWait = 0.65,
    mode: flag.Mode = None,
    time_limit: flag.TimeLimit = None,
    generations: flag.Generations = None,
    population: flag.Population = 200,
    free: flag.Free = None,
    workers: flag.Workers = None,
    scheduler: flag.Scheduler = None,
    settings: flag.Set = None,
    scale: flag.Scale = None,
    xlsx: flag.Xlsx = False,
    as_json: flag.Json = False,
) -> None:
    """Run a grid of what-if changes and seeds.

    The same command resumes a sweep that was stopped.
    """
    axes = {key: _values(text) for key, text in assignments(vary, "--vary service.units=30,36").items()}
    if not all(isinstance(seed, int) for seed in _values(seeds)):
        raise InputError(f"Cannot read the seeds '{seeds}'. Write them as 0,1,2.")
    result = railweave.sweep(
        scenario_of(scenario, settings, scale), axes, seeds=_values(seeds), plan=plan, runs=runs, extra_wait=extra_wait,
        mode=mode, time_limit=time_limit, generations=generations, population=population, free=free or (),
        workers=workers, scheduler=scheduler, out=out, xlsx=xlsx, progress=True,
    )  # fmt: skip
    finish(result, as_json, report_line(out))
