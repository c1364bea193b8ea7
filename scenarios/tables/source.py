"""Where a table is, and the settings that settle what its file leaves open."""

import datetime as dt
import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from scenarios.tables.words import WORDS, Words, words_with
from simcore import limits
from simcore.errors import InputError, suggestion
from simcore.model.keys import build
from simcore.model.settings import Clock, SettingsTable
from simcore.names import name_key

BACKSLASHES = (
    "Between double quotes, TOML takes a backslash for an escape. Write the path with forward slashes, "
    "or in single quotes."
)


def _date_as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, dt.date) else str(value) if type(value) is int else value


# One name may stand without brackets.
Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


def _known_roles(words: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    if unknown := words.keys() - WORDS.keys():
        role = min(unknown)
        raise ValueError(f"there is no role '{role}'. {suggestion(role, WORDS)}")
    return words


class Reading(SettingsTable):
    """The settings that may stand under `[files]` for all tables, plans and timetables, or with one of them."""

    ignore: Names = ()
    """The columns, rows and sheets to leave out on purpose, by their names or as in "row 7" and "column D"."""
    words: Annotated[dict[str, Names], AfterValidator(_known_roles)] = Field(default_factory=dict)
    """By role, such as `platform` or `count`, further words that a header, a label or a cell may use for it."""
    hidden: Literal["read", "skip"] | None = None
    """What becomes of a workbook's hidden or struck-out rows, columns and sheets; by default, read with a warning."""


class Source(Reading):
    """An entry of `[files]`. `path` is a path or a DataFrame."""

    path: Any
    synthetic: bool = False
    member: str | None = None
    sheet: Names | None = None
    encoding: str | None = None
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    columns: list[str] | dict[str, str] | None = None
    time_unit: Literal["minutes", "seconds", "hhmm", "hhmmss"] | None = None
    day_first: bool | None = None
    date: Annotated[str, BeforeValidator(_date_as_text)] | None = None
    network: bool | None = None
    layout: Literal["counts", "trips", "taps", "matrix"] | None = None
    origins: Literal["rows", "columns"] | None = None
    start: Clock | None = None
    end: Clock | None = None
    interval_min: Annotated[int, Field(ge=1, le=1440)] | None = None
    stamped: Literal["entry", "exit"] = "entry"
    add_up: bool = False
    _of_format_3: bool = False

    @classmethod
    def of(cls, table: object) -> "Source":
        """From a path, a DataFrame, or a mapping with `path` and settings."""
        return build(cls, table if isinstance(table, Mapping) else {"path": table})

    @property
    def vocabulary(self) -> Words:
        return words_with(tuple(self.words.items()), self._of_format_3)

    def with_words_of_format_3(self) -> "Source":
        earlier = self.model_copy()
        earlier._of_format_3 = True
        return earlier

    def under(self, shared: Reading) -> "Source":
        """With the settings that hold for all files."""
        words = {role: shared.words.get(role, ()) + self.words.get(role, ()) for role in shared.words | self.words}
        update = {"ignore": self.ignore + shared.ignore, "words": words, "hidden": self.hidden or shared.hidden}
        return self.model_copy(update=update)

    def ignores(self, header: str) -> bool:
        return bool(header) and name_key(header) in map(name_key, self.ignore)


def require_size(label: object, size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"{label}: {size:,} bytes unpacked is beyond the limit of {limits.UNPACKED_BYTES:,}. Split it."
        )


def require_rows(label: object, rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(f"{label}: {rows:,} rows is beyond the limit of {limits.ROWS:,}. Keep fewer dates or hours.")


def read_file(path: Path) -> tuple[bytes, dict[Path, str]]:
    """A file's content, and its hash as an entry of `inputs`."""
    if any(letter < " " for letter in str(path)) and not os.path.exists(path):
        raise InputError(f"{str(path)!r}: no such file. {BACKSLASHES}")
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        require_size(path, path.stat().st_size)
        if path.is_char_device():
            raise InputError(f"{path}: this is a device. Name a file.")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    return data, {path.resolve(): hashlib.sha256(data).hexdigest()}
