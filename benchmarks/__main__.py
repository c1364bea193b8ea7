"""Runs all benchmarks, or those named, and prints a table. Nothing else should run meanwhile."""

import os
import platform
import sys

from benchmarks import (
    day_search,
    editor,
    evaluator,
    journeys,
    levers,
    loading,
    long_day,
    quality,
    regular_days,
    release,
    replay,
    report,
    scaling,
    search,
    startup,
    stopping,
    suite,
    worth,
)
from benchmarks.measuring import Finding, missing
from simcore.errors import listing, suggestion

ALL = {
    "evaluator": evaluator.measure,
    "release": release.measure,
    "search": search.measure,
    "day-costs": day_search.measure_costs,
    "day-pymoo": day_search.measure_pymoo,
    "day-default": day_search.measure_default,
    "day-large": day_search.measure_large,
    "day-moves": day_search.measure_moves,
    "regular-costs": regular_days.measure_costs,
    "regular-pymoo": regular_days.measure_pymoo,
    "regular-default": regular_days.measure_default,
    "regular-abilities": regular_days.measure_abilities,
    "replay": replay.measure,
    "report": report.measure,
    "editor": editor.measure,
    "long-day": long_day.measure,
    "journeys": journeys.measure_green,
    "journeys-long": journeys.measure_growth,
    "fork": journeys.measure_fork,
    "scaling": scaling.measure,
    "loading": loading.measure,
    "startup": startup.measure,
    "demo": startup.measure_demo,
    "first-result": startup.measure_first_result,
    "warm": startup.measure_warm_searches,
    "stopping": stopping.measure,
    "tests": suite.measure,
    "quality": quality.measure,
    "gain": quality.measure_gain,
    "levers": levers.measure,
    "proof": worth.measure_proof,
    "worth-wuxi": worth.measure_wuxi,
    "worth-green": worth.measure_green,
    "worth-must-couple": worth.measure_must_couple,
    "worth-fork": worth.measure_fork,
    "worth-tight-trunk": worth.measure_tight_trunk,
    "worth-regularity": worth.measure_regularity,
}


def main(names: list[str]) -> int:
    for name in set(names) - set(ALL):
        sys.exit(f"There is no benchmark '{name}'. {suggestion(name, ALL)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| what | measured | target | met |\n|---|---|---|---|")
    missed = 0
    for name in names or ALL:
        for finding in ALL[name]():
            print(finding, flush=True)
            missed += finding.met is False
        if missing:
            print(Finding(f"`{name}`", f"skipped what needs {listing(sorted(missing))}"), flush=True)
            missing.clear()
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
