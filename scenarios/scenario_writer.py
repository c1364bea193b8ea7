"""A scenario as a commented folder that a planner can edit."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from scenarios.scenario_file import FORMAT
from scenarios.writers import csv_bytes
from simcore.scenario import Scenario
from simcore.settings import Disturbance

_COMMENTS = {
    "service.start": "the period, at the first station; 25:10 is after midnight",
    "service.units": "they leave at even headways, the last at `end`",
    "service.cars": "in each unit",
    "service.dwell_s": "at each stop",
    "passengers.per_car": "places",
    "passengers.max_load": "the share of the places that a plan may fill",
    "passengers.min_load": "the least peak load of a unit; 0 is off",
    "passengers.weight": "in load_factor, against freight's",
    "freight.per_car": "boxes",
    "freight.early_min": "a lot may be loaded this long before it is ready",
    "rules.kind": '"signalled", or "ideal", which ignores headways',
    "rules.coupling": '"none", "station", "section" or "both"',
    "rules.min_headway_s": "between platoons",
    "rules.couple_s": "to couple at a station",
    "rules.max_hold_s": "the longest wait for a partner",
    "rules.skip_gain_s": "run time saved after passing a station",
    "rules.max_platoon_cars": "the length of the platforms",
    "rules.manoeuvre_run_s": "the shortest section in which units may couple or part",
}
_FILES_HELP = """\
# CSV, TSV, xlsx or Parquet. Where a file needs settings, write a table instead of a path:
# passengers = { path = "od.csv", columns = ["date", "hour", "origin", "destination", "count"], date = "mean" }
# passengers = { path = "od.xlsx", layout = "matrix", origins = "rows", start = "06:00", end = "22:00" }
# `synthetic` labels all results as resting on synthetic demand. Remove it from a table that is real."""


def _assignments(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if not isinstance(value, dict | tuple):
            comment = _COMMENTS.get(prefix + key)
            yield f"{key} = {json.dumps(value, ensure_ascii=False)}" + (f"  # {comment}" if comment else "")


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    tables = {
        "stations": scenario.stations_table(),
        "passengers": scenario.all_passengers.to_frame(scenario.line),
    }
    if len(scenario.all_freight.boxes):
        tables["freight"] = scenario.all_freight.to_frame(scenario.line)
    document = scenario.settings.model_dump(exclude_none=True, exclude={"synthetic"})
    lines = [f"format = {FORMAT}", *_assignments(document), "", "[files]", _FILES_HELP]
    for name in tables:
        # The label is on each table, so that it goes when the planner's own demand comes.
        invented = scenario.settings.synthetic and name != "stations"
        lines.append(f'{name} = {{ path = "{name}.csv", synthetic = true }}' if invented else f'{name} = "{name}.csv"')
    for name, table in document.items():
        if isinstance(table, dict):
            lines += ["", f"[{name}]", *_assignments(table, f"{name}.")]
    for incident in document["incidents"]:
        lines += ["", "[[incidents]]", *_assignments(incident)]
    if "disturbance" not in document:
        lines += [
            "",
            "# How random days differ, for --runs. These values are assumptions.",
            "# [disturbance]",
        ]
        lines += [f"# {line}" for line in _assignments(Disturbance().model_dump())]
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    return {"scenario.toml": "\n".join([*lines, ""]).encode(), **files}
