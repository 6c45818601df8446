"""Use the compiled form of the kernel and the blocks, if it was built from today's source.

The modules in `_SOURCES` are ordinary Python, which `cython_source.py` prepares for Cython. The
build joins them into one extension in the folder `_built`, so that the C compiler can inline across
them, and leaves a hash of their source there. After an edit the hash differs, and the source runs
instead. `setup.py` runs this file too, so it imports nothing of ours.
"""

import hashlib
import os
import sys
import warnings
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).resolve().parent
BUILT, STAMP = "_built", "source.sha256"
EXTENSION, LIBRARY = f"sesopt.{BUILT}.core", f"core{EXTENSION_SUFFIXES[0]}"
_SOURCES = ("devs/heap.py", "devs/kernel.py", "plant/engine/[a-z]*.py")
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # `cython_source.py` turns the annotations into declarations
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "nonecheck": False,  # what comes from a user's model is checked where it enters
}
# Fusing a product with a sum would round otherwise than Python does.
FLAGS = {
    "msvc": ["/fp:precise"],
    "other": [
        "-O2",
        "-g0",
        "-ffp-contract=off",
        "--param=inline-unit-growth=200",
        "--param=max-inline-insns-single=400",
        "-fno-plt",
        "-fno-math-errno",
    ],
}


def sources() -> dict[str, Path]:
    """The file of each module that is to be compiled, by the module's name."""
    files = sorted(file for pattern in _SOURCES for file in PACKAGE.glob(pattern))
    return {".".join(f.relative_to(PACKAGE.parent).with_suffix("").parts): f for f in files}


def source_hash() -> str:
    """Hash those modules, their translator and the compiler's settings."""
    files = [*sources().values(), PACKAGE / "cython_source.py"]
    parts = [repr((DIRECTIVES, FLAGS)).encode(), *(file.read_bytes() for file in files)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """Run the source, and put the compiled classes and functions in the place of its own."""
        super().exec_module(module)
        built = vars(import_module(EXTENSION))
        for name, each in vars(module).items():
            if getattr(each, "__module__", None) == module.__name__ and name in built:
                setattr(module, name, built[name])


class _Finder:
    def __init__(self) -> None:
        self._files = sources()

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if (file := self._files.get(name)) is None:
            return None
        return spec_from_file_location(name, file, loader=_Loader(name, str(file)))


def _install() -> str | None:
    """Have the compiled form used. Return why not, if it is not."""
    if os.environ.get("SESOPT_PURE", "0") not in ("", "0"):
        return "SESOPT_PURE is set"
    folder = PACKAGE / BUILT
    if not (folder / STAMP).is_file() or not (folder / LIBRARY).is_file():
        return f"{PACKAGE} has no compiled build; installing it with a C compiler makes one"
    if (folder / STAMP).read_text() != source_hash():
        cause = "its source has changed since it was compiled; run 'make build'"
        warnings.warn(f"sesopt runs as plain Python, since {cause}", stacklevel=1)
        return cause
    sys.meta_path.insert(0, _Finder())
    return None


why_not_compiled = _install() if __name__ == "sesopt.compiled" else None
