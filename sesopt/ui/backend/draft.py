"""The editor's text, the file that it comes from, and the other files that the study reads."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sesopt.errors import InputError, RunError
from sesopt.files.editing import OpenFile
from sesopt.provenance.digests import Stamp, stamp_of
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.merging import merged


class Version(NamedTuple):
    """A state of the study: its text, and how often its other files have changed."""

    text: str
    revision: int = 0


class Draft:
    """`is_in_conflict` is true if the file is gone, or if it and the text both have edits."""

    def __init__(self, path: Path, folder: Folder) -> None:
        self.path, self._file, self._folder = path, OpenFile(path), folder
        self.text, self.is_in_conflict, self.is_removed = self._file.text, False, False
        self._others: dict[Path, Stamp | None] = {}
        self._revision = 0

    @property
    def version(self) -> Version:
        """The present one."""
        return Version(self.text, self._revision)

    @property
    def is_saved(self) -> bool:
        """Whether the text is the file's, as far as is known."""
        return self.text == self._file.text and not self.is_in_conflict

    def edit(self, before: str, after: str) -> Path | None:
        """Take a browser's edit, although the text may have changed while that was on its way.

        If the two changes touch, the browser's wins, and the other is in the copy that is returned.
        """
        both = merged(before, after, self.text)
        copy = self.save_copy() if both is None else None
        self.text = after if both is None else both
        return copy

    def depend_on(self, files: Iterable[Path]) -> None:
        """Follow these files too: models, data, and studies that this one extends or includes."""
        self._others = {path: stamp_of(path) for path in files} | self._others

    def follow_files(self) -> bool:
        """Take over a change from elsewhere, unless that would lose an edit. Say if any is new."""
        before = self.version, self.is_in_conflict, self.is_removed
        stamps = {path: stamp_of(path) for path in self._others}
        self._others, self._revision = stamps, self._revision + (stamps != self._others)
        self.is_in_conflict, self.is_removed = self._file.has_changed(), not self.path.exists()
        if self.is_in_conflict and self.text == self._file.text:
            with suppress(InputError):  # it is gone, or no text
                self._take(self._read())
        return before != (self.version, self.is_in_conflict, self.is_removed)

    def _read(self) -> OpenFile:
        return OpenFile(self._folder.inside(self.path.name))

    def _take(self, file: OpenFile) -> None:
        self._file, self.text, self.is_in_conflict = file, file.text, False

    def save(self) -> None:
        """Write any edits, or raise an error that says why not."""
        if not self.is_saved:
            self._file.save(self.text)

    def save_copy(self) -> Path:
        """Write the text to a new file beside the study's."""
        path = self._folder.unused(f"{self.path.stem}-unsaved", self.path.suffix)
        try:
            with path.open("x", encoding="utf-8", errors="replace") as file:
                file.write(self.text)
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from None
        return path

    def end_conflict(self) -> Path:
        """Return where the text goes: into the file if that is gone, and else into a copy."""
        if self.is_removed:
            self._file.restore()
            return self.path
        theirs, copy = self._read(), self.save_copy()
        self._take(theirs)
        return copy
