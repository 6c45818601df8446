"""Describe a Python object by all that can change what it does: its code, and what that names."""

import copyreg
import dis
import hashlib
import io
import random
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from sesopt.modelbase.library.code import Extract
from sesopt.provenance.installation import is_installed, origin_of

_SCALARS = (type(None), bool, int, float, complex, str, type(...))
_LOCKS = (type(threading.Lock()), type(threading.RLock()), threading.local)
_BOOKKEEPING = frozenset(
    """__dict__ __weakref__ __firstlineno__ _abc_impl __slotnames__ __doc__ __builtins__
    __spec__ __loader__ __file__ __cached__ __path__ __warningregistry__ __annotations__""".split()
)
_BY_NAME = ("globals", "eval", "exec", "__import__")  # builtins that reach what code does not name
_READING = re.compile(
    r"^(open|read(?!y)|load|parse|connect|glob|rglob|walk|subprocess|system|import_module)"
    r"|[a-z](read(?!y)|file|dir)|fromtxt|Reader|File"
)


def may_read(words: set[str]) -> bool:
    """Whether code that uses these names may read a file."""
    return any(_READING.search(word) for word in words)


def describe(thing: object) -> Extract:
    """Describe an object. Installed code counts by its name, and its package is noted."""
    return _Walk(thing).found


class _Walk:
    def __init__(self, start: object) -> None:
        self.found, self._has_full_cache = Extract(), False
        hashed, waiting = hashlib.blake2b(digest_size=16), [start]
        seen: dict[int, tuple[int, object]] = {}  # it keeps each object, so that no id is reused
        while waiting:
            thing = waiting.pop()
            if type(thing) is bytes:
                hashed.update(b"b%d:%b" % (len(thing), thing))
            elif type(thing) in _SCALARS:
                hashed.update(f"{thing!r};".encode())
            elif id(thing) in seen:
                hashed.update(b"@%d" % seen[id(thing)][0])
            else:
                seen[id(thing)] = len(seen), thing
                waiting += (parts := self._parts(thing))
                hashed.update(f"{type(thing).__name__}({len(parts)})".encode())
        self.found.parts.append(hashed.hexdigest())
        if self._has_full_cache and may_read(self.found.words):
            self.found.doubt = "a cached function has already read its files; clear its cache"

    def _parts(self, thing: Any) -> list[Any]:
        kind = type(thing)
        if kind in (list, tuple):
            return list(thing)
        if kind in (dict, MappingProxyType):
            return [each for item in thing.items() for each in item]
        if kind in (set, frozenset):
            return sorted(map(self._alone, thing))
        if isinstance(thing, ModuleType | type):
            return self._namespace(thing)
        if kind is FunctionType:
            return self._function(thing)
        if kind is CodeType:
            return self._code(thing)
        if isinstance(thing, property):
            return [thing.fget, thing.fset]
        if hasattr(kind, "cache_info") or kind in (staticmethod, classmethod):
            self._has_full_cache |= hasattr(kind, "cache_info") and thing.cache_info().currsize > 0
            return [thing.__wrapped__]
        return [] if _holds_no_setting(thing) else self._as_pickled(thing)

    def _alone(self, member: object) -> str:
        if type(member) in _SCALARS:
            return repr(member)
        own = describe(member)
        text = own.parts.pop()
        self.found.add(own)
        return text

    def _is_library(self, module: str | None) -> bool:
        home = sys.modules.get(module or "")
        if home is None or module == "__main__" or not _is_installed_module(home):
            return False
        self.found.packages.add(home.__name__.partition(".")[0])
        return True

    def _namespace(self, thing: ModuleType | type) -> list[Any]:
        is_class = isinstance(thing, type)
        module = thing.__module__ if is_class else thing.__name__
        if self._is_library(module):
            return [module, getattr(thing, "__qualname__", "")]
        members = {name: each for name, each in vars(thing).items() if name not in _BOOKKEEPING}
        return [thing.__name__, members, type(thing), thing.__bases__ if is_class else ()]

    def _function(self, function: FunctionType) -> list[Any]:
        cells = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # it has no value yet
                cells.append(cell.cell_contents)
        code, scope = function.__code__, function.__globals__
        if is_installed(code.co_filename) and self._is_library(scope.get("__name__")):
            # A library's decorator or factory holds the user's function or settings.
            is_made = "<locals>" in code.co_qualname
            held = [cells, getattr(function, "__wrapped__", None)] if is_made else []
            return [scope["__name__"], code.co_qualname, *held]
        used = {name: scope[name] for name in _names(code) if name in scope}
        constants = ["" if each is function.__doc__ else each for each in code.co_consts]
        own = [function.__defaults__, function.__kwdefaults__, vars(function), cells]
        bare = code.replace(co_consts=tuple(constants)) if function.__doc__ else code
        return [bare, *own, used, list(self._imports(code, scope))]

    def _code(self, code: CodeType) -> list[Any]:
        self.found.words.update(code.co_names)
        self.found.texts.update(each for each in code.co_consts if isinstance(each, str))
        builtins = {i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL"}
        for word in builtins.intersection(_BY_NAME) | {"import_module"} & {*code.co_names}:
            self.found.doubt = f"{code.co_name} uses {word}, so what it runs cannot be known"
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
        return [code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, *arguments]

    def _imports(self, code: CodeType, scope: dict[str, Any]) -> Iterator[object]:
        """Yield the user's own modules that a function imports when it runs."""
        for inner in _nested(code):
            steps = [i for i in dis.get_instructions(inner) if i.opname != "EXTENDED_ARG"]
            for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
                if step.opname != "IMPORT_NAME":
                    continue
                if not level.argval and is_installed(origin_of(top := step.argval.split(".")[0])):
                    self.found.packages.add(top)
                    continue
                with suppress(Exception):  # the function will then fail, or do without
                    yield __import__(step.argval, scope, {}, names.argval or (), level.argval)

    def _as_pickled(self, thing: Any) -> list[Any]:
        try:
            reducer = copyreg.dispatch_table.get(type(thing))
            reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
        except Exception:
            self.found.doubt = f"a model holds a {type(thing).__name__}, which cannot be compared"
            return []
        if isinstance(reduced, str):  # the name of a global, perhaps that of a wrapped function
            self._is_library(module := getattr(thing, "__module__", None))
            return [module, reduced, getattr(thing, "__wrapped__", None)]
        return [list(each) if isinstance(each, Iterator) else each for each in reduced]


def _is_installed_module(module: ModuleType) -> bool:
    folders = getattr(module, "__path__", ())
    return is_installed(getattr(module, "__file__", None) or next(iter(folders), None))


def _holds_no_setting(thing: object) -> bool:
    """Locks, files open for writing, and the global generators, which every replication seeds."""
    seeded = (random.random, np.random.random)
    is_log = isinstance(thing, io.IOBase) and (thing.closed or not thing.readable())
    is_global = any(thing is getattr(each, "__self__", None) for each in seeded)
    return isinstance(thing, _LOCKS) or is_log or is_global


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _nested(each)


def _names(code: CodeType) -> Iterator[str]:
    """The global names that code reads."""
    steps = (step for inner in _nested(code) for step in dis.get_instructions(inner))
    return (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
