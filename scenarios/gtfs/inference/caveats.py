"""Says where the imported day differs from the railway in ways that change its km, its stops or its waits."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from scenarios.gtfs.inference.calls import Calls
from scenarios.gtfs.inference.distances import Lengths
from scenarios.gtfs.layout.pattern import DETOUR, Distance
from scenarios.gtfs.layout.selection import SelectedTrips
from scenarios.gtfs.log import ImportLog, counted_trips, trips_text
from simcore.errors import listing
from simcore.model.line import Line

# A leg that is run one way only is taken for track of its own if the line is this much longer.
ONE_WAY_DETOUR = 1.05


def note_shared_seconds(selection: SelectedTrips, calls: Calls, line: Line, log: ImportLog) -> None:
    """Trips that leave in one second are one train here, whatever the feed meant."""
    names = [trip.name for trip in selection.trips]
    leaves, arrives = calls.before(calls.departure), calls.after(calls.arrival)
    section_km = np.diff(line.position[np.array([line.tree.upper, line.tree.lower])], axis=0)[0]
    pairs: set[tuple[str, str]] = set()
    saved_km = 0.0
    for section, length_km in enumerate(section_km):
        trains = defaultdict(list)
        for row in np.flatnonzero(~np.isnan(calls.runs[:, section])):
            trains[calls.direction[row], leaves[row, section]].append(row)
        for rows in trains.values():
            for one, other in pairwise(rows):
                if not log.portions.issuperset((names[one], names[other])):
                    pairs.add((names[one], names[other]))
                    saved_km += length_km * (arrives[one, section] == arrives[other, section])
    if pairs:
        trips = counted_trips(list({name for pair in pairs for name in pair}))
        effect = "fewer train-km" if line.km is None else f"{saved_km:,.0f} train-km fewer"
        log.notes.append(
            f"Separate trips that leave a station in the same second are taken to run coupled today: {len(pairs):,} "
            f"{'pair' if len(pairs) == 1 else 'pairs'}, of {trips}. That gives today's service {effect} than separate "
            "trains have. If they are separate, give them different times in the feed."
        )


def note_detours(selection: SelectedTrips, line: Line, lengths: Lengths, km: Distance, log: ImportLog) -> None:
    """A line has one way between two stations, so a leg that may have track of its own goes by other stations."""
    legs = Counter(leg for trip in selection.trips for leg in pairwise(trip.stations))
    termini = Counter(trip.stations[end] for trip in selection.trips for end in (0, -1))
    detours = []
    extra_km = 0.0
    for (start, end), trips in legs.items():
        path = line.path(line.stations.index(start), line.stations.index(end))
        passed = [line.stations[station] for station in path[1:-1]]
        if not passed:
            continue
        own_km = lengths.by_leg.get(frozenset((start, end)), km(start, end))
        line_km = np.nan if line.km is None else abs(line.km[path[-1]] - line.km[path[0]])
        is_longer = line_km > own_km * (DETOUR if (end, start) in legs else ONE_WAY_DETOUR)
        # Expresses seldom pass the one station at which as many trains turn. A spur to it is likelier.
        if is_longer or (len(passed) == 1 and termini[passed[0]] >= trips > 2):
            detours.append(f"from {start} to {end} by way of {listing(passed, 3)} ({trips_text(trips)})")
            extra_km += trips * np.fmax(line_km - own_km, 0)
    if detours:
        effect = "the km may be too high" if line.km is None else f"the day has {extra_km:,.0f} train-km too many"
        log.notes.append(
            f"Trains are taken to run {listing(detours, 4)}, without stopping there. If they have track of their own, "
            f"as on a one-way loop or beside a spur, {effect}. Riders to or from a stop that is passed cannot go round "
            "by the other track, so they may wait long or have no journey."
        )


def note_what_plans_cannot_say(selection: SelectedTrips, calls: Calls, exported: bool, log: ImportLog) -> None:
    stations = np.array(selection.stations)
    trips = selection.trips
    for rule, limited in (("set down", calls.alights & ~calls.boards), ("pick up", calls.boards & ~calls.alights)):
        where = (limited & ~calls.at_an_end).any(axis=0)
        if where.any():
            log.notes.append(
                f"Some trips only {rule} at {listing(stations[where])}. Synthetic passengers keep to that, "
                "but a plan lets anybody on and off wherever a trip stops."
            )
    run, served = (
        np.array([cells[calls.direction == way].any(axis=0) for way in range(2)])
        for cells in (~np.isnan(calls.arrival), calls.stops)
    )
    one_way = run.all(axis=0) & (served.sum(axis=0) == 1)
    if one_way.any():
        log.notes.append(
            f"Trains stop at {listing(stations[one_way])} in one direction only, and are taken to pass in the other. "
            "A new plan may stop there both ways."
        )
    empty = [trip.name for trip in trips if trip.empty]
    log.note_trips(
        f"Trips that nobody may board are kept {'with freight cars only' if exported else 'as empty runs'}", empty
    )
    log.note_trips(
        "Approximate times (timepoint = 0) set run and dwell times only where there are no exact ones",
        [trip.name for trip in trips if not trip.exact.all()],
    )
    log.note_trips(
        "The feed gives only a headway (exact_times = 0), so these departures are made up",
        [trip.name for trip in trips if not trip.scheduled],
    )
