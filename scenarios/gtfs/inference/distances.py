"""How long the sections are: by the feed's shape distances where they can be believed, or else straight."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenarios.files.sections import LONGEST_KM
from scenarios.files.times.plausibility import FASTEST_KMH
from scenarios.gtfs.layout.paths import legs_of
from scenarios.gtfs.layout.pattern import Distance
from scenarios.gtfs.layout.selection import SelectedTrips
from scenarios.gtfs.log import ImportLog
from simcore.arrays import Flags, Floats
from simcore.errors import listing

# GTFS leaves the unit of shape_dist_traveled open. From the shortest:
UNITS_KM = {"feet": 0.0003048, "metres": 0.001, "km": 1.0, "miles": 1.609344}
# Track is this many times as long as the straight lines. It may seem a little shorter, since a station is no point.
STRAIGHTEST, MOST_WINDING = 0.97, 3.0
# A single section may also take a loop of this length.
LOOP_KM = 2.0
SHORTEST_KM = 0.001


class Lengths(NamedTuple):
    """By section: km, NaN where they are unknown; and whether the shapes give them, in `unit`.

    `by_leg` has the km that the shapes give between two stops, even if a trip passes others between them.
    """

    km: Floats
    measured: Flags
    unit: str | None
    by_leg: dict[frozenset[str], float]


def _units(along: Floats, straight: Floats) -> list[str]:
    """Those in which a trip's legs are as long as track can be. A few odd legs do not count."""
    usable = (along > 0) & (straight > 0)
    if not usable.any():
        return []
    along, straight = along[usable], straight[usable]
    ratios = along / straight
    usual = np.abs(np.log(ratios / np.sort(ratios)[len(ratios) // 2])) < np.log(MOST_WINDING)
    ratio = along[usual].sum() / straight[usual].sum()
    return [unit for unit, km in UNITS_KM.items() if STRAIGHTEST <= ratio * km <= MOST_WINDING]


def _along_shapes(selection: SelectedTrips, km: Distance) -> tuple[Mapping[frozenset[str], list[float]], str | None]:
    """By leg, its length on each trip that measures it; and the unit that most trips use."""
    measured = []
    for trip in selection.trips:
        along = np.diff(trip.distance)
        # Some feeds measure the way back along the shape of the way out.
        along = along if (along > 0).any() else -along
        straight = np.array([km(*ends) for ends in pairwise(trip.stations)])
        if units := _units(along, straight):
            measured.append((trip.stations, along, straight, units))
    votes = Counter(units[0] for *_, units in measured)
    usual = votes.most_common(1)[0][0] if votes else None
    lengths = defaultdict(list)
    for stations, along, straight, units in measured:
        along_km = along * UNITS_KM[usual if usual in units else units[0]]
        sound = (along_km > 0) & ~(along_km > MOST_WINDING * straight + LOOP_KM)
        for leg, length, counts in zip(legs_of(stations), along_km.tolist(), sound.tolist(), strict=True):
            if counts:
                lengths[leg].append(length)
    return lengths, usual


def _ends(selection: SelectedTrips) -> list[tuple[str, str]]:
    stations, _, tree = selection
    return [(stations[upper], stations[lower]) for upper, lower in zip(tree.upper, tree.lower, strict=True)]


def lengths_of(selection: SelectedTrips, km: Distance) -> Lengths:
    measures, unit = _along_shapes(selection, km)
    by_leg = {leg: float(np.median(lengths)) for leg, lengths in measures.items()}
    along = np.array([by_leg.get(frozenset(ends), np.nan) for ends in _ends(selection)])
    return Lengths(np.where(along > 0, along, [km(*ends) for ends in _ends(selection)]), along > 0, unit, by_leg)


def line_km(selection: SelectedTrips, lengths: Lengths, run_s: Floats, log: ImportLog) -> Floats | None:
    """By station, its distance down the line. `run_s` is by section, and stands in for a length that is unknown."""
    names = np.array([" - ".join(ends) for ends in _ends(selection)])
    tree = selection.tree
    # A section that trains would have to run faster has a station in the wrong place.
    known = lengths.measured | (lengths.km <= FASTEST_KMH * run_s / 3600)
    if not lengths.km[known].sum() > 0:
        log.notes.append("The feed gives no usable distances, so figures in km are empty.")
        return None
    km = tree.accumulated(np.where(known, lengths.km, run_s * lengths.km[known].sum() / run_s[known].sum())).round(3)
    together = km[tree.lower] <= km[tree.upper]
    for upper, lower in zip(tree.upper, tree.lower, strict=True):
        km[lower] = max(km[lower], round(km[upper] + SHORTEST_KM, 3))
    if km.max() > LONGEST_KM:
        log.notes.append(f"The line would be {km.max():,.0f} km long, so figures in km are empty.")
        return None
    if lengths.measured.any():
        log.notes.append(f"km are the feed's shape distances, which are taken to be in {lengths.unit}.")
    elif any(np.isfinite(trip.distance).any() for trip in selection.trips):
        log.notes.append("The feed's shape distances fit its places in no unit, so km are straight lines.")
    else:
        log.notes.append("The feed gives no distances along the track, so km are straight lines between stations.")
    for odd, remark in (
        (
            known & ~together & ~lengths.measured & lengths.measured.any(),
            "have no shape distance, so they are straight",
        ),
        (~known, "have no believable length, so it is estimated from their run times"),
        (together, "join two stations at one place, so they are given one metre"),
    ):
        if odd.any():
            log.notes.append(f"These sections {remark}: {listing(names[odd])}.")
    return km
