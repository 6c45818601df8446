"""Find a model or a function by the name that a study file gives it."""

import inspect
import sys
from collections.abc import Callable, Mapping
from functools import reduce
from types import ModuleType
from typing import Any

from xdevs.models import Atomic, Coupled, Port

from sesopt import modelbase
from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.library import failures
from sesopt.modelbase.library.workspace import Workspace

BLOCKS = {name: getattr(modelbase, name) for name in modelbase.__all__ if name != "Job"}
_XDEVS_BASES = (Atomic, Coupled, Port)


class ModelBase:
    """Looks in `given`, then in the study's `models` in order, then among the ready-made blocks."""

    def __init__(
        self, workspace: Workspace, entries: Mapping[str, Location | None], given: Mapping[str, Any]
    ) -> None:
        self.workspace, self._entries, self.given = workspace, entries, dict(given)
        self._found: dict[str, Any] = {**BLOCKS}
        for entry, where in reversed(list(entries.items())):
            module = self._import(workspace.module_names[entry], where)
            self._found |= {
                name: each for name, each in vars(module).items() if _offers(name, each)
            }
        self._found |= self.given

    def __reduce__(self) -> tuple[Any, ...]:
        return ModelBase, (self.workspace, self._entries, self.given)

    @property
    def names(self) -> list[str]:
        return list(self._found)

    @property
    def is_empty(self) -> bool:
        """Whether the study brings no models of its own."""
        return not (self._entries or self.given)

    def get(self, name: str) -> Callable[..., Any] | None:
        return self._found.get(name)

    def find(self, name: str, where: Location | None, what: str = "model") -> Callable[..., Any]:
        if name not in self._found:
            self._found[name] = self._resolve(name, where, what)
        return self._found[name]

    def _resolve(self, name: str, where: Location | None, what: str) -> Any:
        module_name, colon, attribute = name.rpartition(":")
        if not colon:
            # `library/Model` is how other SES tools name a model.
            if found := self.get(name.rpartition("/")[2]):
                return found
            cause = unknown(what, name, self._found)
            hint = "; list its file under 'models'" if self.is_empty and "?" not in cause else ""
            raise InputError(cause + hint, where)
        module = self._import(module_name, where)
        try:
            return reduce(getattr, attribute.split("."), module)
        except AttributeError:
            offered = [name for name, each in vars(module).items() if _offers(name, each)]
            raise InputError(
                f"in {module_name}: {unknown(what, attribute, offered)}", where
            ) from None

    def _import(self, name: str, where: Location | None) -> ModuleType:
        try:
            return self.workspace.load(name)
        except (Exception, SystemExit) as error:
            cause = f"cannot import {name}: {failures.summary(error)}\n{failures.details(error)}"
            raise InputError(cause.rstrip(), failures.place_of(error) or where) from None


def _offers(name: str, member: Any) -> bool:
    """`from queue import Queue` in a model file must not hide the block of that name."""
    home = str(getattr(member, "__module__", "")).partition(".")[0]
    borrowed = (name in BLOCKS and home in sys.stdlib_module_names) or any(
        member is b for b in _XDEVS_BASES
    )
    return callable(member) and name[0] != "_" and not borrowed and not inspect.ismodule(member)
