"""Warn of slips in expressions: comparisons whose result is the same in every design."""

import ast
import operator
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from sesopt.errors import InputError, unknown, warn
from sesopt.ses.language.domains import Choice, Domain, Position, extremes, is_number
from sesopt.ses.language.expressions import Expression
from sesopt.ses.language.relations import Connections
from sesopt.ses.pruning.family import Family
from sesopt.ses.pruning.names import placed_expressions
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.pruning.possible_values import Component, Items, PossibleValues, Scalar, Table
from sesopt.ses.tree.definitions import NONE
from sesopt.ses.tree.nodes import Gene

_ORDERS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_UNKNOWN = object()


def warn_of_slips(
    family: Family,
    outputs: Mapping[str, Expression],
    questions: Sequence[Expression],
    is_evaluated: bool,
) -> None:
    """Check the SES, the outputs, and the objectives and constraints (the `questions`).

    If a study `is_evaluated` by a simulator of its own, its outputs read no components.
    """
    ses = family.ses
    tree = family.tree
    placed = [(each, PossibleValues(ses, at)) for each, at in placed_expressions(ses, tree)]
    for number, output in enumerate(outputs.values()):
        earlier = list(outputs)[:number]
        placed.append((output, PossibleValues(ses, [tree], earlier, not is_evaluated)))
    placed += [(each, PossibleValues(ses, [tree], outputs)) for each in questions]
    # An entity may be used in several places, and what holds in any of them is no slip.
    by_place: dict[Expression, list[list[str]]] = defaultdict(list)
    for expression, values in placed:
        if all(by_place[expression]):
            by_place[expression].append(list(_slips(expression.written, values)))
    for expression, (first, *others) in by_place.items():
        for cause in dict.fromkeys(first if all(others) else ()):
            warn(f"in '{expression}': {cause}", expression.where)
    _prune_unordered_copies(family)


def _prune_unordered_copies(family: Family) -> None:
    """Pruning warns if couplings tell such copies apart. Have that happen on loading, if it can."""

    def most_copies(gene: Gene) -> Position:
        return gene.domain.nth(gene.domain.stops - 1 if gene.kind == "multi-aspect" else 0)

    calls_code = any(each.reads["function"] for each in family.ses.expressions())
    if any(gene.unordered for gene in family.genes) and not calls_code:
        with suppress(InputError):  # the design may be one that a condition excludes
            PesNode(family.pruning(most_copies).root)


def _slips(node: ast.AST, values: PossibleValues) -> Iterator[str]:
    match node:
        case ast.ListComp() | ast.GeneratorExp():
            values = values.within(node.generators)
        case ast.Compare(left, operators, rights):
            for one, how, other in zip([left, *rights], operators, rights, strict=False):
                yield from _of_comparison(one, how, other, values)
        case ast.BoolOp(ast.Or(), [ast.Compare(left, [ast.Eq()]), *_, ast.Constant(last)]) if last:
            yield f"{last!r} alone is always true; write {ast.unparse(left)} in [..., {last!r}]"
        case ast.BoolOp(ast.Or(), [ast.Constant(str(first)), *_]):
            yield f"{ast.unparse(node)} is just {first!r}; write ... in [{first!r}, ...]"
        case ast.IfExp(test) | ast.UnaryOp(ast.Not(), test):
            yield from _of_truth(test, values)
        case ast.Attribute(ast.Subscript(owner, index), name):
            yield from _of_copy(owner, index, name, values)
    for operand in node.values[:-1] if isinstance(node, ast.BoolOp) else ():
        yield from _of_truth(operand, values)
    for child in ast.iter_child_nodes(node):
        yield from _slips(child, values)


def _of_truth(test: ast.expr, values: PossibleValues) -> Iterator[str]:
    found = values.of(test)
    if isinstance(found, Scalar) and found.can_be(NONE):
        name = ast.unparse(test)
        yield f"{name} counts as true even if it is '{NONE}'; write {name} != '{NONE}'"


def _of_copy(owner: ast.expr, index: ast.expr, name: str, values: PossibleValues) -> Iterator[str]:
    found = values.of(owner)
    copy = found.item if isinstance(found, Items) else None
    is_path = isinstance(copy, Component) and values.reads_components and copy.defines(name)
    if is_path and _literal(index, values) not in (0, -1):
        copies = ast.unparse(owner)
        yield (
            f"in 'outputs', copies are a list that counts from 0, so {copies}[1] is the second; "
            f"write {copies}.{name}[{ast.unparse(index)}] if that is meant"
        )


def _of_membership(item: ast.expr, container: ast.expr, values: PossibleValues) -> Iterator[str]:
    name = ast.unparse(container)
    found = values.of(container)
    pair = _literal(item, values)
    if isinstance(found, Table):
        yield from _of_equality(f"a key of {name}", found.key, item, values)
    elif isinstance(found, Items) and isinstance(links := found.domain, Connections):
        pairs = [[a, b] for a in links.sources.values for b in links.targets.values]
        if pair is not _UNKNOWN and pair not in pairs:
            yield f"{pair!r} is never in {name}, whose pairs are lists such as {pairs[0]!r}"
    elif isinstance(found, Items):
        yield from _of_equality(f"an item of {name}", found.item, item, values)


