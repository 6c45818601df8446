"""Read a replication's outputs from its components."""

import math
import re
from collections.abc import Mapping
from typing import Any

from sesopt.devs.flatten import walk
from sesopt.devs.protocols import ComponentLike
from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.generation.builder import ChosenAspect
from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.modelbase.replication.sketches import Sketch, sketch
from sesopt.plant.blocks.base import BlockBase
from sesopt.plant.blocks.statistics import Counts, Recorded, Times, samples_of
from sesopt.plant.network.accounts import account_of
from sesopt.ses.language.domains import is_number, plain
from sesopt.ses.language.expressions import EvaluationError, Expression
from sesopt.ses.language.functions import NoValues
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.scope import Copies, Scope, flatten, is_a

_PERCENTILE = re.compile(r"p\d\d(_|$)")

Storable = float | str | list["Storable"] | None


class OutputScope(Scope):
    """The names that an output's expression can read.

    An entity's name gives its component. Other names are looked up in `known`, which holds the
    values computed so far, and then in the scope of the tree's root.
    """

    def __init__(
        self, root: Instance, components: Mapping[Instance, ComponentLike], known: Outputs
    ) -> None:
        super().__init__(root)
        self.components, self.known = components, known
        self.read_a_percentile = False

    def value(self, name: str) -> object:
        """Return a component, a known value or a value of the tree, in that order."""
        if self.components and name in self.instance.node.entities:
            return self._component(self.instance, name)
        if name in self.known:
            return self.known[name]
        try:
            return super().value(name)
        except KeyError:  # only a study with `evaluate` gets here: its outputs are not declared
            raise InputError(unknown("output", name, self.known)) from None

    def owner(self, name: str) -> object:
        """Do as `value`. Without components, an entity's name gives its place in the tree."""
        return self.value(name) if self.components or name in self.known else super().owner(name)

    def attribute(self, owner: object, name: str) -> object:
        """Return `owner.name`. On a coupled model, an entity's name gives that component.

        A coupled model also has `wip`, `mean_wip` and `account`, of the blocks in it. Any component
        has the genes and variables of its entity, unless it has an attribute of that name.
        """
        if isinstance(owner, Counts | Recorded) and _PERCENTILE.match(name):
            self.read_a_percentile = True
        if getattr(owner, "components", None) is not None:
            instance = self._instance_of(owner)
            if instance and any(name in each.entities for each in instance.node.members):
                return self._component_below(instance, name)
            if name in ("wip", "mean_wip", "account") and not hasattr(owner, name):
                return _of_all_blocks(owner, name)
        if self.components and name in self.instance.node.names:
            owner = self._in_tree(owner, name)
        return super().attribute(owner, name)

    def _instance_of(self, component: object) -> Instance | None:
        return next((key for key, each in self.components.items() if each is component), None)

    def _in_tree(self, owner: object, name: str) -> object:
        """Exchange each component for its instance, if only that has the name."""
        if isinstance(owner, list):
            return [self._in_tree(each, name) for each in owner]
        instance = None if hasattr(owner, name) else self._instance_of(owner)
        is_value = instance and name in instance.node.names and name not in instance.node.entities
        return instance if is_value else owner

    def _component(self, instance: Instance, entity: str) -> object:
        """Return the component of `entity` at or below `instance`, or None if it is pruned away."""
        if not instance.exists:
            return None
        if is_a(instance, entity):
            return self.components[instance]
        return self._component_below(instance, entity)

    def _component_below(self, instance: Instance, entity: str) -> object:
        """Return the component of `entity` below `instance`, or `Copies` if it can be several."""
        members = instance.members(lambda node: entity in node.entities)
        aspect = instance.aspect
        found = [self._component(member, entity) for member in members]
        if not (aspect and aspect.slots and entity in aspect.slots[0].entities) and len(found) < 2:
            return found[0] if found else None
        return Copies(each for each in flatten(iter(found)) if each is not None)


def _of_all_blocks(coupled: Any, name: str) -> object:
    """A statistic of the blocks in a coupled model together."""
    blocks = [each for each in walk(coupled, []) if isinstance(each, BlockBase)]
    if name == "account":
        return account_of(each._sesopt_node for each in blocks)  # noqa: SLF001
    return sum(getattr(each, name) for each in blocks)


class _PercentileScope(OutputScope):
    """Reads each percentile of a block as 1, and notes the observations behind it.

    An output that is a percentile times a factor thus evaluates to that factor.
    """

    def __init__(self, scope: OutputScope) -> None:
        super().__init__(scope.instance, scope.components, scope.known)
        self.samples: list[tuple[Times, float]] = []

    def attribute(self, owner: object, name: str) -> object:
        if isinstance(owner, Counts | Recorded) and (found := samples_of(owner, name)):
            self.samples.append(found)
            return 1.0
        return super().attribute(owner, name)


def read_outputs(expressions: Mapping[str, Expression], scope: OutputScope) -> Replication:
    """Evaluate the outputs in order. Each is added to `scope.known`, for later ones to read."""
    outputs, sketches, from_percentiles = {}, {}, list[str]()
    for name, expression in expressions.items():
        scope.read_a_percentile = False
        outputs[name] = storable(name, _unless_empty(expression, scope), expression.where)
        if scope.read_a_percentile and (found := _sketches(expression, scope)):
            sketches[name] = found
        elif scope.read_a_percentile or expression.reads["value"] & {*sketches, *from_percentiles}:
            from_percentiles.append(name)
        scope.known[name] = outputs[name]
    return Replication(outputs, None, sketches, from_percentiles)


def _unless_empty(expression: Expression, scope: OutputScope) -> object:
    try:
        return expression(scope)
    except EvaluationError as error:
        if isinstance(error.__cause__, NoValues):
            return math.nan
        raise


def _sketches(expression: Expression, scope: OutputScope) -> list[Sketch]:
    """The observations behind an output that is a percentile, or none if it is anything else."""
    if not expression.scaled_attribute or expression.reads["value"] & scope.known.keys():
        return []
    probe = _PercentileScope(scope)
    value = expression(probe)
    factors: list[Any] = value if isinstance(value, list) else [value]
    if len(factors) != len(probe.samples) or not all(is_number(f) and f > 0 for f in factors):
        return []
    return [sketch(*found, factor) for found, factor in zip(probe.samples, factors, strict=True)]


def storable(name: str, value: object, where: Location | None) -> Storable:
    """Convert an output to what JSON would give back, so that a resumed run sees the same value.

    Anything but None, a number, text or a list of these raises an `InputError`.
    """
    if type(value) is float:
        return value
    value = value.aspect if isinstance(value, ChosenAspect) else plain(value)
    if isinstance(value, list):
        return [storable(name, item, where) for item in value]
    if value is None or isinstance(value, int | float | str):
        return value
    if hasattr(value, "__float__"):
        return float(value)
    kind = type(value).__name__
    raise InputError(f"the output {name!r} must be a number, text or a list, not a {kind}", where)
