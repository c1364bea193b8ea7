"""What makes kernels quick but goes beyond numba's manual. They give the same results without it.

Most of it lets kernels pass a named tuple on as one pointer. numba spreads a tuple out into its members at every call,
and an array into seven words or more. With the hundreds of words in a search's state, that slows both the compiler and
the kernel.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, lower_getattr_generic, models, register_model, typeof_impl, unbox

from simcore.compiling.cache import numba_setting

Class = TypeVar("Class", bound=type[tuple[Any, ...]])
# Kernels work in arrays that they are handed, so they need no reference counting.
OPTIONS = {"_nrt": False}
# numba optimises each function together with all that it calls. A step can do with little, as its kernel does it again.
STEP_LEVEL = 1
_TESTED_WITH = ("0.68.",)
_POINTER = ir.IntType(8).as_pointer()
_INDEX = ir.IntType(32)


class _Reference(types.NamedTuple):  # type: ignore[misc]
    """Points to a tuple on the stack.

    The manual derives new types from `types.Type`. Their fields would need `overload_attribute`, which compiles a
    function for each.
    """


class _Argument(_Reference):
    """Points to a tuple that came from Python, and so stays the same for as long as the kernel runs."""


@register_model(_Reference)
@register_model(_Argument)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _POINTER)


def _on_stack(builder: Any, value: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, value), _POINTER)


def _from_python(kind: Any, value: Any, c: Any) -> Any:
    # What unpacks Python's arguments is as long as the kernel itself, and runs only once in a call.
    c.builder.function.attributes.add("noinline")
    c.builder.function.attributes.add("optnone")
    members = c.unbox(types.Tuple(kind.types), value)
    return NativeValue(_on_stack(c.builder, members.value), members.is_error, members.cleanup)


def _field(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
    if context.enable_nrt:
        raise TypeError("A function that counts references would free the arrays of this tuple.")
    members = builder.bitcast(pointer, context.get_value_type(types.Tuple(kind.types)).as_pointer())
    value = builder.load(builder.gep(members, [_INDEX(0), _INDEX(kind.fields.index(name))], inbounds=True))
    if isinstance(kind, _Argument):
        # Or else it would be loaded again after each store to an array.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _referenced(_: Any, kind: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _on_stack(builder, values[0])

    return _Reference(kind.types, kind.instance_class)(kind), emit


unbox(_Argument)(_from_python)
lower_getattr_generic(_Reference)(_field)
# For a named tuple that a kernel builds. The result holds until that function returns, or comes to this line again.
referenced = cast(Callable[[Any], Any], intrinsic(_referenced))


def by_reference(named_tuple: Class) -> Class:
    """For a large NamedTuple that Python hands to kernels. They can then read its fields, but only by name."""
    typeof_impl.register(named_tuple)(lambda value, _: _Argument([numba.typeof(item) for item in value], named_tuple))
    return named_tuple


@by_reference
class _Sample(NamedTuple):
    values: Any
    place: int


def _read_sample(sample: Any) -> Any:
    copy = referenced(_Sample(sample.values, sample.place + 1))
    return copy.values[copy.place]


def work() -> bool:
    """Whether they do with this numba. One that is newer than the tests has to pass a trial, which may also raise."""
    if numba.__version__.startswith(_TESTED_WITH):
        return True
    trial = numba.njit(**OPTIONS)(_read_sample)
    with numba_setting("OPT", STEP_LEVEL), numba_setting("LOOP_VECTORIZE", False):
        return bool(trial(_Sample(np.array([2.0, 3.0, 5.0]), 1)) == 5)
