"""How the period slides along the line, for journeys that may reverse on the way."""

from typing import NamedTuple

import numpy as np

from simcore.arrays import Ints
from simcore.model.tree import Tree


class PairWindows(NamedTuple):
    """By origin and destination: how much later than the period's start and end a journey's own window lies.

    `ride_s` is the time from leaving one to leaving the other on trains that stop everywhere.
    """

    opens: Ints
    closes: Ints
    ride_s: Ints


def pair_windows(tree: Tree, offsets: Ints) -> PairWindows:
    """`offsets` is by direction and station. Every leg of a journey must lie in the period of its direction."""
    here, destination = np.indices((tree.station_count, tree.station_count))
    direction = (tree.toward < here) & (here != destination)
    slid = offsets[direction.astype(int), here]
    opens, closes, ride_s = slid, slid, np.zeros_like(slid)
    while (here != destination).any():
        on_the_way = here != destination
        there = np.where(on_the_way, tree.toward[here, destination], here)
        old, direction = direction.astype(int), np.where(on_the_way, there < here, direction)
        new = direction.astype(int)
        slid = slid + offsets[new, here] - offsets[old, here]
        opens, closes = np.maximum(opens, slid), np.minimum(closes, slid)
        ride_s += np.abs(offsets[new, there] - offsets[new, here])
        here = there
    return PairWindows(opens, closes, ride_s)
