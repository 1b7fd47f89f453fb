"""From a file to its plain bytes and text: compression, encodings and the size limit."""

import codecs
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import IO

from turbofan.errors import DataWarning, InputError

MOST_BYTES = 300_000_000
DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, RuntimeError)
GZIP_SIGNATURE = b"\x1f\x8b"
XZ_SIGNATURE = b"\xfd7zXZ"
ZIP_SIGNATURE = b"PK\x03\x04"  # an xlsx file is a zip archive too
HEAD_BYTES = 400  # these show whether a text is UTF-16


def too_large(name: str) -> InputError:
    """The refusal of a file beyond the size limit."""
    return InputError(
        f"{name} holds more than the limit of {MOST_BYTES / 1e6:g} MB, uncompressed; keep fewer "
        "columns, or fewer readings of each unit."
    )


def unreadable(path: Path, error: OSError) -> InputError:
    """The refusal of a file that the system cannot open."""
    return InputError(f"Cannot read {path}: {error.strerror}; check its path and its permissions.")


def _read_within_limit(stream: IO[bytes] | io.BufferedIOBase, name: str) -> bytes:
    content = stream.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise too_large(name)
    return content


def _unzip(content: bytes, name: str) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise too_large(name)
    if "xl/workbook.xml" in archive.namelist():
        return content
    members = [
        member
        for member in archive.namelist()
        if not (member.endswith("/") or Path(member).name.startswith("."))
    ]
    if len(members) != 1:
        raise InputError(f"{name} holds {len(members)} files; unpack it and name one of them.")
    return _read_within_limit(archive.open(members[0]), name)


def unpack(content: bytes, name: str) -> bytes:
    """Undo gzip, xz or zip, as told by the first bytes. An xlsx file stays as it is."""
    try:
        if content.startswith(GZIP_SIGNATURE):
            return _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
        if content.startswith(XZ_SIGNATURE):
            return _read_within_limit(lzma.LZMAFile(io.BytesIO(content)), name)
        if content.startswith(ZIP_SIGNATURE):
            return _unzip(content, name)
    except DAMAGE as error:
        raise InputError(f"{name} is damaged or cut short ({error}); get a fresh copy.") from None
    return content


def read_plain(path: Path) -> bytes:
    """A file's uncompressed bytes."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise too_large(str(path))
        with path.open("rb") as stream:
            content = _read_within_limit(stream, str(path))
    except OSError as error:
        raise unreadable(path, error) from None
    return unpack(content, str(path))


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or many zero bytes show it."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _utf8_or_windows(content: bytes, name: str) -> str:
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        is_damaged_utf8 = not content.decode(errors="ignore").isascii()
        if is_damaged_utf8 or b"\0" in content:
            raise
    text = content.decode("cp1252")
    message = (
        f"{name} is not UTF-8 and was read as Windows-1252. If its names look wrong, set "
        "`encoding` (--encoding)."
    )
    warnings.warn(message, DataWarning, stacklevel=3)
    return text


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Text by its byte-order mark; without one UTF-16, UTF-8 or, with a warning, Windows-1252."""
    encoding = encoding or _wide_encoding(content[:HEAD_BYTES])
    no_table = f"{name} is neither a text table nor an xlsx file"
    try:
        text = content.decode(encoding) if encoding else _utf8_or_windows(content, name)
    except UnicodeDecodeError as error:
        message = f"{no_table}, or it needs `encoding` ({error}); save it as CSV in UTF-8."
        raise InputError(message) from None
    except LookupError:
        message = (
            f"{name}: there is no encoding {encoding!r}; give one such as cp1251 or shift_jis."
        )
        raise InputError(message) from None
    if "\0" in text:
        raise InputError(f"{no_table}; save it as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
