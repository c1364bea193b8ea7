"""Finding a station or unit by a name that may differ in case, spacing or punctuation."""

import unicodedata
from collections.abc import Sequence
from functools import cached_property, lru_cache

from simcore.errors import InputError, suggestion


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    letters = unicodedata.normalize("NFKC", name).casefold()
    key = "".join(letter for letter in letters if unicodedata.category(letter)[0] in "LNM")
    # Spreadsheets drop the leading zeros of numeric codes.
    return (key.lstrip("0") or "0") if key.isdigit() else key or letters.strip()


class NameIndex:
    """Exact names win; then ids; then any spelling that fits just one name."""

    def __init__(self, what: str, names: Sequence[str], ids: Sequence[Sequence[str]] = ()) -> None:
        self.what = what
        self.names = tuple(names)
        spellings = [(code, index) for index, codes in enumerate(ids) for code in codes]
        spellings += [(name, index) for index, name in enumerate(names)]
        self._spellings, self._exact = spellings, dict(spellings)

    @cached_property
    def _loose(self) -> dict[str, set[int]]:
        loose: dict[str, set[int]] = {}
        for spelling, index in self._spellings:
            loose.setdefault(name_key(spelling), set()).add(index)
        return loose

    @property
    def spellings(self) -> list[str]:
        return list(self._exact)

    def find(self, name: str) -> int | None:
        if name in self._exact:
            return self._exact[name]
        matches = self._loose.get(name_key(name), set())
        return next(iter(matches)) if len(matches) == 1 else None

    def __contains__(self, name: object) -> bool:
        return self.find(str(name)) is not None

    def index(self, name: str) -> int:
        found = self.find(name)
        if found is None:
            raise InputError(f"There is no {self.what} '{name}'. {suggestion(name, self.names)}")
        return found
