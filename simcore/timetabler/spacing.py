"""How soon trips may arrive or leave after those before them."""

from simcore.arrays import Ints
from simcore.compiling import inlined, step
from simcore.timetabler.state import NEVER, SIDING, Group, Railway, Station


@step
def _clear_of_points(railway: Railway, order: Ints, times: Ints, sides: Ints, placed: int, trips: Ints) -> int:
    """At a junction, when `trips` may move after `order[:placed]`. Both `times` and `sides` are by trip."""
    clear = -NEVER
    for place in range(placed - 1, -1, -1):
        ahead = order[place]
        if times[ahead] + max(railway.headway_s, railway.junction_s) <= clear:
            break
        for trip in trips:
            gap_s = railway.headway_s if sides[trip] == sides[ahead] else railway.junction_s
            # A move of the siding that shared another's second would be part of its platoon.
            at_siding = sides[trip] == SIDING or sides[ahead] == SIDING
            clear = max(clear, times[ahead] + max(gap_s, at_siding))
    return clear


@inlined
def arrival_clear(railway: Railway, here: Station, group: Group) -> int:
    """When a group may arrive, after the arrivals before it."""
    if here.is_junction:
        trips = here.incoming[group.first : group.end]
        return _clear_of_points(railway, here.incoming, here.arrival, here.came_by, group.first, trips)
    return here.arrival[here.incoming[group.first - 1]] + railway.headway_s if group.first else -NEVER


@inlined
def departure_clear(railway: Railway, here: Station, placed: int, order: Ints, members: Group) -> int:
    """When the `members` of an order may leave, after `leaving[:placed]`."""
    if here.is_junction:
        trips = order[members.first : members.end]
        return _clear_of_points(railway, here.leaving, here.departure, here.goes_to, placed, trips)
    return here.departure[here.leaving[placed - 1]] + railway.headway_s if placed else -NEVER


@inlined
def on_different_sections(sides: Ints, one: int, other: int) -> bool:
    """Whether two trips cannot be one platoon at a junction. A move of the siding can be part of any."""
    return bool((sides[one] != sides[other]) & (sides[one] != SIDING) & (sides[other] != SIDING))


@inlined
def same_way_end(here: Station, first: int, end: int) -> int:
    """How far the trips of `leaving[first:end]` can leave as one, before one is bound for another section."""
    if not here.is_junction:
        return end
    guide = here.leaving[first]
    for place in range(first + 1, end):
        if on_different_sections(here.goes_to, guide, here.leaving[place]):
            return place
        if here.goes_to[guide] == SIDING:
            guide = here.leaving[place]
    return end
