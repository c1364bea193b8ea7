"""Opens a feed, a zip or a folder, and reads its files through the one table reader."""

import copy
import io
import math
import zipfile
import zlib
from collections import defaultdict
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from scenarios.files.folders import MANIFEST
from scenarios.tables.formats.delimited import delimited_sheet
from scenarios.tables.formats.encoding import to_utf8
from scenarios.tables.formats.sheets import Opened
from scenarios.tables.reading import table_of
from scenarios.tables.source import Source, read_file, require_size
from scenarios.tables.table import Table
from scenarios.tables.values.stamps import parse_stamp
from simcore.errors import InputError

# The comment of a zip that the export wrote.
SIGNATURE = b"Written by Railweave"
_CODED = {"route_type", "trip_route_type", "direction_id", "exact_times", "transfer_type", "exception_type"}
_USED = {
    f"{name}.txt"
    for name in ["routes", "trips", "stops", "stop_times", "calendar", "calendar_dates", "frequencies", "transfers"]
}


def seconds_of(text: str) -> float:
    """A time of the service day: NaN if it is blank, and infinite if it cannot be read."""
    try:
        seconds = parse_stamp(text).seconds if text else math.nan
    except InputError:
        return math.inf
    return math.inf if seconds is None else seconds


def code_of(text: str) -> str:
    """One of a column's numbered options. Tools that take the column for numbers write 1 as 1.0."""
    try:
        return f"{float(text):g}"
    except ValueError:
        return text


def _unzipped(path: Path, data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {PurePosixPath(member.filename.replace("\\", "/")): member for member in archive.infolist()}
            roots = sorted(
                (name.parent for name in members if name.name == "stop_times.txt"), key=lambda p: len(p.parts)
            )
            used = {
                name.name: member
                for name, member in members.items()
                if [name.parent] == roots[:1] and name.name in _USED
            }
            require_size(path, sum(member.file_size for member in used.values()))
            return {name: archive.read(member) for name, member in used.items()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        raise InputError(f"{path}: this is not a zip file that can be read. Name a GTFS zip or its folder.") from None


class Feed:
    """`exported` says whether Railweave wrote it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.inputs: dict[Path, str] = {}
        self._files: dict[str, bytes] = {}
        self._tables: dict[str, Table] = {}
        if path.is_dir():
            root = next((found.parent for depth in ("", "*/") for found in path.glob(f"{depth}stop_times.txt")), path)
            for name in _USED:
                if (root / name).is_file():
                    self._files[name], hashed = read_file(root / name)
                    self.inputs |= hashed
            self.exported = (root / MANIFEST).is_file()
        else:
            data, self.inputs = read_file(path)
            self._files = _unzipped(path, data)
            self.exported = data.endswith(SIGNATURE)
        for name in ("stop_times", "stops", "trips", "routes"):
            if name not in self:
                raise InputError(f"{path}: it has no {name}.txt with content, so it is not a GTFS feed.")

    def __contains__(self, name: str) -> bool:
        return bool(self._files.get(f"{name}.txt", b"").strip(b"\xef\xbb\xbf \r\n"))

    def table(self, name: str) -> Table:
        """A copy, whose rows the caller may drop. Each file is parsed once."""
        if name not in self._tables:
            self._tables[name] = self._parsed(name)
        return copy.copy(self._tables[name])

    def _parsed(self, name: str) -> Table:
        label = f"{self.path}, {name}.txt"
        sheet = delimited_sheet(to_utf8(self._files[f"{name}.txt"], label)[0].lstrip(), label, None)
        header = [cell.lower() for cell in sheet.head[0]]
        places = {column: place for place, column in enumerate(header)}
        table = table_of(Opened(Source(path=label, decimal="."), label, [sheet]), sheet, header, places, 1)
        table.keep(~table[0].blank | ~table[1].blank | ~table[len(header) // 2].blank)
        return table

    def frame(self, name: str, *required: str, optional: tuple[str, ...] = ()) -> pd.DataFrame:
        """These columns as text; an optional one that is missing is blank."""
        table = self.table(name)
        columns = (*required, *(column for column in optional if column in table))
        frame = pd.DataFrame(
            {column: table[column].each(code_of if column in _CODED else str, object) for column in columns}
        )
        return frame.reindex(columns=[*required, *optional], fill_value="")


def repeats(feed: Feed) -> dict[str, list[range]]:
    """By template of frequencies.txt, when it leaves its first stop. An unusable row gives an empty range."""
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
