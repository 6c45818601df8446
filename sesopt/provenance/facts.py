"""Facts about the files that a result rests on, in a form that a later run can check.

A fact maps `kind:path` to a hash. Paths are relative to the study's folder, so that a study can be
moved with its store.
"""

import os
from pathlib import Path

from sesopt.provenance.digests import digest, file_digest
from sesopt.provenance.patterns import names_in

Facts = dict[str, str]

FILE, FOLDER = "file", "folder"  # the content of a file, and the names in a folder
UNSEEN = "unseen"  # with no path: code ran whose reading cannot be watched
NETWORK = "network"  # likewise: a connection was opened


def label_of(path: Path, folder: Path) -> str:
    """Name a path relative to `folder`, unless they have only the root in common."""
    is_near = path.parts[:2] == folder.parts[:2]
    return Path(os.path.relpath(path, folder) if is_near else path).as_posix()


def path_of(label: str, folder: Path) -> Path:
    """The inverse of `label_of`."""
    return Path(os.path.normpath(folder / label))


def observe(kind: str, path: Path) -> str:
    """The hash of a file or of a folder's names, as they are now."""
    return file_digest(path) if kind == FILE else digest(names_in(path))
