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
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario.edits import Edited, on_line
from simcore.model.services import Services
from simcore.model.settings import build

SECTIONS_FORMAT = 3
TableKind = Literal["passengers", "freight", "track"]
Day = TypeVar("Day", bound=Plan | Services | Timetable)


def _source(table: object) -> Source:
    return build(Source, table if isinstance(table, Mapping) else {"path": table})


def _as_warning(refusal: InputError, source: Source) -> Caution:
    """Like any note, it names the file without its folders."""
    fault = str(refusal)
    if not isinstance(source.path, pd.DataFrame):
        fault = fault.replace(str(source.path), Path(source.path).name)
    return Caution.of(f"Warning: {fault} Until then, labels and headers that are new in format 4 are not read.", fault)


@dataclass(frozen=True)
class Replacer:
    """`notes` are those that each of the scenario's tables gave when it was read. They go when it is replaced.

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
    def of(scenario: model.Scenario) -> "Replacer":
        return scenario.reader if isinstance(scenario.reader, Replacer) else Replacer()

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

    def _aliased(self, scenario: Edited) -> Edited:
        # The stations may have been replaced since the aliases were given.
        known = scenario.line.lookup
        aliases = {alias: name for alias, name in self.aliases.items() if name in known and alias not in known}
        return replace(scenario, line=with_aliases(scenario.line, aliases))

    def replaced(self, scenario: Edited, kind: TableKind, table: object) -> Edited:
        if kind == "track":
            return self._with_track(scenario, table)
        source = self.completed(_source(table))
        if kind == "passengers":
            passengers, read = read_passengers(source, self._aliased(scenario))
            changed = replace(scenario, all_passengers=passengers)
        elif scenario.settings.freight is None:
            raise InputError('Freight needs the size of its cars first, as in with_settings({"freight.per_car": 120}).')
        else:
            freight, read = read_freight(source, self._aliased(scenario))
            changed = replace(scenario, all_freight=freight)
        if source.synthetic:
            changed = changed.with_settings({"synthetic": True})
        return self._noting(changed, kind, read)

    def _with_track(self, scenario: Edited, table: object) -> Edited:
        if table is None:
            return replace(scenario, line=replace(scenario.line, track=None))
        line, read = read_track(
            self.completed(self.resolved(_source(table))), self._aliased(scenario).line, self.stated_km
        )
        return self._noting(replace(scenario, line=replace(scenario.line, track=line.track)), "track", read)

    def relined(self, scenario: Edited, stations: object, sections: object) -> Edited:
        if sections is not None and scenario.settings.format < SECTIONS_FORMAT:
            scenario = scenario.with_settings({"format": SECTIONS_FORMAT})
        if isinstance(stations, pd.DataFrame) and stations.columns.isin(COLUMNS_OF_FORMAT_4).any():
            scenario = scenario.with_settings({"format": max(scenario.settings.format, 4)})
        listed = None if sections is None else self.completed(_source(sections))
        settings = scenario.settings
        line, read = read_line(self.completed(_source(stations)), settings.format, listed, settings._has_motion)
        return replace(self, stated_km=km_by_station(read))._noting(on_line(scenario, line), "stations", read)

    def _noting(self, changed: Edited, kind: str, read: Table) -> Edited:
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
        return Replacer.of(self).replaced(upgraded, "track", changes["files.track"])

    def with_stations(self, table: object, sections: object = None) -> Self:
        """Replace the stations by a DataFrame or a file, such as an edited `stations_table()`.

        Demand stays with the stations of the same name. That of stations which are gone is left out, with a note.
        A line with branches keeps its sections, unless `sections` replaces them too.
        """
        if sections is None and not self.line.tree.is_plain:
            sections = self.sections_table()
        return Replacer.of(self).relined(self, table, sections)

    def with_sections(self, table: object) -> Self:
        """Replace the sections by a DataFrame or a file, such as an edited `sections_table()`."""
        stations = self.stations_table().drop(columns=self.sections_table().columns, errors="ignore")
        return self.with_stations(stations, table)

    def with_passengers(self, table: object) -> Self:
        """Replace all passengers by a DataFrame or a file, in any layout that a passengers file may have."""
        return Replacer.of(self).replaced(self, "passengers", table)

    def with_freight(self, table: object) -> Self:
        """Replace all freight by a DataFrame or a file, such as an edited `freight_table()`."""
        return Replacer.of(self).replaced(self, "freight", table)
