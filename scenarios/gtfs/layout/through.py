"""A train that runs on under a new trip id is one trip."""

from collections import defaultdict
from itertools import pairwise

from scenarios.gtfs.account import Account
from scenarios.gtfs.layout.pattern import Distance, Sides, patterns_of, straightness
from scenarios.gtfs.reading.trip import FeedTrip
from simcore.errors import listing

# The longest that a train stands while it changes its trip id. A block alone shows less than transfers.txt does.
BLOCK_STAND_S, LINKED_STAND_S = 300, 1800
# A bend whose cosine is below this is a reversal.
SHARPEST_BEND = -0.5


def _one_vehicle(block: list[FeedTrip]) -> bool:
    """The repeats of a template all have its block, and may overlap. Other trips of one vehicle do not."""
    singles = [trip for trip in block if trip.name == trip.trip_id]
    return all(one.arrival[-1] <= other.departure[0] for one, other in pairwise(singles))


def run_through(trips: list[FeedTrip], km: Distance, account: Account) -> list[FeedTrip]:
    """The trips, which are in order of departure, with each joined to those that its riders stay on board for."""
    riding = [trip for trip in trips if not trip.empty]
    sides = Sides(pattern for pattern, _ in patterns_of(riding).most_common())
    by_id, by_block = defaultdict(list), defaultdict(list)
    for trip in riding:
        by_id[trip.trip_id].append(trip)
        by_block[trip.block].append(trip)
    blocks = {name: block for name, block in by_block.items() if name and _one_vehicle(block)}
    taken: set[FeedTrip] = set()

    def onwards(trip: FeedTrip, other: FeedTrip, longest_s: int) -> bool:
        if not 0 <= other.departure[0] - trip.arrival[-1] <= longest_s or other in taken:
            return False
        (before, here), after = trip.stations[-2:], other.stations[1]
        if other.stations[0] != here or set(trip.stations) & set(other.stations[1:]):
            return False
        back = sides.same(here, before, after)
        return not (straightness(km, before, here, after) < SHARPEST_BEND if back is None else back)

    def sequel(trip: FeedTrip, block: str) -> FeedTrip | None:
        # Where transfers.txt and a block disagree, GTFS has the former win.
        if linked := [trip_id for trip_id in trip.leads_to if trip_id in by_id]:
            others = [other for trip_id in linked if trip.leads_to[trip_id] for other in by_id[trip_id]]
            return next((other for other in others if onwards(trip, other, LINKED_STAND_S)), None)
        return next((other for other in blocks.get(block, ()) if onwards(trip, other, BLOCK_STAND_S)), None)

    joined, places = [], dict[str, None]()
    for trip in (trip for trip in trips if trip not in taken):
        block = trip.block
        while not trip.empty and (other := sequel(trip, block)):
            taken.add(other)
            places[other.stations[0]] = None
            account.runs_on_as.setdefault(trip.name, []).append(other.name)
            trip, block = trip.followed_by(other), other.block
        joined.append(trip)
    account.note_trips(
        f"Trains run on under a new trip id at {listing(places)}. Each is one trip, named as it starts",
        list(account.runs_on_as),
    )
    return joined
