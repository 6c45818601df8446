"""Hash a file's content. For Python source, comments, docstrings and layout do not count."""

import ast
import hashlib
import os
import time
import warnings
from functools import lru_cache
from pathlib import Path

ABSENT = "absent"
_SETTLED_NS = 2_000_000_000  # some file systems give the time of a change only to two seconds

Stamp = tuple[int, int, int]


def digest(*parts: object) -> str:
    """Hash plain values."""
    return hashlib.blake2b(repr(parts).encode(), digest_size=16).hexdigest()


def stamp_of(path: Path) -> Stamp | None:
    """Return what changes whenever the file is written to, or None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def file_digest(path: Path) -> str:
    """Hash a file, or give `ABSENT`. It is read again only if it may have changed."""
    if (stamp := stamp_of(path)) is None:
        return ABSENT
    # A second change within one tick of the file system's clock would leave the stamp as it is.
    is_fresh = abs(time.time_ns() - stamp[1]) < _SETTLED_NS
    return _hash.__wrapped__(path, stamp) if is_fresh else _hash(path, stamp)


@lru_cache(maxsize=32_768)
def _hash(path: Path, _stamp: Stamp) -> str:
    try:
        with path.open("rb") as file:
            if path.suffix == ".py":
                return source_digest(file.read())
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except OSError:
        return ABSENT


@lru_cache(maxsize=256)
def source_digest(code: bytes) -> str:
    """Hash what Python source does."""
    tree = parse(code)
    return digest(code if tree is None else ast.unparse(tree))


def parse(code: bytes) -> ast.Module | None:
    """Parse Python source and drop its docstrings; None if it is not valid."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(code)
    except (SyntaxError, ValueError, RecursionError):
        return None
    for node in ast.walk(tree) if b"__doc__" not in code else ():
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [each for each in node.body if not _is_text(each)]
    return tree


def _is_text(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
