"""The first run, which compiles, against later ones."""

import re
import tempfile
import time
from collections.abc import Iterator

from benchmarks.measuring import BENGALURU, GREEN_SIGNALLED, ROOT, Finding, at_hand, in_new_process, part
from optimize.search import day

_FIRST_RESULT = ("optimize", "wuxi-day", "--generations", "1", "--validate", "1")


def _command(cache: str, *words: str) -> tuple[float, list[str]]:
    """Its seconds, and the module of each function that it compiled."""
    began = time.perf_counter()
    printed = in_new_process(
        f"import contextlib, os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}\n"
        "from numba.core import event; from railweave.cli import main\n"
        "with event.install_recorder('numba:compile') as compiled, contextlib.suppress(SystemExit):\n"
        f"    with contextlib.redirect_stderr(open(os.devnull, 'w')): main({[*words, '--out', cache + '/out']!r})\n"
        "modules = [step.data['dispatcher'].py_func.__module__ for _, step in compiled.buffer if step.is_end]\n"
        "print(','.join(['compiled', *modules]))"
    )
    return time.perf_counter() - began, printed[-2].split(",")[1:]


@part("startup")
def measure() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as cache:
        took, compiled = _command(cache, "optimize", "wuxi")
        yield Finding(
            "`optimize wuxi`, first run", f"{took:.0f} s, compiling {len(compiled)} functions", "< 60 s", took < 60
        )
        others = {"Bengaluru": BENGALURU, "Bengaluru signalled": GREEN_SIGNALLED} if at_hand(BENGALURU) else {}
        for name, scenario in {"wuxi": "wuxi", "wuxi-signalled": "wuxi-signalled", **others}.items():
            took, compiled = _command(cache, "optimize", str(scenario))
            yield Finding(
                f"`optimize` again, {name}",
                f"{took:.0f} s, compiling {len(compiled)}",
                "< 60 s, 0",
                took < 60 and not compiled,
            )
        took, _ = _command(cache, "compare", "wuxi")
        yield Finding("`compare wuxi`", f"{took:.0f} s", "< 180 s", took < 180)


@part("demo", headline=True)
def measure_demo() -> Iterator[Finding]:
    """The commands are read from the Makefile. Neither of them needs the search for free days."""
    commands = re.findall(r"^\t\$\(BIN\)/railweave (.+) --out ", (ROOT / "Makefile").read_text(), re.MULTILINE)
    with tempfile.TemporaryDirectory() as cache:
        runs = [_command(cache, *command.split()) for command in commands]
    took = sum(seconds for seconds, _ in runs)
    measured = f"{took:.0f} s ({' and '.join(f'{seconds:.0f}' for seconds, _ in runs)})"
    yield Finding("`make demo` after the install, with an empty cache", measured, "≤ 120 s", 0 < took <= 120)
    modules = [module for _, compiled in runs for module in compiled]
    unused = sum(module.startswith(f"{day.__name__}.") for module in modules)
    what = "Functions that it compiles for a search that it does not use"
    yield Finding(what, f"{unused} of {len(modules)}", "0", bool(modules) and not unused)


@part("first-result", headline=True)
def measure_first_result() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as cache:
        first_s, _ = _command(cache, *_FIRST_RESULT)
        again_s, compiled = _command(cache, *_FIRST_RESULT)
    what = f"`{' '.join(_FIRST_RESULT)}`"
    yield Finding(f"{what} with an empty cache", f"{first_s:.0f} s", "≤ 60 s", first_s <= 60)
    yield Finding(f"{what} again", f"{again_s:.0f} s, compiling {len(compiled)}", "compiling 0", not compiled)
