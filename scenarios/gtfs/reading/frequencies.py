"""frequencies.txt: trips that are only a template, repeated at a headway."""

from collections import defaultdict

import numpy as np
import pandas as pd

from scenarios.gtfs.reading.feed import Feed, seconds_of


def repeats(feed: Feed) -> dict[str, list[range]]:
    """By template, the times at which it leaves its first stop. A row that cannot be used gives an empty range."""
    if "frequencies" not in feed:
        return {}
    rows = feed.frame("frequencies", "trip_id", "start_time", "end_time", "headway_secs")
    found = defaultdict(list)
    numbers = (rows["start_time"].map(seconds_of), rows["end_time"].map(seconds_of))
    headways = pd.to_numeric(rows["headway_secs"], errors="coerce")
    for trip, start, end, headway in zip(rows["trip_id"], *numbers, headways, strict=True):
        usable = np.isfinite([start, end, headway]).all() and headway >= 1
        found[trip].append(range(int(start), int(end), int(headway)) if usable else range(0))
    return dict(found)


def unscheduled(feed: Feed) -> set[str]:
    """The templates for which the feed promises a headway, but no times of departure."""
    if "frequencies" not in feed:
        return set()
    rows = feed.frame("frequencies", "trip_id", optional=("exact_times",))
    return set(rows["trip_id"][rows["exact_times"] != "1"])


def trip_counts(trip_ids: "pd.Series[str]", repeated: dict[str, list[range]]) -> "pd.Series[int]":
    """How many trips each row of trips.txt stands for."""
    counts = {trip: sum(map(len, spans)) for trip, spans in repeated.items()}
    return trip_ids.map(counts).fillna(1).astype(int)
