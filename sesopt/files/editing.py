"""Change a study file as an editor would, and keep all of it that was not changed."""

import os
import re
import shutil
from collections import Counter
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path

from sesopt.decoding import decode, plain_text, read_bytes
from sesopt.errors import InputError, Location, RunError
from sesopt.files.document import MAX_BYTES
from sesopt.files.output import draft_of

_END = r"\r\n?|\n"


class OpenFile:
    """A text file as it was when last read or saved. `text` has Unix line ends."""

    def __init__(self, path: Path) -> None:
        self.path, self._where = path, Location(path.name)
        self._remember(read_bytes(path, MAX_BYTES, self._where))

    def _remember(self, raw: bytes) -> None:
        self._written, self._encoding = decode(raw, self._where)
        self._raw, self.text = raw, plain_text(self._written)

    def has_changed(self) -> bool:
        """Whether another program has changed or removed it since."""
        with suppress(InputError):
            return read_bytes(self.path, MAX_BYTES, self._where) != self._raw
        return True

    def save(self, text: str) -> None:
        """Write `text` in the file's encoding and with its line ends, unless it `has_changed`."""
        raw, draft = self._encoded(text), draft_of(self.path)
        try:
            draft.write_bytes(raw)
            if self.path.is_symlink() or self.has_changed():
                raise InputError("it was changed elsewhere, so it is not overwritten", self._where)
            if not os.access(self.path, os.W_OK):
                raise InputError("the file is read-only", self._where)
            shutil.copymode(self.path, draft)
            draft.replace(self.path)
        except OSError as error:
            raise RunError(f"cannot write {self.path}: {error.strerror}") from None
        finally:
            draft.unlink(missing_ok=True)
        self._remember(raw)

    def restore(self) -> None:
        """Write it again as it was, after another program has removed it."""
        try:
            with self.path.open("xb") as file:
                file.write(self._raw)
        except OSError as error:
            raise RunError(f"cannot write {self.path}: {error.strerror}") from None

    def _encoded(self, text: str) -> bytes:
        body = self._written.lstrip("\ufeff").rstrip("\x1a")
        start, end = self._written[:1] == "\ufeff", self._written[-1:] == "\x1a"
        whole = "\ufeff" * start + _with_line_ends_of(body, text) + "\x1a" * end
        try:
            raw = whole.encode(self._encoding)
        except UnicodeEncodeError as error:
            line = plain_text(whole[: error.start]).count("\n") + 1
            cause = f"the file's encoding, {self._encoding}, has no {whole[error.start]!r}"
            raise InputError(f"{cause}; remove it", self._where._replace(line=line)) from None
        if len(raw) > MAX_BYTES or "\0" in text:
            raise InputError("a study file is plain text of at most 1 MB", self._where)
        return raw


def _with_line_ends_of(old: str, text: str) -> str:
    """A line that has not changed keeps its end, and any other takes the most common one."""
    *lines, last = text.split("\n")
    before = list(zip(re.split(_END, old), re.findall(_END, old), strict=False))
    counts = Counter(end for _, end in before)
    ends = [max(counts, key=counts.__getitem__, default="\n")] * len(lines)
    if len(counts) > 1:
        matcher = SequenceMatcher(None, [line for line, _ in before], lines)
        for was, now, size in matcher.get_matching_blocks():
            ends[now : now + size] = [end for _, end in before[was : was + size]]
    return "".join(map(str.__add__, lines, ends)) + last
