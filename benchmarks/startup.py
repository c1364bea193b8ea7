"""The first run, which compiles, against later ones."""

import tempfile
import time
from collections.abc import Iterator

from benchmarks.measuring import BENGALURU, Finding, in_new_process


def _command(cache: str, *words: str) -> tuple[float, int]:
    """Its seconds, and how many functions it compiled."""
    began = time.perf_counter()
    printed = in_new_process(
        f"import contextlib, os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}\n"
        "from numba.core import event; from railweave.cli import main\n"
        "with event.install_recorder('numba:compile') as compiled, contextlib.suppress(SystemExit):\n"
        f"    with contextlib.redirect_stderr(open(os.devnull, 'w')): main({[*words, '--out', cache + '/out']!r})\n"
        "print(len(compiled.buffer) // 2)"
    )
    return time.perf_counter() - began, int(printed[-2])


def measure() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as cache:
        took, compiled = _command(cache, "optimize", "wuxi")
        yield Finding(
            "`optimize wuxi`, first run", f"{took:.0f} s, compiling {compiled} functions", "< 60 s", took < 60
        )
        others = (
            {"Bengaluru": BENGALURU, "Bengaluru signalled": BENGALURU / "signalled.toml"} if BENGALURU.is_dir() else {}
        )
        for name, scenario in {"wuxi": "wuxi", "wuxi-signalled": "wuxi-signalled", **others}.items():
            took, compiled = _command(cache, "optimize", str(scenario))
            yield Finding(
                f"`optimize` again, {name}",
                f"{took:.0f} s, compiling {compiled}",
                "< 60 s, 0",
                took < 60 and not compiled,
            )
        took, _ = _command(cache, "compare", "wuxi")
        yield Finding("`compare wuxi`", f"{took:.0f} s", "< 180 s", took < 180)
