"""Each station's departures, by hour and minute, as they hang on a platform."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from reports.views.ways import ends_beyond, platforms_of
from simcore.arrays import Flags
from simcore.clock import HOUR_S
from simcore.model.plan import Plan, Timetable


class Board(NamedTuple):
    """The trains that leave a station into one section. `hours` has their minutes and signs, which `notes` explain."""

    title: str
    hours: dict[int, list[tuple[int, str]]]
    notes: dict[str, str]


def _letter(number: int) -> str:
    return chr(ord("a") + number % 26) * (1 + number // 26)


def _signs(plan: Plan, station: int, onward: int, train: Flags, letters: dict[int, str]) -> dict[str, str]:
    """`train` has the stations that each of its trips serves from here on. It serves whatever any of them does."""
    tree = plan.tree
    served = train.any(axis=0)
    leads = tree.leads_down if onward > station else tree.leads_down.T
    last_calls = np.flatnonzero(served & (leads[:, served].sum(axis=1) == 1))
    one_end = ends_beyond(plan, station, onward).sum() == 1
    signs = {}
    for end in last_calls.tolist():
        if not tree.ends[end]:
            signs[letters[end]] = f"ends at {plan.stations[end]}"
        elif not one_end:
            signs[letters[end]] = f"to {plan.stations[end]}"
    if (leads[onward] & leads[:, last_calls].any(axis=1) & ~served).any():
        signs["*"] = "passes some stations"
    if (train != train[0]).any():
        signs["+"] = "its coupled units serve different stations"
    return signs


def _board(timetable: Timetable, station: int, onward: int, title: str, letters: dict[int, str]) -> Board:
    plan = timetable.plan
    rows = np.flatnonzero(
        plan.stops[:, station] & (plan.passenger_cars > 0) & (plan.next_station[:, station] == onward)
    )
    patterns, pattern_of = np.unique(
        plan.stops[rows] & (plan.tree.toward[station] == onward), axis=0, return_inverse=True
    )
    trains = defaultdict(set)
    for time, pattern in zip(timetable.departure[rows, station].tolist(), pattern_of.ravel().tolist(), strict=True):
        trains[time].add(pattern)
    signs_of = cache(lambda train: _signs(plan, station, onward, patterns[list(train)], letters))
    hours = defaultdict(list)
    notes: dict[str, str] = {}
    for time in sorted(trains):
        signs = signs_of(frozenset(trains[time]))
        hours[time // HOUR_S].append((time // 60 % 60, "".join(signs)))
        notes |= signs
    return Board(title, dict(hours), dict(sorted(notes.items())))


def departure_boards(timetable: Timetable) -> dict[str, list[Board]]:
    """By station, the ways in which passengers can leave it. A junction has a board for each branch."""
    plan = timetable.plan
    letters: dict[int, str] = defaultdict(lambda: _letter(len(letters)))
    boards = defaultdict(list)
    for station, name in enumerate(plan.stations):
        for onward, title in platforms_of(plan, station).items():
            board = _board(timetable, station, onward, title, letters)
            if board.hours:
                boards[name].append(board)
    return dict(boards)
