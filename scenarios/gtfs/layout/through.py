"""A train that runs on under a new trip id is one trip. One that divides or joins is a trip for each portion."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from scenarios.gtfs.layout.pattern import Distance, Sides, patterns_of, straightness
from scenarios.gtfs.log import ImportLog
from scenarios.gtfs.reading.trip import FeedTrip, by_departure
from simcore.errors import listing

# The longest that a train stands while it changes its trip id. A block alone shows less than transfers.txt does.
BLOCK_STAND_S, LINKED_STAND_S = 300, 1800
# A bend whose cosine is below this is a reversal.
SHARPEST_BEND = -0.5


def _one_vehicle(block: list[FeedTrip]) -> bool:
    """The repeats of a template all have its block, and may overlap. Other trips of one vehicle do not."""
    singles = [trip for trip in block if trip.name == trip.trip_id]
    return all(one.arrival[-1] <= other.departure[0] for one, other in pairwise(singles))


class _Trains:
    """Joins the feed's trips into those of a plan. `whole` has each of these by its first trip in the feed."""

    def __init__(self, trips: list[FeedTrip], km: Distance, log: ImportLog) -> None:
        self._riding = [trip for trip in trips if not trip.empty]
        self._km = km
        self._log = log
        self._sides = Sides(pattern for pattern, _ in patterns_of(self._riding).most_common())
        self._by_id = defaultdict(list)
        by_block = defaultdict(list)
        for trip in self._riding:
            self._by_id[trip.trip_id].append(trip)
            by_block[trip.block].append(trip)
        self._blocks = {name: block for name, block in by_block.items() if name and _one_vehicle(block)}
        self.whole = {trip: trip for trip in trips}
        self._first_of = {trip: trip for trip in trips}
        # By trip, the portions that have joined it and go on to its end.
        self._joiners: dict[FeedTrip, list[FeedTrip]] = defaultdict(list)

    def _goes_on(self, trip: FeedTrip, other: FeedTrip, longest_s: int = LINKED_STAND_S) -> bool:
        """Whether `other` starts where and when `trip` ends, and does not turn back."""
        if not 0 <= other.departure[0] - trip.arrival[-1] <= longest_s:
            return False
        before, here = trip.stations[-2:]
        after = other.stations[1]
        if other.stations[0] != here or set(trip.stations) & set(other.stations[1:]):
            return False
        back = self._sides.same(here, before, after)
        return not (straightness(self._km, before, here, after) < SHARPEST_BEND if back is None else back)

    def _in_seat(self, trip: FeedTrip) -> list[FeedTrip]:
        return [other for trip_id, stays in trip.leads_to.items() if stays for other in self._by_id.get(trip_id, ())]

    def _next_trip(self, trip: FeedTrip, block: str) -> FeedTrip | None:
        # Where transfers.txt and a block disagree, GTFS has the former win.
        if any(trip_id in self._by_id for trip_id in trip.leads_to):
            others, longest_s = self._in_seat(trip), LINKED_STAND_S
        else:
            others, longest_s = self._blocks.get(block, []), BLOCK_STAND_S
        return next((other for other in others if other in self.whole and self._goes_on(trip, other, longest_s)), None)

    def run_on(self) -> None:
        places: dict[str, None] = {}
        for first in self._riding:
            if first not in self.whole:
                continue
            block = first.block
            while other := self._next_trip(self.whole[first], block):
                self.whole[first] = self.whole[first].followed_by(self.whole.pop(other))
                self._first_of[other] = first
                self._log.runs_on_as.setdefault(first.name, []).append(other.name)
                places[other.stations[0]] = None
                block = other.block
        self._log.note_trips(
            f"Trains run on under a new trip id at {listing(places)}. Each is one trip, named as it starts",
            list(self._log.runs_on_as),
        )

    def _join(self, portion: FeedTrip, host: FeedTrip) -> str | None:
        """Let a portion that ends on the host's way go on with it. Gives the station, if it does."""
        joiner, train = self.whole[portion], self.whole[host]
        station = joiner.stations[-1]
        if station not in train.stations[:-1]:
            return None
        rest = train.part(train.stations.index(station), len(train.stations) - 1)
        if not self._goes_on(joiner, rest):
            return None
        self.whole[portion] = joiner.followed_by(rest)
        self._joiners[host].append(portion)
        return station

    def _divide(self, host: FeedTrip, portion: FeedTrip) -> str | None:
        """Let a portion that starts on the host's way come with it. Gives the station, if it does."""
        leaver = self.whole[portion]
        station = leaver.stations[0]
        # A portion that joined earlier is the one that leaves, or the train would gain a unit.
        for carrier in (*self._joiners[host], host):
            train = self.whole[carrier]
            if station not in train.stations[1:]:
                continue
            so_far = train.part(0, train.stations.index(station))
            if not self._goes_on(so_far, leaver):
                continue
            longer = so_far.followed_by(leaver)
            if carrier is host:
                self.whole[portion] = replace(
                    longer, name=leaver.name, trip_id=leaver.trip_id, route=leaver.route, block=leaver.block
                )
            else:
                self._joiners[host].remove(carrier)
                self.whole[carrier] = longer
                self._log.runs_on_as.setdefault(carrier.name, []).append(self.whole.pop(portion).name)
                self._first_of = {
                    trip: carrier if first is portion else first for trip, first in self._first_of.items()
                }
            return station
        return None

    def couple(self) -> None:
        """Use the links that are left once every trip has its one sequel."""
        places: dict[str, None] = {}
        used = set()
        links = [(trip, other) for trip in self._riding for other in self._in_seat(trip)]
        # Joinings come first, so that a later parting knows which portions the train has.
        for change in (self._join, self._divide):
            for trip, other in links:
                one, two = self._first_of[trip], self._first_of[other]
                if one is not two and (trip, other) not in used and (station := change(one, two)):
                    places[station] = None
                    used.add((trip, other))
                    self._log.portions |= {one.name, self._first_of[other].name}
        # Of a template's repeats, only one is meant.
        unused = [
            f"{trip.name} to {other.name}"
            for trip, other in links
            if (trip, other) not in used
            and self._first_of[trip] is not self._first_of[other]
            and other.name == other.trip_id
        ]
        self._log.note_trips(
            f"Trains divide or join at {listing(places)}. Each portion is a trip of its own all the way, and they run "
            "coupled where they share it",
            list(self._log.portions),
        )
        if unused:
            self._log.notes.append(
                "transfers.txt lets riders stay on board, but the train turns back, waits over half an hour or goes "
                f"on from another station, so the trips stay apart: {listing(unused, 3)}."
            )


def run_through(trips: list[FeedTrip], km: Distance, log: ImportLog) -> list[FeedTrip]:
    """The trips, which are in order of departure, with each joined to those that its riders stay on board for."""
    trains = _Trains(trips, km, log)
    trains.run_on()
    trains.couple()
    return by_departure(trains.whole.values())
