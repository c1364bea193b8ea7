"""Reads a scenario: its TOML file and the tables that it names."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.demand.readers import read_freight, read_passengers
from scenarios.stations import read_line
from scenarios.tables.encoding import to_utf8
from scenarios.tables.source import Source, read_file
from simcore.errors import InputError, nearest
from simcore.scenario import Scenario
from simcore.settings import Settings, Table, build, with_changes

FORMAT = 1
_DATA = Path(__file__).parent / "data"
BUNDLED = {"wuxi": _DATA / "wuxi" / "scenario.toml", "wuxi-signalled": _DATA / "wuxi" / "signalled.toml"}


class _Files(Table):
    stations: Source
    passengers: Source
    freight: Source | None = None


class _Document(Settings):
    format: int = FORMAT
    files: _Files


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
    hint = f" Did you mean '{match}'?" if (match := nearest(str(name), BUNDLED)) else ""
    raise InputError(f"{name}: no such scenario.{hint} Name a TOML file, its folder, or one of: {', '.join(BUNDLED)}.")


@contextmanager
def _blaming(label: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _with_sources(document: dict[str, Any]) -> dict[str, Any]:
    """A bare path under [files] stands for a table with just `path`."""
    if not isinstance(files := document.get("files"), Mapping):
        return document
    return document | {
        "files": {name: own if isinstance(own, Mapping) else {"path": own} for name, own in files.items()}
    }


def _resolved(source: Source, folder: Path) -> Source:
    if not isinstance(source.path, str):
        return source
    return source.model_copy(update={"path": folder / source.path.replace("\\", "/")})


def read_scenario(given: str | PathLike[str] | Mapping[str, Any], changes: Mapping[str, object]) -> Scenario:
    """`changes` are dotted keys. They apply before any table is read, so they may be under `files` too."""
    inputs: dict[Path, str] = {}
    notes: list[str] = []
    if isinstance(given, Mapping):
        label, folder, raw = "scenario", Path(), dict(given)
    else:
        path = _locate(given)
        label, folder = str(given if path in BUNDLED.values() else path), path.parent
        data, inputs = read_file(path)
        data, notes = to_utf8(data, label)
        notes = [f"{path.name}: {note.partition(';')[0]}." for note in notes]
        try:
            raw = tomllib.loads(data.decode())
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f'{label}: this is not valid TOML: {error}. Put text and times in quotes: "09:00".'
            ) from None
        raw.setdefault("name", folder.resolve().name if path.name == "scenario.toml" else path.stem)
    if isinstance(raw.get("format"), int) and raw["format"] > FORMAT:
        raise InputError(f"{label}: it has format {raw['format']}, from a newer Railweave. Upgrade to read it.")
    with _blaming(f"{label} as changed" if changes else label):
        document = build(_Document, _with_sources(with_changes(_with_sources(raw), changes)))
    settings = Settings(**{name: getattr(document, name) for name in document.model_fields_set - {"files"}})
    if any(source and source.synthetic for source in (document.files.passengers, document.files.freight)):
        settings = settings.changed({"synthetic": True})
    line, stations = read_line(_resolved(document.files.stations, folder))
    with _blaming(label):
        scenario = Scenario(settings, line)
    passengers, passenger_table = read_passengers(_resolved(document.files.passengers, folder), scenario)
    tables, freight = [stations, passenger_table], scenario.all_freight
    if document.files.freight is not None:
        freight, freight_table = read_freight(_resolved(document.files.freight, folder), scenario)
        tables.append(freight_table)
    with _blaming(label):
        return replace(
            scenario,
            all_passengers=passengers,
            all_freight=freight,
            notes=(*notes, *(note for table in tables for note in table.notes)),
            inputs=inputs | {path: digest for table in tables for path, digest in table.inputs.items()},
        )
