"""Bring the entities, constants and models of other files into a study."""

import os
import re
from collections.abc import Collection, Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sesopt.errors import InputError, Location, warn
from sesopt.files.document import Document, Trail, read_document
from sesopt.files.schema import StudyFile
from sesopt.files.validation import validate
from sesopt.modelbase.library.base import ModelBase
from sesopt.modelbase.library.data import existing

MAX_FILES = 200
_KEYED = ("args", "variables", "parameters", "aspects", "multi_aspects")
_DECOMPOSITIONS = ("parts", "aspects", "multi_aspects")


class _File(NamedTuple):
    """The study, or a file that it includes.

    Attributes:
        below: The files that it includes, directly or not.
    """

    document: Document
    study: StudyFile
    folder: Path
    below: set[Path]


class _Definition(NamedTuple):
    """An entity or a constant, with the places of its values by their trails within it."""

    value: Any
    places: dict[Trail, Location]
    origin: Path | None  # the last file to define or change it


def with_includes(document: Document, folder: Path) -> Document:
    """Return a study with all that it includes, whose paths are then relative to `folder`."""
    if not (isinstance(document.data, dict) and document.data.get("include")):
        return document
    files: dict[Path, _File] = {}
    own = _read(document, folder, files, [each.resolve() for each in document.files[:1]])
    data = {key: value for key, value in document.data.items() if key != "include"}
    merged = Document(data, document.file, document.places)
    merged.files = [*document.files, *(p for each in files.values() for p in each.document.files)]
    for section in ("constants", "entities"):
        definitions = _definitions(section, files, own)
        data[section] = {name: each.value for name, each in definitions.items()}
        for name, definition in definitions.items():
            places = definition.places.items()
            merged.places |= {(section, name, *trail): place for trail, place in places}
    merged.included = {name for each in files.values() for name in each.study.entities}
    _add_models(merged, own, list(files.values()))
    for file in files.values():
        _warn_of_hidden_data(file, folder)
    return merged


def _read(document: Document, folder: Path, files: dict[Path, _File], chain: list[Path]) -> _File:
    """Add each file that a document includes to `files`, after those that it includes itself."""
    study = validate(document)
    below: set[Path] = set()
    for place, entry in enumerate(study.include):
        where = document.where("include", place)
        path = existing(folder, entry, where).resolve()
        if path in chain:
            circle = " -> ".join(each.name for each in [*chain[chain.index(path) :], path])
            raise InputError(f"the files include each other: {circle}", where)
        if not path.is_file():
            raise InputError(f"'include' lists files, and {entry} is a folder", where)
        if len(files) + len(chain) > MAX_FILES:
            raise InputError(f"a study can include at most {MAX_FILES} files", where)
        if path not in files:
            label = os.path.normpath(Path(where.file if where.line else "").parent / entry)
            files[path] = _read(read_document(path, label), path.parent, files, [*chain, path])
        below |= {path, *files[path].below}
    return _File(document, study, folder, below)


def _definitions(section: str, files: dict[Path, _File], own: _File) -> dict[str, _Definition]:
    """The entities or the constants. A file overrides those that it includes."""
    found: dict[str, _Definition] = {}
    clashes: dict[str, InputError] = {}
    for path, file in [*files.items(), (None, own)]:
        for name, new in _written(section, file, path, own.folder):
            old = found.get(name)
            may_override = old is None or old.origin in file.below
            if old and not may_override and old.value != new.value:
                cause = f"{name} is defined in {old.places[()]} too; rename one, or define it anew"
                clashes[name] = InputError(f"{cause} in the study", new.places[()])
            if old and may_override and section == "entities" and _amends(new.value, old.value):
                new = _amended(old, new)
            elif may_override:
                clashes.pop(name, None)
            found[name] = new
    for name in own.study.parameters if section == "constants" else ():
        if name not in own.study.constants:  # the study makes a gene of it
            found.pop(name, None)
            clashes.pop(name, None)
    if clashes:
        raise next(iter(clashes.values()))
    return found


def _written(
    section: str, file: _File, path: Path | None, folder: Path
) -> Iterator[tuple[str, _Definition]]:
    document = file.document
    places: dict[Hashable, dict[Trail, Location]] = {}
    for trail, place in document.places.items():
        if len(trail) > 1 and trail[0] == section:
            places.setdefault(trail[1], {})[trail[2:]] = place
    for name, value in (document.data.get(section) or {}).items():
        own_places = {(): document.where(section, name)} | places.get(name, {})
        yield name, _Definition(_relocated(value, file.folder, folder), own_places, path)


def _relocated(value: Any, old: Path, new: Path, key: object = None) -> Any:
    """Make each `file`, and any name of a file in `old`, relative to the folder `new`."""
    if isinstance(value, list):
        return [_relocated(each, old, new) for each in value]
    if isinstance(value, dict):
        return {name: _relocated(each, old, new, name) for name, each in value.items()}
    if not isinstance(value, str) or value.startswith("="):
        return value
    is_path = key == "file" or ("." in value and os.path.isfile(old / value))
    return _relative(value, old, new) if is_path else value


def _relative(entry: str, old: Path, new: Path) -> str:
    if old == new or os.path.isabs(entry):
        return entry
    try:
        return Path(os.path.relpath(old / entry, new)).as_posix()
    except ValueError:  # on Windows, they lie on different drives
        return (old / entry).as_posix()


