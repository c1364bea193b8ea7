"""Says on standard error why a run waits for the compiler. Each thing is said once."""

import sys
from pathlib import Path

from simcore.compile_events import CompileEvent, listeners

_SENTENCES = {
    CompileEvent.COMPILING: "Compiling for this machine. That takes a minute or two, and happens once.",
    CompileEvent.CACHE_DAMAGED: "The compiled code in {folder} was damaged, so it is compiled again.",
    CompileEvent.NO_CACHE: (
        "Compiled code cannot be saved, so every run has to compile it. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to, with a short path."
    ),
    CompileEvent.NO_SHORTCUTS: "Railweave is slower with this version of numba. For its full speed install numba 0.68.",
}
_said: set[CompileEvent] = set()
# Python callers hear only of trouble, unless they ask for progress.
_wanted = {CompileEvent.CACHE_DAMAGED, CompileEvent.NO_CACHE, CompileEvent.NO_SHORTCUTS}


def tell_of_compiling() -> None:
    _wanted.add(CompileEvent.COMPILING)


def _say(event: CompileEvent, folder: Path | None) -> None:
    if event in _wanted - _said:
        _said.add(event)
        print(_SENTENCES[event].format(folder=folder), file=sys.stderr, flush=True)


listeners.append(_say)
