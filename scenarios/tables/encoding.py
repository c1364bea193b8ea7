"""From bytes in any usual encoding to UTF-8 with plain line ends."""

import codecs
import re

from charset_normalizer import from_bytes

from simcore.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = {"gb18030": "GBK", "cp1252": "Windows-1252"}


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _legacy_encoding(data: bytes, label: str) -> str:
    lenient = data[:4_000_000].decode(errors="replace")
    broken = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) - broken >= 3 * broken > 0:
        row = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"{label}, row {row}: a broken character in UTF-8 text. Retype it, or set `encoding`.")
    fitting = [encoding for encoding in _LEGACY if _decodes(data, encoding)]
    if not fitting:
        raise InputError(f"{label}: this is not text in UTF-8, UTF-16, GBK or Windows-1252. Set `encoding`.")
    runs = re.findall(rb"[\x80-\xff]+", data[:4_000_000])
    # Chinese comes in pairs of high bytes; a western accent stands alone among plain letters.
    paired = sum(len(run) % 2 == 0 for run in runs) / max(1, len(runs))
    if len(fitting) == 1 or paired < 0.3:
        return fitting[-1]
    if paired > 0.7 and max(map(len, runs)) >= 4:
        return fitting[0]
    if best := from_bytes(data[:100_000], cp_isolation=fitting).best():
        return best.encoding
    raise InputError(f'{label}: this could be GBK or Windows-1252. Set encoding = "gbk" or "cp1252".')


def _detect(data: bytes, label: str) -> str:
    if marked := next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None):
        return marked
    if b"\0" in (sample := data[:4096]):
        return "utf-16-be" if sample[::2].count(0) > sample[1::2].count(0) else "utf-16-le"
    return "utf-8" if data.isascii() or _decodes(data, "utf-8") else _legacy_encoding(data, label)


def to_utf8(data: bytes, label: str, encoding: str | None = None) -> tuple[bytes, list[str]]:
    """The text, and a note if its encoding had to be inferred."""
    found = encoding or _detect(data, label)
    if encoding or found != "utf-8":
        try:
            data = data.decode(found).removeprefix("\ufeff").encode()
        except LookupError:
            raise InputError(f"{label}: there is no encoding '{found}'. Try utf-8, gbk or cp1252.") from None
        except UnicodeError:
            raise InputError(
                f"{label}: this is not {found} text. Save it as CSV in UTF-8, or set `encoding`."
            ) from None
    if b"\0" in data:
        raise InputError(f"{label}: this is not a text file. Save it as CSV or xlsx.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    inferred = not encoding and found in _LEGACY
    return data.removesuffix(b"\x1a"), [f"Read as {_LEGACY[found]}; `encoding` overrides that."] if inferred else []
