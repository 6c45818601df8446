"""Name lookup: the value that a name in an expression has at one place of a pruned tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sesopt.errors import InputError
from sesopt.ses.language.expressions import evaluate, read_attribute
from sesopt.ses.language.functions import CONSTANTS
from sesopt.ses.pruning.instances import Defining, Instance
from sesopt.ses.tree.definitions import NONE
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Site, SpecializationNode

ABSENT = object()  # the result of a lookup that finds no definition; None is a valid value


class Copies(list[object]):
    """A list with one value for each copy. Its type lets `flatten` tell it from a user's list."""


class Scope:
    """The names that an expression written on `instance` can see.

    `defining` is the node and the name that the expression itself defines. That definition is
    skipped in lookups, so that `cost: =2 * cost` reads the cost that it overrides.
    """

    def __init__(self, instance: Instance, defining: Defining | None = None) -> None:
        self.instance, self.defining = instance, defining

    def _enclosing(self) -> Iterator[Instance]:
        instance: Instance | None = self.instance
        while instance:
            yield instance
            instance = instance.parent

    def value(self, name: str) -> object:
        """Return the value of a name, or None if it is defined only on branches not chosen.

        The lookup tries this instance and those around it, the study's parameters and constants,
        the nearest enclosing subtree that defines the name, `index`, and the built-in constants.
        """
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

    def function(self, name: str) -> Callable[..., object]:
        """Return a function of the model base, or raise an InputError."""
        function = self.instance.pruning.functions(name)
        if function is None:
            raise InputError(f"the model base has no function {name!r}")
        return function

    def count(self, entity: str) -> int:
        """Return how many instances in this subtree are `entity`, by name or by specialization."""
        holders = self.instance.walk(lambda node: entity in node.entities)
        return sum(is_a(instance, entity) for instance in holders)

    def total(self, variable: str) -> object:
        """Return the sum of a variable over the instances of this subtree that define it."""
        holders = self.instance.walk(lambda node: variable in node.names)
        values: Iterator[Any] = (own_value(each, variable, self.defining) for each in holders)
        return sum(value for value in values if value is not ABSENT and value is not None)

    def attribute(self, owner: object, name: str) -> object:
        """Return `owner.name`; for a list, a flat list of that attribute of each item."""
        if isinstance(owner, list):
            return flatten(self.attribute(item, name) for item in owner)
        return read_attribute(owner, name)


def flatten(values: Iterable[object]) -> Copies:
    """Collect values of copies into one list, splicing in those that are `Copies` themselves."""
    return Copies(item for each in values for item in (each if type(each) is Copies else [each]))


def is_a(instance: Instance, entity: str) -> bool:
    """Whether `instance` is that entity, by its own name or by a chosen specialization."""
    layers = (layer for layer in instance.node.layers if layer.name == entity)
    return any(_is_chosen(instance, layer) for layer in layers)


def _is_chosen(instance: Instance, node: EntityNode | AspectNode) -> bool:
    """Whether the design gives `instance` this layer or aspect."""
    if isinstance(node, AspectNode):
        return instance.aspect is node
    fork = node.chosen_by
    return fork is None or (_is_chosen(instance, fork.owner) and instance.alternative(fork) is node)


def own_value(instance: Instance, name: str, skip: Defining | None = None) -> object:
    """Return the value of `name` as defined on `instance` itself, or ABSENT.

    The definition `skip`, and those that override it, are passed over.
    """
    sites = instance.node.sites.get(name, [])
    if skip and skip[1] == name and (own := [s for s in sites if s.node is skip[0]]):
        sites = sites[sites.index(own[-1]) + 1 :]
    for site in sites:
        if (value := _read_site(instance, site, name)) is not ABSENT:
            return value
    return ABSENT


def _read_site(instance: Instance, site: Site, name: str) -> object:
    """Return the value defined at `site`, or ABSENT if the design does not choose the site."""
    kind, node = site
    if isinstance(node, SpecializationNode):
        if not _is_chosen(instance, node.owner):
            return ABSENT
        chosen = instance.alternative(node)
        return chosen.name if chosen else NONE
    if kind == "aspect":
        aspect = instance.aspect
        return aspect.name if aspect and aspect.owner is node else ABSENT
    if not _is_chosen(instance, node):
        return ABSENT
    if isinstance(node, AspectNode):
        if kind == "count":
            return instance.count(node)
        written = node.aspect.variables[name]
    elif kind == "parameter":
        return instance.pruning.read(node.parameters[name])
    else:
        written = node.entity.variables[name]
    return instance.once((node, name), evaluate, written, Scope(instance, (node, name)))


def _value_in(instance: Instance, name: str) -> object:
    """Return the value of `name` on `instance`, or else below it, or ABSENT."""
    if instance.exists:
        value = own_value(instance, name)
        return _value_below(instance, name) if value is ABSENT else value
    # A removed entity has no values, except for the specializations decided before its removal.
    for site in instance.node.sites.get(name, ()):
        if isinstance(site.node, SpecializationNode) and instance.has_decided(site.node):
            return _read_site(instance, site, name)
    return ABSENT


def _value_below(instance: Instance, name: str) -> object:
    """Return the value of `name` in the member that defines it; a list if it is per copy."""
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
