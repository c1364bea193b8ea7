"""Compiles kernels with numba. They rely on its manual alone, and take shortcuts where those work."""

import gc
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable, typeof_impl

from simcore.compile_events import CompileEvent, announce, compiling
from simcore.compiling.cache import KernelCache, numba_setting, read_setting
from simcore.compiling.helper import Helper
from simcore.errors import InputError

__all__ = [
    "TAKES_SHORTCUTS",
    "by_reference",
    "compile_beside",
    "inlined",
    "kernel",
    "referenced",
    "scalar_kernel",
    "stands_in_for",
    "step",
    "unsigned",
]

if read_setting("DISABLE_JIT"):
    raise InputError("Railweave cannot run without compiling its kernels. Unset NUMBA_DISABLE_JIT.")

Function = TypeVar("Function", bound=Callable[..., Any])
# An index cast with this spares numba's test for negative ones, which is much of a tight loop's work.
unsigned = cast(Callable[[Any], int], np.uint64)
# Left unset, `forceinline` is inherited from the caller, and the copies double the time to compile.
_OPTIONS: dict[str, object] = {"error_model": "numpy", "forceinline": False}

try:
    from simcore.compiling import shortcuts

    TAKES_SHORTCUTS = shortcuts.work()
except Exception:  # There is no telling how a later numba would refuse them.
    TAKES_SHORTCUTS = False

if TAKES_SHORTCUTS:
    _OPTIONS |= shortcuts.OPTIONS
    by_reference, referenced = shortcuts.by_reference, shortcuts.referenced
else:
    by_reference = referenced = register_jitable(lambda named_tuple: named_tuple)

_INLINED = _OPTIONS | {"forceinline": True}
_KERNEL_LEVEL = read_setting("OPT")
_MAY_VECTORISE = read_setting("LOOP_VECTORIZE")


def _with_deep_stack(function: Callable[..., Any], *arguments: object) -> Any:
    """Call a function that may compile.

    Python keeps its frames in blocks of 16 kB, and maps and unmaps one whenever a call crosses their edge, as the
    compiler's loops do. This frame claims so much room that Python takes one large block, which holds all the rest.
    """
    return function(*arguments)


_with_deep_stack.__code__ = _with_deep_stack.__code__.replace(co_stacksize=1 << 16)


class _Kernel:
    """A compiled function that runs even where its cache fails."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function
        self.cache = KernelCache(function)
        self.helper: Helper | None = None
        self.vectorises = _MAY_VECTORISE
        self._is_first_call = True

    def jit(self, cache: bool) -> Any:
        return numba.njit(nogil=True, cache=cache, **_OPTIONS)(self.function)

    @cached_property
    def compiled(self) -> Any:
        if not TAKES_SHORTCUTS:
            announce(CompileEvent.NO_SHORTCUTS, None)
        if self.helper:
            self.helper.wait()
        with self.cache.in_use() as is_usable:
            return self.jit(cache=is_usable)

    def __call__(self, *arguments: object) -> Any:
        try:
            if self._is_first_call:
                self._is_first_call = False
                return _with_deep_stack(self.compiled, *arguments)
            return self.compiled(*arguments)
        except OSError:
            # Only a cache raises this, as on a full disk, and it may be that of a kernel which this one calls.
            announce(CompileEvent.NO_CACHE, None)
            for each in _kernels.values():
                each.compiled = each.jit(cache=False)
            return self.compiled(*arguments)


_kernels: dict[Callable[..., Any], _Kernel] = {}
# So that one kernel can call another. See "Type inference for Python values" in the manual's interval example.
typeof_impl.register(_Kernel)(lambda called, _: numba.typeof(called.compiled))


class _Compilation(event.Listener):  # type: ignore[misc]
    """Follows numba through each kernel and all that it calls. The user's own functions are left alone."""

    def __init__(self) -> None:
        self._under_way: list[ExitStack] = []

    def on_start(self, started: Any) -> None:
        compiled = _kernels.get(started.data["dispatcher"].py_func)
        if not (compiled or self._under_way):
            return
        scope = ExitStack()
        self._under_way.append(scope)
        if TAKES_SHORTCUTS:
            scope.enter_context(numba_setting("OPT", _KERNEL_LEVEL if compiled else shortcuts.STEP_LEVEL))
        if TAKES_SHORTCUTS and compiled:
            scope.enter_context(numba_setting("LOOP_VECTORIZE", compiled.vectorises))
        if compiled:
            scope.enter_context(compiling())
            compiled.cache.expect_code()
            scope.callback(compiled.cache.note_code)
            # The compiler makes millions of objects that stay alive, and the collector would go over them many times.
            if gc.isenabled():
                gc.disable()
                scope.callback(gc.enable)

    def on_end(self, ended: Any) -> None:
        if self._under_way:
            self._under_way.pop().close()


event.register("numba:compile", _Compilation())


def kernel(function: Function) -> Function:
    """A kernel that Python calls. It is cached, and releases the GIL."""
    _kernels[function] = _Kernel(function)
    return cast(Function, _kernels[function])


def scalar_kernel(function: Function) -> Function:
    """A kernel whose loops are short. Vectorising them in each of its steps would only slow the compiler."""
    compiled = kernel(function)
    _kernels[function].vectorises = False
    return compiled


def step(function: Function) -> Function:
    """A kernel that only other kernels call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A step that is so small, or so hot, that a call would cost more than its work."""
    return cast(Function, register_jitable(**_INLINED)(function))


def stands_in_for(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a function that is given the types of a call to `function` in a kernel, and picks what to inline there."""
    return cast(Callable[[Function], Function], overload(function, jit_options=_INLINED))


def compile_beside(wanted: Callable[..., Any], rehearsal: Callable[[], object]) -> None:
    """Have another process compile a kernel that is not cached, by running a picklable `rehearsal` that calls it."""
    compiled = cast(_Kernel, wanted)
    if compiled.helper is None and compiled.cache.is_empty:
        compiled.cache.expect_code()
        compiled.helper = Helper(rehearsal)
