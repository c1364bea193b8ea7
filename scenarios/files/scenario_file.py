"""Reads a scenario: its TOML file and the tables that it names."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from scenarios.demand.places import with_aliases
from scenarios.demand.readers import read_freight, read_passengers
from scenarios.files.plans import RETIMED, read_plan
from scenarios.files.replacing import SECTIONS_FORMAT, Scenario, TableReader
from scenarios.files.stations import read_line
from scenarios.files.track import km_by_station, read_track
from scenarios.tables.formats.encoding import EncodingError, to_utf8
from scenarios.tables.notes import refuse_doubts
from scenarios.tables.source import BACKSLASHES, Reading, Source, read_file
from simcore.errors import InputError, listing, nearest
from simcore.model.keys import NEWEST_FORMAT, build, keys_after, least_format, with_changes
from simcore.model.plan import Plan
from simcore.model.plan.timetable import times_brought
from simcore.model.scenario.edits import sets_service
from simcore.model.settings import Settings

_DATA = Path(__file__).parents[1] / "bundled" / "data"
BUNDLED = {
    "fork-day": _DATA / "fork-day" / "scenario.toml",
    "hill-line": _DATA / "hill-line" / "scenario.toml",
    "wuxi": _DATA / "wuxi" / "scenario.toml",
    "wuxi-signalled": _DATA / "wuxi" / "signalled.toml",
    "wuxi-day": _DATA / "wuxi-day" / "scenario.toml",
}


class _Files(Reading):
    """Where the tables are. Each is a path from the scenario's folder, or a table of reading settings with a `path`."""

    stations: Source
    """The stations."""
    sections: Source | None = None
    """The sections, which a line with branches needs."""
    passengers: Source
    """The riders."""
    freight: Source | None = None
    """The lots of freight."""
    baseline: Source | None = None
    """A plan with today's service, which results are compared with."""
    track: Source | None = None
    """The speed limits and gradients."""


class ScenarioFile(Settings):
    files: _Files
    aliases: dict[str, str] = Field(default_factory=dict)
    """A table of other names that the demand has for stations, each with the station's own."""


def _locate(name: str | PathLike[str]) -> Path:
    path = Path(name)
    if os.path.isfile(path / "scenario.toml"):
        return path / "scenario.toml"
    if os.path.isfile(path):
        return path
    if str(name) in BUNDLED:
        return BUNDLED[str(name)]
    if os.path.isdir(path):
        raise InputError(f"{path}: the folder has no scenario.toml. `railweave init {path}` writes one.")
    match = nearest(str(name), BUNDLED)
    hint = f" Did you mean '{match}'?" if match else ""
    raise InputError(f"{name}: no such scenario.{hint} Name a TOML file, its folder, or one of: {', '.join(BUNDLED)}.")


