"""What the playback draws, taken from the replay's event log."""

from typing import Any

import numpy as np

from simcore.replay import Outcome
from simcore.scenario import Scenario

_SAYING = {
    "start_coupled": "start coupled at",
    "couple_station": "couple at",
    "couple_section": "couple in",
    "decouple_station": "part at",
    "decouple_section": "part in",
    "coupling_missed": "miss their coupling at",
}


def _queue(scenario: Scenario, station: int, departures: list[int], boarded: list[float]) -> list[list[float]]:
    """The times at which the queue's slope changes or a unit takes from it, and its length just after each."""
    rows = scenario.passengers.take(scenario.passengers.origin == station)
    times = np.unique(np.concatenate([rows.start, rows.end, departures, np.subtract(departures, 1)]))
    gone = np.bincount(times.searchsorted(departures), boarded, len(times)).cumsum()
    return [times.tolist(), np.maximum(rows.arrived_by(times) - gone, 0).round().tolist()]


def playback_of(scenario: Scenario, outcome: Outcome) -> dict[str, Any]:
    plan, line = outcome.actual.plan, scenario.line
    row = {name: place for place, name in enumerate(plan.units)}
    arrival, departure = np.zeros((2, len(plan), len(line)), np.int64)
    news = []
    for event in outcome.events:
        cell = row[event.units[0]], event.station
        if event.event in ("arrive", "pass"):
            arrival[cell] = departure[cell] = event.time
        elif event.event == "depart":
            departure[cell] = event.time
        elif event.event == "overtake":
            news.append([event.time, f"{event.detail} at {event.place}"])
        elif event.event in _SAYING:
            news.append([event.time, f"{'+'.join(event.units)} {_SAYING[event.event]} {event.place}"])
    arrival[:, 0] = departure[:, 0]
    boarded = outcome.loads.boarded.T.tolist()
    return {
        "stations": line.stations,
        "loops": line.passing_loop.tolist(),
        "arrival": arrival.tolist(),
        "departure": departure.tolist(),
        "cars": np.column_stack([plan.passenger_cars, plan.freight_cars]).tolist(),
        "queues": [_queue(scenario, at, departure[:, at].tolist(), boarded[at]) for at in range(len(line))],
        "news": news,
    }
