"""A snapshot of a study's own Python files, taken when the study is loaded.

Its modules are imported from this snapshot and never from the disk. So an edit during a run cannot
mix into the results, two studies can each have a `models.py`, and workers need no shared folder.
"""

import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import chdir
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar, cast

from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.library.sources import ModuleSource, SourceFinder, is_installed

if TYPE_CHECKING:
    from importlib.abc import Loader


class Workspace:
    """A study's source files and data files, and the import hook that serves the sources.

    One workspace at a time is active in a process. Data files, and modules outside the study's
    folders, are not copied: they are hashed, so that `changed_file` can tell of an edit.

    Args:
        folder: The folder to which the study's paths are relative.
        models: The entries of the study's `models`, each with its place in the study file.
        data: The entries of its `data` (files, folders or patterns), likewise.
        modules: Further modules that the study names, as in `module:Class`.

    Attributes:
        module_names: For each entry of `models`, the name under which it is imported.
        sources: The snapshot, by module name.
        data: The data files, and the user's modules that turned up only during an import.
    """

    _active: ClassVar["Workspace | None"] = None
    # The files from `pack`, and the folder to unpack them into. A worker that cannot see the
    # study's folder sets this before it unpickles a study, since unpickling imports the models.
    arrival: ClassVar[tuple[Mapping[Path, tuple[bytes, int]], Path] | None] = None

    def __init__(
        self,
        folder: Path,
        models: Mapping[str, Location | None],
        data: Mapping[str, Location | None],
        modules: Iterable[str] = (),
    ) -> None:
        Workspace._deactivate()
        self.folder = folder
        files = {e: self._existing(e, where) for e, where in models.items() if _is_file(e)}
        self.data = [file for e, where in data.items() for file in self._data_files(e, where)]
        scripts = [file for file in self.data if file.suffix == ".py"]
        self._roots = list(
            dict.fromkeys([*(f.parent for f in (*files.values(), *scripts)), folder])
        )
        found = SourceFinder(self._roots)
        self.module_names = {entry: entry for entry in models}
        for entry, path in files.items():
            self.module_names[entry] = name = _free_name(path, found.local)
            found.add_file(name, path)
        for name in [*(entry for entry in models if entry not in files), *modules]:
            found.add_module(name, named=name.partition(".")[0])
        for script in scripts:
            found.add_file(_free_name(script, found.local), script)
        self.sources = found.local
        self._watched: dict[str, _Watched] = {}
        self._watch({os.path.relpath(file, folder): file for file in self.data} | found.elsewhere)
        self._imported: dict[str, ModuleType] = {}
        self._displaced: dict[str, ModuleType] = {}
        self._strays: set[str] = set()

    def _existing(self, entry: str, where: Location | None) -> Path:
        """Return the path of an entry, or raise an `InputError` that suggests a similar file."""
        path = Path(os.path.normpath(self.folder / entry.replace("\\", "/")))
        if not path.exists():
            beside = [each.name for each in path.parent.glob("*" + path.suffix)]
            raise InputError(f"{unknown('file', entry, beside)}; looked for {path}", where)
        return path

    def _data_files(self, entry: str, where: Location | None) -> list[Path]:
        """Expand an entry of `data`, which is a file, a folder or a pattern with `*`."""
        if "*" in entry and (matches := sorted(self.folder.glob(entry))):
            return [path for path in matches if path.is_file()]
        path = self._existing(entry, where)
        inside = sorted(path.rglob("*")) if path.is_dir() else [path]
        return [file for file in inside if file.is_file() and "__pycache__" not in file.parts]

    def _watch(self, files: Mapping[str, Path]) -> None:
        self._watched |= {label: _Watched(path) for label, path in files.items()}

    def digests(self) -> dict[str, str]:
        """Return each file's hash, under a name that does not depend on where the folder is."""
        code = {name: hashlib.sha256(each.code).hexdigest() for name, each in self.sources.items()}
        return code | {label: watched.digest for label, watched in self._watched.items()}

    def changed_file(self) -> Path | None:
        """Return a data file or an outside module that was edited or removed since loading."""
        return next((each.path for each in self._watched.values() if each.has_changed()), None)

    def load(self, name: str) -> ModuleType:
        """Activate this workspace and import a module, with the study's folder as the cwd."""
        self.activate()
        before = set(sys.modules)
        try:
            with chdir(self.folder):
                return import_module(name)
        finally:
            self._adopt_strays(set(sys.modules) - before - set(self.sources))

    def _adopt_strays(self, names: set[str]) -> None:
        """Watch the user's modules that `SourceFinder` missed, such as those of `import_module`."""
        files = {name: getattr(sys.modules.get(name), "__file__", None) for name in sorted(names)}
        strays = {n: Path(f) for n, f in files.items() if not is_installed(f) and f}
        self._strays.update(name for name in strays if name not in self._watched)
        self.data += [path for name, path in strays.items() if name in self._strays]
        self._watch(strays)

    def activate(self) -> None:
        """Make `import` find this workspace's modules, in place of the active workspace's."""
        if Workspace._active is self:
            return
        Workspace._deactivate()
        Workspace._active = self
        self._displaced = {n: sys.modules.pop(n) for n in self.sources if n in sys.modules}
        sys.modules.update(self._imported)
        sys.meta_path.insert(0, self)
        self._added_paths = [str(root) for root in self._roots if str(root) not in sys.path]
        sys.path += self._added_paths

    @staticmethod
    def _deactivate() -> None:
        """Undo `activate`. The workspace keeps its imported modules for its next activation."""
        if (self := Workspace._active) is None:
            return
        Workspace._active = None
        own = [*self.sources, *self._strays]
        self._imported = {name: sys.modules.pop(name) for name in own if name in sys.modules}
        sys.modules.update(self._displaced)
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not self]
        sys.path[:] = [path for path in sys.path if path not in self._added_paths]

    # The three methods of Python's import protocol.

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        """Claim the import of a module that is in the snapshot."""
        if (source := self.sources.get(name)) is None:
            return None
        folder = source.path.parent if source.path.suffix == ".py" else source.path
        inside = [str(folder)] if source.is_package else None
        loader = cast("Loader", self)  # it has the two methods that Python calls
        return spec_from_file_location(
            name, source.path, loader=loader, submodule_search_locations=inside
        )

    def create_module(self, _spec: ModuleSpec) -> None:
        """Let Python create the module object in its default way."""

    def exec_module(self, module: ModuleType) -> None:
        """Run a module's source from the snapshot."""
        path, code = self.sources[module.__name__]
        exec(compile(code, str(path), "exec", dont_inherit=True), module.__dict__)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_imported": {}, "_displaced": {}}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if Workspace.arrival:
            self._unpack(*Workspace.arrival)

    def pack(self) -> dict[Path, tuple[bytes, int]]:
        """Return each source and data file's content and mode, to send to another machine."""
        code = {s.path: (s.code, 0o644) for s in self.sources.values() if s.path.suffix == ".py"}
        return code | {path: (path.read_bytes(), path.stat().st_mode) for path in self.data}

    def _unpack(self, files: Mapping[Path, tuple[bytes, int]], into: Path) -> None:
        """Write packed files below `into`, in their old layout, and point this workspace there."""

        def moved(path: Path) -> Path:
            return into.joinpath(*path.parts[1:])

        self.folder, self._roots = moved(self.folder), [moved(root) for root in self._roots]
        self.sources = {n: ModuleSource(moved(s.path), s.code) for n, s in self.sources.items()}
        self.folder.mkdir(parents=True, exist_ok=True)
        for path, (content, mode) in files.items():
            moved(path).parent.mkdir(parents=True, exist_ok=True)
            moved(path).write_bytes(content)
            moved(path).chmod(mode & 0o777)


class _Watched:
    """A file's hash at load time. It is hashed again only if its time or size changes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stamp, self.digest = self._stat(), self._hash()

    def _stat(self) -> tuple[int, int]:
        stat = self.path.stat()
        return stat.st_mtime_ns, stat.st_size

    def _hash(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def has_changed(self) -> bool:
        try:
            stamp = self._stat()
            if stamp != self._stamp and self._hash() != self.digest:
                return True
        except OSError:
            return True
        self._stamp = stamp
        return False


def _is_file(entry: str) -> bool:
    """Return whether an entry of `models` is a path rather than a module's name."""
    return entry.endswith(".py") or "/" in entry or "\\" in entry


def _free_name(path: Path, taken: Mapping[str, ModuleSource]) -> str:
    """Choose the module name for a model file.

    That is the file's stem, so that other files import the same module. If the stem is in use or
    holds a dot, a unique name is made up.
    """
    name = path.stem
    if name in taken and taken[name].path == path:
        return name
    loaded = sys.modules.get(name)
    installed = name in sys.stdlib_module_names or (
        loaded is not None and is_installed(getattr(loaded, "__file__", None))
    )
    if installed or name in taken or "." in name:
        return f"_model_file_{len(taken)}_{name.replace('.', '_')}"
    return name
