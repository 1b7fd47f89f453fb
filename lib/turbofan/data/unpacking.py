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


def too_large(name: str) -> InputError:
    """The refusal of a file beyond the size limit."""
    return InputError(f"{name} holds more than the limit of {MOST_BYTES / 1e6:g} MB, uncompressed.")


def _limited(stream: IO[bytes] | io.BufferedIOBase, name: str) -> bytes:
    content = stream.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise too_large(name)
    return content


def unpack(content: bytes, name: str) -> bytes:
    """Undo gzip, xz or zip, as told by the first bytes. An xlsx file stays as it is."""
    try:
        if content.startswith(b"\x1f\x8b"):
            return _limited(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
        if content.startswith(b"\xfd7zXZ"):
            return _limited(lzma.LZMAFile(io.BytesIO(content)), name)
        if not content.startswith(b"PK\x03\x04"):
            return content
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
        return _limited(archive.open(members[0]), name)
    except DAMAGE as error:
        raise InputError(f"{name} is damaged or cut short ({error}).") from None


def read_plain(path: Path) -> bytes:
    """A file's uncompressed bytes."""
    try:
        if path.stat().st_size > MOST_BYTES:
            raise too_large(str(path))
        with path.open("rb") as stream:
            content = _limited(stream, str(path))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return unpack(content, str(path))


def decode(content: bytes, name: str, encoding: str | None = None) -> str:
    """Text by its byte-order mark; without one UTF-16, UTF-8 or, with a warning, Windows-1252."""
    head = content[:400]
    if encoding is None:
        if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            encoding = "utf-32"
        elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif head.count(0) > len(head) / 4:
            encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            damaged_utf8 = not content.decode(errors="ignore").isascii()
            if encoding or damaged_utf8 or b"\0" in content:
                raise
            text = content.decode("cp1252")
            message = f"{name} is not UTF-8 and was read as Windows-1252; `encoding` sets another."
            warnings.warn(message, DataWarning, stacklevel=2)
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(
            f"{name} is neither a text table nor an xlsx file, or it needs `encoding` ({error})."
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is neither a text table nor an xlsx file.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
