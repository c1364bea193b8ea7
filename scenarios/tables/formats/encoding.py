"""From bytes in any usual encoding to UTF-8 with plain line ends.

The bytes alone seldom tell a legacy encoding. Names that the text is known to hold do. Without them, only GBK and
Windows-1252 are ever assumed, and only where the result looks like Chinese or like a western language.
"""

import codecs
import re
import unicodedata
from collections.abc import Collection
from itertools import pairwise

from charset_normalizer import from_bytes

from simcore.errors import InputError
from simcore.names import name_key

# In the order in which they are preferred and offered.
CODE_PAGES = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp950": "Big5",
    "cp1253": "Greek",
    "cp1257": "Baltic",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "euc_jp": "Japanese",
    "big5hkscs": "Big5",
    "iso8859_2": "Central European",
    "iso8859_5": "Cyrillic",
    "koi8_u": "Cyrillic",
    "cp866": "Cyrillic",
    "cp850": "DOS",
    "cp852": "DOS",
    "mac_roman": "Macintosh",
}
_BLOCKS, _BLOCK_BYTES, _MOST_CELLS = 40, 50_000, 2_000
_CELL_ENDS = bytes.maketrans(b',;\t\r"', b"\n" * 5)
# What western languages do not write, but other code pages look like when read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"""[ðþýƒˆ˜¨¯¸¤¦¬¶]                          # letters of other alphabets, and stray signs
    | [a-z][¡-¥©¹³¼-¿‚„†‡‰§±×÷]+[a-z] | [£¥¹³¼½¾ªº][a-z] | [a-z][¹¼½¾¿£¥]   # a sign in place of a letter
    | [à-ÿ]{4} | (?<![a-z])[à-ÿ][\xa1-ÿ]+(?![a-zà-ÿ])                       # no plain letter at all
    | è[aiouáíý] | [aeou]è[ek] | [ìù][a-zà-ÿ] | ñ(?![aeiouà-ÿ]) | ã(?![oes]|\b) | õ(?!e) | ê(?![lmnpqstv]|ch|\b)
    | œ(?![a-v]) | [aeio]æ | ø[aiouáéí] | (?<![aeouq])ï | ÿ[a-z]            # an accent out of its place
    """,
    re.VERBOSE,
)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def foreign_cells(data: bytes) -> bytes:
    """Distinct cells that are not ASCII, a line each; from all over a large file."""
    first = re.search(rb"[\x80-\xff]", data)
    cells: dict[bytes, None] = {}
    for start in range(first.start() if first else len(data), len(data), max(_BLOCK_BYTES, len(data) // _BLOCKS)):
        end = data.find(b"\n", start + _BLOCK_BYTES)
        block = data[data.rfind(b"\n", 0, start) + 1 : None if end < 0 else end]
        cells |= dict.fromkeys(cell for cell in block.translate(_CELL_ENDS).split(b"\n") if not cell.isascii())
    return b"\n".join(list(cells)[:_MOST_CELLS])


def names_found(cells: bytes, encoding: str, names: Collection[str]) -> int:
    """How many of the names that are not ASCII the cells hold under this encoding."""
    found = {name_key(part) for part in re.split(r"[\n|]", decoded(cells, encoding) or "")}
    return sum(name_key(name) in found for name in names if not name.isascii())


def by_names(cells: bytes, names: Collection[str]) -> str | None:
    """The code page under which most names are found; in a tie, one that can write them all."""
    if all(map(str.isascii, names)):
        return None
    letters = "".join(names)
    scores = {
        page: (names_found(cells, page, names), -letters.encode(page, "replace").count(b"?")) for page in CODE_PAGES
    }
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][0] else None


def _odd_case(text: str) -> bool:
    return any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))


def _looks_western(cells: bytes) -> bool:
    if (text := decoded(cells, "cp1252")) is None:
        return False
    lines = text.split("\n")
    # Among hundreds of names, a few may be foreign.
    return sum(bool(_NOT_WESTERN.search(line.lower())) or _odd_case(line) for line in lines) <= len(lines) // 50


def _looks_chinese(cells: bytes) -> bool:
    letters = {letter for letter in decoded(cells, "gb18030") or "" if not letter.isascii()}
    # GB2312 and Big5 each put their few thousand everyday characters in a range of their own.
    simplified = {letter for letter in letters if b"\xb0" <= letter.encode("gb2312", "ignore") < b"\xd8"}
    traditional = {letter for letter in letters if b"\xa4\x40" <= letter.encode("big5", "ignore") <= b"\xc6\x7e"}
    signs = {letter for letter in letters if unicodedata.category(letter)[0] in "PZ"}
    if not letters or len(simplified | signs) < 0.5 * len(letters):
        return False
    if len(simplified | traditional | signs) < 0.75 * len(letters):
        return False
    # Korean and Japanese text falls into that range too, but not as far as its end.
    if any(letter.encode("gb2312") >= b"\xd0" for letter in simplified):
        return True
    is_all_hangul = all(letter.encode("gb2312") < b"\xc9" for letter in simplified)
    rivals = ["gb18030", "euc_jp", "cp949"] if is_all_hangul else ["gb18030", "euc_jp"]
    chaos = {match.encoding: match.chaos for match in from_bytes(cells, cp_isolation=rivals)}
    return chaos.get("gb18030", 1) <= min(chaos.values(), default=0)


def by_letters(cells: bytes) -> str | None:
    if _looks_western(cells):
        return "cp1252"
    return "gb18030" if _looks_chinese(cells) else None


def _looks_like_words(text: str) -> bool:
    """Whether words are made of letters, each of one script."""
    if _odd_case(text) or any(unicodedata.category(letter)[0] in "SC" and not letter.isascii() for letter in text):
        return False
    for word in re.findall(r"[^\W\d_]{2,}", text):
        scripts = {unicodedata.name(letter, "?").split()[0] for letter in word} - {"CJK", "HIRAGANA", "KATAKANA"}
        if len(scripts - {"KATAKANA-HIRAGANA"}) > 1 or "HALFWIDTH" in scripts:
            return False
        if scripts == {"LATIN"} and not re.search("[a-zA-Z]", word):
            return False
    return True


def candidates(cells: bytes, most: int = 5) -> list[str]:
    """The encodings to offer, those that give a different text each."""
    readings: dict[str, str] = {}
    for page in CODE_PAGES:
        if (text := decoded(cells, page)) and _looks_like_words(text):
            readings.setdefault(text, page)
    return list(readings.values())[:most]


class EncodingError(InputError):
    """A file's bytes could not be turned into text."""


