"""Reads a table into a scenario that exists already, for `with_passengers` and its kin."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from scenarios.demand.places import with_aliases
from scenarios.demand.readers import read_freight, read_passengers
from scenarios.files.stations import read_line
from scenarios.files.track import km_by_station, read_track
from scenarios.tables.notes import refuse_doubts
from scenarios.tables.source import Reading, Source
from scenarios.tables.table import Table
from simcore.errors import InputError
from simcore.model.scenario import Scenario
from simcore.model.scenario.edits import on_line
from simcore.model.scenario.table_reader import TableKind
from simcore.model.settings import build

SECTIONS_FORMAT = 3


def _source(table: object) -> Source:
    return build(Source, table if isinstance(table, Mapping) else {"path": table})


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
    def of(scenario: Scenario) -> "Replacer":
        return scenario.reader if isinstance(scenario.reader, Replacer) else Replacer()

    def completed(self, source: Source) -> Source:
        return source.under(self.shared)

    def resolved(self, source: Source) -> Source:
        if not isinstance(source.path, str):
            return source
        return source.model_copy(update={"path": self.folder / source.path.replace("\\", "/")})

    def format_of(self, scenario: Scenario) -> int:
        """A scenario that was stored in an older format must still open, even if a what-if has upgraded it."""
        return self.format or scenario.settings.format

    def refuse_doubts(self, notes: Iterable[str], scenario: Scenario) -> None:
        refuse_doubts(notes, self.format_of(scenario))

    def _aliased(self, scenario: Scenario) -> Scenario:
        # The stations may have been replaced since the aliases were given.
        known = scenario.line.lookup
        aliases = {alias: name for alias, name in self.aliases.items() if name in known and alias not in known}
        return replace(scenario, line=with_aliases(scenario.line, aliases))

    def replaced(self, scenario: Scenario, kind: TableKind, table: object) -> Scenario:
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

    def _with_track(self, scenario: Scenario, table: object) -> Scenario:
        if table is None:
            return replace(scenario, line=replace(scenario.line, track=None))
        line, read = read_track(
            self.completed(self.resolved(_source(table))), self._aliased(scenario).line, self.stated_km
        )
        return self._noting(replace(scenario, line=replace(scenario.line, track=line.track)), "track", read)

    def relined(self, scenario: Scenario, stations: object, sections: object) -> Scenario:
        if sections is not None and scenario.settings.format < SECTIONS_FORMAT:
            scenario = scenario.with_settings({"format": SECTIONS_FORMAT})
        listed = None if sections is None else self.completed(_source(sections))
        settings = scenario.settings
        line, read = read_line(self.completed(_source(stations)), settings.format, listed, settings._has_motion)
        return replace(self, stated_km=km_by_station(read))._noting(on_line(scenario, line), "stations", read)

    def _noting(self, changed: Scenario, kind: str, read: Table) -> Scenario:
        self.refuse_doubts(read.notes, changed)
        kept = [note for note in changed.notes if note not in self.notes.get(kind, ())]
        return replace(
            changed,
            notes=(*kept, *read.notes),
            inputs={**changed.inputs, **read.inputs},
            reader=replace(self, notes={**self.notes, kind: read.notes}, roles={**self.roles, kind: read.roles}),
        )
