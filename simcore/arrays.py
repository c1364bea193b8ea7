"""Array types, and the base of the frozen model objects that hold arrays."""

from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Packed = NDArray[np.int32]
# An array with named fields, which kernels read and write as attributes.
Records = NDArray[Any]
Array = TypeVar("Array", bound=NDArray[Any])


def read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values


def running(by_station: Array, direction: int) -> Array:
    """Turn the last axis from the stations file's order into a direction's running order, or back."""
    return by_station[..., ::-1] if direction else by_station  # type: ignore[return-value]


def joined_ways(direction: Ints, ways: Sequence[Array]) -> Array:
    """One array by trip and station, from an array in running order for the trips of each direction."""
    whole = np.empty((len(direction), ways[0].shape[1]), ways[0].dtype)
    for way, by_trip in enumerate(ways):
        whole[direction == way] = running(by_trip, way)
    return whole  # type: ignore[return-value]


@cache
def _compared_fields(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if field.compare)


class FrozenArrays:
    """For frozen dataclasses: arrays become read-only, and objects compare by value."""

    def __post_init__(self) -> None:
        for name, value in self._values().items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                object.__setattr__(self, name, read_only(value.copy()))

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _compared_fields(type(self))}  # type: ignore[arg-type]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        theirs = other._values()
        return all(np.array_equal(value, theirs[name]) for name, value in self._values().items())
