"""Writes output folders: all old or all new, never over an input, and without losing anyone's file.

A manifest holds the hash of each file that Railweave wrote, and the command that wrote it. So a command can
tell its own stale files from another command's results, and from files that someone added or edited.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from scenarios.files.swapping import Swap, part_beside, refusal, remove_stale_parts, staged, write_atomically, writing
from simcore.errors import InputError, listing

MANIFEST = ".railweave.json"
_INCOMPLETE = (
    "`railweave {command}` was stopped while it put its files into this folder, so old and new ones may be mixed.\n"
    "Run it again.\n"
)
# Commands of one family write files of the same names. Each is known by a file that it alone writes,
# or else is the family's last. That also tells them apart in manifests that name only the family.
_COMMANDS: dict[str, dict[str, str | None]] = {
    "search": {"sweep": "sweep.csv", "compare": "modes.csv", "optimize": None},
    "replay": {"replay": "events.csv", "evaluate": None},
    "scenario": {"import-gtfs": "timetable.csv", "init": None},
    "gtfs": {"export-gtfs": None},
}


def refuse_input(path: Path, inputs: Collection[Path]) -> None:
    if os.path.exists(path) and any(os.path.exists(given) and path.samefile(given) for given in inputs):
        raise InputError(f"{path} is an input, and would be overwritten. Choose another place for the output.")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _manifest_bytes(files: Mapping[str, Any]) -> bytes:
    return json.dumps({"format": 1, "files": files}, indent=1).encode()


def _command(family: str, names: Collection[str]) -> str:
    return next(
        (command for command, mark in _COMMANDS.get(family, {}).items() if mark is None or mark in names), family
    )


class OutputFolder:
    """Writing replaces what the same command left last time, and keeps everything else."""

    def __init__(self, path: str | os.PathLike[str], family: str, inputs: Collection[Path]) -> None:
        self.path = Path(path)
        self._family = family
        self._inputs = inputs

    def _manifest(self) -> dict[str, dict[str, Any]]:
        try:
            files = json.loads((self.path / MANIFEST).read_bytes())["files"]
            families = {entry["family"] for entry in files.values()}
            commands = {f: _command(f, [name for name in files if files[name]["family"] == f]) for f in families}
            return {
                name: {"command": commands[entry["family"]], **entry, "sha256": list(entry["sha256"])}
                for name, entry in files.items()
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}

    def _is_ours(self, name: str, manifest: Mapping[str, Mapping[str, Any]]) -> bool:
        path = self.path / name
        inside = path.is_file() and not path.is_symlink() and path.resolve().is_relative_to(self.path.resolve())
        return inside and name in manifest and _digest(path.read_bytes()) in manifest[name]["sha256"]

    def check(self, patterns: Iterable[str]) -> None:
        """Before long work: fail now if files like these could not be written afterwards."""
        with writing(self.path):
            # Unlike `exists`, this shows a name that is too long, or a loop of links.
            with suppress(FileNotFoundError, NotADirectoryError):
                self.path.stat()
            for pattern in patterns:
                for path in self.path.glob(pattern):
                    refuse_input(path, self._inputs)
        existing = next(folder for folder in (self.path, *self.path.resolve().parents) if os.path.exists(folder))
        try:
            # Only a try tells: on Windows, `os.access` passes any folder.
            probe = part_beside(existing / MANIFEST)
            probe.touch()
            probe.unlink()
        except OSError:
            raise InputError(f"{existing} is not a folder that can be written to. Choose another place.") from None

    def foreign(self, names: Iterable[str]) -> list[str]:
        """Those of these files that exist, but not as Railweave wrote them."""
        manifest = self._manifest()
        return [name for name in names if os.path.lexists(self.path / name) and not self._is_ours(name, manifest)]

    def _spare_name(self, name: str, command: str, taken: Collection[str]) -> str:
        path = PurePosixPath(name)
        marks = (f"{command}-{n}" if n > 1 else command for n in count(1))
        spares = (str(path.with_stem(f"{path.stem}.{mark}")) for mark in marks)
        return next(spare for spare in spares if spare not in taken and not os.path.lexists(self.path / spare))

    def _keep_others(
        self, swap: Swap, command: str, names: Collection[str], manifest: dict[str, dict[str, Any]]
    ) -> list[str]:
        """Rename other commands' files that are in the way, on disk and in `manifest`, and say so."""
        spares = {
            name: self._spare_name(name, str(manifest[name]["command"]), names)
            for name in names
            if self._is_ours(name, manifest) and manifest[name]["command"] != command
        }
        kept: dict[str, list[str]] = {}
        for name, spare in spares.items():
            swap.rename(self.path / name, self.path / spare)
            manifest[spare] = manifest.pop(name)
            kept.setdefault(manifest[spare]["command"], []).append(f"{name} as {spare}")
        return [
            f"{self.path} also holds the results of `{other}`. They are kept: {listing(renamed, 8)}."
            for other, renamed in kept.items()
        ]

    def _swap_in(self, swap: Swap, drafts: Mapping[str, Path], fresh: Mapping[str, dict[str, Any]]) -> list[str]:
        manifest = self._manifest()
        command = _command(self._family, drafts)

        def record(files: Mapping[str, Any]) -> None:
            swap.replace(staged(self.path / MANIFEST, _manifest_bytes(files)), self.path / MANIFEST)

        # Nothing can put off SIGKILL or a power cut. This file then stays, until the command has run to its end.
        warning = self.path / f"INCOMPLETE-{command}.txt"
        swap.replace(staged(warning, _INCOMPLETE.format(command=command).encode()), warning)
        notes = [swap.move_aside(self.path / name) for name in self.foreign(drafts)]
        notes += self._keep_others(swap, command, drafts, manifest)
        # Both versions are on record while files are swapped, in case the process is killed.
        both = {
            name: entry | {"sha256": [*entry["sha256"], *manifest.get(name, {}).get("sha256", [])]}
            for name, entry in fresh.items()
        }
        record(manifest | both)
        for name, draft in drafts.items():
            swap.replace(draft, self.path / name)
        stale = [name for name, entry in manifest.items() if entry["command"] == command and name not in drafts]
        for name in stale:
            if self._is_ours(name, manifest) and (self.path / name).resolve() not in self._inputs:
                swap.remove(self.path / name)
        record({name: entry for name, entry in manifest.items() if name not in stale} | dict(fresh))
        swap.remove(warning)
        return notes

    def _rescue(self, files: Mapping[str, bytes]) -> str:
        """Write results that could not be swapped in to a new folder, beside this one if possible, and say where."""
        here = self.path.resolve()
        for parent in (here.parent, here):
            folders = (parent / f"{here.name}.new{f'-{number}' if number > 1 else ''}" for number in count(1))
            folder = next(folder for folder in folders if not os.path.lexists(folder))
            with suppress(OSError):
                for name, data in files.items():
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(data)
                return f"The old results are unchanged, and the new ones are in {folder}."
            shutil.rmtree(folder, ignore_errors=True)
        return "The old results are unchanged."

    def _remove_stale_parts(self) -> None:
        for folder in (self.path, *self.path.glob("*/")):
            if not folder.is_symlink() or folder == self.path:
                remove_stale_parts(folder)

    def write(self, files: Mapping[str, bytes]) -> list[str]:
        """Returns a note for each file that had to make way."""
        self.check(files)
        self._remove_stale_parts()
        writer = {"family": self._family, "command": _command(self._family, files)}
        fresh = {name: {**writer, "sha256": [_digest(data)]} for name, data in files.items()}
        drafts = {}
        swap = Swap(self.path)
        try:
            for name, data in files.items():
                with writing(self.path / name):
                    drafts[name] = staged(self.path / name, data)
            with swap.all_or_nothing():
                return self._swap_in(swap, drafts, fresh)
        except OSError as error:
            rescued = self._rescue({**files, MANIFEST: _manifest_bytes(fresh)})
            raise InputError(f"{refusal(swap.path, error)} {rescued}") from None
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()


class CellFiles:
    """A sweep's finished cells, a file each."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "cells"

    def keys(self) -> list[str]:
        return [path.stem for path in self._folder.glob("*.json")]

    def get(self, key: str) -> dict[str, Any] | None:
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            return dict(stored["record"]) if stored["key"] == key else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, key: str, record: dict[str, Any]) -> None:
        write_atomically(self._folder / f"{key}.json", json.dumps({"format": 1, "key": key, "record": record}).encode())
