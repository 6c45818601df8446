"""Name lookup: the value that a name in an expression has at one place of a pruned tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sesopt.errors import InputError
from sesopt.ses.language.expressions import evaluate, read_attribute
from sesopt.ses.language.functions import CONSTANTS
from sesopt.ses.pruning.instances import Defining, Instance
from sesopt.ses.tree.definitions import NONE, Ses
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Site, SpecializationNode

ABSENT = object()  # the result of a lookup that finds no definition; None is a valid value


class Copies(list[object]):
    """A list with one value for each copy. Its type lets `flatten` tell it from a user's list."""


class _NoPlace:
    """An entity in a path that the design lacks. So it lacks every copy of it too."""

    def __getitem__(self, number: object) -> _NoPlace:
        return self


class NumberedCopies(list[Instance]):
    """The copies of an entity in a path. As in a gene's name, `Dock[1]` is the first."""

    def __getitem__(self, number: Any) -> Any:
        if not isinstance(number, int) or number == 0:
            raise InputError(f"in a path, copies are numbered from 1, so [{number}] is none")
        if abs(number) > len(self):
            return _NoPlace()
        return super().__getitem__(number - 1 if number > 0 else number)


class Scope:
    """The names that an expression written on `instance` can see.

    `defining` is the node and the name that the expression itself defines. That definition is
    skipped in lookups, so that `cost: =2 * cost` reads the cost that it overrides.
    """

    def __init__(self, instance: Instance, defining: Defining | None = None) -> None:
        self.instance = instance
        self.defining = defining
        # A list or a mapping is built anew for each lookup, which a loop must not repeat.
        self._looked_up: dict[str, object] | None = {}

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
        if self._looked_up is None:
            return self._look_up(name)
        if name not in (known := self._looked_up):
            known[name] = self._look_up(name)
        return known[name]

    def _look_up(self, name: str) -> object:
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
        self._looked_up = None  # the function may change the values that it is given
        function = self.instance.pruning.functions(name)
        if function is None:
            raise InputError(f"the model base has no function {name!r}")
        return function

    def count(self, entity: str) -> int:
        """Return how many instances in this subtree are `entity`, by name or by specialization."""
        holders = self._counted(entity, lambda node: entity in node.entities)
        return sum(is_a(instance, entity) for instance in holders)

    def total(self, variable: str) -> object:
        """Return the sum of a variable over the instances of this subtree that define it."""
        holders = self._counted(variable, lambda node: variable in node.names)
        values: Iterator[Any] = (own_value(each, variable, self.defining) for each in holders)
        return sum(value for value in values if value is not ABSENT and value is not None)

    def _counted(self, name: str, holds: Callable[[EntityNode], bool]) -> Iterator[Instance]:
        """Walk this subtree, or the smallest around it that can hold the name if this cannot."""
        top = self.instance
        if name in top.node.counted_outside:
            top = next(each for each in self._enclosing() if holds(each.node))
        return top.walk(holds)

    def attribute(self, owner: object, name: str) -> object:
        """Return `owner.name`; for a list, a flat list of that attribute of each item."""
        if isinstance(owner, Instance):
            return value_at(owner, name)
        if isinstance(owner, _NoPlace):
            return None
        if not isinstance(owner, list):
            return read_attribute(owner, name)
        values = [self.attribute(item, name) for item in owner]
        return values[0] if share_gene(owner, name) else flatten(values)

    def owner(self, name: str) -> object:
        """Return the nearest instance of an entity, or its copies; or else a name's value."""
        pruning = self.instance.pruning
        if not is_place(name, pruning.root.node, pruning.ses):
            return self.value(name)
        nearest = next(each for each in self._enclosing() if name in each.node.entities)
        return _or_no_place(_place_in(nearest, name))

    def part(self, owner: object, name: str) -> object:
        """Likewise, below an instance."""
        if isinstance(owner, _NoPlace):
            return owner
        if isinstance(owner, NumberedCopies) and name in self.instance.pruning.root.node.entities:
            return _together(_place_in(each, name) for each in owner)
        if isinstance(owner, Instance) and name in owner.node.entities:
            return _or_no_place(_place_in(owner, name))
        return self.attribute(owner, name)


def is_place(name: str, tree: EntityNode, ses: Ses) -> bool:
    """Whether a name before a dot is that of an entity, and of no value but its aspect."""
    return name in tree.entities and not (
        name in ses.constants
        or name in tree.values
        or any(name == each.name for each in ses.parameters)
    )


def _place_in(instance: Instance, entity: str) -> object:
    if not instance.exists:
        return None
    if is_a(instance, entity):
        return instance
    members = instance.members(lambda node: entity in node.entities)
    found = [_place_in(member, entity) for member in members]
    aspect = instance.aspect
    if aspect and aspect.slots and entity in aspect.slots[0].entities:
        return _together(found)
    return found[0] if found else None


def _or_no_place(place: object) -> object:
    return _NoPlace() if place is None else place


def _together(places: Iterable[Any]) -> NumberedCopies:
    lists = (each if isinstance(each, list) else [each] for each in places)
    return NumberedCopies(place for each in lists for place in each if place is not None)


def value_at(instance: Instance, name: str) -> object:
    """Return the value of a name on an instance or below it, or None if it is inactive."""
    value = _value_in(instance, name)
    return None if value is ABSENT else value


def share_gene(copies: list[Any], name: str) -> bool:
    """Whether these are instances that have one gene of this name for all."""
    if not copies or not all(isinstance(each, Instance) for each in copies):
        return False
    node = next(iter(copies)).node
    has_own_genes = any(getattr(each, "slot", None) for each in node.path)
    return not has_own_genes and name not in node.variables


def flatten(values: Iterable[object]) -> Copies:
    """Collect values of copies into one list, splicing in those that are `Copies` themselves."""
    return Copies(item for each in values for item in (each if type(each) is Copies else [each]))


def is_a(instance: Instance, entity: str) -> bool:
    """Whether `instance` is that entity, by its own name or by a chosen specialization."""
    layers = (layer for layer in instance.node.layers if layer.is_called(entity))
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
