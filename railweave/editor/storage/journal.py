"""Unsaved changes, in a hidden file beside the plan, so that they outlive the editor.

The file has a line of JSON for what the changes belong to, and then one for each new version, undo or redo.
Every session has a file of its own, which is removed whenever nothing is unsaved.
"""

import getpass
import json
import os
import secrets
import socket
import zlib
from base64 import b64decode, b64encode
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from railweave.editor.changes.draft import Draft, History, RowTag, Version
from scenarios.files.swapping import is_running, write_atomically
from simcore.errors import InputError
from simcore.model.packing import STOPS
from simcore.model.plan import Plan
from simcore.model.scenario import Scenario

FORMAT = 1
_NAME = ".railweave-{}.unsaved"
_LARGEST_VERSION_BYTES = 64 * 1024**2
_PRIVATE = 0o600
_UNREADABLE = InputError, ValueError, LookupError, TypeError, RecursionError, zlib.error


class JournalOwner(NamedTuple):
    """`start` stands for what the session was opened with. `file` and `digest` are those of its file by now."""

    start: str
    file: str | None
    digest: str


class UnsavedChanges(NamedTuple):
    """The unsaved changes of another session. `saved` is the plan as that had last saved it, if it is known.

    `elsewhere` names the user and the machine of a session that may still be running, for all that this one can tell.
    """

    path: Path
    owner: JournalOwner
    history: History
    written: float
    saved: Draft | None
    elsewhere: str | None


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _packed(draft: Draft) -> str:
    plan = draft.plan
    tags = draft.tags
    parts = {
        "trips": plan.trips,
        "duties": plan.duties,
        "format": plan.format,
        "direction": plan.direction.tolist(),
        "packed": b64encode(plan.packed.astype("<i4").tobytes()).decode(),
        "tags": None if tags is None else [tags[name] for name in plan.trips],
    }
    return b64encode(zlib.compress(json.dumps(parts).encode(), 1)).decode()


def _version_line(position: int, version: Version) -> bytes:
    return _line({"position": position, "words": version.words, "draft": _packed(version.draft)})


def _unpacked(text: str, scenario: Scenario) -> Draft:
    parts = json.loads(zlib.decompressobj().decompress(b64decode(text), _LARGEST_VERSION_BYTES))
    trips = tuple(map(str, parts["trips"]))
    line = scenario.line
    plan = Plan(
        trips,
        line.stations,
        np.frombuffer(b64decode(parts["packed"]), "<i4").astype(np.int32).reshape(len(trips), STOPS + len(line)),
        direction=np.array(parts["direction"], np.int64).reshape(len(trips)),
        duties=tuple(parts["duties"]),
        format=parts["format"],
        tree=line.tree,
    )
    replace(plan).require_fit(scenario)
    if parts["tags"] is None:
        return Draft(plan)
    return Draft(plan, {name: RowTag(*tag) for name, tag in zip(trips, parts["tags"], strict=True)})


def _workplace() -> list[str]:
    """The user, the machine, and the container within it. The number of a process means nothing in another one."""
    user = processes = ""
    with suppress(KeyError, OSError):
        user = getpass.getuser()
    with suppress(OSError):
        processes = str(Path("/proc/self/ns/pid").readlink())
    return [user, socket.gethostname(), processes]


def _is_in_use(writer: list[float] | None) -> bool:
    """Whether another editor in this workplace is still at work on these changes."""
    return writer is not None and writer[0] != os.getpid() and is_running(int(writer[0]), writer[1])


def _read(path: Path, wanted: JournalOwner, scenario: Scenario) -> UnsavedChanges | None:
    with path.open("rb") as file:
        head = json.loads(file.readline())
        owner = JournalOwner(*head["owner"])
        related = owner.start == wanted.start or (owner.file is not None and owner.file == wanted.file)
        if head["format"] != FORMAT or head["stations"] != list(scenario.line.stations) or not related:
            return None
        theirs = head.get("seat", _workplace())
        elsewhere = None if theirs == _workplace() else f"{theirs[0] or 'another user'} on {theirs[1]}"
        if elsewhere is None and _is_in_use(head.get("writer")):
            return None
        history = History([])
        # A line may have been cut off as the editor was killed. What came before it still holds.
        with suppress(*_UNREADABLE):
            for record in map(json.loads, file):
                if "draft" in record:
                    version = Version(_unpacked(record["draft"], scenario), str(record["words"]))
                    history.versions[record["position"] :] = [version]
                history.position = range(len(history.versions))[record["position"]]
    history.position = min(history.position, len(history.versions) - 1)
    saved = _unpacked(head["saved"], scenario) if "saved" in head else None
    return UnsavedChanges(path, owner, history, path.stat().st_mtime, saved, elsewhere) if history.versions else None


def find_unsaved_changes(folder: Path, wanted: JournalOwner, scenario: Scenario) -> list[UnsavedChanges]:
    """Unsaved changes to the same plan; this workplace's latest comes last. Unreadable files stay where they are."""
    found = []
    for path in folder.glob(_NAME.format("*")):
        with suppress(OSError, *_UNREADABLE):
            is_own = not hasattr(os, "getuid") or path.lstat().st_uid == os.getuid()
            if is_own and path.is_file() and (leftover := _read(path, wanted, scenario)):
                found.append(leftover)
    return sorted(found, key=lambda leftover: (leftover.elsewhere is None, leftover.written))


class Journal:
    """`failure` says why the last changes could not be kept, if so. The editor works on all the same."""

    def __init__(self, folder: Path, stations: tuple[str, ...]) -> None:
        self.path = folder / _NAME.format(secrets.token_hex(6))
        self._stations = stations
        self.failure: str | None = None
        self._kept: list[Version] = []
        self._owner: JournalOwner | None = None

    def keep(self, owner: JournalOwner, history: History, saved: Draft) -> None:
        if owner != self._owner or not self.path.is_file():
            self._kept = []
        same = [new is old for new, old in zip(history.versions, self._kept, strict=False)]
        known = [*same, False].index(False)
        lines = [_version_line(place, version) for place, version in enumerate(history.versions) if place >= known]
        data = b"".join([*lines, _line({"position": history.position})])
        try:
            if known:
                with self.path.open("ab") as file:
                    file.write(data)
            else:
                writer = os.getpid(), psutil.Process().create_time()
                head = {"format": FORMAT, "owner": owner, "stations": self._stations, "saved": _packed(saved)}
                write_atomically(self.path, _line(head | {"writer": writer, "seat": _workplace()}) + data, _PRIVATE)
        except (OSError, InputError):
            self.failure = f"{self.path.parent} cannot be written to"
            self._kept = []
        else:
            self.failure = None
            self._kept = list(history.versions)
            self._owner = owner

    def clear(self) -> None:
        self.failure = None
        self._kept = []
        with suppress(OSError):
            self.path.unlink()