def _of_list(name: str, domain: Domain, literal: list[object]) -> Iterator[str]:
    try:
        value = domain.value(domain.position(literal))
    except ValueError as error:
        yield f"{name} is never {literal!r}: {error}"
        return
    if value != literal:
        yield f"{name} is never {literal!r}, since it keeps the order of its items; write {value!r}"


def _of_comparison(
    left: ast.expr, how: ast.cmpop, right: ast.expr, values: PossibleValues
) -> Iterator[str]:
    if isinstance(how, ast.In | ast.NotIn):
        yield from _of_membership(left, right, values)
        for item in right.elts if isinstance(right, ast.List | ast.Tuple | ast.Set) else ():
            yield from _of_equality(ast.unparse(left), values.of(left), item, values)
    elif type(how) in _ORDERS:
        yield from _of_order(left, how, right, values)
    else:
        for one, other in ((left, right), (right, left)):
            yield from _of_equality(ast.unparse(one), values.of(one), other, values)


def _of_equality(
    name: str, found: object, other: ast.expr, values: PossibleValues
) -> Iterator[str]:
    """Say why `name`, whose possible values were `found`, can never equal the other side."""
    literal = _literal(other, values)
    if isinstance(found, Scalar) and isinstance(values.of(other), Component):
        if found.can_be(text := ast.unparse(other)):
            yield f"{text} is a component here, which {name} never equals; write '{text}' in quotes"
    elif literal is None and isinstance(found, Scalar) and found.can_be(NONE) and found.is_certain:
        yield f"{name} is never None; the alternative is the text '{NONE}'"
    elif isinstance(found, Items) and found.domain and isinstance(literal, list):
        yield from _of_list(name, found.domain, literal)
    elif isinstance(found, Items) and isinstance(literal, tuple):
        yield f"{name} is a list, which never equals a tuple; write {list(literal)!r}"
    elif isinstance(found, Table) and isinstance(literal, dict):
        wrong = (each for each in literal.values() if not found.value.can_be(each))
        yield from (_never(f"a target of {name}", found.value.domains, each) for each in wrong)
    elif literal is _UNKNOWN or literal is None or isinstance(literal, list | tuple | dict | set):
        return
    elif isinstance(found, Items):
        fix = f"{literal!r} in {name}, or all(each == {literal!r} for each in {name})"
        yield f"{name} is a list, which never equals {literal!r}; write {fix}"
    elif isinstance(found, Component) and literal not in found.aspects():
        yield _never_a_component(name, found, literal)
    elif isinstance(found, Scalar) and not found.can_be(literal):
        cause = _never(name, found.domains, literal)
        # A constant may well hold a word such as `any`, so it counts only if it looks misspelt.
        if not isinstance(other, ast.Name) or "did you mean" in cause:
            yield cause


def _never_a_component(name: str, component: Component, literal: object) -> str:
    if decision := component.decision_with(literal):
        fix = f"{name}.{decision} == {literal!r}"
        return f"{name} is a component, which never equals text; write {fix}"
    if aspects := component.aspects():
        return _never(name, [Choice(aspects)], literal)
    return f"{name} is a component, which never equals {literal!r}; compare one of its statistics"


def _never(name: str, domains: list[Domain], literal: object) -> str:
    if not all(isinstance(each, Choice) for each in domains):
        return f"{name} is never {literal!r}, since it is {' or '.join(map(str, domains))}"
    listed = [value for each in domains for value in extremes(each)]
    if alike := [each for each in listed if str(each).lower() == str(literal).lower()]:
        return f"{name} is never {literal!r}; did you mean {alike[0]!r}?"
    advice = unknown("value", literal, listed).removeprefix(f"unknown value {literal!r}")
    return f"{name} is never {literal!r}{advice}"


def _of_order(
    left: ast.expr, how: ast.cmpop, right: ast.expr, values: PossibleValues
) -> Iterator[str]:
    sides = [_numbers(each, values) for each in (left, right)]
    holds = _ORDERS[type(how)]
    if all(sides) and not any(holds(one, other) for one in sides[0] for other in sides[1]):
        ranges = (
            f"{ast.unparse(each)} is from {min(ends):g} to {max(ends):g}"
            for each, ends in zip((left, right), sides, strict=True)
            if isinstance(values.of(each), Scalar)
        )
        if cause := " and ".join(ranges):
            test = ast.unparse(ast.Compare(left, [how], [right]))
            yield f"{test} is never true, since {cause}"


def _numbers(node: ast.expr, values: PossibleValues) -> list[float]:
    """The least and the greatest value of an operand, or nothing if they are unknown."""
    found = values.of(node)
    if isinstance(found, Scalar):
        ends = [value for each in found.domains for value in extremes(each)]
    else:
        ends = [_literal(node, values)]
    return [min(ends), max(ends)] if all(map(is_number, ends)) else []


def _literal(node: ast.expr, values: PossibleValues) -> Any:
    """A value that is written out. Of the constants, only text counts: a number may be a switch."""
    if isinstance(node, ast.Name) and (text := values.constant_text(node.id)) is not None:
        return text
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return _UNKNOWN
