"""Find the user's studies in a folder and in those below it."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sesopt.decoding import read_text
from sesopt.errors import InputError
from sesopt.files.document import MAX_BYTES, read_document
from sesopt.ui.backend.folder import Folder

MOST_FILES = 20_000  # so that a home folder is listed in a moment

_KEYS = {"sesopt", "entities", "evaluate", "extends"}
_ANY_KEY = re.compile(rf"""\b({"|".join(_KEYS)})["']?\s*:""")
_YAML = (".yaml", ".yml")
_NOT_OWN = {"node_modules", "site-packages", "__pycache__"}


class Entry(NamedTuple):
    """A study, with its description, or with the error that keeps it from being read."""

    path: Path
    description: str = ""
    error: str = ""


@dataclass
class Listing:
    """What a folder holds, the latest edit first.

    Attributes:
        others: The YAML files that do not look like a study. One may be a study that is just begun.
        is_whole: Whether all files were looked at.
    """

    studies: list[Entry] = field(default_factory=list)
    others: list[Path] = field(default_factory=list)
    is_whole: bool = True


def list_folder(folder: Folder) -> Listing:
    """Read no more than the text of the files, so that none of their code runs."""
    paths = _paths_below(folder.root)
    found = [each for each in islice(paths, MOST_FILES) if each.suffix in (*_YAML, ".json")]
    listing = Listing(is_whole=next(paths, None) is None)
    files = [each for each in found if each.is_file() and folder.holds(each)]
    for path in sorted(files, key=_changed_at, reverse=True):
        if entry := entry_of(path):
            listing.studies.append(entry)
        elif path.suffix in _YAML:
            listing.others.append(path)
    return listing


def entry_of(path: Path) -> Entry | None:
    """None unless the file looks like a study."""
    try:
        text = read_text(path, MAX_BYTES, path.name)
    except InputError:
        return None
    if not _ANY_KEY.search(text):  # parsing every file would be slow
        return None
    try:
        data = read_document(path, path.name, text=text).data
    except InputError as error:
        return Entry(path, error=str(error))
    if isinstance(data, dict) and _KEYS & data.keys():
        return Entry(path, str(data.get("description") or ""))
    return None


def _paths_below(root: Path) -> Iterator[Path]:
    """The nearest first, and without hidden files or installed packages."""
    folders = deque([root])
    while folders:
        with suppress(OSError):
            for path in sorted(folders.popleft().iterdir()):
                if _is_listed(path.name):
                    yield path
                    if _is_own_folder(path):
                        folders.append(path)


def _is_listed(name: str) -> bool:
    """A name that is not valid Unicode cannot be sent to a browser."""
    return not name.startswith(".") and not re.search("[\ud800-\udfff]", name)


def _is_own_folder(path: Path) -> bool:
    with suppress(OSError):
        return path.is_dir() and not path.is_symlink() and path.name not in _NOT_OWN
    return False


def _changed_at(path: Path) -> float:
    with suppress(OSError):
        return path.stat().st_mtime
    return 0