def _amends(new: dict[str, Any] | None, old: dict[str, Any] | None) -> bool:
    """Whether an entity adds to an included one. With a body of its own, it replaces that."""
    if not (new and old) or new.get("model") or new.get("parts"):
        return False
    return not (old.get("model") and any(map(new.get, _DECOMPOSITIONS)))


def _amended(old: _Definition, new: _Definition) -> _Definition:
    entity = {key: each for key, each in old.value.items() if each is not None}
    places = dict(old.places)
    if any(map(new.value.get, _DECOMPOSITIONS)) and "parts" in entity:
        short = {key: entity.pop(key) for key in ("parts", "couplings") if key in entity}
        entity["aspects"] = {"parts": short}
        places |= {("aspects", "parts", *t): at for t, at in places.items() if t and t[0] in short}
    own = {key: each for key, each in new.value.items() if each is not None}
    own_places = dict(new.places)
    for key, value in own.items():
        if key == "conditions":
            earlier = _as_list(entity.get(key, []))
            both = [(old, earlier), (new, _as_list(value))]
            lines = [_place(each, key, n) for each, tests in both for n in range(len(tests))]
            own_places |= {(key, n): line for n, line in enumerate(lines)}
            value = earlier + _as_list(value)
        elif key == "specializations":
            value = _with_alternatives(entity.get(key) or {}, value)
        elif key in _KEYED:
            value = (entity.get(key) or {}) | value
        entity[key] = value
    return _Definition(entity, places | own_places, new.origin)


def _place(definition: _Definition, *trail: Hashable) -> Location:
    return Document(None, "", definition.places).where(*trail)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _with_alternatives(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """A list of only new alternatives adds them. One that repeats any is the whole list."""
    merged = old | new
    for name in old.keys() & new.keys():
        are_lists = isinstance(old[name], list) and isinstance(new[name], list)
        if are_lists and not any(each in old[name] for each in new[name]):
            merged[name] = old[name] + new[name]
    return merged


def _add_models(merged: Document, own: _File, included: list[_File]) -> None:
    """List the study's own models first, since an earlier one hides a later one."""
    models = {e: own.document.where("models", n) for n, e in enumerate(own.study.models)}
    for file in reversed(included):
        where = file.document.where
        for entry, place in _model_files(file):
            relocated = _relocated_model(entry, file.folder, own.folder)
            if relocated not in models:
                models[relocated] = merged.included_models[relocated] = place
        for number, entry in enumerate(file.study.data):
            merged.included_data[_relative(entry, file.folder, own.folder)] = where("data", number)
    merged.data["models"] = list(models)
    merged.places |= {("models", n): place for n, place in enumerate(models.values())}


def _warn_of_hidden_data(file: _File, folder: Path) -> None:
    """A name that is computed, or that code opens, means a file in the study's folder."""
    if file.folder == folder:
        return
    for number, entry in enumerate(file.study.data):
        if os.path.isfile(folder / entry) and not os.path.isabs(entry):
            cause = f"models run in the study's folder, so they open its {entry}, and not this one"
            warn(f"{cause}; pass the name in 'args'", file.document.where("data", number))
    for trail in _computed_files(file.document.data.get("entities"), ("entities",)):
        cause = "this name is relative to the study's folder, since it is put together"
        warn(f"{cause}; give the whole name in a constant", file.document.where(*trail))


def _computed_files(value: Any, trail: Trail) -> Iterator[Trail]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _computed_files(item, (*trail, key))
    elif trail[-1] == "file" and isinstance(value, str) and re.match(r"=.*[+%]", value):
        yield trail


def _model_files(file: _File) -> Iterator[tuple[str, Location]]:
    """The entries of `models`, and the modules beside the file that `module:Class` names."""
    where = file.document.where
    yield from ((entry, where("models", n)) for n, entry in enumerate(file.study.models))
    for name, entity in file.study.entities.items():
        module, colon, _ = (entity.model or "").rpartition(":")
        if colon and os.path.isfile(file.folder / f"{module}.py"):
            yield module, where("entities", name, "model")


def _relocated_model(entry: str, old: Path, new: Path) -> str:
    if os.path.isfile(old / f"{entry}.py"):
        entry += ".py"
    return _relative(entry, old, new) if entry.endswith(".py") else entry


def check_included_models(document: Document, base: ModelBase, used: Collection[str]) -> None:
    """Refuse a model, a function or a module that two included files would each take for theirs."""
    places = document.included_models
    if not places:
        return
    for name in used:
        entries = base.entries_defining(name)
        files = {places[entry].file for entry in entries if entry in places}
        if len(files) > 1 and entries[0] in places and name not in base.given:
            cause = f"both {entries[0]} and {entries[-1]} define {name}"
            raise InputError(f"{cause}; rename one", places[entries[0]])
    workspace = base.workspace
    named = {each.rpartition(":")[0] for each in used}
    for module in workspace.sources.keys() - ({*workspace.module_names.values()} - named):
        if len(paths := workspace.files_of_module(module)) > 1:
            cause = f"both {paths[0]} and {paths[1]} are imported as {module}; rename one"
            raise InputError(cause, next(iter(places.values())))
