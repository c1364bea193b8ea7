"""How a train runs from one stop to the next, and the work that this takes. Speeds are in m/s.

The run is cut into short steps of distance. Within a step the acceleration is constant, so the square of the speed
changes in line with the distance.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from simcore.arrays import Floats
from simcore.model.settings import Train
from simcore.model.track import Profile

GRAVITY = 9.81
KMH = 3.6
KJ_PER_KWH = 3600
_STEP_M = 5
_FEWEST_STEPS, _MOST_STEPS = 100, 4000
_HALVINGS = 20

Number = TypeVar("Number", float, Floats)


class Stall(Exception):
    """The train comes to a stand at `place_m`, on a `gradient` that it cannot climb."""

    def __init__(self, place_m: float, gradient: float) -> None:
        self.place_m = place_m
        self.gradient = gradient


class Run(NamedTuple):
    """The front's places, and its speed at each. `gradient` is that of the step from each place to the next."""

    place_m: Floats
    speed: Floats
    gradient: Floats

    @property
    def time_s(self) -> Floats:
        """When the front is at each place."""
        mean_speed = (self.speed[:-1] + self.speed[1:]) / 2
        return np.append(0, np.cumsum(np.diff(self.place_m) / mean_speed))

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1])

    def time_at(self, place_m: float) -> float:
        return float(np.interp(place_m, self.place_m, self.time_s))


class Dynamics:
    """The forces on a train, each as the acceleration that it causes."""

    def __init__(self, train: Train, train_m: float) -> None:
        self.train = train
        self.train_m = train_m
        self.car_mass_t = train.car_t * (1 + train.rotating)
        self._accel = train.accel
        self._kw_per_t = train.car_kw / self.car_mass_t
        self._resistance = train.resistance
        self._per_mille = GRAVITY / 1000 / (1 + train.rotating)

    def drag(self, speed: Number, gradient: Number) -> Number:
        """What resistance and gradient take away."""
        constant, linear, square = self._resistance
        kmh = speed * KMH
        return self._per_mille * (constant + (linear + square * kmh) * kmh + gradient)

    def gain(self, speed: float, gradient: float) -> float:
        """What is left of the full pull."""
        pull = self._accel if speed * self._accel <= self._kw_per_t else self._kw_per_t / speed
        return pull - self.drag(speed, gradient)

    def _places(self, profile: Profile) -> Floats:
        """Even steps, and every place at which the front or the rear reaches a new piece of track."""
        steps = min(max(math.ceil(profile.length_m / _STEP_M), _FEWEST_STEPS), _MOST_STEPS)
        places = np.concatenate(
            [np.linspace(0, profile.length_m, steps + 1), profile.start_m, profile.end_m + self.train_m]
        )
        return np.unique(places[places <= profile.length_m].round(6))

    def _ceiling(self, profile: Profile, place_m: Floats, top_speed: float) -> Floats:
        """By place, the square of the highest speed from which the train can keep every limit ahead, and stop."""
        allowed = np.full(len(place_m), top_speed)
        for start_m, end_m, kmh in zip(profile.start_m, profile.end_m, profile.kmh, strict=True):
            # A limit holds until the rear has left it.
            under = (place_m > start_m - 1e-5) & (place_m < end_m + self.train_m + 1e-5)
            allowed[under] = np.minimum(allowed[under], kmh / KMH)
        allowed[-1] = 0
        braking = 2 * self.train.brake * place_m
        ceiling = np.minimum.accumulate((allowed**2 + braking)[::-1])[::-1] - braking
        return np.asarray(np.minimum(ceiling, allowed**2))

    def run(self, profile: Profile, top_speed: float = math.inf) -> Run:
        """The train pulls, holds the limit and brakes. Without a `top_speed` this is the fastest run."""
        place_m = self._places(profile)
        ceiling = self._ceiling(profile, place_m, min(top_speed, self.train.max_kmh / KMH))
        middle_m = (place_m[:-1] + place_m[1:]) / 2
        gradients = profile.gradient[profile.start_m.searchsorted(middle_m) - 1]
        squares = [0.0]
        for step_m, gradient, most in zip(
            np.diff(place_m).tolist(), gradients.tolist(), ceiling[1:].tolist(), strict=True
        ):
            square = squares[-1]
            halfway = square + step_m * self.gain(math.sqrt(square), gradient)
            square += 2 * step_m * self.gain(math.sqrt(max(halfway, 0)), gradient)
            if square <= 0:
                raise Stall(place_m[len(squares) - 1], gradient)
            squares.append(min(square, most))
        return Run(place_m, np.sqrt(squares), gradients)

    def planned_run(self, profile: Profile, fastest: Run, run_s: int) -> Run:
        """The run with the lowest top speed that keeps `run_s`; the fastest one if none does."""

        def cut_off(top_speed: float) -> Run:
            return fastest._replace(speed=np.minimum(fastest.speed, top_speed))

        run = _slowest_in_time(cut_off, fastest, run_s)
        top_speed = float(run.speed.max())
        if self.gain(top_speed, float(profile.gradient.max())) >= 0:
            return run
        # The train cannot hold that speed uphill, and has less momentum there than the fastest run has.
        return _slowest_in_time(lambda top_speed: self.run(profile, top_speed), fastest, run_s)

    def car_kwh(self, run: Run) -> float:
        """What a car draws for pulling, less what is used again of its braking."""
        mean_speed = (run.speed[:-1] + run.speed[1:]) / 2
        work = np.diff(run.speed**2) / 2 + self.drag(mean_speed, run.gradient) * np.diff(run.place_m)
        pulling, braking = work[work > 0].sum(), -work[work < 0].sum()
        drawn = pulling / self.train.efficiency - braking * self.train.regeneration
        return float(self.car_mass_t * drawn / KJ_PER_KWH)

    def start_kwh(self, run: Run) -> float:
        """What it costs a car to reach a run's top speed, and to stop again."""
        kinetic_kwh = self.car_mass_t * float(run.speed.max()) ** 2 / 2 / KJ_PER_KWH
        return kinetic_kwh * (1 / self.train.efficiency - self.train.regeneration)


def _slowest_in_time(run_up_to: Callable[[float], Run], fastest: Run, run_s: int) -> Run:
    """Halves the range of top speeds. One that is so low that the train stalls is too slow."""
    best = fastest
    too_slow = 0.0
    fast_enough = float(fastest.speed.max())
    for _ in range(_HALVINGS):
        top_speed = (too_slow + fast_enough) / 2
        try:
            run = run_up_to(top_speed)
        except Stall:
            run = None
        if run is not None and run.duration_s <= run_s:
            best, fast_enough = run, top_speed
        else:
            too_slow = top_speed
    return best
