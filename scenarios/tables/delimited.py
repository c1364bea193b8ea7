"""Text with commas, semicolons or tabs, as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import pandas as pd

from scenarios.tables.cells import HEAD_ROWS, Column, Sheet, cell_text
from scenarios.tables.source import require_rows
from simcore import limits
from simcore.errors import InputError

SAMPLE_BYTES = 1_000_000


def _first_rows(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    # A stray quote is reported, with its row, when the body is read.
    with suppress(csv.Error):
        rows.extend(islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), HEAD_ROWS))
    return rows


def _evidence(rows: list[list[str]]) -> int:
    """How many delimiters stand in rows of one width."""
    return max((count * (width - 1) for width, count in Counter(map(len, rows)).items()), default=0)


def delimited_sheet(data: bytes, label: str, delimiter: str | None) -> Sheet:
    require_rows(label, data.count(b"\n"))
    sample = data[:SAMPLE_BYTES].decode(errors="ignore")
    chosen = delimiter or max("\t;,|", key=lambda candidate: _evidence(_first_rows(sample, candidate)))
    head = [list(map(cell_text, row)) for row in _first_rows(sample, chosen)]
    if (widest := max(map(len, head), default=0)) > limits.COLUMNS:
        raise InputError(f"{label}: {widest:,} columns is beyond the limit of {limits.COLUMNS:,}.")

    def parse(skip: int, kinds: Mapping[int, Any], decimal: str) -> pd.DataFrame:
        return pd.read_csv(
            io.BytesIO(data),
            sep=chosen,
            header=None,
            names=list(kinds),
            dtype=dict(kinds),
            skiprows=skip,
            decimal=decimal,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
        )

    def body(skip: int, amounts: Mapping[int, str]) -> list[Column]:
        # One column to spare, so that a row with a cell too many shows. Not "category", which some
        # versions of pandas read as numbers: 001 and 1.200 must arrive as written.
        kinds: dict[int, Any] = dict.fromkeys(range(widest + 1), "str")
        try:
            frame = None
            if amounts and len(data) > SAMPLE_BYTES:
                with suppress(ValueError):
                    frame = parse(skip, kinds | dict.fromkeys(amounts, float), next(iter(amounts.values())))
            frame = parse(skip, kinds, ".") if frame is None else frame
        except pd.errors.ParserError as error:
            if match := re.search(r"in line (\d+), saw", str(error)):
                raise InputError(f"{label}, row {match[1]}: {too_many_cells(chosen)}") from None
            match = re.search(r"starting at row (\d+)", str(error))
            where = f", row {int(match[1]) + 1}" if match else ""
            raise InputError(f'{label}{where}: a quote (") is never closed. Close or remove it.') from None
        return [Column(frame[place]) for place in kinds]

    return Sheet(label, head, body, chosen)


def too_many_cells(delimiter: str | None) -> str:
    return f"more cells than the header has. Put a value that contains {delimiter or ','!r} in double quotes."
