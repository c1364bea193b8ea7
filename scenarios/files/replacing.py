"""The scenario that users hold: the model's, with the methods that read a table into it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self, TypeVar

import pandas as pd

from scenarios.demand.places import with_aliases
from scenarios.demand.readers import read_freight, read_passengers
from scenarios.files.stations import read_line
from scenarios.files.track import km_by_station, read_track
from scenarios.tables.layout import COLUMNS_OF_FORMAT_4
from scenarios.tables.notes import STRICT_FORMAT, refuse_doubts
from scenarios.tables.source import Reading, Source
from scenarios.tables.table import Table
from simcore.errors import Caution, InputError
from simcore.model import scenario as model
from simcore.model.line import Line
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario.demand_edits import Edited
from simcore.model.scenario.edits import on_line
from simcore.model.services import Services

SECTIONS_FORMAT = 3
Day = TypeVar("Day", bound=Plan | Services | Timetable)


def _as_warning(refusal: InputError, source: Source) -> Caution:
    """Like any note, it names the file without its folders."""
    fault = str(refusal)
    if not isinstance(source.path, pd.DataFrame):
        fault = fault.replace(str(source.path), Path(source.path).name)
    return Caution.of(f"Warning: {fault} Until then, labels and headers that are new in format 4 are not read.", fault)


@dataclass(frozen=True)
class TableReader:
    """How a scenario's tables were read, so that a plan or another table is read in the same way.

    `notes` are those that each table gave. They go when it is replaced.
    `shared` has the settings for all tables, and `format` is that of the scenario's file, if it has one.
    Paths under `files` count from `folder`, and a track table's km from `stated_km`.
    `roles` says of each table what its columns were taken for.
    """

    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    shared: Reading = field(default_factory=Reading)
    format: int | None = None
    folder: Path = Path()
    stated_km: Mapping[str, float] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(scenario: model.Scenario) -> "TableReader":
        return scenario.reader if isinstance(scenario.reader, TableReader) else TableReader()

    def completed(self, source: Source) -> Source:
        return source.under(self.shared)

    def resolved(self, source: Source) -> Source:
        if not isinstance(source.path, str):
            return source
        return source.model_copy(update={"path": self.folder / source.path.replace("\\", "/")})

    def format_of(self, scenario: model.Scenario) -> int:
        """A scenario that was stored in an older format must still open, even if a what-if has upgraded it."""
        return self.format or scenario.settings.format

    def refuse_doubts(self, notes: Iterable[str], scenario: model.Scenario) -> None:
        refuse_doubts(notes, self.format_of(scenario))

    def read_day(self, read: Callable[[Source], Day], source: Source, scenario: model.Scenario) -> Day:
        """Under an older format, a file that the newer words make unreadable is read without them, with a warning."""
        source = self.completed(source)
        try:
            day = read(source)
        except InputError as refusal:
            if self.format_of(scenario) >= STRICT_FORMAT:
                raise
            try:
                day = read(source.with_words_of_format_3())
            except InputError:
                raise refusal from None
            day = replace(day, notes=(_as_warning(refusal, source), *day.notes))
        self.refuse_doubts(day.notes, scenario)
        return day

    def with_aliases(self, line: Line) -> Line:
        # The stations may have been replaced since the aliases were given.
        known = line.lookup
        aliases = {alias: name for alias, name in self.aliases.items() if name in known and alias not in known}
        return with_aliases(line, aliases)

    def with_notes(self, changed: Edited, kind: str, read: Table) -> Edited:
        """The scenario with the notes of a table that has just been read, in place of those of the old one."""
        self.refuse_doubts(read.notes, changed)
        kept = [note for note in changed.notes if note not in self.notes.get(kind, ())]
        return replace(
            changed,
            notes=(*kept, *read.notes),
            inputs={**changed.inputs, **read.inputs},
            reader=replace(self, notes={**self.notes, kind: read.notes}, roles={**self.roles, kind: read.roles}),
        )


class Scenario(model.Scenario):
    """A line with its demand, service and rules. Build one with `railweave.load_scenario`.

    It is frozen. Its `with_...` and `scale_...` methods return a changed copy, for what-if questions. They act on
    both directions, and read a `table` just as they would a file. `baseline` is today's service, or None.
    """

    def with_settings(self, changes: Mapping[str, object]) -> Self:
        """Change any settings by their dotted keys, as in `{"service.units": 30}`.

        `files.track` takes a DataFrame, a file or None. A key that follows from the train is left to it with None.
        """
        if "files.track" not in changes:
            return super().with_settings(changes)
        others = {key: value for key, value in changes.items() if key != "files.track"}
        upgraded = super().with_settings({"format": max(self.settings.format, 4), **others})
        return upgraded._with_track(changes["files.track"])

    def _with_track(self, table: object) -> Self:
        if table is None:
            return replace(self, line=replace(self.line, track=None))
        reader = TableReader.of(self)
        source = reader.completed(reader.resolved(Source.of(table)))
        line, read = read_track(source, reader.with_aliases(self.line), reader.stated_km)
        return reader.with_notes(replace(self, line=replace(self.line, track=line.track)), "track", read)

    def with_stations(self, table: object, sections: object = None) -> Self:
        """Replace the stations by a DataFrame or a file, such as an edited `stations_table()`.

        Demand stays with the stations of the same name. That of stations which are gone is left out, with a note.
        A line with branches keeps its sections, unless `sections` replaces them too.
        """
        if sections is None and not self.line.tree.is_plain:
            sections = self.sections_table()
        scenario = self
        if sections is not None and scenario.settings.format < SECTIONS_FORMAT:
            scenario = scenario.with_settings({"format": SECTIONS_FORMAT})
        if isinstance(table, pd.DataFrame) and table.columns.isin(COLUMNS_OF_FORMAT_4).any():
            scenario = scenario.with_settings({"format": max(scenario.settings.format, 4)})
        reader = TableReader.of(self)
        listed = None if sections is None else reader.completed(Source.of(sections))
        settings = scenario.settings
        line, read = read_line(reader.completed(Source.of(table)), settings.format, listed, settings._has_motion)
        return replace(reader, stated_km=km_by_station(read)).with_notes(on_line(scenario, line), "stations", read)

    def with_sections(self, table: object) -> Self:
        """Replace the sections by a DataFrame or a file, such as an edited `sections_table()`."""
        stations = self.stations_table().drop(columns=self.sections_table().columns, errors="ignore")
        return self.with_stations(stations, table)

    def with_passengers(self, table: object) -> Self:
        """Replace all passengers by a DataFrame or a file, in any layout that a passengers file may have."""
        return self._with_demand("passengers", table)

    def with_freight(self, table: object) -> Self:
        """Replace all freight by a DataFrame or a file, such as an edited `freight_table()`."""
        return self._with_demand("freight", table)

    def _with_demand(self, kind: Literal["passengers", "freight"], table: object) -> Self:
        reader = TableReader.of(self)
        source = reader.completed(Source.of(table))
        aliased = replace(self, line=reader.with_aliases(self.line))
        if kind == "passengers":
            passengers, read = read_passengers(source, aliased)
            changed = replace(self, all_passengers=passengers)
        elif self.settings.freight is None:
            raise InputError('Freight needs the size of its cars first, as in with_settings({"freight.per_car": 120}).')
        else:
            freight, read = read_freight(source, aliased)
            changed = replace(self, all_freight=freight)
        if source.synthetic:
            changed = changed.with_settings({"synthetic": True})
        return reader.with_notes(changed, kind, read)
