"""The editor's text, and the file that it comes from."""

from contextlib import suppress
from pathlib import Path

from sesopt.errors import InputError, RunError
from sesopt.files.editing import OpenFile
from sesopt.ui.backend.folder import Folder


class Draft:
    """`is_in_conflict` is true while the text has edits, and the file has others."""

    def __init__(self, path: Path, folder: Folder) -> None:
        self._file, self._folder = OpenFile(path), folder
        self.text, self.is_in_conflict = self._file.text, False

    @property
    def is_saved(self) -> bool:
        """Whether the text is the file's, as far as is known."""
        return self.text == self._file.text and not self.is_in_conflict

    def follow_file(self) -> None:
        """Take over a change from elsewhere, unless that would lose an edit."""
        self.is_in_conflict = self._file.has_changed()
        if self.is_in_conflict and self.text == self._file.text:
            with suppress(InputError):  # it is gone, or no text
                self._load()

    def _load(self) -> None:
        self._file = OpenFile(self._folder.inside(self._file.path.name))
        self.text, self.is_in_conflict = self._file.text, False

    def save(self) -> None:
        """Write any edits, or raise an error that says why not."""
        self.follow_file()
        if not self.is_saved:
            self._file.save(self.text)

    def save_copy(self) -> Path:
        """Write the text to a new file beside the study's."""
        path = self._folder.unused(f"{self._file.path.stem}-unsaved", self._file.path.suffix)
        try:
            with path.open("x", encoding="utf-8", errors="replace") as file:
                file.write(self.text)
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from None
        return path

    def give_way(self) -> Path:
        """End a conflict: keep the text in a copy, and read the file."""
        copy = self.save_copy()
        self._load()
        return copy
