"""Runs the headline parts, those named, or `all`, and prints a table. Nothing else should run meanwhile."""

import os
import pkgutil
import platform
import sys
import time
import traceback
from collections.abc import Iterator
from importlib import import_module

import benchmarks
from benchmarks.measuring import PARTS, Finding, missing
from simcore.errors import listing, suggestion


def _chosen(names: list[str]) -> list[str]:
    if not names:
        return [name for name, part in PARTS.items() if part.headline]
    if names == ["all"]:
        return list(PARTS)
    for name in names:
        if name not in PARTS:
            sys.exit(f"There is no benchmark '{name}'. {suggestion(name, PARTS)}")
    return names


def _findings(name: str) -> Iterator[Finding]:
    """A part that fails is a missed target, and the other parts still run."""
    began = time.perf_counter()
    try:
        yield from PARTS[name].measure()
    except Exception as error:
        traceback.print_exc()
        yield Finding(f"`{name}`", f"failed with {type(error).__name__}", met=False)
    skipped = f"; skipped what needs {listing(sorted(missing))}" if missing else ""
    yield Finding(f"`{name}`", f"took {time.perf_counter() - began:.0f} s{skipped}")
    missing.clear()


def load_parts() -> None:
    for module in pkgutil.iter_modules(benchmarks.__path__):
        import_module(f"benchmarks.{module.name}")


def main(names: list[str]) -> int:
    load_parts()
    chosen = _chosen(names)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| what | measured | target | met |\n|---|---|---|---|")
    missed = 0
    for name in chosen:
        for finding in _findings(name):
            print(finding, flush=True)
            missed += finding.met is False
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
