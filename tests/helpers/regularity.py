"""The definition of a regular day, checked on a services table. It shares no code with the search."""

from collections import Counter

import pandas as pd


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


def offsets(scenario, direction):
    """By station's name. Along each section the offset grows by the run time and the next station's dwell."""
    dwell = dict(zip(scenario.line.stations, scenario.dwell_s.tolist(), strict=True))
    steps = []
    for section in scenario.sections_table().to_dict("records"):
        here, there = (section["to"], section["from"]) if direction else (section["from"], section["to"])
        run_s = section.get("back_run_s", section["run_s"]) if direction else section["run_s"]
        steps += [(here, there, run_s + dwell[there]), (there, here, -run_s - dwell[there])]
    found = {scenario.line.stations[0]: 0}
    while len(found) < len(dwell):
        found |= {there: found[here] + step for here, there, step in steps if here in found}
    return {name: offset - min(found.values()) for name, offset in found.items()}


def _stops(row, stations):
    """The stations that a row marks, or None where its table has no such columns."""
    return tuple(name for name in stations if pd.notna(row[name]) and row[name]) if stations[0] in row else None


def _band_faults(scenario, rows):
    service, every_s = scenario.service, rows[0]["every_s"]
    firsts, trips = [row["time"] for row in rows], [row["trips"] for row in rows]
    checks = {
        "more than 8 rows": len(rows) > 8,
        "more than one cycle": any(row["every_s"] != every_s for row in rows),
        "a cycle off the step": every_s % service.step_s != 0,
        "a cycle beyond 30 minutes": not 0 < every_s <= 1800,
        "trips that differ by more than 1": max(trips) - min(trips) > 1,
        "first trips more than a cycle apart": max(firsts) - min(firsts) > every_s,
        "a cycle that could be shorter": _repeats_sooner(scenario, rows),
    }
    return [fault for fault, found in checks.items() if found]


def _repeats_sooner(scenario, rows):
    every_s = rows[0]["every_s"]
    phases = Counter((row["kind"], row["time"] % every_s) for row in rows)
    shorter = (every_s // parts for parts in range(2, 9) if every_s % (parts * scenario.service.step_s) == 0)
    return any(
        Counter((kind, (time + cycle) % every_s) for kind, time in phases.elements()) == phases for cycle in shorter
    )


def irregularities(scenario, services):
    """What keeps a services table from being a regular day with its shortest cycles. Rows without a band are free."""
    stations, faults = scenario.line.stations, []
    for direction in range(2):
        offset, bands = offsets(scenario, direction), {}
        for row in services.to_dict("records"):
            in_a_band = pd.notna(row["band"]) and row["band"] != ""
            if in_a_band and (stations.index(row["from"]) > stations.index(row["to"])) == direction:
                row["time"] = seconds(row["first"]) - offset[row["from"]]
                row["kind"] = row["from"], row["to"], row["cars"], _stops(row, stations)
                bands.setdefault(row["band"], []).append(row)
        if len(bands) > scenario.service.bands:
            faults.append(f"direction {direction}: too many bands")
        last = -1e9
        for name, rows in bands.items():
            faults += [f"band {name}: {fault}" for fault in _band_faults(scenario, rows)]
            if min(row["time"] for row in rows) < last - 60:
                faults.append(f"band {name}: begins before the band before it ends")
            last = max(row["time"] + (row["trips"] - 1) * row["every_s"] for row in rows)
    return faults


def assert_published(scenario, services, plan):
    """The services are regular, and but for its freight cars the plan is their expansion, row for row."""
    faults = irregularities(scenario, services)
    assert not faults, faults
    stations = scenario.line.stations

    def stops(row):
        return _stops(row, stations) or tuple(
            stations[at] for at in sorted(scenario.line.path(stations.index(row["from"]), stations.index(row["to"])))
        )

    expanded = [
        (seconds(row["first"]) + trip * row["every_s"], row["from"], row["to"], row["cars"], stops(row))
        for row in services.to_dict("records")
        for trip in range(row["trips"])
    ]
    planned = [
        (seconds(row["departure"]), row["from"], row["to"], row["passenger_cars"] + row["freight_cars"], stops(row))
        for row in plan.to_dict("records")
    ]
    assert planned == sorted(expanded, key=lambda trip: trip[0])
