"""Expand an entry of `data` into files."""

import os
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path

from sesopt.provenance.marks import is_ours

EVERYTHING = "**"
MOST_FILES = 10_000  # of a folder that is assumed whole
_CLUTTER = frozenset(
    """__pycache__ .git .hg .svn .idea .vscode .ipynb_checkpoints .mypy_cache .pytest_cache
    .ruff_cache .DS_Store Thumbs.db""".split()
)


def files_of(folder: Path, entry: str) -> Iterator[Path]:
    """Yield the files that a path or a pattern with `*` stands for. One may come twice.

    A folder stands for all that is below it, and links are followed. Outputs of sesopt and the
    clutter of tools are left out, unless the entry is their very name.
    """
    path = Path(os.path.normpath(folder / entry.replace("\\", "/")))
    if "*" not in entry:
        return iter([path]) if path.is_file() else _matches(path, [], frozenset())
    parts = path.parts
    shared = max(n for n in range(len(parts)) if parts[:n] == folder.parts[:n])
    wild = (n for n in range(shared, len(parts)) if not set(parts[n]).isdisjoint("*?["))
    fixed = next(wild, len(parts))
    return _matches(Path(*parts[:fixed]), parts[fixed:], frozenset())


def _matches(path: Path, pattern: Sequence[str], above: frozenset[Path]) -> Iterator[Path]:
    """`above` holds the folders on the way here, since a link may lead back to one of them."""
    if not path.is_dir():
        if set(pattern) <= {EVERYTHING} and path.is_file():
            yield path
        return
    if (real := path.resolve()) in above:
        return
    first, *rest = pattern or [EVERYTHING]
    if first == EVERYTHING and rest:
        yield from _matches(path, rest, above)
    for name in names_in(path):
        if first == EVERYTHING:
            yield from _matches(path / name, pattern, above | {real})
        elif name == first or fnmatch(name, first):
            yield from _matches(path / name, rest, above | {real})


def names_in(folder: Path) -> list[str]:
    """List a folder, without outputs of sesopt, clutter, editors' lock files and environments."""
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return []
    return [name for name in names if not _is_clutter(folder / name)]


def _is_clutter(path: Path) -> bool:
    name = path.name
    is_draft = name.startswith(("~$", ".~lock.", ".#")) or fnmatch(name, ".*.sw?")
    is_draft |= fnmatch(name, ".*.[0-9]*.tmp")  # one of our outputs, while it is being written
    return name in _CLUTTER or is_draft or os.path.exists(path / "pyvenv.cfg") or is_ours(path)
