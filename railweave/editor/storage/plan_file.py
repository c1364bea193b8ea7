"""The file that Save writes. It asks before it replaces anything that the editor has not read in full."""

import csv
import hashlib
import os
import re
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from railweave.api.loading import load_plan
from railweave.editor.changes.draft import Draft
from railweave.editor.messages import Answer, Question
from scenarios.files.swapping import backup_beside, write_atomically
from scenarios.tables.cells import guarded
from scenarios.tables.writers import csv_bytes
from simcore.clock import short_time
from simcore.errors import InputError
from simcore.model.scenario import Scenario

NO_FILE = "none"
_MORE_CARS = ("freight_cars", "empty_cars")
_PLAN_COLUMNS = {"trip", "unit", "from", "to", "departure", "passenger_cars", *_MORE_CARS}
_SERVICE_COLUMNS = {"band", "from", "to", "first", "every_s", "every_min", "trips", "last", "cars", *_MORE_CARS}
_NO_NAME = re.compile(r'^\.|[/\\:*?"<>|]')
_LONGEST_NAME_BYTES = 200
_RENAME = Answer("Save under this name", {"rename": False, "replacing": None}, takes_name=True)
_LOAD = Answer("Load it instead", {"action": "load"})
_DOWNLOAD = Answer("Download a copy", {"action": "download"})


def digest_of(data: bytes | None) -> str:
    return NO_FILE if data is None else hashlib.sha256(data).hexdigest()


def _is_plain_table(data: bytes, scenario: Scenario) -> bool:
    """Whether a file is a plan or services in the form that Save writes, with no columns that would be lost."""
    try:
        header = {cell.strip() for cell in next(csv.reader(data.decode("utf-8-sig").splitlines()), [])}
    except (UnicodeDecodeError, csv.Error):
        return False
    others = header - {*scenario.line.stations, *map(guarded, scenario.line.stations)}
    is_plan = {"departure", "passenger_cars"} <= header and others <= _PLAN_COLUMNS
    return is_plan or ({"first", "cars"} <= header and others <= _SERVICE_COLUMNS)


def file_bytes(scenario: Scenario, draft: Draft) -> bytes:
    """The draft as a file, if that would open as the same trips."""
    frame = draft.to_frame()
    plan = draft.plan
    reread = load_plan(scenario, frame)
    if not np.array_equal(reread.packed, plan.packed):
        early = int(plan.departure.argmin())
        raise InputError(
            f"The plan cannot be saved, because its file would open as other trips. {plan.trips[early]} leaves at "
            f"{short_time(plan.departure[early])}, and a time so long before the period is read as past midnight."
        )
    return csv_bytes(frame)


@dataclass
class PlanFile:
    """`name` is None until there is a file, and `digest` is that of the file as last read or written."""

    scenario: Scenario
    folder: Path
    name: str | None = None
    digest: str = NO_FILE

    def digest_on_disk(self, name: str) -> str:
        try:
            return digest_of((self.folder / name).read_bytes())
        except OSError:
            return NO_FILE

    @property
    def has_changed(self) -> bool:
        """Whether something else has written the file since it was last read or written here."""
        return self.name is not None and self.digest_on_disk(self.name) not in (self.digest, NO_FILE)

    def free_name(self) -> str:
        stem = f"{_NO_NAME.sub('', Path(self.name).stem.removesuffix('-edited'))}-edited" if self.name else "plan"
        names = (f"{stem}-{number}.csv" if number > 1 else f"{stem}.csv" for number in count(1))
        return next(name for name in names if not os.path.lexists(self.folder / name))

    def ask_for_name(self, title: str, text: str = "", *answers: Answer, name: str | None = None) -> Question:
        text = f"{text}\nThe file goes into {self.folder}.".strip()
        return Question(title, text, _RENAME, *answers, _DOWNLOAD, name=name or self.free_name())

    def _checked_name(self, typed: str) -> str:
        if typed == self.name:
            return typed
        name = typed.strip()
        if not name.isprintable() or not name or _NO_NAME.search(name) or len(name.encode()) > _LONGEST_NAME_BYTES:
            raise self.ask_for_name("That is no file name", "Give a short name such as plan.csv, without a folder.")
        return name if name.lower().endswith(".csv") else f"{name}.csv"

    def _present(self, path: Path) -> bytes | None:
        """What is in the way. Nothing but a plain file that is no part of the scenario may be replaced."""
        if not os.path.lexists(path):
            return None
        if path.is_symlink() or not path.is_file():
            raise self.ask_for_name(f"{path.name} is not a plain file", "Choose another name.")
        tables = set(self.scenario.inputs) - set(self.scenario.baseline.inputs if self.scenario.baseline else ())
        if any(table.exists() and path.samefile(table) for table in tables):
            raise self.ask_for_name(f"{path.name} belongs to the scenario", "Choose another name.")
        if not os.access(path, os.R_OK | os.W_OK) or not path.stat().st_mode & 0o222:
            raise self.ask_for_name(f"{path.name} is write-protected", "Choose another name.")
        return path.read_bytes()

    def _require_consent(self, name: str, present: bytes | None, replacing: str | None) -> None:
        """`replacing` is the digest of what the user has agreed to replace."""
        digest = digest_of(present)
        kept = "If you replace it, the file as it is now is kept beside it."
        other_form = present is not None and not _is_plain_table(present, self.scenario)
        if other_form and not name.lower().endswith(".csv"):
            text = (
                "The editor writes a plain CSV table, so it leaves this file as it is. Choose a name for the new one."
            )
            raise self.ask_for_name(f"{name} is in another form", text)
        if digest == replacing:
            return
        replace = Answer(f"Replace {name}", {"rename": False, "name": name, "replacing": digest})
        if name != self.name:
            if present is not None:
                raise self.ask_for_name(f"{name} exists already", kept, replace)
        elif present is None:
            text = "It was moved or deleted after the editor read it."
            raise self.ask_for_name(f"{name} is gone", text, replace._replace(label=f"Write {name} again"))
        elif digest != self.digest:
            text = f"Something else has written it since the editor read it. {kept}"
            raise self.ask_for_name(f"{name} has changed on disk", text, replace, _LOAD)
        elif other_form:
            text = f"The editor writes a plain table, without this file's own layout, times or further columns. {kept}"
            raise self.ask_for_name(f"{name} is in another form", text, replace)

    def save(self, draft: Draft, name: str | None, replacing: str | None) -> str | None:
        """Returns the name under which the previous file is kept, if there was one."""
        name = self.name if name is None else self._checked_name(name)
        if name is None:
            raise self.ask_for_name("Save the plan")
        path = self.folder / name
        data = file_bytes(self.scenario, draft)
        present = self._present(path)
        self._require_consent(name, present, replacing)
        kept = None
        try:
            mode = None if present is None else path.stat().st_mode & 0o777
            if present is not None and present != data:
                kept = backup_beside(path).name
                write_atomically(self.folder / kept, present, mode)
            write_atomically(path, data, mode)
        except InputError as error:
            raise self.ask_for_name("The plan was not saved", str(error), name=name) from None
        self.name = name
        self.digest = digest_of(data)
        return kept
