"""A plot's numpy arrays, either packed small for the page or as the lists that a Plotly figure holds.

A packed document is gzip of: the length of its JSON, the JSON, and the numbers of all its arrays. Each number is the
step from the one before, and the bytes are sorted by significance, so a day's regular times shrink to almost nothing.
assets/unpack.js reads it.
"""

import base64
import gzip
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reports.style import EPOCH

DECIMALS = 3
# A step needs a bit for its sign and one to mark a gap, and all must fit in 32 bits.
_LARGEST = 2**28


class _Packer:
    def __init__(self) -> None:
        self.words: dict[str, int] = {}
        self.codes: list[NDArray[np.int64]] = [np.zeros(0, np.int64)]
        self.count = 0

    def reference(self, array: NDArray[Any]) -> Any:
        """What stands for an array in the JSON: where its numbers start, its shape, and how to read them."""
        values, reading = self._numbers(array.ravel())
        gaps = np.isnan(values)
        if np.abs(values[~gaps]).max(initial=0) >= _LARGEST:
            return plain(array)
        steps = np.zeros(len(values), np.int64)
        steps[~gaps] = np.diff(values[~gaps], prepend=0)
        self.codes.append(np.abs(steps) << 2 | (steps < 0) << 1 | gaps)
        self.count += len(values)
        return {"$array": [self.count - len(values), array.shape, reading]}

    def _numbers(self, array: NDArray[Any]) -> tuple[NDArray[np.float64], str | int]:
        if array.dtype.kind == "M":
            return (array - EPOCH) / np.timedelta64(1, "s"), "clock"
        if array.dtype.kind in "OU":
            return np.array([self.words.setdefault(word, len(self.words)) for word in array.tolist()], float), "words"
        values = array.astype(float)
        scale = 10**DECIMALS if (values - np.floor(values) > 0).any() else 1
        return np.rint(values * scale), scale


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
    if not isinstance(content, np.ndarray):
        return content
    if content.dtype.kind not in "Mf":
        return content.tolist()
    cells = (content.astype(str) if content.dtype.kind == "M" else content.round(DECIMALS) + 0.0).astype(object)
    cells[np.isnan(content)] = None
    return cells.tolist()
