"""Speed limits and gradients."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simcore.arrays import Floats, FrozenArrays

# Above any train's top speed, so it stands for no limit.
NO_LIMIT_KMH = 999.0


@dataclass(frozen=True, eq=False)
class Profile(FrozenArrays):
    """A stretch of track in one direction, in pieces. Each holds from its `start_m`, and the first starts at 0.

    `gradient` is per mille, and above 0 where the track rises.
    """

    length_m: float
    start_m: Floats
    kmh: Floats
    gradient: Floats

    @classmethod
    def level(cls, length_m: float) -> "Profile":
        return cls(length_m, np.zeros(1), np.full(1, NO_LIMIT_KMH), np.zeros(1))

    @classmethod
    def joined(cls, profiles: Sequence["Profile"]) -> "Profile":
        """One after another."""
        edges_m = np.cumsum([0, *(profile.length_m for profile in profiles)])
        return cls(
            float(edges_m[-1]),
            np.concatenate([profile.start_m + at_m for profile, at_m in zip(profiles, edges_m, strict=False)]),
            np.concatenate([profile.kmh for profile in profiles]),
            np.concatenate([profile.gradient for profile in profiles]),
        )

    @property
    def end_m(self) -> Floats:
        return np.append(self.start_m[1:], self.length_m)

    @property
    def is_level_and_free(self) -> bool:
        return not self.gradient.any() and bool((self.kmh == NO_LIMIT_KMH).all())

    def reversed(self) -> "Profile":
        start_m = (self.length_m - self.end_m).round(3)
        return Profile(self.length_m, start_m[::-1], self.kmh[::-1], 0.0 - self.gradient[::-1])

    def between(self, from_m: float, to_m: float) -> "Profile":
        """A part of the stretch. Its last piece holds on beyond the stretch's end."""
        first = self.start_m.searchsorted(from_m, side="right") - 1
        pieces = slice(first, max(first + 1, self.start_m.searchsorted(to_m)))
        start_m = np.maximum(self.start_m[pieces] - from_m, 0).round(3)
        return Profile(round(to_m - from_m, 3), start_m, self.kmh[pieces], self.gradient[pieces])
