"""Tables as the bytes of CSV, xlsx and JSON files. Users' text never becomes a formula."""

import io
import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from scenarios.tables.cells import guarded

# In a workbook, _x000D_ stands for a character.
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def csv_text(frame: pd.DataFrame) -> str:
    # By place, since a station may share its name with another column.
    cells = frame.set_axis(range(frame.shape[1]), axis=1)
    for place, dtype in enumerate(cells.dtypes):
        if dtype.kind == "O":
            risky = {text for text in cells[place].unique() if isinstance(text, str) and guarded(text) != text}
            if risky:
                cells[place] = [guarded(value) if value in risky else value for value in cells[place]]
    header = [guarded(str(name)) for name in frame.columns]
    return str(cells.to_csv(index=False, header=header, lineterminator="\n"))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    text = csv_text(frame)
    # Without the byte-order mark, Excel garbles names that are not ASCII.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import openpyxl  # Slow to import, and most runs need none.

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        is_wide = title.split()[0] in ("plan", "grid")
        sheet.freeze_panes = "B2"
        rows: list[Iterable[Any]] = [frame.columns, *frame.itertuples(index=False)]
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column, None if pd.isna(value) else value)
                if isinstance(value, str):
                    # A text cell needs no guard, but reading takes one off, so a name's own quote gets one.
                    text = guarded(value) if value.startswith("'") else value
                    cell.value = _LIKE_AN_ESCAPE.sub("_x005F_", text)
                    cell.data_type = "s"
                    cell.quotePrefix = guarded(value) != value
                if row == 1:
                    sheet.column_dimensions[cell.column_letter].width = 14 if is_wide and column > 1 else 24
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def json_text(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False, default=str) + "\n"
