"""Expressions that a block evaluates for each job, and that may read the plant."""

import ast
import copy
from collections.abc import Callable, Container, Mapping
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from sesopt.errors import InputError, SimulationError
from sesopt.plant.arguments.rising_time import Horizon, Rising
from sesopt.plant.engine.choice import FormulaDraw, larger_of, member_of, product_of, smaller_of
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Node
from sesopt.ses.language.expressions import Expression
from sesopt.ses.language.functions import CONSTANTS
from sesopt.ses.language.syntax import as_function

# The constants and genes that the formulas of the block under construction name.
study_values: ContextVar[Mapping[str, object] | None] = ContextVar("study_values", default=None)
# The names of all entities of its study, of which a design may lack some.
entity_names: ContextVar[Container[str]] = ContextVar("entity_names", default=())

_parsed = lru_cache(maxsize=1024)(Expression)

# What stands for a name in a formula's function. `{name}` is filled in, with its quotes.
_VALUE = "__scope[{name}]"
_DRAWN = "__scope[{name}](__job, __stream)"
_UNLESS_JOB_HAS_IT = "(__attributes[{name}] if {name} in __attributes else %s)"
_OF_STUDY = "(__scope['__shadow']({name}, __job) if {name} in __attributes else __scope[{name}])"
_OF_JOB = "__attributes[{name}]"
_COMPUTED = "__scope[{name}]()"
_HELPERS = {"__member": member_of, "__max": larger_of, "__min": smaller_of, "__times": product_of}
_BUILT_IN = {
    "now": "__now",
    "age": "__now - __job.born",
    "number": "__job.number",
    "previous": "__node.previous",
    "distance": "__node.distance",
}


class Formula:
    """`{formula: text, name: value...}`.

    A name is looked up among those further keys, the job's attributes, the names that the block
    supplies, the blocks of the plant, the study's values and the constants, in this order.

    Attributes:
        draw: What evaluates it.
        entities: The names of the study's entities, of which this design may lack some.
        computed: Further names that the block supplies, each with a function that gives its value.
        possible_attributes: Those of its names that a job may have as attributes.
        blocks: The state of each block, or list of copies, that it reads, once it is linked.
        waiter: What is woken when a condition may have changed; None if it is no condition.
    """

    def __init__(
        self, node: Node, text: object, given: Mapping[str, Any], of_study: Mapping[str, object]
    ) -> None:
        self.expression = _parsed(str(text))
        for how in ("function", "count", "total"):
            for name in self.expression.reads[how]:
                called = name if how == "function" else how
                raise InputError(f"the formula '{self.expression}' cannot call {called}()")
        self._node = node
        self._given = given
        self.entities = entity_names.get()
        self._of_study = of_study
        self.names = self.expression.reads["value"] - given.keys()
        self.built_in = self.names & {"now", "age", "number", "previous"}
        self.computed: dict[str, Callable[[], object]] = {}
        self.possible_attributes: Container[str] = self.names
        self.blocks: dict[str, Any] = {}
        self.waiter: Any = None
        self.draw = FormulaDraw(node, self)

    @property
    def reads_time(self) -> bool:
        """Whether it names `now` or `age`."""
        return not self.built_in.isdisjoint(("now", "age"))

    def members_read(self) -> list[tuple[str, str]]:
        """Each `Name.member` in it, whose name may be that of a block."""
        return [each for each in _members(self.expression) if each[0] in self.names - self.built_in]

    def reads_as_number(self, name: str) -> bool:
        """Whether a `name.member` in it stands where a list cannot, as in a comparison."""
        return name in _read_as_numbers(self.expression)

    def job_attributes(self) -> set[str]:
        """The names that only a job can supply."""
        supplied = {*self.built_in, *self.computed, *self.blocks, *self._of_study, *CONSTANTS}
        return self.names - supplied

    def differs_by_job(self, may_be_attribute: Callable[[str], bool]) -> bool:
        """Whether two jobs may get different values at one time."""
        is_drawn = any(isinstance(each, Draw) for each in self._given.values())
        may_be_shadowed = any(map(may_be_attribute, self.names & self._of_study.keys()))
        return is_drawn or bool(self.job_attributes() or self.built_in - {"now"} or may_be_shadowed)

    def wakes(self, waiter: Any) -> None:
        """Make it a condition of a node, or of a number on duty."""
        self.waiter = waiter
        self.draw.is_condition = self.reads_time

    def function(self) -> Callable[..., object]:
        """Make the function that `FormulaDraw` calls."""
        names = sorted(self.expression.reads["value"])
        make = _compiled(self.expression, tuple((name, self._source_of(name)) for name in names))
        scope = {**CONSTANTS, **self._of_study, **self.blocks, **self.computed, **self._given}
        return make(scope | {"__shadow": self._shadow})

    def _source_of(self, name: str) -> str:
        if name in self._given:
            return _DRAWN if isinstance(self._given[name], Draw) else _VALUE
        if name in self.job_attributes():
            return _OF_JOB
        source = _COMPUTED if name in self.computed else _VALUE
        source = _BUILT_IN[name] if name in self.built_in else source
        if name not in self.possible_attributes:
            return source
        is_of_study = source == _VALUE and name in self._of_study and name not in self.blocks
        return _OF_STUDY if is_of_study else _UNLESS_JOB_HAS_IT % source

    def _shadow(self, name: str, job: Job) -> object:
        self._node.warn(
            f"the formula '{self.expression}' reads the job's attribute {name}, and not the "
            "study's value of that name; rename one of them"
        )
        return job[name]

    def value_from_now(self, function: Any, job: Job, attributes: Any, stream: int) -> object:
        """Evaluate a condition that reads the clock, and test it again when it may change."""
        agenda = self._node.agenda
        horizon = Horizon(agenda.now)
        value = function(job, attributes, Rising(agenda.now, 1.0, horizon), self._node, stream)
        if isinstance(value, Rising):
            raise TypeError("its value is Rising")
        self.waiter.check_again_at(agenda.after(horizon.delay))
        return value

    def failure(self, job: Job, error: Exception) -> SimulationError:
        """Make the error for an evaluation that has failed."""
        absent = [name for name in self.job_attributes() if name not in job]
        if isinstance(error, KeyError) and error.args[0] in absent:
            return SimulationError(
                f"the formula '{self.expression}' reads {error.args[0]}, which is neither an "
                f"attribute of {job} nor a constant or a gene of the study"
            )
        cause = error.cause if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if "Rising" in cause:
            cause = "a condition may only compare the time, after +, -, *, /, // or % with a number"
        elif "NoneType" in cause and "previous" in self.built_in:
            cause += " (before a server's first job, previous is None)"
        return SimulationError(f"for {job}, cannot evaluate '{self.expression}': {cause}")


