"""Reads a file's text however it was saved. Every reader goes through here."""

import codecs
import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from schemas.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name before any input error raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_text(path: Path | str, *, keep_bad_bytes: bool = False) -> str:
    """The text of a file, or of standard input for `-`, unpacked if it is gzip or a zip of one file."""
    try:
        if str(path) == "-":
            raw = _bounded(sys.stdin.buffer)
        else:
            with open(path, "rb") as file:
                raw = _bounded(file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    return decode(_unpacked(raw), keep_bad_bytes=keep_bad_bytes)


def decode(raw: bytes, *, keep_bad_bytes: bool = False) -> str:
    """UTF-8, -16 or -32 as text with plain line ends. A legacy code page is refused rather than guessed.

    With `keep_bad_bytes`, bytes that are not UTF-8 stay as surrogates, so that one bad line spoils no other.
    """
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(raw) >= 4 and raw[:4].count(0) == 2 and raw[0:2].count(0) == 1:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding, "surrogateescape" if keep_bad_bytes else "strict")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: byte 0x{error.object[error.start]:02X} is not {error.encoding.upper()} text; "
            "save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _bounded(file: IO[bytes] | gzip.GzipFile) -> bytes:
    chunks = []
    while chunk := file.read(2**24):
        chunks.append(chunk)
        if sum(map(len, chunks)) > MAX_FILE_BYTES:
            raise InputError(f"holds more than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return b"".join(chunks)


def _unpacked(raw: bytes) -> bytes:
    try:
        if raw.startswith(b"\x1f\x8b"):
            return _bounded(gzip.GzipFile(fileobj=io.BytesIO(raw)))
        if raw.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                names = [
                    name
                    for name in archive.namelist()
                    if name.lower().endswith((".csv", ".json", ".jsonl", ".txt")) and "__MACOSX" not in name
                ]
                if len(names) != 1:
                    raise InputError(f"a zip must hold one CSV, JSON or text file, and this holds {len(names)}")
                with archive.open(names[0]) as member:
                    return _bounded(member)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be unpacked: {error}") from None
    return raw
