"""A hash of all that determines a replication's outputs, and of nothing else."""

import dataclasses
import hashlib
import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from sesopt.errors import Location
from sesopt.modelbase.library.base import BLOCKS
from sesopt.modelbase.library.sources import PACKAGE, is_installed
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression


def fingerprint(experiment: Experiment) -> str:
    """Hash the SES, the outputs, the simulation's settings, and the code and data of the models."""
    ses, settings, base = experiment.ses, experiment.settings, experiment.base
    expressions = [*ses.expressions(), *experiment.outputs.values()]
    read = {name for expression in expressions for name in expression.reads["value"]}
    facts = {
        "ses": _written(
            [ses.root, dict(sorted(ses.entities.items())), ses.parameters, ses.conditions]
        ),
        "constants": _written(
            {name: ses.constants[name] for name in sorted(read & {*ses.constants})}
        ),
        "outputs": _written(experiment.outputs),
        "evaluate": experiment.evaluate,
        "simulation": [
            None if settings.until is None else float(settings.until),
            settings.seed,
            float(settings.warmup),
            settings.antithetic,
        ],
        "files": sorted(base.workspace.digests().items()),
        "objects": [
            [name, list(_Objects().facts(base.given[name]))] for name in sorted(base.given)
        ],
        "blocks": _blocks() if _uses_blocks(experiment) else None,
    }
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


def _written(value: Any) -> Any:
    """Definitions as plain data, without their places in the file."""
    if isinstance(value, Expression):
        return ["=", value.text]
    if isinstance(value, Domain):
        return value.describe()
    if dataclasses.is_dataclass(value):
        names = (f.name for f in dataclasses.fields(value) if not f.name.endswith("where"))
        # Empty fields are left out, so that a field added to the format keeps old results valid.
        found = ((name, getattr(value, name)) for name in names if name not in ("order", "text"))
        return {name: _written(each) for name, each in found if each not in (None, [], {})}
    if isinstance(value, Mapping):
        return [[key, _written(item)] for key, item in value.items()]
    if isinstance(value, list | tuple) and not isinstance(value, Location):
        return [_written(item) for item in value]
    return value


def _uses_blocks(experiment: Experiment) -> bool:
    base = experiment.base
    named = (base.get((e.model or "").rpartition(":")[2]) for e in experiment.ses.entities.values())
    imported = any(b"sesopt.modelbase" in each.code for each in base.workspace.sources.values())
    return imported or any(model in BLOCKS.values() for model in named)


def _blocks() -> list[str]:
    return [_digest(path) for path in sorted((PACKAGE / "modelbase" / "blocks").glob("*.py"))]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


class _Objects:
    """Describes a model that was given as an object: its code, and all that the code names."""

    def __init__(self) -> None:
        self._seen: dict[int, Any] = {}

    def facts(self, thing: Any) -> Iterator[str]:
        if thing is None or isinstance(thing, bool | int | float | str | bytes):
            yield repr(thing)
        elif id(thing) not in self._seen:
            self._seen[id(thing)] = thing
            for part in self._parts(thing):
                yield from self.facts(part)

    def _parts(self, thing: Any) -> list[Any]:
        if isinstance(thing, ModuleType):
            file = getattr(thing, "__file__", None)
            return [thing.__name__, None if is_installed(file) else _digest(Path(str(file)))]
        if isinstance(thing, type | FunctionType) and _is_library(thing):
            return [thing.__module__, thing.__qualname__]
        if isinstance(thing, type):
            members = {n: m for n, m in vars(thing).items() if n not in _BOOKKEEPING}
            return [thing.__bases__, members]
        if isinstance(thing, FunctionType):
            used = {
                n: thing.__globals__[n] for n in _names(thing.__code__) if n in thing.__globals__
            }
            cells = inspect.getclosurevars(thing).nonlocals
            return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, cells]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        if isinstance(thing, partial):
            return [thing.func, thing.args, thing.keywords]
        if isinstance(thing, property | staticmethod | classmethod):
            return [getattr(thing, "fget", None), getattr(thing, "__func__", None)]
        if isinstance(thing, Mapping):
            return ["{", *thing.items(), "}"]
        if isinstance(thing, list | tuple):
            return ["[", *thing, "]"]
        if isinstance(thing, set | frozenset):
            return sorted(map(repr, thing))
        if not _is_library(type(thing)) and hasattr(thing, "__dict__"):
            return [type(thing), vars(thing)]
        try:
            return [hashlib.sha256(cloudpickle.dumps(thing)).hexdigest()]
        except Exception:  # a lock or an open file: it holds no setting
            return [type(thing).__name__]


_BOOKKEEPING = {"__dict__", "__weakref__", "__firstlineno__", "_abc_impl", "__slotnames__"}


def _is_library(thing: Any) -> bool:
    home = sys.modules.get(thing.__module__)
    in_script = home is None or thing.__module__ == "__main__"
    return not in_script and is_installed(getattr(home, "__file__", None))


def _names(code: CodeType) -> list[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]