def _described(page: str) -> str:
    return CODE_PAGES[page] if page in ("cp1252", "gb18030") else f"{page} ({CODE_PAGES[page]})"


def _legacy_encoding(data: bytes, label: str, names: Collection[str]) -> str:
    lenient = data[:4_000_000].decode(errors="replace")
    broken = lenient.count("\ufffd")
    cells = foreign_cells(data)
    if found := by_names(cells, names):
        return found
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) - broken >= 3 * broken > 0:
        row = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise EncodingError(f"{label}, row {row}: a broken character in UTF-8 text. Retype it, or set `encoding`.")
    if found := by_letters(cells):
        return found
    offers = ", ".join(f'"{page}" ({CODE_PAGES[page]})' for page in candidates(cells)) or '"cp1250" or "cp932"'
    raise EncodingError(
        f"{label}: this text is not UTF-8, and its encoding is not clear. Save it as UTF-8; or, for a table "
        f"under [files], set `encoding` to the one that it has, such as {offers}."
    )


def _detect(data: bytes, label: str, names: Collection[str]) -> str:
    if marked := next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None):
        return marked
    # In UTF-16 each digit and delimiter has a zero byte; a stray one is something else.
    if (sample := data[:4096]).count(0) * 16 > len(sample):
        return "utf-16-be" if sample[::2].count(0) > sample[1::2].count(0) else "utf-16-le"
    return "utf-8" if data.isascii() or decoded(data, "utf-8") is not None else _legacy_encoding(data, label, names)


def _refuse_garbling(data: bytes, label: str, encoding: str, names: Collection[str]) -> None:
    """A wrong `encoding` seldom fails to decode, but it loses the names that another one finds."""
    if all(map(str.isascii, names)) or b"\0" in data[:4096]:
        return
    cells = foreign_cells(data)
    better = "utf-8" if names_found(cells, "utf-8", names) else by_names(cells, names)
    if better and names_found(cells, better, names) > names_found(cells, encoding, names):
        raise EncodingError(
            f'{label}: encoding = "{encoding}" garbles the names of stations, which match as "{better}". '
            "Set that, or remove the setting."
        )


def to_utf8(data: bytes, label: str, encoding: str | None = None, names: Collection[str] = ()) -> tuple[bytes, str]:
    """The text, and its encoding's name if that had to be inferred. `names` are some that the text may hold."""
    found = encoding or _detect(data, label, names)
    if encoding or found != "utf-8":
        try:
            text = data.decode(found)
        except LookupError:
            raise EncodingError(f"{label}: there is no encoding '{found}'. Try utf-8, gbk or cp1252.") from None
        except UnicodeError:
            raise EncodingError(f"{label}: this is not {found} text. Save it as UTF-8, or set `encoding`.") from None
        if encoding:
            _refuse_garbling(data, label, encoding, names)
        data = text.removeprefix("\ufeff").encode(errors="replace")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(0)) + 1
        raise EncodingError(f"{label}, row {row}: a NUL character, which text does not have. Save it as CSV or xlsx.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    inferred = not encoding and found in CODE_PAGES
    return data.removesuffix(b"\x1a"), _described(found) if inferred else ""
