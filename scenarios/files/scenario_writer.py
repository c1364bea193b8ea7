"""A scenario as a commented folder that a planner can edit."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from scenarios.demand.doubling import may_seem_doubled
from scenarios.files.track import track_frame
from scenarios.tables.writers import csv_bytes
from simcore.model.scenario import Scenario
from simcore.model.services import Services
from simcore.model.settings import Disturbance, SettingsTable, Signalling, Train

_COMMENTS = {
    "service.start": "the period, at the first station; 25:10 is after midnight",
    "service.units": "they leave at even headways, the last at `end`",
    "service.cars": "in each unit",
    "service.dwell_s": "at each stop",
    "service.directions": "1, or 2 for a line that is run both ways",
    "service.turn_s": "the least time between two trips of a unit",
    "service.recovery_s": "planned on top of turn_s; a late unit may use it up",
    "service.balanced": "every station must end the period with the stock that it began with",
    "service.max_fleet_cars": "a limit on the fleet",
    "service.max_wait_min": "a limit on anybody's wait",
    "service.max_trains": "a limit on the trains under way at once, and so on drivers",
    "service.regular": "search days of a few bands, each of which repeats one cycle",
    "service.bands": "the most bands of a regular day, in each direction",
    "service.step_s": "every cycle of a regular day is a multiple of this",
    "passengers.choice": '"best" journeys, with changes, or the "first" direct trip',
    "passengers.change_s": "the least time from getting off one trip to leaving on another",
    "passengers.change_penalty_min": "a change feels like this much more riding; an assumption",
    "passengers.crowding_factor": "a minute in a full car feels like this many more; an assumption",
    "costs.train_hour": "for each hour of a train under way, which is mostly its driver",
    "rules.catch_up": "in the replay, a late train takes min_run_s and min_dwell_s until it is on time",
    "rules.junction_s": "between two moves over a junction's points",
    "passengers.wait_factor": "a minute of waiting feels like this many of riding",
    "freight.max_delay_min": "a limit on any box's delay",
    "energy.car_km_kwh": "for each car and km",
    "energy.car_start_kwh": "for each car, each time that it starts",
    "costs.car_km": "for each car and km",
    "costs.train_km": "for each train and km; coupled units are one train",
    "costs.kwh": "for energy",
    "costs.car": "for each car of the fleet, for the period",
    "costs.passenger_hour": "the worth of an hour of a passenger's perceived time",
    "costs.box": "earned for each delivered box",
    "passengers.per_car": "places",
    "passengers.max_load": "the share of the places that a plan may fill",
    "passengers.min_load": "the least peak load of a unit; 0 is off",
    "passengers.weight": "in load_factor, against freight's",
    "freight.per_car": "boxes",
    "freight.early_min": "a lot may be loaded this long before it is ready",
    "rules.kind": '"signalled", or "ideal", which ignores headways',
    "rules.coupling": '"none", "station", "section", "both" or "mechanical"',
    "rules.min_headway_s": "between platoons",
    "rules.couple_s": "to couple at a station",
    "rules.max_hold_s": "the longest wait for a partner",
    "rules.skip_gain_s": "run time saved after passing a station",
    "rules.max_platoon_cars": "the length of the platforms",
    "rules.manoeuvre_run_s": "the shortest section in which units may couple or part",
    "rules.clear_s": "from a departure until the next train may arrive on that track",
    "train.car_t": "with a usual load",
    "train.rotating": "the share added for rotating parts",
    "train.accel": "the pull from rest, in m/s2; so are the brakes",
    "train.car_kw": "at the wheels",
    "train.resistance": "a + b V + c V^2, in N for each kN of weight, with V in km/h",
    "train.regeneration": "the share of braking work that is used again",
    "train.car_aux_kw": "lights and air",
    "train.supplement": "the share by which a planned run is longer than the fastest",
    "signalling.kind": '"fixed-block", "moving-block" (CBTC) or "virtual"',
    "signalling.block_m": "the longest fixed block",
    "signalling.margin_m": "the overlap or safety margin",
    "signalling.gap_m": "between virtually coupled units at rest",
    "signalling.points_m": "from a junction's platform to its points",
    "signalling.points_s": "to throw and lock them",
    "signalling.buffer_s": "planned on top of the technical headway",
    "signalling.floor_s": "a least headway from what is not calculated, such as turning at the ends",
}
_MOTION_HELP = """\
# With these tables, run times, headways and energy follow from the train. They need format = 4, and km.
# What you state still wins, so remove what you want worked out: the column run_s, the keys of [energy], and
# min_headway_s, skip_gain_s, junction_s and clear_s. Under [files], track = "track.csv" adds limits and gradients.
# The values are assumptions for a common metro train."""
_FILES_HELP = """\
# CSV, TSV, xlsx or Parquet. Where a file needs settings, write a table instead of a path:
# passengers = { path = "od.csv", columns = ["date", "hour", "origin", "destination", "count"], date = "mean" }
# passengers = { path = "od.xlsx", layout = "matrix", origins = "rows", start = "06:00", end = "22:00" }
# `synthetic` labels all results as resting on synthetic demand. Remove it from a table that is real."""


