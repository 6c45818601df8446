"""Split a test into the comparisons that must all hold, so that each can be measured."""

import ast
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from sesopt.ses.language.domains import is_number
from sesopt.ses.language.syntax import as_function, call

# For each comparison, the clauses that it stands for: their signs, and whether they are strict.
_MEANINGS = {
    "Lt": [(1, True)],
    "LtE": [(1, False)],
    "Gt": [(-1, True)],
    "GtE": [(-1, False)],
    "Eq": [(1, False), (-1, False)],
}
_NEGATIONS = {"Lt": "GtE", "LtE": "Gt", "Gt": "LtE", "GtE": "Lt"}


class Clause(NamedTuple):
    """`left <= right` if `sign` is 1, and `left >= right` if it is -1; `strict` drops the `=`."""

    left: float
    right: float
    sign: int
    strict: bool


def compile_clauses(test: ast.expr) -> Callable[[object], list[Clause] | None] | None:
    """Compile a rewritten test into a function of the scope that lists its clauses.

    That is possible for comparisons joined by `and` or `all`. For any other test the result is
    None, and so is the function's where a side turns out not to be a number.
    """
    listed = _as_list(test)
    helpers = {"__compare": _compare, "__join": _join}
    return as_function(listed, helpers) if listed else None


def _as_list(test: ast.expr) -> ast.expr | None:
    match test:
        case ast.BoolOp(ast.And(), values):
            parts = [part for value in values if (part := _as_list(value))]
            return _joined(parts) if len(parts) == len(values) else None
        case ast.Call(ast.Name("all"), [ast.ListComp(element, loops)]):
            each = _as_list(element)
            return each and call("__join", ast.ListComp(each, loops))
        case ast.UnaryOp(ast.Not(), ast.Compare(left, [op], [right])) if _name(op) in _NEGATIONS:
            return call("__compare", left, ast.Constant(_NEGATIONS[_name(op)]), right)
        case ast.Compare(left, ops, rights) if all(_name(op) in _MEANINGS for op in ops):
            links = zip([left, *rights], ops, rights, strict=False)
            return _joined([call("__compare", a, ast.Constant(_name(op)), b) for a, op, b in links])
    return None


def _name(op: ast.cmpop) -> str:
    return type(op).__name__


def _joined(parts: list[ast.expr]) -> ast.expr:
    return call("__join", ast.List(parts, ast.Load()))


def _compare(left: float, comparison: str, right: float) -> list[Clause] | None:
    if not all(is_number(side) or isinstance(side, bool) for side in (left, right)):
        return None
    return [Clause(float(left), float(right), *meaning) for meaning in _MEANINGS[comparison]]


def _join(parts: list[list[Clause] | None]) -> list[Clause] | None:
    lists = [part for part in parts if part is not None]
    return list(chain(*lists)) if len(lists) == len(parts) else None


def names_taken_as_true(test: ast.expr) -> set[str]:
    """The names whose values a test, as written, takes as true or false without a comparison."""
    match test:
        case ast.Name(name):
            return {name}
        case ast.BoolOp(_, parts) | ast.Call(ast.Name("all" | "any" | "bool"), parts):
            return set().union(*map(names_taken_as_true, parts))
        case ast.Subscript(inner):
            return names_taken_as_true(inner)
    return set()
