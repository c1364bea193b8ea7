"""Works out the runs, the headways and the energy of a whole line, in both directions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from simcore.clock import DAY_S
from simcore.errors import InputError
from simcore.model.line import Line
from simcore.model.motion.headways import Separation, Trajectory
from simcore.model.motion.runs import KJ_PER_KWH, Dynamics, Run, Stall
from simcore.model.settings import Signalling, Train
from simcore.model.track import Profile


def rounded_up(seconds: float) -> int:
    """The calculation is good to a hundredth of a second, so less than that adds no whole one."""
    return math.ceil(round(seconds, 2))


class Link(NamedTuple):
    """A section in one direction, from the station `start` to `end`."""

    section: int
    direction: int
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Motion:
    """The fields are all that it depends on.

    `dwell_s` is by station, and 0 at the ends of the line. `train_m` is the length of the longest train.
    """

    line: Line
    dwell_s: tuple[int, ...]
    train: Train
    signalling: Signalling
    train_m: float

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.train, self.train_m)

    @cached_property
    def separation(self) -> Separation:
        return Separation(self.train, self.signalling, self.train_m)

    @cached_property
    def links(self) -> list[Link]:
        """Section by section, down and then up."""
        tree = self.line.tree
        links = []
        for section, (upper, lower) in enumerate(zip(tree.upper.tolist(), tree.lower.tolist(), strict=True)):
            links += [Link(section, 0, upper, lower), Link(section, 1, lower, upper)]
        return links

    def name_of(self, link: Link) -> str:
        return f"{self.line.stations[link.start]} - {self.line.stations[link.end]}"

    def profile(self, link: Link) -> Profile:
        down = self.line.profiles[link.section]
        return down.reversed() if link.direction else down

    def onward(self, link: Link) -> list[Link]:
        """The links by which a trip can go on."""
        return [later for later in self.links if later.start == link.end and later.direction == link.direction]

    def _fastest_run(self, link: Link) -> Run:
        if self.line.length[link.section] < 0.001:
            raise InputError(f"km: {self.name_of(link)} is less than a metre long. Correct its length.")
        try:
            run = self.dynamics.run(self.profile(link))
        except Stall as stall:
            place = f"{stall.place_m:,.0f} m after {self.line.stations[link.start]}"
            raise InputError(
                f"train: it stalls in {self.name_of(link)}, {place}, on a gradient of {stall.gradient:g} per mille. "
                "Check the gradient in files.track, and train.accel, train.car_kw and train.resistance."
            ) from None
        if run.duration_s * (1 + self.train.supplement) > DAY_S / 10:
            raise InputError(f"train: it takes hours for {self.name_of(link)}. Check km, files.track and [train].")
        return run

    @cached_property
    def fastest(self) -> dict[Link, Run]:
        return {link: self._fastest_run(link) for link in self.links}

    @cached_property
    def filled_line(self) -> Line:
        """The line, with the run times that it leaves out."""
        usual_s, least_s = np.zeros((2, 2, len(self.line) - 1), np.int64)
        for link, run in self.fastest.items():
            usual_s[link.direction, link.section] = rounded_up(run.duration_s * (1 + self.train.supplement))
            least_s[link.direction, link.section] = rounded_up(run.duration_s)
        return replace(self.line, sections=self.line.sections.filled(usual_s, least_s))

    def run_s(self, link: Link) -> int:
        return self.filled_line.sections.run_between_s(link.start, link.end)

    @cached_property
    def planned(self) -> dict[Link, Run]:
        plan_run = self.dynamics.planned_run
        return {link: plan_run(self.profile(link), run, self.run_s(link)) for link, run in self.fastest.items()}

    @cached_property
    def too_fast(self) -> list[Link]:
        """The links whose stated run time the train cannot keep."""
        return [link for link, run in self.fastest.items() if self.run_s(link) < rounded_up(run.duration_s)]

    @cached_property
    def car_kwh(self) -> dict[Link, float]:
        """For a planned run, and the stop after it."""
        aux_kwh_per_s = self.train.car_aux_kw / KJ_PER_KWH
        return {
            link: self.dynamics.car_kwh(run) + aux_kwh_per_s * (self.run_s(link) + self.dwell_s[link.end])
            for link, run in self.planned.items()
        }

    @cached_property
    def car_start_kwh(self) -> float:
        return float(np.mean([self.dynamics.start_kwh(run) for run in self.planned.values()]))

    def car_km_kwh(self, car_start_kwh: float) -> float:
        """The energy of the planned runs that their starts do not account for."""
        rest_kwh = sum(self.car_kwh.values()) - car_start_kwh * len(self.links)
        return max(0.0, rest_kwh / (2 * float(self.line.length.sum())))

    @cached_property
    def skip_gain_s(self) -> int:
        gains_s = []
        for link in self.links:
            for later in self.onward(link):
                passing = self.dynamics.run(Profile.joined([self.profile(link), self.profile(later)]))
                gains_s.append(self.fastest[link].duration_s + self.fastest[later].duration_s - passing.duration_s)
        return max(0, math.floor(round(min(gains_s, default=0), 2)))

    def _paths(self, path: list[Link], beyond_m: float) -> Iterator[list[Link]]:
        """The ways in which a path goes on for `beyond_m` or more, or to an end of the line."""
        onward = self.onward(path[-1])
        if beyond_m < 0 or not onward:
            yield path
            return
        for link in onward:
            yield from self._paths([*path, link], beyond_m - self.fastest[link].place_m[-1])

    def paths(self, link: Link) -> Iterator[list[Link]]:
        """Each way in which a leader can run over a link, and then out of its follower's way."""
        return self._paths([link], self.train_m + self.signalling.margin_m)

    def trajectory(self, path: list[Link]) -> Trajectory:
        return Trajectory.of([self.fastest[link] for link in path], [self.dwell_s[link.end] for link in path])

    @cached_property
    def headways_s(self) -> dict[Link, float]:
        """The technical headway of a follower on each link."""
        return {
            link: max(self.separation.headway_s(run, self.trajectory(path)) for path in self.paths(link))
            for link, run in self.fastest.items()
        }

    @cached_property
    def tightest(self) -> Link:
        """The link that sets the line's headway; the first, if several do."""
        return max(self.links, key=lambda link: round(self.headways_s[link], 2))

    @property
    def headway_s(self) -> float:
        return self.headways_s[self.tightest]

    @property
    def min_headway_s(self) -> int:
        return max(1, rounded_up(self.headway_s + self.signalling.buffer_s), self.signalling.floor_s)

    @cached_property
    def clear_s(self) -> int:
        inner = [link for link in self.links if not self.line.tree.ends[link.end]]
        return max([0, *(rounded_up(self.headways_s[link] - self.dwell_s[link.end]) for link in inner)])

    @cached_property
    def junction_s(self) -> int | None:
        """None on a line without a junction."""
        times_s = []
        for one, other in permutations(self.links, 2):
            if one.direction == other.direction and one.start == other.start:
                times_s.append(self.separation.parting_s(self.fastest[one]))
            if one.direction == other.direction and one.end == other.end:
                times_s.append(self.separation.joining_s(self.fastest[one], self.fastest[other]))
        return max(0, rounded_up(max(times_s))) if times_s else None

    def trains_that_fit(self, section_km: float) -> int:
        """How many trains a section holds, each with its margin."""
        return max(1, math.floor(round(1000 * section_km / (self.train_m + self.signalling.margin_m), 6)))