@lru_cache(maxsize=1024)
def _members(expression: Expression) -> list[tuple[str, str]]:
    found = []
    for node in ast.walk(expression.body):
        if isinstance(node, ast.Call) and _asks(node) == "attribute":
            owner: Any = node.args[0]
            owner = owner.value if isinstance(owner, ast.Subscript) else owner
            if _asks(owner) == "value":
                found.append((owner.args[0].value, node.args[1].value))  # type: ignore[attr-defined]
    return found


@lru_cache(maxsize=1024)
def _read_as_numbers(expression: Expression) -> set[str]:
    operands: list[Any] = [expression.body]
    for node in ast.walk(expression.body):
        match node:
            case ast.Compare(left, [ast.In() | ast.NotIn()]):
                operands.append(left)
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp() | ast.BinOp():
                operands += ast.iter_child_nodes(node)
            case ast.IfExp(test):
                operands.append(test)
    owners = [each.args[0] for each in operands if _asks(each) == "attribute"]
    return {each.args[0].value for each in owners if _asks(each) == "value"}


def _asks(node: ast.AST) -> str | None:
    """The method of the scope that a node of a rewritten expression calls, if any."""
    function = getattr(node, "func", None)
    method = function.attr if isinstance(function, ast.Attribute) else None
    return {"owner": "value", "part": "attribute", None: None}.get(method, method)


@lru_cache(maxsize=1024)
def _compiled(expression: Expression, sources: tuple[tuple[str, str], ...]) -> Callable[..., Any]:
    """Give a function of the scope, which gives the formula's function."""
    function: Any = _code("lambda __job, __attributes, __now, __node, __stream: 0")
    function.body = _Direct(dict(sources)).visit(copy.deepcopy(expression.body))
    return as_function(function, _HELPERS)


def _code(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


class _Direct(ast.NodeTransformer):
    """Replaces the calls of an expression's scope, and of its slower helpers, by direct code."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if _asks(node) == "value":
            name = node.args[0].value  # type: ignore[attr-defined]
            return _code(self._sources[name].format(name=repr(name)))
        self.generic_visit(node)
        called = getattr(node.func, "id", None)
        if called == "__divide":
            return ast.BinOp(node.args[0], ast.Div(), node.args[1])
        if _asks(node) == "attribute":
            node.func = _code("__member")
        elif called in ("max", "min") and len(node.args) == 2 and not node.keywords:
            node.func = _code(f"__{called}")
        return node
