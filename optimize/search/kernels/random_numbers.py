"""Random numbers inside kernels. Each task has its own state, so threads cannot change a result."""

import numpy as np
from numpy.typing import NDArray

from simcore.compiling import inlined

State = NDArray[np.uint64]


@inlined
def uniform(state: State) -> float:
    """The next number in [0, 1) of a SplitMix64 stream."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = state[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def small(state: State, most: int) -> int:
    """A whole number from 1 to `most`, each doubling of which is about as likely as the last."""
    return int((most + 1.0) ** uniform(state))


@inlined
def sign(state: State) -> int:
    return 2 * below(state, 2) - 1
