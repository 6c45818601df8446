"""Tell the files of Python, of installed packages and of sesopt from a user's own."""

import hashlib
import site
import sys
import sysconfig
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def _installation() -> tuple[Path, ...]:
    """Return the folders of the standard library, of installed packages and of sesopt."""
    paths = sysconfig.get_paths()
    folders = [paths[key] for key in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), str(PACKAGE)]
    return tuple(Path(folder).resolve() for folder in folders)


# Found at import, since `sysconfig` imports modules and opens files as it starts. Asked first from
# our import finder or our audit hook, it would be called again while it is half initialized.
_INSTALLATION = _installation()


@lru_cache(maxsize=4096)
def is_installed(path: str | Path | None) -> bool:
    """Return whether a module's file belongs to Python, to sesopt or to an installed package.

    A module without a file, such as a built-in one, counts as installed.
    """
    if path is None or str(path).startswith("<frozen"):
        return True
    resolved = Path(path).resolve()
    return not str(path).startswith("<") and any(map(resolved.is_relative_to, _INSTALLATION))


def origin_of(package: str) -> str | None:
    """Return the file or the folder of a top-level module, without importing it."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return None
    if spec is None or spec.has_location:
        return spec.origin if spec else None
    return next(iter(spec.submodule_search_locations or ()), None)


@cache
def version_of(package: str) -> str:
    """Return a text that changes when an installed top-level module is upgraded; else nothing."""
    from importlib import metadata

    origin = None if package in sys.stdlib_module_names else origin_of(package)
    if origin is None or not is_installed(origin) or package == "sesopt":
        return ""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:  # it is distributed under another name
        names = metadata.packages_distributions().get(package, ())
        return " ".join(sorted(map(metadata.version, names)))


@cache
def own_code(*folders: str) -> str:
    """Hash the source of these folders of sesopt, such as `devs`."""
    files = sorted(file for folder in folders for file in (PACKAGE / folder).rglob("*.py"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()
