"""Import the compiled forms of the kernel and the blocks, if they were built from today's source.

Each module that has a `.pxd` file beside it is ordinary Python, which Cython can also compile. The
build puts the results into the folder `_built`, with a hash of their source. After an edit the hash
differs, and the source runs instead. `setup.py` runs this file too, so it imports nothing of ours.
"""

import hashlib
import os
import sys
import warnings
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BUILT, STAMP = "_built", "source.sha256"
_FOLDERS = ("devs", "modelbase/blocks/core")


def sources() -> dict[str, Path]:
    """The file of each module that is to be compiled, by the module's name."""
    files = sorted(
        f.with_suffix(".py") for each in _FOLDERS for f in (PACKAGE / each).glob("*.pxd")
    )
    return {".".join(f.relative_to(PACKAGE.parent).with_suffix("").parts): f for f in files}


def source_hash() -> str:
    """Hash those modules and their declarations."""
    files = (file.with_suffix(kind) for file in sources().values() for kind in (".py", ".pxd"))
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in files)).hexdigest()


def file_name(module: str) -> str:
    """The name of a compiled module in the folder `BUILT`."""
    return module.replace(".", "-") + EXTENSION_SUFFIXES[0]


class _Finder:
    def __init__(self, files: dict[str, Path]) -> None:
        self._files = files

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return spec_from_file_location(name, self._files[name]) if name in self._files else None


def _install() -> str | None:
    """Have the compiled modules imported, all or none. Return why not, if they are not."""
    if os.environ.get("SESOPT_PURE", "0") not in ("", "0"):
        return "SESOPT_PURE is set"
    folder = PACKAGE / BUILT
    files = {name: folder / file_name(name) for name in sources()}
    if not (folder / STAMP).is_file() or not any(map(Path.is_file, files.values())):
        return "it was installed without a C compiler"
    if (folder / STAMP).read_text() != source_hash() or not all(map(Path.is_file, files.values())):
        cause = "its source has changed since it was compiled; run 'make build'"
        warnings.warn(f"sesopt runs as plain Python, since {cause}", stacklevel=1)
        return cause
    sys.meta_path.insert(0, _Finder(files))
    return None


why_not_compiled = _install() if __name__ == "sesopt.compiled" else None
