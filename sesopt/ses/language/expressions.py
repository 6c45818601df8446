"""Expressions: a small part of Python, evaluated in a scope."""

import ast
import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, Protocol

from sesopt.errors import InputError, Location, SesoptError, unknown
from sesopt.ses.language.syntax import Rewriter, as_function, as_violation

MAX_LENGTH = 10_000
_TYPOGRAPHY = str.maketrans(
    {"≤": "<=", "≥": ">=", "≠": "!=", **dict(zip("\xa0−–×‘’“”", " --*''\"\"", strict=True))}
)


class Namespace(Protocol):
    """Where an expression finds its names."""

    def value(self, name: str) -> Any: ...
    def function(self, name: str) -> Callable[..., Any]: ...
    def count(self, entity: str) -> int: ...
    def total(self, variable: str) -> Any: ...
    def attribute(self, owner: Any, name: str) -> Any: ...


class EvaluationError(InputError):
    """An expression is well formed, but fails on the values of one design."""


class Expression:
    """A compiled expression. `reads` holds the names that it uses, by kind of use."""

    def __init__(self, text: str, where: Location | None = None) -> None:
        self.text, self.where = text.strip(), where
        if len(text) > MAX_LENGTH:
            raise InputError(f"an expression can have at most {MAX_LENGTH:,} characters", where)
        rewriter = Rewriter(text)
        try:
            # The brackets let an expression run over several lines.
            self._body = rewriter.visit(ast.parse(f"({self._source()}\n)", mode="eval").body)
            self._evaluate = as_function(self._body)
        except (SyntaxError, ValueError) as error:
            cause = str(getattr(error, "msg", error)).replace(" or ':='", "")
            raise InputError(f"cannot read the expression '{self}': {cause}", where) from None
        except (RecursionError, MemoryError):
            raise InputError("this expression is nested too deeply", where) from None
        self.reads = rewriter.reads

    def _source(self) -> str:
        if not self.text:
            raise SyntaxError("it is empty")
        # Outside quotes, what a word processor or a web page has put in means what it looks like.
        pieces = re.split(r"""("[^"]*"|'[^']*')""", self.text)
        pieces[::2] = [piece.translate(_TYPOGRAPHY) for piece in pieces[::2]]
        return "".join(pieces)

    def __call__(self, scope: Namespace) -> Any:
        try:
            return self._evaluate(scope)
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

    @cached_property
    def _violation(self) -> Callable[[Namespace], float]:
        return as_function(as_violation(self._body))

    def violation(self, scope: Namespace) -> float:
        """How far this test is from holding: 0 if it does, 3 for `x <= 5` with x = 8."""
        if self(scope):
            return 0.0
        try:
            return float(self._violation(scope)) or 1.0
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return 1.0  # measuring reads the parts that `and` had skipped

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.text, self.where)

    def __repr__(self) -> str:
        return self.text


def evaluate(value: Any, scope: Namespace) -> Any:
    """A fresh copy of `value` with every expression in it replaced by its result."""
    if isinstance(value, Expression):
        value = value(scope)
    if isinstance(value, list):
        return [evaluate(item, scope) for item in value]
    if isinstance(value, dict):
        return {key: evaluate(item, scope) for key, item in value.items()}
    return value


def expressions_in(value: Any) -> Iterator[Expression]:
    if isinstance(value, Expression):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from expressions_in(item)


def read_attribute(owner: Any, name: str) -> Any:
    """`owner.name`, where a mapping's keys count as attributes and None stays None."""
    if owner is None:
        return None
    try:
        return owner[name] if isinstance(owner, Mapping) else getattr(owner, name)
    except (KeyError, AttributeError):
        if hasattr(type(owner), name):
            raise  # a property that exists, and failed
    known = owner if isinstance(owner, Mapping) else (n for n in dir(owner) if n[0] != "_")
    label = getattr(owner, "name", type(owner).__name__)
    raise EvaluationError(f"{label} has an {unknown('attribute', name, known)}")


def as_number(value: Any) -> float:
    """`value` as a float; None counts as NaN."""
    if isinstance(value, str):
        raise TypeError(f"{value!r} is not a number")
    return math.nan if value is None else float(value)
