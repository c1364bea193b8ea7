"""A plot's numpy arrays, either packed small for the page or as the lists that a Plotly figure holds.

A packed document is gzip of: the length of its JSON, the JSON, and the numbers of all its arrays. Each number is the
step from the one before, and the bytes are sorted by significance, so a day's regular times shrink to almost nothing.
assets/unpack.js reads it.
"""

import base64
import gzip
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reports.plots.style import EPOCH, Spec
from simcore.clock import DAY_S, HOUR_S, short_time

DECIMALS = 3
# A step needs a bit for its sign and one to mark a gap, and all must fit in 32 bits.
_LARGEST_STEP = 2**30
_WITH_THE_DAY = ", day %-d"


@dataclass(frozen=True, eq=False)
class Selection:
    """The cells of a table, row by row, whose entry in `codes` is `code`. Traces that share the tables pack as one.

    With a column less, `codes` describes the pieces between cells, and gaps part the lines that they form.
    """

    table: NDArray[Any]
    codes: NDArray[Any]
    code: int

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        chosen = self.codes == self.code
        if chosen.shape == self.table.shape:
            return np.asarray(self.table[chosen])
        edges = np.pad(chosen, ((0, 0), (1, 1)))
        points = edges[:, :-1] | edges[:, 1:]
        breaks = np.flatnonzero((edges[:, :-1] & ~edges[:, 1:])[points]) + 1
        return np.insert(self.table[points], breaks, np.datetime64("NaT") if self.table.dtype.kind == "M" else np.nan)


class _Packer:
    def __init__(self) -> None:
        self.words: dict[str, int] = {}
        self.codes: list[NDArray[np.int64]] = [np.zeros(0, np.int64)]
        self.count = 0
        self._known: dict[int, Any] = {}

    def reference(self, array: NDArray[Any] | Selection) -> Any:
        """What stands for an array in the JSON. One that occurs twice is packed once."""
        if isinstance(array, Selection):
            return {"$selection": [array.table, array.codes, array.code]}
        if id(array) not in self._known:
            self._known[id(array)] = self._added(array)
        return self._known[id(array)]

    def _added(self, array: NDArray[Any]) -> Any:
        values, reading = self._numbers(array.ravel())
        gaps = np.isnan(values)
        numbers = values[~gaps].astype(np.int64)
        unit = int(np.gcd.reduce(numbers)) or 1 if reading == "number" else 1
        steps = np.zeros(len(values), np.int64)
        steps[~gaps] = np.diff(numbers // unit, prepend=0)
        if np.abs(steps).max(initial=0) >= _LARGEST_STEP:
            return plain(array)
        self.codes.append(np.abs(steps) << 2 | (steps < 0) << 1 | gaps)
        self.count += len(values)
        return {"$array": [self.count - len(values), array.shape, reading, unit]}

    def _numbers(self, array: NDArray[Any]) -> tuple[NDArray[np.float64], str]:
        """Whole numbers: seconds, places in the list of words, or thousandths."""
        if array.dtype.kind == "M":
            return (array - EPOCH) / np.timedelta64(1, "s"), "clock"
        if array.dtype.kind in "OU":
            places, distinct = pd.factorize(array)
            known = [self.words.setdefault(word, len(self.words)) for word in distinct.tolist()]
            return np.array(known, float)[places], "words"
        return np.rint(array * 10.0**DECIMALS), "number"


def packed(content: object) -> str:
    packer = _Packer()
    body = json.dumps(content, separators=(",", ":"), allow_nan=False, default=packer.reference)
    text = f'{{"content":{body},"words":{json.dumps(list(packer.words))}}}'.encode()
    planes = np.concatenate(packer.codes).astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(gzip.compress(len(text).to_bytes(4, "little") + text + planes, 5, mtime=0)).decode()


def plain(content: Any) -> Any:
    """With lists for arrays, text for times and None for gaps."""
    if isinstance(content, dict):
        return {key: plain(value) for key, value in content.items()}
    if isinstance(content, list):
        return [plain(value) for value in content]
    if isinstance(content, Selection):
        return plain(np.asarray(content))
    if not isinstance(content, np.ndarray):
        return content
    if content.dtype.kind not in "Mf":
        return content.tolist()
    cells = (content.astype(str) if content.dtype.kind == "M" else content.round(DECIMALS) + 0.0).astype(object)
    cells[np.isnan(content)] = None
    return cells.tolist()


def past_midnight(data: list[Spec], layout: Spec) -> Spec:
    """The layout of a plain figure, with each minute's label replaced if its times pass midnight.

    A day's clock goes on past 24:00, which Plotly's date axes cannot say. assets/plots.js does the same for the page.
    """
    axes = {name: axis for name, axis in layout.items() if name.startswith("xaxis") and axis.get("type") == "date"}
    dates = [cell for trace in data for key in ("x", "base") for cell in trace.get(key, ()) if isinstance(cell, str)]
    if not axes or not dates:
        return layout
    last = int((np.datetime64(max(dates)) - EPOCH) / np.timedelta64(1, "s"))
    if last < DAY_S:
        return layout
    minutes = range(0, last + 2 * HOUR_S, 60)
    aliases = {f"{short_time(time % DAY_S)}, day {time // DAY_S + 1}": short_time(time) for time in minutes}
    return layout | {
        name: axis
        | {
            "tickformatstops": [stop | {"value": stop["value"] + _WITH_THE_DAY} for stop in axis["tickformatstops"]],
            "hoverformat": axis["hoverformat"] + _WITH_THE_DAY,
            "labelalias": aliases,
        }
        for name, axis in axes.items()
    }
