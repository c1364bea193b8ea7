"""Numbers and flags as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
_UNSIGNED = re.compile(r"([0-9]+(\.[0-9]+)?(e-[0-9]+)?)?")
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d\d)*([{mark}]\d{{3}})+") for mark in ".,"}
_YES = {"yes", "y", "x", "true", "t", "✓", "✔", "√", "是", "有", "停", "stop", "ja", "wahr"}
_NO = {"no", "n", "", "-", "false", "f", "否", "无", "通过", "pass", "nein", "falsch"}


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark with which it is one."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if _SPACED.fullmatch(text):
        text = re.sub(r"[ '’]", "", text)
    found = {}
    for decimal, group in (".,", ",."):
        whole, mark, fraction = text.partition(decimal)
        if group in fraction or (group in whole and not _GROUPED[group].fullmatch(whole)):
            continue
        if _PLAIN.fullmatch(plain := whole.replace(group, "") + (f".{fraction}" if mark else "")):
            found[decimal] = float(plain)
    return found


def rough_number(text: str) -> float:
    """For a first look at a cell: the smaller of two readings, and NaN without any."""
    return min(readings(text).values(), default=math.nan)


def are_plain(texts: list[str]) -> bool:
    """Whether these are numbers as programs write them, or empty, and their points plainly decimal ones."""
    if not all(map(_UNSIGNED.fullmatch, texts)):
        return False
    return any(len(readings(text)) == 1 for text in texts if "." in text)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks shown by those of `texts` that can be read in one way only."""
    return {next(iter(found)) for text in texts if not text.isdigit() and len(found := readings(text)) == 1}


def parse_flag(text: str) -> bool | None:
    word = unicodedata.normalize("NFKC", text).casefold()
    numbers = readings(word).values()
    if word in _YES or 1 in numbers:
        return True
    return False if word in _NO or 0 in numbers else None
