"""Where a plan's unhindered times clash. Checking a large day takes a second, so only what has changed is checked."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from simcore.arrays import Flags
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.checker import Breach, find_breaches

_SLICE_S = 1800
_SLICES_KEPT = 2000


class ClashFinder:
    """It checks a day in slices of trips, and remembers each. A trip's unhindered times depend on no other trip."""

    def __init__(self, scenario: Scenario) -> None:
        rules = scenario.rules
        self._scenario = scenario
        self._known = dict[object, list[Breach]]()
        self._reach_s = max(rules.min_headway_s, rules.junction_s, rules.couple_s) + 2 * int(scenario.dwell_s.max())

    def _slices(self, unhindered: Timetable) -> Iterator[tuple[Flags, Flags]]:
        """The trips of each slice; and those together with all that come near them anywhere."""
        plan = unhindered.plan
        number = (
            2 * ((plan.departure - self._scenario.offsets[plan.direction, plan.origin]) // _SLICE_S) + plan.direction
        )
        for wanted in np.unique(number):
            inside = number == wanted
            runs = plan.runs[inside]
            since = np.where(runs, unhindered.arrival[inside], np.inf).min(axis=0) - self._reach_s
            until = np.where(runs, unhindered.departure[inside], -np.inf).max(axis=0) + self._reach_s
            meets = plan.runs & (unhindered.departure >= since) & (unhindered.arrival <= until)
            yield inside, meets.any(axis=1) & (plan.direction == wanted % 2)

    def _among(self, unhindered: Timetable, trips: Flags) -> list[Breach]:
        plan = replace(unhindered.plan.take(np.flatnonzero(trips)), duties=())
        key = plan.trips, plan.packed.tobytes(), plan.direction.tobytes()
        if (found := self._known.get(key)) is None:
            if len(self._known) >= _SLICES_KEPT:
                self._known.clear()
            times = Timetable(plan, unhindered.arrival[trips], unhindered.departure[trips])
            found = self._known[key] = find_breaches(self._scenario, times)
        return found

    def find(self, unhindered: Timetable, actual: Timetable, pause: Callable[[], None]) -> list[Breach]:
        """The first clash of the same trips, by time: after it, their times are no longer the unhindered ones."""
        moved = (unhindered.arrival != actual.arrival) | (unhindered.departure != actual.departure)
        names = np.array(actual.plan.trips, object)
        clashes = list[Breach]()
        for inside, near in self._slices(unhindered):
            # The timetable is valid, so trips that it leaves alone do not clash.
            if moved[near].any():
                pause()
                owned = set(names[inside])
                clashes += (clash for clash in self._among(unhindered, near) if clash.units[0] in owned)
        firsts: dict[frozenset[str], Breach] = {}
        for clash in sorted(clashes, key=lambda clash: (clash.time, clash.rule)):
            firsts.setdefault(frozenset(clash.units), clash)
        return list(firsts.values())
