"""The files that a run assumes its models to read, where it cannot see what they do read."""

import time
from collections.abc import Collection, Iterable
from itertools import chain, islice
from pathlib import Path

from sesopt.provenance.digests import digest, file_digest, stamp_of
from sesopt.provenance.facts import FILE, Facts, label_of
from sesopt.provenance.patterns import MOST_FILES, files_of

PATTERN = "pattern"  # the kind of fact that says which files an entry of `data` stands for
MOST_BYTES = 1_000_000_000  # of a folder that is assumed whole


class Listing:
    """Expands entries of `data` in a study's folder, without the study's own files."""

    def __init__(self, folder: Path, study: Collection[Path]) -> None:
        self.folder = folder
        self._study = set(study)

    def files(self, entry: str) -> Iterable[Path]:
        """The files of one entry."""
        return (path for path in files_of(self.folder, entry) if path not in self._study)

    def digest(self, files: Iterable[Path]) -> str:
        """Hash the names of some files."""
        return digest(sorted({label_of(path, self.folder) for path in files}))

    def is_too_large(self, entry: str) -> bool:
        """Whether hashing an entry's files at every run would take too long."""
        files = list(islice(self.files(entry), MOST_FILES + 1))
        sizes = (stamp[2] for path in files if (stamp := stamp_of(path)))
        return len(files) > MOST_FILES or sum(sizes) > MOST_BYTES


class Watch:
    """The facts about some entries and files, and whether they have held since `started`.

    Attributes:
        changed: A file that is not as it was, once one has been seen.
    """

    def __init__(
        self, listing: Listing, entries: Collection[str], files: Collection[Path], started: int
    ) -> None:
        self._listing, self._entries, self._files = listing, entries, files
        matches = {entry: list(listing.files(entry)) for entry in entries}
        self._stamps = {path: stamp_of(path) for path in chain(files, *matches.values())}
        self._digests = {path: file_digest(path) for path in self._stamps}
        self.facts: Facts = {
            **{f"{FILE}:{self._label(path)}": each for path, each in self._digests.items()},
            **{f"{PATTERN}:{entry}": listing.digest(each) for entry, each in matches.items()},
        }
        late = (p for p, at in self._stamps.items() if at and started < at[0] < time.time_ns())
        self.changed = next(map(self._label, late), None)

    def _label(self, path: Path) -> str:
        return label_of(path, self._listing.folder)

    def touched(self) -> str | None:
        """A file that has changed, or that was written to since the last call.

        One that has its old content again may have had another in between.
        """
        if self.changed:
            return self.changed
        now = chain(self._files, *map(self._listing.files, self._entries))
        before, self._stamps = self._stamps, {path: stamp_of(path) for path in now}
        moved = [
            path for path in before | self._stamps if before.get(path) != self._stamps.get(path)
        ]
        differing = (path for path in moved if file_digest(path) != self._digests.get(path))
        self.changed = next(map(self._label, differing), None)
        return self.changed or next(map(self._label, moved), None)
