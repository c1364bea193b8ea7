"""A scenario as a commented folder that a planner can edit."""

import ast
import inspect
import json
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

from scenarios.demand.doubling import may_seem_doubled
from scenarios.files.track import track_frame
from scenarios.tables.writers import csv_bytes
from simcore.model.scenario import Scenario
from simcore.model.services import Services
from simcore.model.settings import Disturbance, SettingsTable, Signalling, Train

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


def _comments(kind: type[SettingsTable]) -> dict[str, str]:
    """By key, its docstring, as the manual shows it. Only the source has those."""
    comments = {}
    for declarer in kind.__mro__[: kind.__mro__.index(SettingsTable)]:
        (definition,) = ast.parse(inspect.getsource(declarer)).body
        for key, below in pairwise(ast.iter_child_nodes(definition)):
            if isinstance(key, ast.AnnAssign) and isinstance(below, ast.Expr):
                comments[ast.unparse(key.target)] = ast.literal_eval(below.value).replace("²", "^2")
    for name, field in kind.model_fields.items():
        if get_origin(field.annotation) is Literal:
            comments[name] += f" One of: {', '.join(get_args(field.annotation))}."
    return comments


def _assignments(table: Mapping[str, Any], comments: Mapping[str, str]) -> Iterator[str]:
    for key, value in table.items():
        if not isinstance(value, dict) and key != "incidents":
            # JSON's values are TOML's, except that TOML wants one more control character escaped.
            written = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            yield f"{key} = {written}  # {comments[key]}" if key in comments else f"{key} = {written}"


def _commented_out(name: str, table: SettingsTable) -> list[str]:
    return [f"# {line}" for line in (f"[{name}]", *_assignments(table.model_dump(), _comments(type(table))))]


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
    lines = [*_assignments(document, {}), "", "[files]", _FILES_HELP]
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
            lines += ["", f"[{name}]", *_assignments(table, _comments(type(getattr(settings, name))))]
    for incident in document["incidents"]:
        lines += ["", "[[incidents]]", *_assignments(incident, {})]
    if "disturbance" not in document:
        lines += ["", "# How random days differ, for --runs. These values are assumptions."]
        lines += _commented_out("disturbance", Disturbance())
    if not settings._has_motion:
        lines += ["", _MOTION_HELP, *_commented_out("train", Train()), "#", *_commented_out("signalling", Signalling())]
    files = {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}
    return {"scenario.toml": "\n".join([*lines, ""]).encode(), **files}
