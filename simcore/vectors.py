"""Eight floats at a time, for numba.

LLVM leaves loops as short as a line's stations scalar, so the hottest loops say what they
want. On a processor with narrower vectors LLVM splits them.
"""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from simcore.arrays import Floats

# Destinations are handled this many at a time, as one vector.
LANES = 8
_LLVM = ir.VectorType(ir.DoubleType(), LANES)
_Typed = tuple[Any, Callable[..., Any]]


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="railweave_vector")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM)


register_model(_VectorType)(_VectorModel)
_VECTOR = _VectorType()


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(prod(shape) + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + prod(shape)].reshape(shape)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Where a vector starts. The columns of a row must lie side by side."""
    matrix = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=values[0])
    row, column = values[1:3]
    first_byte = builder.bitcast(matrix.data, ir.IntType(8).as_pointer())
    row_start = builder.gep(first_byte, [builder.mul(row, builder.extract_value(matrix.strides, 0))])
    cell = builder.gep(builder.bitcast(row_start, matrix.data.type), [column])
    return builder.bitcast(cell, _LLVM.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes))


def _load(_: Any, matrix: Any, row: Any, column: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _VECTOR(matrix, types.intp, types.intp), emit


def _store(_: Any, matrix: Any, row: Any, column: Any, vector: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return types.void(matrix, types.intp, types.intp, vector), emit


def _spread(_: Any, value: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_LLVM, ir.Undefined), values[0], ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * LANES)

    return _VECTOR(types.float64), emit


def _total(_: Any, vector: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        summed = values[0]
        for half in (4, 2, 1):
            summed = builder.fadd(summed, _shuffle(builder, summed, [lane ^ half for lane in range(LANES)]))
        return builder.extract_element(summed, ir.IntType(32)(0))

    return types.float64(vector), emit


def _choose(_: Any, condition: Any, where_positive: Any, elsewhere: Any) -> _Typed:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", values[0], ir.Constant(_LLVM, [0.0] * LANES)), *values[1:])

    return _VECTOR(condition, where_positive, elsewhere), emit


def _extreme(comparison: str) -> Any:
    def typed(_: Any, left: Any, right: Any) -> _Typed:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *values), *values)

        return _VECTOR(left, right), emit

    return intrinsic(typed)


def _below(_: Any, left: Any, right: Any) -> _Typed:
    """A byte with a bit for each lane in which `left` is less."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(LANES))

    return types.uint8(left, right), emit


def _masked(_: Any, bits: Any, vector: Any) -> _Typed:
    """The lanes whose bits are set, and 0 in the others."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = builder.bitcast(values[0], ir.VectorType(ir.IntType(1), LANES))
        return builder.select(lanes, values[1], ir.Constant(_LLVM, [0.0] * LANES))

    return _VECTOR(types.uint8, vector), emit


def _arithmetic(instruction: str) -> Any:
    def typed(_: Any, left: Any, right: Any) -> _Typed:
        return _VECTOR(left, right), lambda context, builder, signature, values: getattr(builder, instruction)(*values)

    return intrinsic(typed)


load, store, spread, total = map(intrinsic, (_load, _store, _spread, _total))
choose, below, masked = map(intrinsic, (_choose, _below, _masked))
maximum, minimum = map(_extreme, "><")
add, subtract, multiply, divide = map(_arithmetic, ("fadd", "fsub", "fmul", "fdiv"))
