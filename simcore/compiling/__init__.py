"""Compiles kernels with numba. This folder alone uses its private parts, so setup.cfg bounds numba's version."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from simcore.compiling.cache import KernelCache
from simcore.compiling.calls import call_by_address
from simcore.compiling.pipelines import KernelCompiler, StepCompiler
from simcore.errors import InputError

if numba.config.DISABLE_JIT:
    raise InputError("Railweave cannot run without compiling its kernels. Unset NUMBA_DISABLE_JIT.")

Function = TypeVar("Function", bound=Callable[..., Any])
# An index cast with this spares numba's test for negative ones, which is much of a tight loop's work.
unsigned = cast(Callable[[Any], int], np.uint64)
# Kernels work in arrays that they are handed, so they need no reference counting (`_nrt`).
# Left unset, `forceinline` is inherited from the caller, and the copies double the time to compile.
_KERNEL = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "forceinline": False}
_STEP = _KERNEL | {"no_cpython_wrapper": True, "pipeline_class": StepCompiler}
_INLINED = _STEP | {"forceinline": True}


def _dispatcher(function: Function, options: Mapping[str, object]) -> Any:
    compiled = numba.njit(**options)(function)
    # numba would compile a step anew for each constant that it is called with, which triples the wait.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda types, named: resolve(tuple(map(numba.types.unliteral, types)), named)
    return compiled


def kernel(function: Function) -> Function:
    """A kernel that Python calls. It is cached, and releases the GIL."""
    compiled = _dispatcher(function, _KERNEL | {"pipeline_class": KernelCompiler})
    compiled._cache = KernelCache(function)
    if function.__annotations__["return"] is None:
        call_by_address(compiled)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """A kernel that only other kernels call."""
    return cast(Function, _dispatcher(function, _STEP))


def inlined(function: Function) -> Function:
    """A step that is so small, or so hot, that a call would cost more than its work."""
    return cast(Function, _dispatcher(function, _INLINED))


def stands_in_for(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a function that is given the types of a call to `function` in a kernel, and picks what to inline there."""
    return cast(Callable[[Function], Function], overload(function, jit_options=_INLINED))


def compile_beside(compiled: Any, rehearsal: Callable[[], object]) -> None:
    """Have another process compile a kernel that is not cached, by running a picklable `rehearsal` that calls it."""
    if not compiled.overloads:
        compiled._cache.fill_beside(rehearsal)
