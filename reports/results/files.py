"""What the commands that make scenarios and feeds return."""

from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd

from reports.results.base import Brief, Summarised, records
from scenarios.files import replacing
from scenarios.files.folders import OutputFolder
from scenarios.files.scenario_writer import scenario_files
from scenarios.gtfs.exporter import write_feed
from scenarios.tables.writers import csv_bytes
from simcore.errors import InputError, listing
from simcore.model.plan import Plan, Timetable
from simcore.model.scenario import Scenario
from simcore.model.services import Services


class ScenarioResult(Summarised):
    """A new `scenario` with a `plan`; from a feed also its `timetable` and the trips `left_out`.

    `routes` counts the trips of each route: `kept`, `left_out`, and `not_asked_for` by direction or time.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        timetable: Timetable | None = None,
        left_out: pd.DataFrame | None = None,
        notes: Collection[str] = (),
        inputs: Collection[Path] = (),
        routes: pd.DataFrame | None = None,
        baseline_services: Services | None = None,
    ) -> None:
        self.scenario = cast(replacing.Scenario, scenario)
        self.plan = plan
        self.timetable = timetable
        self.left_out = left_out
        self.routes = routes
        self.notes = list(notes)
        self._inputs = inputs
        self._baseline_services = baseline_services

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write the scenario's folder, unless that would replace a file that someone made or edited."""
        tables = {
            "plan": self.plan.to_frame(),
            "timetable": self.timetable.to_frame() if self.timetable else None,
            "left_out": self.left_out,
        }
        files = scenario_files(self.scenario, self._baseline_services) | {
            f"{name}.csv": csv_bytes(table) for name, table in tables.items() if table is not None
        }
        output = OutputFolder(folder, "scenario", self._inputs)
        if taken := output.foreign(files):
            raise InputError(f"{folder} already has your {listing(taken)}. Choose another folder, or move them away.")
        output.write(files)
        return Path(folder) / "scenario.toml"

    def _brief(self) -> Brief:
        return [self.scenario.name, *self.scenario.summary()]

    def to_dict(self) -> dict[str, Any]:
        left_out = [] if self.left_out is None else records(self.left_out)
        return {
            "scenario": self.scenario.name,
            "stations": len(self.scenario.line),
            "units": len(self.plan),
            "left_out": left_out,
            "notes": self.notes,
            "routes": [] if self.routes is None else records(self.routes),
        }


class FeedResult(Summarised):
    """A GTFS feed; `tables` are its files by name."""

    def __init__(
        self,
        tables: Mapping[str, pd.DataFrame],
        inputs: Collection[Path],
        notes: list[str],
        completed: Plan | None = None,
    ) -> None:
        self.tables = dict(tables)
        self._beside = {} if completed is None else {"plan.csv": csv_bytes(completed.to_frame())}
        self._inputs = inputs
        self.notes = notes

    def save(self, path: str | PathLike[str]) -> Path:
        """Write a zip if the path ends in .zip, and otherwise a folder."""
        self.notes += write_feed(self.tables, Path(path), self._inputs, self._beside)
        return Path(path)

    def _brief(self) -> Brief:
        facts = self.to_dict()
        return [
            f"{facts['trips']} trips at {facts['stops']} stops, "
            f"daily from {facts['start_date']} to {facts['end_date']}."
        ]

    def to_dict(self) -> dict[str, Any]:
        dates = {name: self.tables["calendar"][name].item() for name in ("start_date", "end_date")}
        return {
            "trips": len(self.tables["trips"]),
            "stops": len(self.tables["stops"]),
            **dates,
            "notes": self.notes,
        }
