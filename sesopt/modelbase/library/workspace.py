"""A snapshot of a study's own Python files, taken when the study is loaded.

Its modules are imported from this snapshot and never from the disk. So an edit during a run cannot
mix into the results, two studies can each have a `models.py`, and workers need no shared folder.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from functools import cached_property
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import spec_from_file_location
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, ClassVar, cast

from sesopt.errors import Location
from sesopt.modelbase.library.code import Code
from sesopt.modelbase.library.data import Data, existing
from sesopt.modelbase.library.sources import ModuleSource, SourceFinder
from sesopt.provenance.digests import ABSENT, file_digest, source_digest
from sesopt.provenance.facts import FILE, UNSEEN, Facts, label_of, path_of
from sesopt.provenance.installation import is_installed
from sesopt.provenance.patterns import EVERYTHING, MOST_FILES, files_of
from sesopt.provenance.reads import Recording, is_recording, is_users_import

if TYPE_CHECKING:
    from importlib.abc import Loader

Packed = Mapping[str, tuple[bytes, int]]  # the content and the mode of each file, by its path


class Workspace:
    """A study's source files and data files, and the import hook that serves the sources.

    One workspace at a time is active in a process. Data files, and modules outside the study's
    folders, are not copied: they are hashed, so that `changed_file` can tell of an edit.

    Args:
        folder: The folder to which the study's paths are relative.
        models: The entries of the study's `models`, each with its place in the study file.
        declared: What the study says of its data.
        modules: Further modules that the study names, as in `module:Class`.

    Attributes:
        module_names: For each entry of `models`, the name under which it is imported.
        sources: The snapshot, by module name.
        elsewhere: The other modules that can change a result, which Python imports itself.
        imported_before: Those of them that were imported before the study was loaded.
        strays: The user's modules that turned up only as code ran, such as by `import_module`.
        data: The data files.
        program: The files that the study's command names, and the local modules that they import.
        kept: What the code has read in this process, and may still hold.
        opened: The keys of the facts that replications have reported, from any process.
    """

    _active: ClassVar["Workspace | None"] = None
    # The files from `pack`, and the folder to unpack them into. A worker that cannot see the
    # study's folder sets this before it unpickles a study, since unpickling imports the models.
    arrival: ClassVar[tuple[Packed, Path] | None] = None

    def __init__(
        self,
        folder: Path,
        models: Mapping[str, Location | None],
        declared: Data,
        modules: Iterable[str] = (),
    ) -> None:
        Workspace._deactivate()
        self.folder, self.declared = folder, declared
        files = {e: existing(folder, e, where) for e, where in models.items() if _is_file(e)}
        self.data = declared.files(folder)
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
        of_models = set(found.local)
        for script in scripts:
            found.add_file(_free_name(script, found.local), script)
        self.sources, self.elsewhere = found.local, found.elsewhere
        self.imported_before = sorted(name for name in self.elsewhere if name in sys.modules)
        helpers = [each.path for name, each in self.sources.items() if name not in of_models]
        self.program = [*declared.command_files(folder), *filter(Path.is_file, helpers)]
        watched = [*self.data, *self.program, *(each.path for each in self.elsewhere.values())]
        self._digests = {path: file_digest(path) for path in watched}
        self.strays: dict[str, ModuleSource] = {}
        self.kept, self.opened = Facts(), set[str]()
        self._imported: dict[str, ModuleType] = {}
        self._displaced: dict[str, ModuleType] = {}

    @cached_property
    def code(self) -> Code:
        """The statements of all the study's modules."""
        return Code(self.elsewhere | self.sources)

    @property
    def inputs(self) -> list[Path]:
        """The data files, those that the study's code has read, and all that a program may read."""
        keys = (key.partition(":") for key in sorted({*self.kept, *self.opened}))
        read = [path_of(label, self.folder) for kind, _, label in keys if kind == FILE]
        if self.declared.listed is None and (self.declared.command or UNSEEN in self.opened):
            read += islice(files_of(self.folder, EVERYTHING), MOST_FILES)
        return list(dict.fromkeys([*self.data, *filter(Path.is_file, read)]))

    def files_of_module(self, name: str) -> list[Path]:
        """The files beside the model files that `import name` could mean."""
        models = (self.sources.get(each) for each in self.module_names.values())
        folders = dict.fromkeys(each.path.parent for each in models if each)
        paths = (folder.joinpath(*name.split(".")).with_suffix(".py") for folder in folders)
        return list(filter(Path.is_file, paths))

    def changed_file(self) -> Path | None:
        """Return a data file or an outside module that was edited or removed since loading."""
        return next((p for p, digest in self._digests.items() if file_digest(p) != digest), None)

    def outdated_module(self) -> str | None:
        """Return an outside module that Python had imported before its file was last edited."""
        for name, source in self.elsewhere.items():
            spec, digest = (
                getattr(sys.modules.get(name), "__spec__", None),
                source_digest(source.code),
            )
            # A reload makes a new spec, and so forgets this note.
            if spec and vars(spec).setdefault("_sesopt_digest", digest) != digest:
                return name
        return None

    def load(self, name: str) -> ModuleType:
        """Activate this workspace and import a module, with the study's folder as the cwd."""
        with self.running(keeping=True):
            return import_module(name)

    @contextmanager
    def running(self, keeping: bool) -> Iterator[Facts]:
        """Run the study's code in its folder. Afterwards, the facts hold all that it depended on.

        Code that is `keeping` state may hold a file's content in a cache. So what it reads counts
        for all that runs later in this process too.
        """
        self.activate()
        recording = Recording(self.folder)
        try:
            with chdir(self.folder), recording:
                yield recording.facts
        finally:
            if keeping or self.strays:
                self.kept |= recording.facts
            recording.facts |= self.kept | recording.facts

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
        own = [*self.sources, *self.strays]
        self._imported = {name: sys.modules.pop(name) for name in own if name in sys.modules}
        sys.modules.update(self._displaced)
        sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not self]
        sys.path[:] = [path for path in sys.path if path not in self._added_paths]

    # The three methods of Python's import protocol.

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        """Claim the import of a module that is in the snapshot, or that belongs there."""
        if (source := self.sources.get(name) or self._stray(name, path)) is None:
            return None
        folder = source.path.parent if source.path.suffix == ".py" else source.path
        inside = [str(folder)] if source.is_package else None
        loader = cast("Loader", self)  # it has the two methods that Python calls
        return spec_from_file_location(
            name, source.path, loader=loader, submodule_search_locations=inside
        )

    def _stray(self, name: str, path: Sequence[str] | None) -> ModuleSource | None:
        """Read a module of the user's that the study's code imports and `SourceFinder` missed."""
        if not is_recording() or name in self.elsewhere or name in sys.stdlib_module_names:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None and is_users_import():  # it counts that there is no such module yet
            for folder in map(Path, path or self._roots):
                missing = folder / f"{name.rpartition('.')[2]}.py"
                self.kept[f"{FILE}:{label_of(missing, self.folder)}"] = ABSENT
        if not (spec and spec.origin) or is_installed(spec.origin):
            return None
        file = Path(spec.origin).absolute()
        key = f"{FILE}:{label_of(file, self.folder)}"
        if file.suffix != ".py":  # it is compiled, so Python loads it
            self.kept[key] = file_digest(file)
            return None
        self.strays[name] = source = ModuleSource(file, file.read_bytes())
        self.kept[key] = source_digest(source.code)
        return source

    def create_module(self, _spec: ModuleSpec) -> None:
        """Let Python create the module object in its default way."""

    def exec_module(self, module: ModuleType) -> None:
        """Run a module's source from the snapshot."""
        path, code = self.sources.get(module.__name__) or self.strays[module.__name__]
        exec(compile(code, str(path), "exec", dont_inherit=True), module.__dict__)

    def __getstate__(self) -> dict[str, object]:
        state = {name: each for name, each in vars(self).items() if name != "code"}
        return state | {"_imported": {}, "_displaced": {}, "strays": {}, "kept": {}}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if Workspace.arrival:
            self._unpack(*Workspace.arrival)

    def pack(self) -> Packed:
        """Return each source and data file's content and mode, to send to another machine."""
        modules = (self.sources | self.strays).values()
        code = {each.path: (each.code, 0o644) for each in modules if each.path.suffix == ".py"}
        data = {path: (path.read_bytes(), path.stat().st_mode) for path in self.data}
        return {path.as_posix(): each for path, each in (code | data).items()}

    def _unpack(self, files: Packed, into: Path) -> None:
        """Write packed files below `into`, in their old layout, and point this workspace there."""

        def moved(path: Path) -> Path:
            return into.joinpath(*path.parts[1:])

        self.folder, self._roots = moved(self.folder), [moved(root) for root in self._roots]
        self.sources = {n: ModuleSource(moved(s.path), s.code) for n, s in self.sources.items()}
        self.folder.mkdir(parents=True, exist_ok=True)
        for name, (content, mode) in files.items():
            path = moved(Path(name))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode & 0o777)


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
