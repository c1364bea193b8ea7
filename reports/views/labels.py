"""Labels: users' names, cut short but still told apart and kept from reordering the text around them; and durations."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate

_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_ISOLATE, _END_ISOLATE = "\N{FIRST STRONG ISOLATE}", "\N{POP DIRECTIONAL ISOLATE}"
_WORD = re.compile(r"\d+|[^\W\d_]+|.", re.DOTALL)


def letters(name: str) -> int:
    """A name's width. A Chinese character is two letters wide."""
    if name.isascii():
        return len(name)
    seen = (letter for letter in name if letter not in (_ISOLATE, _END_ISOLATE))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in seen)


def _start(name: str, width: int) -> str:
    return name[: sum(end <= width for end in accumulate(map(letters, name)))]


def cut(name: str, width: int, kept_at_end: int = 0) -> str:
    if letters(name) <= width:
        return name
    end = _start(name[::-1], kept_at_end)[::-1]
    return f"{_start(name, width - 1 - kept_at_end).rstrip()}…{end.lstrip()}"


def _telling_words(names: Sequence[str], width: int) -> list[str]:
    """The names that are too long, without the words that all of those have."""
    words = {name: _WORD.findall(name) for name in names if letters(name) > width}
    common = set.intersection(*map(set, words.values()))
    telling = {
        name: re.sub("\0+", "…", "".join("\0" if word in common else word for word in found))
        for name, found in words.items()
    }
    return [telling.get(name, name) for name in names]


def _ways_to_cut(names: Sequence[str], width: int) -> Iterator[list[str]]:
    """From the easiest to read to the least."""
    yield [cut(name, width) for name in names]
    yield [cut(name, width, width // 2) for name in names]
    telling = _telling_words(names, width)
    for kept_at_end in (0, *range(width // 2, width)):
        yield [cut(name, width, kept_at_end) for name in telling]


@lru_cache(maxsize=32)
def cut_apart(names: tuple[str, ...], width: int) -> tuple[str, ...]:
    """The names cut short, so that those that differ still do. If nothing else helps, they are numbered."""
    distinct = list(dict.fromkeys(names))
    labels = next((labels for labels in _ways_to_cut(distinct, width) if len(set(labels)) == len(labels)), None)
    if labels is None:
        labels = [f"{cut(name, max(2, width - len(str(n)) - 1))}#{n}" for n, name in enumerate(distinct, 1)]
    label_of = dict(zip(distinct, labels, strict=True))
    return tuple(label_of[name] for name in names)


def isolated(name: str) -> str:
    """A name in Hebrew or Arabic would otherwise draw the numbers and signs beside it to its other side."""
    return f"{_ISOLATE}{name}{_END_ISOLATE}" if _RIGHT_TO_LEFT.search(name) else name


def short_names(names: Sequence[str], width: int) -> list[str]:
    return [isolated(label) for label in cut_apart(tuple(names), width)]


def isolating(names: Iterable[str]) -> Callable[[str], str]:
    """What isolates these names wherever they stand in a sentence."""
    turned = sorted({name for name in names if _RIGHT_TO_LEFT.search(name)}, key=len, reverse=True)
    if not turned:
        return str
    # What is isolated already is matched as a whole, and left as it is.
    pattern = re.compile(f"({_ISOLATE}.*?{_END_ISOLATE})|(?<!\\w)(?:{'|'.join(map(re.escape, turned))})(?!\\w)")
    return lambda text: pattern.sub(lambda found: found[1] or isolated(found[0]), text)


def duration_text(seconds: int) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"
