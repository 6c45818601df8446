"""Read a replication's outputs from its components."""

from collections.abc import Mapping
from typing import Any

from sesopt.devs.protocols import ComponentLike
from sesopt.errors import InputError, Location, unknown
from sesopt.ses.language.domains import plain
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.scope import Copies, Scope, flatten, is_a

Storable = float | str | list["Storable"] | None
# One replication's outputs by name. Only the study knows which kind of `Storable` each one is.
Outputs = dict[str, Any]


class OutputScope(Scope):
    """The names that an output's expression can read.

    An entity's name gives its component. Other names are looked up in `known`, which holds the
    values computed so far, and then in the scope of the tree's root.
    """

    def __init__(
        self, root: Instance, components: Mapping[Instance, ComponentLike], known: Outputs
    ) -> None:
        super().__init__(root)
        self._components, self.known = components, known

    def value(self, name: str) -> object:
        """Return a component, a known value or a value of the tree, in that order."""
        if self._components and name in self.instance.node.entities:
            return self._component(self.instance, name)
        if name in self.known:
            return self.known[name]
        try:
            return super().value(name)
        except KeyError:  # only a study with `evaluate` gets here: its outputs are not declared
            raise InputError(unknown("output", name, self.known)) from None

    def attribute(self, owner: object, name: str) -> object:
        """Return `owner.name`. On a coupled model, an entity's name gives that component."""
        if getattr(owner, "components", None) is not None:
            for instance, component in self._components.items():
                if component is owner and any(name in n.entities for n in instance.node.members):
                    return self._component_below(instance, name)
        return super().attribute(owner, name)

    def _component(self, instance: Instance, entity: str) -> object:
        """Return the component of `entity` at or below `instance`, or None if it is pruned away."""
        if not instance.exists:
            return None
        if is_a(instance, entity):
            return self._components[instance]
        return self._component_below(instance, entity)

    def _component_below(self, instance: Instance, entity: str) -> object:
        """Return the component of `entity` below `instance`, or `Copies` if it can be several."""
        members = instance.members(lambda node: entity in node.entities)
        aspect = instance.aspect
        found = [self._component(member, entity) for member in members]
        if not (aspect and aspect.slots and entity in aspect.slots[0].entities) and len(found) < 2:
            return found[0] if found else None
        return Copies(each for each in flatten(iter(found)) if each is not None)


def read_outputs(expressions: Mapping[str, Expression], scope: OutputScope) -> Outputs:
    """Evaluate the outputs in order. Each is added to `scope.known`, for later ones to read."""
    outputs = {}
    for name, expression in expressions.items():
        outputs[name] = scope.known[name] = storable(name, expression(scope), expression.where)
    return outputs


def storable(name: str, value: object, where: Location | None) -> Storable:
    """Convert an output to what JSON would give back, so that a resumed run sees the same value.

    Anything but None, a number, text or a list of these raises an `InputError`.
    """
    if type(value) is float:
        return value
    value = plain(value)
    if isinstance(value, list):
        return [storable(name, item, where) for item in value]
    if value is None or isinstance(value, int | float | str):
        return value
    if hasattr(value, "__float__"):
        return float(value)
    kind = type(value).__name__
    raise InputError(f"the output {name!r} must be a number, text or a list, not a {kind}", where)
