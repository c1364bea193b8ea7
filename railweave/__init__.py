"""Find, validate and draw virtual-coupling plans for a metro line.

The names that `railweave` exports and the command line are the public surface. The other packages are internal.
Each command has a function of the same name, whose arguments are named like its flags. Functions print nothing unless
you pass `progress=True`, and write nothing unless you pass `out=`.

For a scenario you can pass a `Scenario`, a bundled name, a path, or a mapping that is shaped like the TOML file. For a
plan, a timetable or any table you can pass the object itself, a path, a DataFrame, or a mapping with `path` and reading
settings. A timetable may stand for a plan, which then brings those times with it until you edit it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from railweave.name_clash import refuse_hidden_packages as _refuse_hidden_packages

_refuse_hidden_packages()

from simcore import __version__  # noqa: E402
from simcore import supplied as _supplied  # noqa: E402
from simcore.errors import InputError, RailweaveError  # noqa: E402

if TYPE_CHECKING:
    from optimize.search.goals import Batch, Objective
    from optimize.search.protocols import Optimizer, Problem, Stop
    from railweave.api.analysis import compare, freight_limit, sweep
    from railweave.api.exchange import export_gtfs, gtfs_routes, import_gtfs, init
    from railweave.api.loading import all_stop_plan, as_timedeltas, load_plan, load_scenario
    from railweave.api.rescheduling import reschedule
    from railweave.api.running import check, evaluate, replay
    from railweave.api.searching import optimize
    from railweave.editor.widget import edit
    from reports.plots.images import save_image
    from scenarios.files.replacing import Scenario
    from simcore.model.figures import Figures
    from simcore.model.plan import Plan, Timetable

__all__ = [
    "Batch", "Figures", "InputError", "Objective", "Optimizer", "Plan", "Problem", "RailweaveError", "Scenario",
    "Stop", "Timetable", "__version__", "all_stop_plan", "as_timedeltas", "check", "compare", "edit", "evaluate",
    "export_gtfs", "freight_limit", "gtfs_routes", "import_gtfs", "init", "load_plan", "load_scenario",
    "optimize", "replay", "reschedule", "save_image", "sweep",
]  # fmt: skip

# The names load on first use, so that `--help` is quick.
_HOMES = {
    "optimize.search.goals": "Batch Objective",
    "optimize.search.protocols": "Optimizer Problem Stop",
    "railweave.api.analysis": "compare freight_limit sweep",
    "railweave.api.exchange": "export_gtfs gtfs_routes import_gtfs init",
    "railweave.api.loading": "all_stop_plan as_timedeltas load_plan load_scenario",
    "railweave.api.rescheduling": "reschedule",
    "railweave.api.running": "check evaluate replay",
    "railweave.api.searching": "optimize",
    "railweave.editor.widget": "edit",
    "reports.plots.images": "save_image",
    "simcore.model.figures": "Figures",
    "simcore.model.plan": "Plan Timetable",
    "scenarios.files.replacing": "Scenario",
}


def _with_empty_runs(scenario: "Scenario", plan: "Plan", *, afresh: bool) -> "Plan":
    from optimize.circulation.completion import with_empty_runs

    return with_empty_runs(scenario, plan, afresh=afresh)


_supplied.with_empty_runs = _with_empty_runs


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'railweave' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
