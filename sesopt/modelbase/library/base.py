"""Find a model or a function by the name that a study file gives it."""

import inspect
import sys
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cached_property, reduce
from types import ModuleType
from typing import cast

from xdevs.models import Atomic, Coupled, Port

from sesopt import modelbase
from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.library import failures
from sesopt.modelbase.library.workspace import Workspace
from sesopt.provenance.facts import Facts
from sesopt.provenance.reads import is_recording

# A model's class or factory, or a function that an expression or `evaluate` names.
UserCallable = Callable[..., object]

BLOCKS: dict[str, UserCallable] = {
    name: getattr(modelbase, name) for name in modelbase.__all__ if name not in ("Job", "Block")
}
_XDEVS_BASES = (Atomic, Coupled, Port)


class ModelBase:
    """The models and functions that a study can name.

    A name is looked up in `given`, then in the study's `models` in order, then among the
    ready-made blocks. Making or unpickling a model base imports the `models`.

    Args:
        workspace: The snapshot from which the study's modules are imported.
        entries: The entries of the study's `models`, each with its place in the study file.
        given: The models and functions that were passed to `sesopt.load`.
    """

    def __init__(
        self,
        workspace: Workspace,
        entries: Mapping[str, Location | None],
        given: Mapping[str, object],
    ) -> None:
        self.workspace, self._entries, self.given = workspace, entries, dict(given)
        self._found: dict[str, UserCallable] = {**BLOCKS}
        self._offered: dict[str, dict[str, UserCallable]] = {}  # by entry, the last first
        for entry, where in reversed(list(entries.items())):
            members = vars(self._import(workspace.module_names[entry], where)).items()
            self._offered[entry] = {name: each for name, each in members if _offers(name, each)}
            self._found |= self._offered[entry]
        self._found |= cast("dict[str, UserCallable]", self.given)

    def __reduce__(self) -> tuple[object, ...]:
        return ModelBase, (self.workspace, self._entries, self.given)

    @property
    def names(self) -> list[str]:
        """The names that `get` knows."""
        return list(self._found)

    @property
    def is_empty(self) -> bool:
        """Whether the study brings no models of its own."""
        return not (self._entries or self.given)

    @property
    def has_own_code(self) -> bool:
        """Whether the study can run anything but the ready-made blocks."""
        return bool(self.given or self.workspace.sources or self.workspace.elsewhere)

    @cached_property
    def keeps_state(self) -> bool:
        """Whether the models may keep something, such as a file's content, between replications."""
        return bool(self.given) or self.workspace.code.keeps_state

    def running(self) -> AbstractContextManager[Facts]:
        """Run models in the study's folder, and record what they read; see `Workspace.running`."""
        return self.workspace.running(self.keeps_state)

    def function(self, name: str) -> UserCallable | None:
        """Do as `get`, for an expression. The function may fill a cache that a model uses later."""
        if (found := self.get(name)) is None or not self.keeps_state:
            return found

        def recorded(*arguments: object, **keywords: object) -> object:
            if is_recording():
                return found(*arguments, **keywords)
            with self.running():
                return found(*arguments, **keywords)

        return recorded

    def entries_defining(self, name: str) -> list[str]:
        """For each object of this name, the first entry of `models` that has it."""
        found: dict[int, str] = {}
        for entry, offered in reversed(self._offered.items()):
            if name in offered:
                found.setdefault(id(offered[name]), entry)
        return list(found.values())

    def get(self, name: str) -> UserCallable | None:
        """Return the model or function called `name`, or None. It imports nothing."""
        return self._found.get(name)

    def find(self, name: str, where: Location | None, what: str = "model") -> UserCallable:
        """Return the model or function called `name`, or raise an `InputError` at `where`.

        Unlike `get`, it also resolves `module:attribute` and `library/Model`. `what` is the word
        for the missing thing in the error message.
        """
        if name not in self._found:
            self._found[name] = self._resolve(name, where, what)
        return self._found[name]

    def _resolve(self, name: str, where: Location | None, what: str) -> UserCallable:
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
            return cast(UserCallable, reduce(getattr, attribute.split("."), module))
        except AttributeError:
            offered = [name for name, each in vars(module).items() if _offers(name, each)]
            raise InputError(
                f"in {module_name}: {unknown(what, attribute, offered)}", where
            ) from None

    def _import(self, name: str, where: Location | None) -> ModuleType:
        """Import a module. A failure becomes an `InputError` that shows the user's frames."""
        try:
            return self.workspace.load(name)
        except (Exception, SystemExit) as error:
            cause = f"cannot import {name}: {failures.summary(error)}\n{failures.details(error)}"
            raise InputError(cause.rstrip(), failures.place_of(error) or where) from None


def _offers(name: str, member: object) -> bool:
    """Return whether a module's member belongs in the model base: it is public and callable.

    xdevs' base classes are left out. So is a name from the standard library that would hide a
    block, as after `from queue import Queue`.
    """
    home = str(getattr(member, "__module__", "")).partition(".")[0]
    borrowed = (name in BLOCKS and home in sys.stdlib_module_names) or any(
        member is b for b in _XDEVS_BASES
    )
    return callable(member) and name[0] != "_" and not borrowed and not inspect.ismodule(member)
