"""Expressions that a block evaluates for each job."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NoReturn

from sesopt.errors import InputError, SimulationError
from sesopt.plant.engine.job import Job
from sesopt.ses.language.expressions import Expression, read_attribute
from sesopt.ses.language.functions import CONSTANTS

_compiled = lru_cache(maxsize=1024)(Expression)


class Formula:
    """`{formula: text, name: value...}`: an expression of those names and the job's attributes.

    `known` gives the names that the block supplies, such as `now`.
    """

    def __init__(self, written: Mapping[str, Any], known: Callable[[], dict[str, Any]]) -> None:
        self._given = {name: each for name, each in written.items() if name != "formula"}
        self.expression, self._known = _compiled(str(written["formula"])), known
        self._job = Job()
        for how in ("function", "count", "total"):
            for name in self.expression.reads[how]:
                called = name if how == "function" else how
                raise InputError(f"the formula '{self.expression}' cannot call {called}()")

    def __call__(self, job: Job, _stream: int) -> object:
        """Evaluate it."""
        self._job = job
        try:
            return self.expression(self)
        except InputError as error:
            raise SimulationError(f"for {job}, {error.cause}") from None

    def value(self, name: str) -> object:
        """Look a name up."""
        job, known = self._job, self._known()
        own = {"age": known["now"] - job.born, "number": job.number}
        for values in (self._given, job.attributes, known, own, CONSTANTS):
            if name in values:
                return values[name]
        raise SimulationError(
            f"the formula '{self.expression}' reads {name}, which is no attribute of {job}; "
            f"for a value of the study, write {{formula: ..., {name}: ={name}}}"
        )

    def _refuse(self, name: str) -> NoReturn:
        raise InputError(f"{name} has no meaning in a formula")

    function = count = total = _refuse
    attribute = staticmethod(read_attribute)
