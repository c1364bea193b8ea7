"""Eight floats at a time, for numba.

LLVM leaves loops as short as a line's stations scalar, so the hottest loops say what they
want. On a processor with narrower vectors LLVM splits them.
"""

from collections.abc import Callable
from functools import wraps
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from simcore.arrays import Floats
from simcore.compiling import TAKES_SHORTCUTS

# Destinations are handled this many at a time, as one vector.
LANES = 8
_LLVM = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS = ir.Constant(_LLVM, [0.0] * LANES)
_LANE = ir.IntType(32)
_TUPLE = types.UniTuple(types.float64, LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    """Stays in one register between operations, which a tuple does not. numba's manual has no model for that."""


if TAKES_SHORTCUTS:

    @register_model(_VectorType)
    class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
        def __init__(self, manager: Any, kind: Any) -> None:
            super().__init__(manager, kind, _LLVM)


_VECTOR = _VectorType(name="railweave_vector") if TAKES_SHORTCUTS else _TUPLE


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(prod(shape) + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + prod(shape)].reshape(shape)


def _retyped(builder: Any, value: Any, llvm_type: Any) -> Any:
    """A tuple as a vector, or a vector as a tuple. In memory they are alike."""
    place = cgutils.alloca_once(builder, _LLVM)
    builder.store(value, builder.bitcast(place, value.type.as_pointer()))
    return builder.load(builder.bitcast(place, llvm_type.as_pointer()))


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return cgutils.create_struct_proxy(kind)(context, builder, value=value)
    return _retyped(builder, value, _LLVM) if kind == _TUPLE else value


def _operation(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """For a function that writes an operation with LLVM's builder. Kernels call it without the builder."""

    def decorate(write: Callable[..., Any]) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = [_operand(context, builder, *each) for each in zip(signature.args, values, strict=True)]
            value = write(builder, *operands)
            return _retyped(builder, value, context.get_value_type(result)) if result == _TUPLE else value

        @wraps(write)
        def typed(_: Any, *given: Any) -> Any:
            kinds = [kind if wanted is types.Any else wanted for kind, wanted in zip(given, parameters, strict=True)]
            return result(*kinds), emit

        return intrinsic(typed)

    return decorate


def _address(builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Where a vector starts. The columns of a row must lie side by side.

    numba's manual shows the members of an array under "Troubleshooting and tips".
    """
    first_byte = builder.bitcast(matrix.data, ir.IntType(8).as_pointer())
    row_start = builder.gep(first_byte, [builder.mul(row, builder.extract_value(matrix.strides, 0))])
    cell = builder.gep(builder.bitcast(row_start, matrix.data.type), [column])
    return builder.bitcast(cell, _LLVM.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_LANE, LANES), lanes))


@_operation(_VECTOR, types.Any, types.intp, types.intp)
def load(builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    return builder.load(_address(builder, matrix, row, column), align=8)


@_operation(types.void, types.Any, types.intp, types.intp, _VECTOR)
def store(builder: Any, matrix: Any, row: Any, column: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, matrix, row, column), align=8)


@_operation(_VECTOR, types.float64)
def spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_LLVM, ir.Undefined), value, _LANE(0))
    return _shuffle(builder, first, [0] * LANES)


@_operation(types.float64, _VECTOR)
def total(builder: Any, vector: Any) -> Any:
    for half in (4, 2, 1):
        vector = builder.fadd(vector, _shuffle(builder, vector, [lane ^ half for lane in range(LANES)]))
    return builder.extract_element(vector, _LANE(0))


@_operation(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
def choose(builder: Any, condition: Any, where_positive: Any, elsewhere: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", condition, _ZEROS), where_positive, elsewhere)


@_operation(types.uint8, _VECTOR, _VECTOR)
def below(builder: Any, left: Any, right: Any) -> Any:
    """A byte with a bit for each lane in which `left` is less."""
    return builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(LANES))


@_operation(_VECTOR, types.uint8, _VECTOR)
def masked(builder: Any, bits: Any, vector: Any) -> Any:
    """The lanes whose bits are set, and 0 in the others."""
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)), vector, _ZEROS)


_lane_by_lane = _operation(_VECTOR, _VECTOR, _VECTOR)
add = _lane_by_lane(lambda builder, left, right: builder.fadd(left, right))
subtract = _lane_by_lane(lambda builder, left, right: builder.fsub(left, right))
multiply = _lane_by_lane(lambda builder, left, right: builder.fmul(left, right))
divide = _lane_by_lane(lambda builder, left, right: builder.fdiv(left, right))
maximum = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
minimum = _lane_by_lane(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
