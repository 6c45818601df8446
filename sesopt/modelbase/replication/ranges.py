"""The ranges that outputs have because they read the statistics of blocks."""

import ast
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from anytree import PreOrderIter

from sesopt.modelbase.library.base import BLOCKS, ModelBase
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.family import Family
from sesopt.ses.tree.nodes import EntityNode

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


class _Names(NamedTuple):
    """What an output's names stand for."""

    ranges: dict[str, Range]  # of the constants and the earlier outputs
    blocks: set[str]  # the entities that are always ready-made blocks
    values: frozenset[str]  # the genes and variables, which a component has too


def ranges_of(
    outputs: Mapping[str, Expression], family: Family, base: ModelBase
) -> dict[str, Range]:
    """The range of each output, as far as it follows from those of the blocks' statistics."""
    tree = family.tree
    constants = {n: v for n, v in family.ses.constants.items() if n not in tree.names}
    known = {name: Range(value, value) for name, value in constants.items() if is_number(value)}
    names = _Names(known, _blocks(tree, base), tree.names)
    for name, expression in outputs.items():
        known[name] = _range(expression.written, names)
    return {name: known[name] for name in outputs}


def _blocks(tree: EntityNode, base: ModelBase) -> set[str]:
    blocks: set[str] = set()
    others: set[str] = set()
    for host in (node for node in PreOrderIter(tree) if isinstance(node, EntityNode)):
        models = {layer.entity.model for layer in host.layers if layer.entity.model}
        are_blocks = all(each in BLOCKS and base.get(each) is BLOCKS[each] for each in models)
        (blocks if are_blocks else others).update((host.name, host.entity.name))
    return blocks - others


def _range(node: ast.expr, names: _Names) -> Range:
    """Interval arithmetic, for the forms in which statistics are usually combined."""
    match node:
        case ast.Constant(int(number) | float(number)):
            return Range(number, number)
        case ast.Name(name):
            return names.ranges.get(name, UNBOUNDED)
        case ast.Attribute(owner, name) if _last_entity(owner) in names.blocks:
            return UNBOUNDED if name in names.values else _of_statistic(name)
        case ast.Subscript(inner) | ast.Call(ast.Name("mean" | "min" | "max"), [inner]):
            return _range(inner, names)
        case ast.Call(ast.Name("sum"), [inner]):
            return _POSITIVE if _range(inner, names).least >= 0 else UNBOUNDED
        case ast.UnaryOp(ast.USub(), inner):
            return _combined(Range(0, 0), ast.Sub(), _range(inner, names))
        case ast.BinOp(left, operator, right):
            return _combined(_range(left, names), operator, _range(right, names))
    return UNBOUNDED


def _of_statistic(name: str) -> Range:
    if _SHARES.fullmatch(name):
        return Range(0, 1)
    return _POSITIVE if _AMOUNTS.fullmatch(name) else UNBOUNDED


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
    if isinstance(operator, ast.Div) and other.least >= 0 and other.most > 0:
        inverse = Range(1 / other.most, 1 / other.least if other.least else math.inf)
        return _combined(one, ast.Mult(), inverse)
    if isinstance(operator, ast.Mult):
        corners = [a * b if a and b else 0.0 for a in one for b in other]  # 0 times infinity is 0
        return Range(min(corners), max(corners))
    return UNBOUNDED
