"""Array types, and the base of the frozen model objects that hold arrays."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Packed = NDArray[np.int32]


class FrozenArrays:
    """For frozen dataclasses: arrays become read-only, and objects compare by value."""

    def __post_init__(self) -> None:
        for name, value in self._values().items():
            if isinstance(value, np.ndarray) and value.flags.writeable:
                own = value.copy()
                own.flags.writeable = False
                object.__setattr__(self, name, own)

    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.compare}  # type: ignore[arg-type]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        theirs = other._values()
        return all(np.array_equal(value, theirs[name]) for name, value in self._values().items())
