"""Find the Python files that a model base consists of, without running them."""

import ast
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from sesopt.provenance.digests import parse
from sesopt.provenance.installation import is_installed, origin_of


class ModuleSource(NamedTuple):
    """A module's path, and its source as it was when it was read."""

    path: Path  # a folder, for a package without __init__.py
    code: bytes

    @property
    def is_package(self) -> bool:
        """Whether the module can have submodules."""
        return self.path.name == "__init__.py" or self.path.suffix != ".py"


class SourceFinder:
    """A collector of the model files and of all that they import, by their import statements.

    Attributes:
        local: The source of the model files and of the modules found in `roots`, by module name.
        elsewhere: The source of other modules that can change a result: those of a package that
            the study names, and those that are not installed.
    """

    def __init__(self, roots: list[Path]) -> None:
        self._roots = roots
        self._seen: set[str] = set()
        self.local: dict[str, ModuleSource] = {}
        self.elsewhere: dict[str, ModuleSource] = {}

    def add_file(self, name: str, path: Path) -> None:
        """Add a file as the module `name`, and follow its imports."""
        self._seen.add(name)
        self.local[name] = source = ModuleSource(path, path.read_bytes())
        self._follow(name, source, named=None)

    def add_module(self, name: str, named: str | None = None) -> None:
        """Add a module and its parent packages, and follow their imports.

        Installed modules are skipped, except in the top-level package `named`. The standard
        library and sesopt are always skipped.
        """
        parts = name.split(".")
        if parts[0] in sys.stdlib_module_names or parts[0] == "sesopt":
            return
        for length in range(1, len(parts) + 1):
            if (prefix := ".".join(parts[:length])) not in self._seen:
                self._seen.add(prefix)
                self._add(prefix, named)

    def _add(self, name: str, named: str | None) -> None:
        top = name.partition(".")[0]
        outside = _root_of(top)
        for root in self._roots:
            # A plain folder does not hide an importable module, as in Python's own search.
            home = _find(root, top)
            if home and not (home.path.is_dir() and outside) and (source := _find(root, name)):
                self.local[name] = source
                self._follow(name, source, named)
                return
        relevant = outside and (top == named or not is_installed(outside / top))
        if outside and relevant and (source := _find(outside, name)) and source.path.is_file():
            self.elsewhere[name] = source
            self._follow(name, source, named)

    def _follow(self, name: str, source: ModuleSource, named: str | None) -> None:
        package = name if source.is_package else name.rpartition(".")[0]
        for imported in _imports(source.code, package):
            self.add_module(imported, named)


def _find(root: Path, name: str) -> ModuleSource | None:
    """Read the module `name` below `root`. A plain folder is a package with no source."""
    base = root.joinpath(*name.split("."))
    for path in (base / "__init__.py", base.with_name(base.name + ".py")):
        if path.is_file():
            return ModuleSource(path, path.read_bytes())
    return ModuleSource(base, b"") if base.is_dir() else None


def _root_of(top: str) -> Path | None:
    """Return the folder from which Python would import a top-level module, if there is one."""
    if (origin := origin_of(top)) is None:
        return None
    return Path(origin).parents[Path(origin).stem == "__init__"]


def _imports(code: bytes, package: str) -> Iterator[str]:
    """Yield the absolute names that the source imports. `from a import b` gives `a.b`."""
    tree = parse(code)  # if it is not valid, importing the file will say so, with the line
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + bool(package):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
