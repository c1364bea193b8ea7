"""How closely the signalling lets one train follow another. Both make the fastest runs, and the same stops.

Places count from the start of the follower's section, and each train's times from its own departure there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcore.arrays import Floats
from simcore.model.motion.runs import Run
from simcore.model.settings import Signalling, Train


class Trajectory(NamedTuple):
    """A train's front over several runs. A stop is two points at one place."""

    time_s: Floats
    place_m: Floats
    speed: Floats

    @classmethod
    def of(cls, runs: Sequence[Run], dwells_s: Sequence[int]) -> "Trajectory":
        """`dwells_s` has the stop after each run."""
        times, places = [], []
        left_s = left_m = 0.0
        for run, dwell_s in zip(runs, dwells_s, strict=True):
            times.append(left_s + run.time_s)
            places.append(left_m + run.place_m)
            left_s = times[-1][-1] + dwell_s
            left_m = places[-1][-1]
        return cls(np.concatenate(times), np.concatenate(places), np.concatenate([run.speed for run in runs]))


class Claims(NamedTuple):
    """From each time on, a follower needs the track to be clear up to a place."""

    time_s: Floats
    place_m: Floats


class Separation(NamedTuple):
    """The rules that keep two trains apart."""

    train: Train
    signalling: Signalling
    train_m: float

    def _reach_times(self, run: Run, place_m: Floats) -> Floats:
        """When the place at which the train would stop first gets to each of these places."""
        reach_m = run.place_m + run.speed * self.signalling.reaction_s + run.speed**2 / (2 * self.train.brake)
        return np.asarray(np.interp(place_m, np.maximum.accumulate(reach_m), run.time_s))

    def claims(self, run: Run) -> Claims:
        """The follower's reach, or the end of the block that it has entered, with the margin."""
        reached_m = needed_m = run.place_m
        if self.signalling.kind == "fixed-block":
            blocks = math.ceil(round(run.place_m[-1] / self.signalling.block_m, 9))
            edges_m = np.linspace(0, run.place_m[-1], blocks + 1)
            reached_m, needed_m = edges_m[:-1], edges_m[1:]
        return Claims(self._reach_times(run, reached_m), needed_m + self.signalling.margin_m)

    def cleared_m(self, leader: Trajectory) -> Floats:
        """At each of the leader's times, the place up to which a follower may claim the track."""
        rear_m = leader.place_m - self.train_m
        if self.signalling.kind != "virtual":
            return rear_m
        return rear_m + leader.speed**2 / (2 * self.train.emergency_brake)

    def headway_s(self, run: Run, leader: Trajectory) -> float:
        """For a follower on `run`. The leader goes on from there, until it is out of the way or its route ends."""
        headway_s = _least_lag_s(self.claims(run), leader.time_s, self.cleared_m(leader))
        if self.signalling.kind == "fixed-block":
            # The last block of a route does not count, but the reach within it still does.
            moving = self._replace(signalling=self.signalling.model_copy(update={"kind": "moving-block"}))
            headway_s = max(headway_s, moving.headway_s(run, leader))
        if self.signalling.kind == "virtual":
            front = Claims(run.time_s, run.place_m + self.signalling.margin_m)
            headway_s = max(headway_s, _least_lag_s(front, leader.time_s, leader.place_m - self.train_m))
        return headway_s

    def parting_s(self, first: Run) -> float:
        """From the departure of a train from a junction to that of one into another section."""
        signalling = self.signalling
        return first.time_at(signalling.points_m + self.train_m) + signalling.points_s + signalling.reaction_s

    def joining_s(self, first: Run, second: Run) -> float:
        """From the arrival of a train at a junction to that of one from another section."""
        signalling = self.signalling
        cleared_early_s = first.duration_s - first.time_at(first.place_m[-1] - signalling.points_m)
        needs_points_at = self._reach_times(second, second.place_m[-1:] - signalling.points_m - self.train_m)
        return second.duration_s - float(needs_points_at[0]) + signalling.points_s - cleared_early_s


def _least_lag_s(claims: Claims, time_s: Floats, cleared_m: Floats) -> float:
    """The least time behind the leader with which every claim is met. Those beyond the end of its route don't count."""
    cleared_for_good_m = np.minimum.accumulate(cleared_m[::-1])[::-1]
    counts = claims.place_m <= cleared_m[-1]
    met_at = np.interp(claims.place_m[counts], cleared_for_good_m, time_s)
    return float((met_at - claims.time_s[counts]).max(initial=0))
