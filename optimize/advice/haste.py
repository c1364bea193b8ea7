"""Advice for whoever pressed Ctrl-C and is waiting. Its work is bounded by calls, which are trips times stations."""

import time
from dataclasses import replace

from optimize.advice.recommendation import Advice, advise
from optimize.search.front import Front
from optimize.search.options import SearchOptions

# Replaying this many takes about as long as evaluating and writing all plans of a front that is kept.
CALLS_REPLAYED = 15_000


def advise_in_haste(front: Front, options: SearchOptions, so_far: Advice | None = None) -> Advice:
    """The front is thinned if it is large. `so_far` is any advice that was ready for it, which stands otherwise."""
    kept = front.interrupted(front.interrupted_at or time.monotonic())
    if so_far and len(kept.plans) == len(front.plans):
        return replace(so_far, front=replace(so_far.front, ended_by=kept.ended_by, interrupted_at=kept.interrupted_at))
    return advise(kept, 1, options, calls=CALLS_REPLAYED)
