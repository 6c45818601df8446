"""Read a user's text file, whichever common encoding and line ends it was saved with."""

import codecs
from pathlib import Path

from sesopt.errors import InputError, Location, warn

# Byte order marks. UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_text(path: Path, limit: int, label: str | None = None) -> str:
    """Return the text of a file, with Unix line ends and without a byte order mark.

    UTF-8, UTF-16 and UTF-32 are recognized. Anything else is read as Windows-1252, with a warning.

    Args:
        path: The file to read.
        limit: The largest size to accept, in bytes.
        label: The file's name in messages; by default its path.

    Raises:
        InputError: The file cannot be read, is too large, or does not hold text.
    """
    where = Location(label or str(path))
    return plain_text(decode(read_bytes(path, limit, where), where)[0])


def read_bytes(path: Path, limit: int, where: Location) -> bytes:
    """Return the content of a file, or raise an `InputError` if it has over `limit` bytes."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", where) from None
    if len(raw) > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB", where)
    return raw


def decode(raw: bytes, where: Location) -> tuple[str, str]:
    """Return the text with its own line ends and byte order mark, and the name of its encoding."""
    encoding = _encoding_of(raw, where)
    try:
        text = raw.decode(encoding, "replace" if encoding == "cp1252" else "strict")
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("this is not a text file; save it as plain text in UTF-8", where)
    return text, encoding


def plain_text(text: str) -> str:
    """Return a text with Unix line ends, and without the marks of its start and its end."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(raw: bytes, where: Location) -> str:
    """Go by the byte order mark; without one, many zero bytes mean UTF-16."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw[:200].count(0) > len(raw[:200]) // 4:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        cause = "this is not UTF-8, so it is read as Windows-1252; if letters look wrong, use UTF-8"
        warn(cause, Location(where.file, raw.count(b"\n", 0, error.start) + 1))
        return "cp1252"
    return "utf-8"
