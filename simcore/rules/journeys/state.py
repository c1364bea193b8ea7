"""The plain arrays in which riders' journeys are chosen.

A link is a section in one direction, and a hop is one trip's run over a link. Stations are numbered down the
stations file in both directions. Destinations come in blocks of LANES, and a byte has a bit for each of a block.
"""

from collections import Counter
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.arrays import Floats, Ints, Records
from simcore.compiling import by_reference
from simcore.model.scenario import Scenario
from simcore.vectors import LANES, aligned_zeros

Bits = NDArray[np.uint8]
# `cars` are passenger cars, and the two flags say whether the trip stops at the link's two ends.
HOP = np.dtype(
    [("departs", "f8"), ("arrives", "f8"), ("cars", "f8"), ("trip", "u4"), ("picks_up", "?"), ("sets_down", "?")],
    align=True,
)


@by_reference
class Links(NamedTuple):
    """The links of each direction, in the order of that direction's sections.

    `beyond` has, by link and block, the destinations to which it leads. Riders can go on from link i by
    `onward[first_onward[i]:first_onward[i + 1]]`, and in `order` every link comes after those. `shelf` is the
    work space of each link: few are in use at once, and sharing them keeps the work in the processor's cache.
    """

    source: Ints
    target: Ints
    beyond: Bits
    first_onward: Ints
    onward: Ints
    order: Ints
    shelf: Ints
    change_s: float
    penalty_s: float


@by_reference
class Hops(NamedTuple):
    """The hops of trips with passenger cars. Those of link i are `rows[first[i]:first[i + 1]]`, as they leave."""

    rows: Records
    first: Ints


@by_reference
class Choices(NamedTuple):
    """By block and hop, the destinations whose riders board before it, and those who get off after it to change.

    The rest is work space. `on_board` has, by block and trip, the cost of a journey from where the trip is.
    `on_platform` has, by shelf, block and a hop's place on its link, the least cost of that hop and the later ones.
    """

    boards: Bits
    changes: Bits
    on_board: Floats
    on_platform: Floats
    connection: Ints

    @classmethod
    def empty(cls, links: Links, trips: int, hops: int) -> "Choices":
        blocks = links.beyond.shape[1]
        boards, changes = np.zeros((2, blocks, hops), np.uint8)
        on_board = aligned_zeros(blocks, trips, LANES)
        return cls(boards, changes, on_board, shelves(links, trips), np.zeros(trips, np.int64))


def shelves(links: Links, trips: int) -> Floats:
    """Zeros by shelf, block, a hop's place on its link, and lane. The last place is for when all have gone."""
    return aligned_zeros(int(links.shelf.max()) + 1, links.beyond.shape[1], trips + 1, LANES)


def _farthest_first(onward: list[list[int]]) -> list[int]:
    order: dict[int, None] = {}

    def visit(link: int) -> None:
        if link not in order:
            for later in onward[link]:
                visit(later)
            order[link] = None

    for link in range(len(onward)):
        visit(link)
    return list(order)


def _shelf_by_link(onward: list[list[int]], order: list[int]) -> list[int]:
    """A link keeps its shelf until all the links that lead to it have had their turn."""
    awaited = Counter(later for links in onward for later in links)
    held: dict[int, int] = {}
    shelf = [0] * len(order)
    for link in order:
        shelf[link] = held[link] = next(free for free in count() if free not in held.values())
        awaited.subtract(onward[link])
        held = {holder: place for holder, place in held.items() if awaited[holder]}
    return shelf


def links_of(scenario: Scenario) -> Links:
    last, people = len(scenario.line) - 1, scenario.settings.passengers
    ends = np.hstack([[way.line.tree.upper, way.line.tree.lower] for way in scenario.ways])
    source, target = np.hstack([ends[:, :last], last - ends[:, last:]])
    onward = [
        np.flatnonzero((source == there) & (target != here)).tolist()
        for here, there in zip(source, target, strict=True)
    ]
    order = _farthest_first(onward)
    return Links(
        source,
        target,
        np.packbits(scenario.line.tree.toward[source] == target[:, None], axis=1, bitorder="little"),
        np.cumsum([0, *map(len, onward)]),
        np.array([later for links in onward for later in links], np.int64),
        np.array(order),
        np.array(_shelf_by_link(onward, order)),
        float(people.change_s),
        float(people.change_penalty_s),
    )
