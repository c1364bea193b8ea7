"""Takes a table out of the zip, gzip, bzip2 or xz file in which it was published."""

import bz2
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import PurePosixPath
from typing import IO, Any

from scenarios.tables.formats.encoding import CODE_PAGES, by_letters, decoded
from scenarios.tables.source import require_size
from simcore import limits
from simcore.errors import InputError, listing

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_ABOUT = re.compile("readme|licen[cs]e", re.IGNORECASE)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, UnicodeError)
_UTF8_NAMES = 0x800
_CHUNK_BYTES, _KEPT_BYTES = 1 << 18, 1 << 25


def _chunks(stream: IO[bytes], label: str) -> Iterator[bytes]:
    """The content, as long as it is within the limits."""
    size = lines = 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        lines += chunk.count(b"\n")
        if size > limits.UNPACKED_BYTES:
            raise InputError(f"{label}: unpacked, it is beyond the limit of {limits.UNPACKED_BYTES:,} bytes. Split it.")
        if lines > limits.ROWS:
            raise InputError(f"{label}: it is beyond the limit of {limits.ROWS:,} rows. Keep fewer dates or hours.")
        yield chunk


def _inflated(opener: Callable[[], IO[bytes]], label: str) -> bytes:
    """A large file is measured before it is kept, so that one beyond the limits never fills the memory."""
    with opener() as stream:
        chunks = _chunks(stream, label)
        first = b"".join(islice(chunks, _KEPT_BYTES // _CHUNK_BYTES))
        rest = sum(map(len, chunks))
    if not rest:
        return first
    with opener() as stream:
        return stream.read(len(first) + rest)


def _opener(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for mark, opener in _STREAMS.items() if re.match(mark, start)), None)


def _spellings(member: zipfile.ZipInfo) -> list[str]:
    """What a member may be called, the likeliest first. A zip need not say in which encoding its names are."""
    names = [member.filename]
    if not member.flag_bits & _UTF8_NAMES and (written := member.filename.encode("cp437", "ignore")):
        pages = ["utf-8", by_letters(written) or "cp437", "cp437", *CODE_PAGES]
        names = [name for page in pages if (name := decoded(written, page))]
    return [_plain(name) for name in names]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/")


def _member(archive: zipfile.ZipFile, label: str, wanted: str | None) -> tuple[zipfile.ZipInfo, str]:
    """The one table of a zip, whatever else is there to describe it; and its name."""
    paths = {member: list(map(PurePosixPath, _spellings(member))) for member in archive.infolist() if member.filename}
    files = {member: path for member, (path, *_) in paths.items() if not (member.is_dir() or path.name.startswith("."))}
    if wanted is not None:
        found = {member: path for member in files for path in paths[member] if _plain(wanted) in (str(path), path.name)}
    else:
        tables = {member: path for member, path in files.items() if path.suffix.lower() in _TABLES}
        found = {member: path for member, path in tables.items() if not _ABOUT.match(path.name)} or files
    if not files:
        raise InputError(f"{label}: the zip is empty. Name a file that holds the table.")
    if len(found) != 1:
        raise InputError(
            f"{label}: the zip holds {listing(files.values())}. Set `member` to the one that is the table."
        )
    member, path = found.popitem()
    return member, path.name


def _unzipped(data: bytes, label: str, wanted: str | None) -> tuple[bytes, str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if any(name.startswith("xl/") for name in names):
            return data, label
        if "content.xml" in names:
            raise InputError(f"{label}: OpenDocument files are not read. Save it as xlsx or CSV.")
        member, name = _member(archive, label, wanted)
        require_size(label, member.file_size)
        return _inflated(lambda: archive.open(member), label), f"{label}, {name}"


def unpacked(data: bytes, label: str, member: str | None) -> tuple[bytes, str]:
    """The table's own bytes, and its label. A workbook is a zip too, and stays as it is."""
    try:
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _unzipped(data, label, member)
        if opener := _opener(data[:10]):
            return _inflated(lambda: opener(io.BytesIO(data)), label), label
    except _DAMAGE:
        raise InputError(f"{label}: this is not a whole xlsx, zip or gzip file. Save or fetch it again.") from None
    except RuntimeError:
        raise InputError(f"{label}: the zip has a password or an unusual method. Unzip it first.") from None
    return data, label