@contextmanager
def _labelling_errors(label: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _with_sources(document: dict[str, Any]) -> dict[str, Any]:
    """A bare path under [files] stands for a table with just `path`."""
    files = document.get("files")
    if not isinstance(files, Mapping):
        return document
    paths = {
        name: file
        for name, file in files.items()
        if name not in Reading.model_fields and not isinstance(file, Mapping | None)
    }
    return document | {"files": {**files, **{name: {"path": path} for name, path in paths.items()}}}


def _toml_advice(text: str, is_utf8: bool) -> str:
    if not is_utf8:
        return "Its encoding is not UTF-8; save it so."
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        tomllib.loads(text.replace("\\", "/"))
        return BACKSLASHES
    return "Replace its no-break spaces." if "\xa0" in text else 'Put text and times in quotes: "09:00".'


def _parsed(path: Path, label: str) -> tuple[dict[str, Any], dict[Path, str], list[str]]:
    """A TOML file's content, its hash, and notes."""
    data, inputs = read_file(path)
    try:
        data, inferred = to_utf8(data, label)
    except EncodingError:
        raise InputError(f"{label}: its encoding is not UTF-8, which TOML needs. Save it as UTF-8.") from None
    try:
        raw = tomllib.loads(data.decode())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = _toml_advice(data.decode(), is_utf8=not inferred)
        raise InputError(f"{label}: this is not valid TOML: {error}. {advice}") from None
    raw.setdefault("name", path.parent.resolve().name if path.name == "scenario.toml" else path.stem)
    return raw, inputs, [f"{path.name}: Read as {inferred}."] if inferred else []


def _format(stated: object) -> int:
    match = re.fullmatch(r"(\d{1,9})(\.0)?", str(stated))
    if not match:
        raise InputError(f"format: should be a whole number from 1 to {NEWEST_FORMAT}, not {stated!r}.")
    if int(match[1]) > NEWEST_FORMAT:
        raise InputError(f"it has format {stated}, from a newer Railweave. Upgrade to read it.")
    return max(1, int(match[1]))


def _document(raw: Mapping[str, Any], changes: Mapping[str, object], label: str) -> tuple[ScenarioFile, int]:
    """The changed document, and the format of its stations file, which a changed key does not upgrade."""
    with _labelling_errors(label):
        stated = _format(raw.get("format", 1))
        if later := keys_after(stated, raw):
            advice = f"Write format = {max(later.values())} at the top of the file."
            raise InputError(f"{listing(later)}: not a key of format {stated}. {advice}")
    with _labelling_errors(f"{label} as changed" if changes else label):
        stated = _format(changes.get("format", stated))
        changed = with_changes(_with_sources(dict(raw)), {**changes, "format": stated})
        document = build(ScenarioFile, _with_sources(changed))
    return document, stated if document.files.sections is None else max(stated, SECTIONS_FORMAT)


def _with_baseline(scenario: Scenario, source: Source, is_changed: bool) -> Scenario:
    try:
        plan = source.path if isinstance(source.path, Plan) else read_plan(source, scenario)
        plan.require_fit(scenario)
    except InputError as error:
        if not is_changed:
            raise
        # Today's service need not fit a railway that a what-if has changed.
        return replace(scenario, notes=(*scenario.notes, f"Left out today's service, which does not fit: {error}"))
    retimed = [RETIMED.format("today's service")] if times_brought(plan) else []
    notes = (*scenario.notes, *plan.notes, *retimed)
    inputs = {**scenario.inputs, **plan.inputs}
    return replace(scenario, baseline=replace(plan, notes=()), notes=notes, inputs=inputs)


def read_scenario(given: str | PathLike[str] | Mapping[str, Any], changes: Mapping[str, object]) -> Scenario:
    """`changes` are dotted keys. They apply before any table is read, so they may be under `files` too."""
    inputs: dict[Path, str] = {}
    notes: list[str] = []
    if isinstance(given, Mapping):
        label = "scenario"
        folder = Path()
        raw = {"format": least_format(given), **given}
    else:
        path = _locate(given)
        label = str(given if path in BUNDLED.values() else path)
        folder = path.parent
        raw, inputs, notes = _parsed(path, label)
    document, stations_format = _document(raw, changes, label)
    files = document.files
    settings = Settings(**{name: getattr(document, name) for name in document.model_fields_set - {"files", "aliases"}})
    if any(source and source.synthetic for source in (files.passengers, files.freight)):
        settings = settings.changed({"synthetic": True})
    shared = Reading(ignore=files.ignore, words=files.words, hidden=files.hidden)
    reader = TableReader(aliases=document.aliases, shared=shared, format=stations_format, folder=folder)

    def located(source: Source) -> Source:
        return reader.completed(reader.resolved(source))

    sections = files.sections and located(files.sections)
    line, stations = read_line(located(files.stations), stations_format, sections, settings._has_motion)
    # What was not read may be why the line seems to lack something.
    refuse_doubts(stations.notes, stations_format)
    tables = {"stations": stations}
    reader = replace(reader, stated_km=km_by_station(stations))
    with _labelling_errors(label):
        aliased = with_aliases(line, document.aliases) if document.aliases else line
    if files.track is not None:
        aliased, tables["track"] = read_track(located(files.track), aliased, reader.stated_km)
    with _labelling_errors(label):
        scenario = Scenario(settings, aliased)
    passengers, tables["passengers"] = read_passengers(located(files.passengers), scenario)
    freight = scenario.all_freight
    if files.freight is not None:
        freight, tables["freight"] = read_freight(located(files.freight), scenario)
    with _labelling_errors(label):
        scenario = replace(
            scenario,
            line=replace(aliased, ids=line.ids) if document.aliases else aliased,
            all_passengers=passengers,
            all_freight=freight,
            notes=(*notes, *(note for table in tables.values() for note in table.notes)),
            inputs=inputs | {path: digest for table in tables.values() for path, digest in table.inputs.items()},
            reader=replace(
                reader,
                notes={kind: table.notes for kind, table in tables.items()},
                roles={kind: table.roles for kind, table in tables.items()},
            ),
            service_changed=sets_service(changes),
        )
    reader.refuse_doubts(scenario.notes, scenario)
    if files.baseline is None:
        return scenario
    is_changed = bool(changes) and not any(key.startswith("files.baseline") for key in changes)
    return _with_baseline(scenario, reader.resolved(files.baseline), is_changed)
