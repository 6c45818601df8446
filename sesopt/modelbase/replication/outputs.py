"""Read a replication's outputs from its components."""

from collections.abc import Mapping
from typing import Any

from sesopt.errors import InputError, Location, unknown
from sesopt.ses.language.domains import plain
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.scope import Copies, Scope, flatten, is_a

Outputs = dict[str, Any]


class OutputScope(Scope):
    """The root's scope, with the components and the values in `known` before all else."""

    def __init__(self, root: Instance, components: Mapping[Instance, Any], known: Outputs) -> None:
        super().__init__(root)
        self._components, self.known = components, known

    def value(self, name: str) -> Any:
        if self._components and name in self.instance.node.entities:
            return self._component(self.instance, name)
        if name in self.known:
            return self.known[name]
        try:
            return super().value(name)
        except KeyError:  # only a study with `evaluate` gets here: its outputs are not declared
            raise InputError(unknown("output", name, self.known)) from None

    def attribute(self, owner: Any, name: str) -> Any:
        if getattr(owner, "components", None) is not None:
            for instance, component in self._components.items():
                if component is owner and any(name in n.entities for n in instance.node.members):
                    return self._component_below(instance, name)
        return super().attribute(owner, name)

    def _component(self, instance: Instance, entity: str) -> Any:
        if not instance.exists:
            return None
        if is_a(instance, entity):
            return self._components[instance]
        return self._component_below(instance, entity)

    def _component_below(self, instance: Instance, entity: str) -> Any:
        members = instance.members(lambda node: entity in node.entities)
        aspect = instance.aspect
        found = [self._component(member, entity) for member in members]
        if not (aspect and aspect.slots and entity in aspect.slots[0].entities) and len(found) < 2:
            return found[0] if found else None
        return Copies(each for each in flatten(iter(found)) if each is not None)


def read_outputs(expressions: Mapping[str, Expression], scope: OutputScope) -> Outputs:
    """Each output can read those before it."""
    outputs = {}
    for name, expression in expressions.items():
        outputs[name] = scope.known[name] = storable(name, expression(scope), expression.where)
    return outputs


def storable(name: str, value: Any, where: Location | None) -> Any:
    """`value` as JSON would give it back, so that a resumed run sees the same."""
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
