"""Expressions: a small subset of Python, compiled once and evaluated in a scope."""

import ast
import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, Protocol

from sesopt.errors import InputError, Location, SesoptError, unknown
from sesopt.ses.language.allowance import Allowance, current, kept
from sesopt.ses.language.clauses import Clause, compile_clauses, names_taken_as_true
from sesopt.ses.language.syntax import Rewriter, as_function, as_violation, scaled_attribute

MAX_LENGTH = 10_000
_TYPOGRAPHY = str.maketrans(
    {"≤": "<=", "≥": ">=", "≠": "!=", **dict(zip("\xa0−–×‘’“”", " --*''\"\"", strict=True))}
)


class Namespace(Protocol):
    """The interface through which a compiled expression looks up its names."""

    def value(self, name: str) -> object:
        """Return the value of a free name."""

    def function(self, name: str) -> Callable[..., object]:
        """Return a function that is not built into the language."""

    def count(self, entity: str) -> int:
        """Return the result of `count(entity)`."""

    def total(self, variable: str) -> object:
        """Return the result of `total(variable)`."""

    def attribute(self, owner: object, name: str) -> object:
        """Return the result of `owner.name`."""

    def owner(self, name: str) -> object:
        """Do as `value`, for a name before a dot."""

    def part(self, owner: object, name: str) -> object:
        """Do as `attribute`, for a name before another dot."""


class EvaluationError(InputError):
    """An expression is well formed, but fails on the values of one design."""


class Expression:
    """A compiled expression. Call it with a scope to evaluate it.

    Bad syntax raises an InputError at once; a failure on a design's values, an EvaluationError.

    Attributes:
        text: The source, without a leading `=`.
        where: Its place in the study, for error messages.
        reads: The names that it uses, under the keys `value`, `function`, `count` and `total`.
        body: Its syntax tree, in which each of those is a call of the scope.
    """

    def __init__(self, text: str, where: Location | None = None) -> None:
        self.text, self.where = text.strip(), where
        if len(text) > MAX_LENGTH:
            raise InputError(f"an expression can have at most {MAX_LENGTH:,} characters", where)
        rewriter = Rewriter(text)
        try:
            # The brackets let an expression run over several lines.
            self.body = rewriter.visit(ast.parse(f"({self._source()}\n)", mode="eval").body)
            self._evaluate = as_function(self.body)
        except (SyntaxError, ValueError) as error:
            cause = str(getattr(error, "msg", error)).replace(" or ':='", "")
            raise InputError(f"cannot read the expression '{self}': {cause}", where) from None
        except (RecursionError, MemoryError):
            raise InputError("this expression is nested too deeply", where) from None
        self.reads = rewriter.reads

    def _source(self) -> str:
        if not self.text:
            raise SyntaxError("it is empty")
        # Pasted text has typographic signs, such as ≤. Outside strings, read them as ASCII.
        pieces = re.split(r"""("[^"]*"|'[^']*')""", self.text)
        pieces[::2] = [piece.translate(_TYPOGRAPHY) for piece in pieces[::2]]
        return "".join(pieces)

    def __call__(self, scope: Namespace) -> object:
        """Evaluate the expression. An InputError that it raises names its place in the study."""
        outer = current.set(Allowance(timed=not self.reads["function"]))
        try:
            value = self._evaluate(scope)
            if isinstance(value, list | tuple | dict | str):
                current.set(Allowance(timed=False))  # its elements have been charged once
                kept(value)
            return value
        except SesoptError as error:
            if isinstance(error, InputError) and error.where is None:
                raise type(error)(f"in '{self}': {error.cause}", self.where) from None
            raise
        except Exception as error:
            cause = f"cannot evaluate '{self}': {type(error).__name__}: {error}"
            if "NoneType" in str(error):
                cause += " (a name is None where it is inactive; test it with 'is None')"
            elif isinstance(error, TypeError) and re.search("list|Copies", str(error)):
                cause += " (a value of several copies is a list; take its sum() or mean())"
            raise EvaluationError(cause, self.where) from error
        finally:
            current.reset(outer)

    @cached_property
    def _violation(self) -> Callable[[Namespace], float]:
        return as_function(as_violation(self.body))

    def violation(self, scope: Namespace) -> float:
        """Return how far this test is from holding: 0 if it does, 3 for `x <= 5` with x = 8."""
        if self(scope):
            return 0.0
        try:
            return float(self._violation(scope)) or 1.0
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return 1.0  # the measure also evaluates operands that `and` skips, which may fail

    @cached_property
    def _clauses(self) -> Callable[[Namespace], list[Clause] | None] | None:
        return compile_clauses(self.body)

    def clauses(self, scope: Namespace) -> list[Clause] | None:
        """Return the comparisons of numbers that this test consists of, or None if it does not."""
        try:
            return self._clauses(scope) if self._clauses else None
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return None  # as for `violation`

    @cached_property
    def written(self) -> ast.expr:
        """Its syntax tree as it was written."""
        return ast.parse(f"({self._source()}\n)", mode="eval").body

    @cached_property
    def members(self) -> set[str]:
        """The names that follow a dot."""
        return {node.attr for node in ast.walk(self.written) if isinstance(node, ast.Attribute)}

    @cached_property
    def scaled_attribute(self) -> str | None:
        """The last name, if this reads one attribute and at most scales it: `60 * Exit.name`."""
        return scaled_attribute(self.written)

    @cached_property
    def taken_as_true(self) -> set[str]:
        """The names that this test needs to be true in themselves, as `ok` in `ok and x < 1`."""
        return names_taken_as_true(self.written)

    def __reduce__(self) -> tuple[type["Expression"], tuple[str, Location | None]]:
        return Expression, (self.text, self.where)

    def __repr__(self) -> str:
        return self.text


def evaluate(value: object, scope: Namespace) -> object:
    """Return `value` with every expression replaced by its result; lists and dicts are copied."""
    if type(value) in (int, float, str):
        return value
    if isinstance(value, Expression):
        value = value(scope)
    if isinstance(value, list):
        return [evaluate(item, scope) for item in value]
    if isinstance(value, dict):
        return {key: evaluate(item, scope) for key, item in value.items()}
    return value


def expressions_in(value: object) -> Iterator[Expression]:
    """Yield the expressions in `value`, at any depth of lists, tuples and dicts."""
    if isinstance(value, Expression):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from expressions_in(item)


def read_attribute(owner: object, name: str) -> object:
    """Return `owner.name`, or `owner[name]` for a mapping. An owner of None gives None."""
    if owner is None:
        return None
    try:
        return owner[name] if isinstance(owner, Mapping) else getattr(owner, name)
    except (KeyError, AttributeError):
        if hasattr(type(owner), name):
            raise  # the attribute exists, so the error comes from inside a property
    known = owner if isinstance(owner, Mapping) else (n for n in dir(owner) if n[0] != "_")
    label = getattr(owner, "name", type(owner).__name__)
    raise EvaluationError(f"{label} has an {unknown('attribute', name, known)}")


def as_number(value: Any) -> float:
    """Return `value` as a float. None gives NaN, and text raises a TypeError."""
    if isinstance(value, str):
        raise TypeError(f"{value!r} is not a number")
    return math.nan if value is None else float(value)
