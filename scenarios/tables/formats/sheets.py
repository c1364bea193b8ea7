"""Opens any source as sheets. Its content, not its name, says what kind of file it is."""

import io
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.tables.cells import HEAD_ROWS, Column, Fractions, Sheet, cell_text, require_few_cells
from scenarios.tables.formats.archives import unpacked
from scenarios.tables.formats.delimited import HeaderFit, delimited_sheet
from scenarios.tables.formats.encoding import to_utf8
from scenarios.tables.notes import FileNotes
from scenarios.tables.source import Source, read_file, require_rows, require_size
from simcore.errors import InputError, listing

_JSON = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{"\]])')


@dataclass(frozen=True)
class Opened:
    """A source as sheets. `notes` say what was found in opening it."""

    source: Source
    label: str
    sheets: list[Sheet]
    notes: list[str] = field(default_factory=list)
    inputs: dict[Path, str] = field(default_factory=dict)

    def add_notes(self, noted: FileNotes, read: Iterable[Sheet]) -> None:
        """Pass on what was found in opening the file, and the sheets that are `read`."""
        for text in self.notes:
            noted.note(text)
        if unseen := [part for sheet in read for part in sheet.unseen]:
            noted.warn(
                f'what is hidden or struck out was read like the rest: {listing(unseen, 8)}. Write hidden = "skip" '
                'under [files] to leave it out, or hidden = "read" if it counts.'
            )


def _frame_sheet(frame: pd.DataFrame, label: str) -> Sheet:
    require_rows(label, len(frame))
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    rows: Iterable[Iterable[Any]] = [frame.columns, *frame.head(HEAD_ROWS).itertuples(index=False)]

    def body(skip: int, _fractions: Fractions) -> list[Column]:
        return [Column(frame.iloc[max(0, skip - 1) :, place]) for place in range(frame.shape[1])]

    def whole() -> list[list[str]]:
        require_few_cells(label, frame.size)
        return [list(map(cell_text, row)) for row in [frame.columns.tolist(), *frame.to_numpy(object).tolist()]]

    return Sheet(label, [list(map(cell_text, row)) for row in rows], body, whole)


def _parquet_sheet(data: bytes, label: str) -> Sheet:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{label}: Parquet needs an extra: pip install 'railweave[parquet]'.") from None
    file = parquet.ParquetFile(io.BytesIO(data))
    require_rows(label, file.metadata.num_rows)
    require_size(label, sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups)))
    return _frame_sheet(file.read().to_pandas(), label)


def open_source(source: Source, what: str, header_fit: HeaderFit, names: Collection[str] = ()) -> Opened:
    """`names` are some that the table may hold, by which a legacy encoding is known."""
    if isinstance(source.path, pd.DataFrame):
        label = f"the {what} table"
        return Opened(source, label, [_frame_sheet(source.path, label)])
    if not isinstance(source.path, str | PathLike):
        raise InputError(f"The {what} table must be a path or a DataFrame, not {type(source.path).__name__}.")
    label = str(source.path)
    data, inputs = read_file(Path(source.path))
    data, label = unpacked(data, label, source.member)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{label}: old or password-protected Excel files are not read. Save it as plain xlsx.")
    if data.startswith((b"PK\x03\x04", b"PAR1")):
        from scenarios.tables.formats.workbook import workbook_sheets  # Slow to import, and most runs need none.

        try:
            is_zip = data.startswith(b"PK")
            sheets, notes = workbook_sheets(data, label, source) if is_zip else ([_parquet_sheet(data, label)], [])
        except InputError:
            raise
        except Exception:  # A damaged file can fail in any of its parts, and in all kinds of ways.
            raise InputError(f"{label}: this is not a whole xlsx or Parquet file. Save it again, or as CSV.") from None
        return Opened(source, label, sheets, notes, inputs)
    data, inferred = to_utf8(data, label, source.encoding, names)
    notes = [f"Read as {inferred}; `encoding` overrides that."] if inferred else []
    if _JSON.match(data):
        raise InputError(f"{label}: JSON is not read. Save the table as CSV, xlsx or Parquet.")
    return Opened(source, label, [delimited_sheet(data, label, source.delimiter, header_fit)], notes, inputs)
