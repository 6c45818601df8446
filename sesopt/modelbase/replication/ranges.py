"""The ranges that outputs have because they read the statistics of blocks."""

import ast
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from sesopt.ses.language.expressions import Expression

_SHARES = re.compile(r"utilization|occupancy|within|fill_rate|\w+_share")
_AMOUNTS = re.compile(
    r"counts?|throughput|lost|arrived|reneged|balked|failures|setups|preempted|overtime"
    r"|\w*(length|wip)|\w+_(wait|time|busy|on_hand|backlog)"
)


class Range(NamedTuple):
    """The least and the most that a number can be."""

    least: float
    most: float

    def cut(self, interval: tuple[float, float]) -> tuple[float, float]:
        """The part of an interval that lies within it."""
        return max(interval[0], self.least), min(interval[1], self.most)


UNBOUNDED = Range(-math.inf, math.inf)
_POSITIVE = Range(0, math.inf)


def ranges_of(outputs: Mapping[str, Expression], blocks: set[str]) -> dict[str, Range]:
    """The range of each output, as far as it follows from those of the `blocks`' statistics."""
    found: dict[str, Range] = {}
    for name, expression in outputs.items():
        found[name] = _range(expression.written, found, blocks)
    return found


def _range(node: ast.expr, earlier: Mapping[str, Range], blocks: set[str]) -> Range:
    """Interval arithmetic, for the forms in which statistics are usually combined."""
    match node:
        case ast.Constant(int(number) | float(number)):
            return Range(number, number)
        case ast.Name(name):
            return earlier.get(name, UNBOUNDED)
        case ast.Attribute(owner, name) if _last_entity(owner) in blocks:
            is_amount = _AMOUNTS.fullmatch(name)
            return Range(0, 1) if _SHARES.fullmatch(name) else _POSITIVE if is_amount else UNBOUNDED
        case ast.Subscript(inner) | ast.Call(ast.Name("mean" | "min" | "max"), [inner]):
            return _range(inner, earlier, blocks)
        case ast.Call(ast.Name("sum"), [inner]):
            return _POSITIVE if _range(inner, earlier, blocks).least >= 0 else UNBOUNDED
        case ast.BinOp(left, operator, right):
            return _combined(
                _range(left, earlier, blocks), operator, _range(right, earlier, blocks)
            )
    return UNBOUNDED


def _last_entity(owner: ast.expr) -> str | None:
    """The name of the component in `Left.Mill`, `Mill[0]` or `Done.of['a']`."""
    match owner:
        case ast.Subscript(inner) | ast.Attribute(inner, "of"):
            return _last_entity(inner)
        case ast.Name(name) | ast.Attribute(_, name):
            return name
    return None


def _combined(one: Range, operator: ast.operator, other: Range) -> Range:
    if isinstance(operator, ast.Add):
        return Range(one.least + other.least, one.most + other.most)
    if isinstance(operator, ast.Sub):
        return Range(one.least - other.most, one.most - other.least)
    if min(one.least, other.least) < 0 or not isinstance(operator, ast.Mult | ast.Div):
        return UNBOUNDED
    if isinstance(operator, ast.Mult):
        return Range(0, one.most * other.most if one.most and other.most else 0)
    return Range(0, one.most / other.least if other.least else math.inf)
