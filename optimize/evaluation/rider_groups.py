"""Follows riders from their first platform to their destination, where the evaluator only sums up their flows.

As in the evaluator, everybody finds room.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimize.evaluation.kernels.arrivals import arrivals_of
from simcore.arrays import Flags, Floats, Ints, Records
from simcore.model.loads import HALF_HOUR_S
from simcore.model.plan import Timetable
from simcore.model.scenario import Scenario
from simcore.rules.journeys import hops_of, journeys_of
from simcore.rules.journeys.state import links_of

# What lies ahead of a rider: when the next trip leaves, and the arrival. Riders who share a platoon may fare
# differently, so that is a mean. The longest wait at a change comes with its station and the time of getting off there.
OUTLOOK = np.dtype([(name, float) for name in ("leaves", "arrives", "longest_change_s", "change_at", "change_since")])
_NO_JOURNEY = np.array((np.nan, np.nan, 0, -1, 0), OUTLOOK)


class Platform(NamedTuple):
    """A station's departures toward one neighbour, and the destinations beyond.

    `outlook` has a row for those who come by each of `times`, and a last row for those who come later.
    """

    station: int
    destinations: Ints
    times: Floats
    outlook: Records


class Waves(NamedTuple):
    """By span of time and destination, the `riders` who begin their journey on a platform, and their `outlook`.

    Span i runs from `edges[i]` to `edges[i + 1]`. Within it riders come evenly, and no trip leaves.
    """

    platform: Platform
    edges: Floats
    riders: Floats
    outlook: Records


@dataclass(frozen=True)
class RiderGroups:
    """Totals by origin, destination and the half hour in which riders reach their first platform.

    The half hours begin at `starts`, which depend on the scenario alone. Times are those of the riders `served`.
    """

    starts: Ints
    riders: Floats
    served: Floats
    journey_s: Floats

    @property
    def mean_journey_min(self) -> Floats:
        """NaN where nobody is served."""
        return self.journey_s / np.where(self.served > 0, self.served, np.nan) / 60


def _outlook_by_departure(hops: Records, boards: Flags, aboard: Records) -> tuple[Floats, Records]:
    """`boards` and `aboard` are by hop and destination. Returns `times` and `outlook` of a Platform."""
    times, first, departure = np.unique(hops["departs"], return_index=True, return_inverse=True)
    outlook = np.full((len(times) + 1, boards.shape[1]), _NO_JOURNEY)
    if not len(times):
        return times, outlook
    cars = boards * hops["cars"][:, None]
    all_cars = np.add.reduceat(cars, first)
    longest_s = np.where(boards, aboard["longest_change_s"], -1)
    is_worst = longest_s == np.maximum.reduceat(longest_s, first)[departure]
    worst = np.maximum.reduceat(np.where(is_worst, np.arange(len(hops))[:, None], 0), first)
    outlook[:-1] = np.take_along_axis(aboard, worst, axis=0)
    outlook["leaves"][:-1] = times[:, None]
    arrivals = np.add.reduceat(np.where(boards, cars * aboard["arrives"], 0), first)
    outlook["arrives"][:-1] = arrivals / np.maximum(all_cars, 1)
    taken = np.where(np.pad(all_cars > 0, ((0, 1), (0, 0))), np.arange(len(outlook))[:, None], len(times))
    return times, np.take_along_axis(outlook, np.minimum.accumulate(taken[::-1])[::-1], axis=0)


def _outlook_on_changing(platform: Platform, arrives: Floats, change_s: float) -> Records:
    outlook = platform.outlook[platform.times.searchsorted(arrives + change_s)]
    wait_s = outlook["leaves"] - arrives[:, None]
    is_worst = wait_s >= outlook["longest_change_s"]
    worst = {"longest_change_s": wait_s, "change_at": platform.station, "change_since": arrives[:, None]}
    for name, value in worst.items():
        outlook[name] = np.where(is_worst, value, outlook[name])
    return outlook


def _platforms(scenario: Scenario, as_run: Timetable, planned: Timetable) -> Iterator[Platform]:
    """Working back from the destinations, as the choices were made."""
    links = links_of(scenario)
    journeys = journeys_of(scenario, planned)
    stations = len(scenario.line)
    hops = hops_of(links, as_run)[0]
    aboard = np.full((len(as_run.plan), stations), _NO_JOURNEY)
    platforms: dict[int, Platform] = {}
    for link in links.order:
        source, target = int(links.source[link]), int(links.target[link])
        coming = hops.rows[hops.first[link] : hops.first[link + 1]]
        trips, changing = coming["trip"], journeys.changing(coming["trip"], target)
        for onward in links.onward[links.first_onward[link] : links.first_onward[link + 1]] if changing.any() else ():
            ahead = platforms[links.shelf[onward]]
            cells = np.ix_(trips, ahead.destinations)
            changed = _outlook_on_changing(ahead, coming["arrives"], links.change_s)
            aboard[cells] = np.where(changing[:, ahead.destinations], changed, aboard[cells])
        aboard["arrives"][trips, target] = coming["arrives"]
        beyond = np.flatnonzero(scenario.line.tree.toward[source] == target)
        boards = journeys.boarding(trips, source)[:, beyond]
        platform = Platform(source, beyond, *_outlook_by_departure(coming, boards, aboard[np.ix_(trips, beyond)]))
        platforms[links.shelf[link]] = platform
        yield platform


def half_hours(scenario: Scenario) -> Ints:
    """The starts of the half hours in which riders reach their first platforms."""
    rows, start = scenario.passengers, scenario.service.start
    first = rows.start.min() if len(rows.start) else start
    return np.arange(first // HALF_HOUR_S * HALF_HOUR_S, rows.end.max(initial=first), HALF_HOUR_S)


def waves_of(scenario: Scenario, as_run: Timetable, planned: Timetable) -> Iterator[Waves]:
    """Riders choose by the `planned` times, and take the chosen trips at the times `as_run`."""
    arrivals, starts = arrivals_of(scenario), half_hours(scenario)
    for platform in _platforms(scenario, as_run, planned):
        rows = slice(arrivals.first[platform.station], arrivals.first[platform.station + 1])
        knots, rate = arrivals.knot[rows], arrivals.rate[rows][:, platform.destinations]
        if rate.any():
            edges = np.unique(np.concatenate([knots, platform.times, starts]))
            edges = edges[(knots[1] <= edges) & (edges <= knots[-2])]
            riders = rate[knots.searchsorted(edges[:-1], side="right") - 1] * np.diff(edges)[:, None]
            yield Waves(platform, edges, riders, platform.outlook[platform.times.searchsorted(edges[1:])])


def rider_groups(scenario: Scenario, timetable: Timetable, planned: Timetable | None = None) -> RiderGroups:
    starts, stations = half_hours(scenario), len(scenario.line)
    everybody, served, journey_s = np.zeros((3, stations, stations, len(starts)))
    for platform, edges, riders, outlook in waves_of(scenario, timetable, planned or timetable):
        comes = ((edges[:-1] + edges[1:]) / 2)[:, None]
        arrives = ~np.isnan(outlook["arrives"])
        cells = platform.destinations, (starts.searchsorted(edges[:-1], side="right") - 1)[:, None]
        np.add.at(everybody[platform.station], cells, riders)
        np.add.at(served[platform.station], cells, np.where(arrives, riders, 0))
        np.add.at(journey_s[platform.station], cells, np.where(arrives, riders * (outlook["arrives"] - comes), 0))
    return RiderGroups(starts, everybody, served, journey_s)