def _assignments(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if not isinstance(value, dict) and key != "incidents":
            comment = _COMMENTS.get(prefix + key)
            # JSON's values are TOML's, except that TOML wants one more control character escaped.
            written = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            yield f"{key} = {written}" + (f"  # {comment}" if comment else "")


def _commented_out(name: str, table: SettingsTable) -> list[str]:
    return [f"# {line}" for line in (f"[{name}]", *_assignments(table.model_dump(), f"{name}."))]


def scenario_files(scenario: Scenario, baseline_services: Services | None = None) -> dict[str, bytes]:
    """Today's service is written as `baseline_services`, where those are known."""
    tables = {"stations": scenario.stations_table()}
    if not scenario.line.tree.is_plain:
        tables["sections"] = scenario.sections_table()
    if scenario.line.track:
        tables["track"] = track_frame(scenario.line)
    tables["passengers"] = scenario.all_passengers.to_frame(scenario.line)
    if len(scenario.all_freight.boxes):
        tables["freight"] = scenario.all_freight.to_frame(scenario.line)
    if scenario.baseline is not None:
        tables["baseline"] = (baseline_services or scenario.baseline).to_frame()
    format_ = max(scenario.settings.format, scenario.line.least_format, 1 if scenario.baseline is None else 2)
    settings = scenario.settings.changed({"format": format_})
    document: dict[str, Any] = {"format": settings.format} | settings.document()
    del document["synthetic"]
    lines = [*_assignments(document), "", "[files]", _FILES_HELP]
    for name in tables:
        # The label is on each table, so that it goes when the planner's own demand comes.
        flags = ["synthetic = true"] if scenario.settings.synthetic and name in ("passengers", "freight") else []
        if name == "passengers" and may_seem_doubled(scenario.all_passengers):
            flags.append("add_up = true")
        lines.append(f'{name} = {{ path = "{name}.csv", {", ".join(flags)} }}' if flags else f'{name} = "{name}.csv"')
    if settings.format >= 2 and scenario.baseline is None:
        lines.append('# baseline = "today.csv"  # a plan with today\'s service, which results are compared with')
    for name, table in document.items():
        if isinstance(table, dict):
            lines += ["", f"[{name}]", *_assignments(table, f"{name}.")]
    for incident in document["incidents"]:
        lines += ["", "[[incidents]]", *_assignments(incident)]
    if "disturbance" not in document:
        lines += ["", "# How random days differ, for --runs. These values are assumptions."]
        lines += _commented_out("disturbance", Disturbance())
    if not settings._has_motion:
        lines += ["", _MOTION_HELP, *_commented_out("train", Train()), "#", *_commented_out("signalling", Signalling())]
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    return {"scenario.toml": "\n".join([*lines, ""]).encode(), **files}
