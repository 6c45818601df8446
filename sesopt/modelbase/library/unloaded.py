"""A model base that runs none of a study's code, for checking a file while it is typed."""

from collections.abc import Mapping

from sesopt.errors import Location
from sesopt.modelbase.library.base import ModelBase, UserCallable
from sesopt.modelbase.library.workspace import Workspace


class CodeNeeded(BaseException):
    """An answer takes the study's own code. No handler for a model's errors catches this."""


class UnloadedBase(ModelBase):
    """Takes on trust each name that the study's files may define, and refuses to call it."""

    def __init__(
        self,
        workspace: Workspace,
        entries: Mapping[str, Location | None],
        given: Mapping[str, object],
    ) -> None:
        super().__init__(workspace, {}, given)
        self._entries = entries

    def get(self, name: str) -> UserCallable | None:
        """Return a block only if no file of the study can have replaced it."""
        return _refuse if self._entries else super().get(name)

    def find(self, name: str, where: Location | None, what: str = "model") -> UserCallable:
        """Do as `get`, also for `module:attribute`."""
        return _refuse if self._entries or ":" in name else super().find(name, where, what)


def _refuse(*_: object, **__: object) -> object:
    raise CodeNeeded
