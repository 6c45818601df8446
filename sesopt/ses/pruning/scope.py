"""What a name means at one place of a pruned tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from sesopt.errors import InputError
from sesopt.ses.language.expressions import evaluate, read_attribute
from sesopt.ses.language.functions import CONSTANTS
from sesopt.ses.pruning.instances import Defining, Instance
from sesopt.ses.tree.definitions import NONE
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Site

ABSENT: Any = object()


class Copies(list[Any]):
    """A per-copy value read from outside the copies. An attribute is read from each item."""


class Scope:
    """The names that an expression written on `instance` can see.

    `defining` is the (node, name) that the expression defines. It is skipped, so that
    `cost: =2 * cost` reads the cost that it overrides.
    """

    def __init__(self, instance: Instance, defining: Defining | None = None) -> None:
        self.instance, self.defining = instance, defining

    def _enclosing(self) -> Iterator[Instance]:
        instance: Instance | None = self.instance
        while instance:
            yield instance
            instance = instance.parent

    def value(self, name: str) -> Any:
        pruning = self.instance.pruning
        defined_in_tree = name in pruning.root.node.names
        for instance in self._enclosing() if defined_in_tree else ():
            if (value := own_value(instance, name, self.defining)) is not ABSENT:
                return value
        if name in pruning.parameters:
            return pruning.read(pruning.parameters[name])
        if name in pruning.ses.constants:
            return evaluate(pruning.ses.constants[name], self)
        if defined_in_tree:
            nearest = next(each for each in self._enclosing() if name in each.node.names)
            value = _value_below(nearest, name)
            return None if value is ABSENT else value
        if name == "index":
            return next(each.index for each in self._enclosing() if each.index)
        return CONSTANTS[name]

    def function(self, name: str) -> Callable[..., Any]:
        function = self.instance.pruning.functions(name)
        if function is None:
            raise InputError(f"the model base has no function {name!r}")
        return function

    def count(self, entity: str) -> int:
        holders = self.instance.walk(lambda node: entity in node.entities)
        return sum(is_a(instance, entity) for instance in holders)

    def total(self, variable: str) -> Any:
        holders = self.instance.walk(lambda node: variable in node.names)
        values = (own_value(instance, variable, self.defining) for instance in holders)
        return sum(value for value in values if value is not ABSENT and value is not None)

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, list):
            return flatten(self.attribute(item, name) for item in owner)
        return read_attribute(owner, name)


def flatten(values: Iterator[Any]) -> Copies:
    return Copies(item for each in values for item in (each if type(each) is Copies else [each]))


def is_a(instance: Instance, entity: str) -> bool:
    """Whether `instance` is that entity, by its own name or by a chosen specialization."""
    layers = (layer for layer in instance.node.layers if layer.name == entity)
    return any(_is_chosen(instance, layer) for layer in layers)


def _is_chosen(instance: Instance, node: EntityNode | AspectNode) -> bool:
    if isinstance(node, AspectNode):
        return instance.aspect is node
    fork = node.chosen_by
    return fork is None or (_is_chosen(instance, fork.owner) and instance.alternative(fork) is node)


def own_value(instance: Instance, name: str, skip: Defining | None = None) -> Any:
    """The value of `name` as defined on `instance` itself, or ABSENT."""
    sites = instance.node.sites.get(name, [])
    if skip and skip[1] == name and (own := [s for s in sites if s.node is skip[0]]):
        sites = sites[sites.index(own[-1]) + 1 :]
    for site in sites:
        if (value := _read_site(instance, site, name)) is not ABSENT:
            return value
    return ABSENT


def _read_site(instance: Instance, site: Site, name: str) -> Any:
    kind, node = site
    if kind == "aspect":
        aspect = instance.aspect
        return aspect.name if aspect and aspect.owner is node else ABSENT
    if not _is_chosen(instance, node.owner if kind == "specialization" else node):
        return ABSENT
    if kind == "specialization":
        chosen = instance.alternative(node)
        return chosen.name if chosen else NONE
    if kind == "parameter":
        return instance.pruning.read(node.parameters[name])
    if kind == "count":
        return instance.count(node)
    written = (node.aspect if isinstance(node, AspectNode) else node.entity).variables[name]
    return instance.once((node, name), evaluate, written, Scope(instance, (node, name)))


def _value_in(instance: Instance, name: str) -> Any:
    """The value of `name` in the subtree of `instance`, seen from outside."""
    if instance.exists:
        value = own_value(instance, name)
        return _value_below(instance, name) if value is ABSENT else value
    # All that is left of a removed entity is the decisions that removed it.
    for site in instance.node.sites.get(name, ()):
        if site.kind == "specialization" and instance.has_decided(site.node):
            return _read_site(instance, site, name)
    return ABSENT


def _value_below(instance: Instance, name: str) -> Any:
    aspect = instance.aspect if any(name in n.names for n in instance.node.members) else None
    for node in aspect.members if aspect else ():
        if aspect is None or name not in node.names:
            continue
        if node in aspect.parts:
            return _value_in(instance.part(node), name)
        values = [_value_in(copy, name) for copy in instance.copies(aspect)]
        if aspect.aspect.copies == "same" and name not in node.variables:
            return next((value for value in values if value is not ABSENT), ABSENT)
        return flatten(None if value is ABSENT else value for value in values)
    return ABSENT
