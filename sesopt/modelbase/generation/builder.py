"""Generate the xdevs model of a pruned tree."""

import inspect
from collections.abc import Iterator, Set
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any, cast

from xdevs.models import Component, Coupled

from sesopt.devs.flatten import flatten, walk
from sesopt.devs.lifecycle import limit_to_one_run
from sesopt.devs.protocols import ComponentLike, CoupledLike
from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.generation.wiring import Wiring
from sesopt.modelbase.library.base import BLOCKS, ModelBase, UserCallable
from sesopt.modelbase.randomness.streams import Streams
from sesopt.plant.arguments.formulas import entity_names, study_values
from sesopt.plant.blocks.base import BlockBase
from sesopt.plant.network.plant import Plant, StudyClock, follow_clock
from sesopt.plant.network.topology import WiringError
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.pruning.scope import is_a


class ChosenAspect(Coupled):
    """A coupled model that equals the name of its aspect, as its entity does in a condition."""

    aspect: str | None = None

    def __init__(self, name: str, aspect: str | None) -> None:
        super().__init__(name)
        self.aspect = aspect

    def __eq__(self, other: object) -> bool:
        return self.aspect == other if isinstance(other, str) else self is other

    def __hash__(self) -> int:
        return hash(self.aspect)


class Builder:
    """The generator of one xdevs model. Use a new builder for each model.

    Attributes:
        clock: The clock given to the models' constructors. Run the model with it.
        components: The component built for each entity of the pruned tree.
        plant: The model's blocks, once it is built, if it has any.
        making: The place in the study of the leaf whose constructor was called last, at which to
            report an exception from it.
    """

    def __init__(self, base: ModelBase, streams: Streams, clock: StudyClock) -> None:
        self._base, self._streams, self._warmup = base, streams, clock.warmup
        self.clock, self._wiring = clock, Wiring()
        self.plant: Plant | None = None
        self.components: dict[Instance, ComponentLike] = {}
        self.making: Location | None = None

    def build(self, pes: PesNode) -> CoupledLike:
        """Build and couple the components of a pruned tree, and check the types of their ports.

        The result is always a coupled model: an atomic root is wrapped in one. It gets the
        attribute `clock`, unless it has one already. It can be run once.
        """
        model = self._component(pes, pes.name)
        self._wiring.finish(model)
        if not isinstance(model, Coupled):
            model, leaf = Coupled(pes.name), model
            model.add_component(leaf)
        if not hasattr(model, "clock"):
            model.clock = self.clock
        limit_to_one_run(model)
        atomics = flatten(model).atomics
        for atomic in atomics:
            limit_to_one_run(atomic)
        if blocks := [each for each in atomics if BlockBase in type(each).__mro__]:
            self._connect(model, cast("list[BlockBase]", blocks))
        return model

    def _connect(self, model: CoupledLike, blocks: list[BlockBase]) -> None:
        for block in blocks:  # a user's factory may have made it without a clock
            follow_clock(block._sesopt_node, self.clock)  # noqa: SLF001
        try:
            self.plant = Plant(model)
        except WiringError as error:
            raise InputError(error.cause, self.place_of(error.block)) from None

    def record_only(self, times: Set[str] | None, by_type: Set[str] | None) -> None:
        """Keep single times, and statistics by type, only in these entities. None is all."""
        if self.plant and (times, by_type) != (None, None):
            with_times, with_types = self._nodes_in(times), self._nodes_in(by_type)
            for node in self.plant.nodes:
                node.choose_records(node in with_times, node in with_types)

    def _nodes_in(self, entities: Set[str] | None) -> set[object]:
        found = (
            component
            for instance, component in self.components.items()
            if entities is None or any(is_a(instance, each) for each in entities)
        )
        return {getattr(each, "_sesopt_node", None) for top in found for each in walk(top, [])}

    def place_of(self, component: ComponentLike | None) -> Location | None:
        """The place in the study of the entity that a component is, or is inside."""
        entities = {id(each): instance.node.entity for instance, each in self.components.items()}
        while component is not None and id(component) not in entities:
            component = component.parent
        return entities[id(component)].where if component else None

    def coupling_before(self, component: ComponentLike) -> Location | None:
        """The place of the coupling that would lead to a component, were they written in order."""
        link = self._wiring.link_before(component)
        return link.where if link else None

    def _component(self, node: PesNode, path: str) -> ComponentLike:
        """Build a node and all below it. `path` keys the leaves' random streams."""
        if node.aspect is None and not node.removed:
            component = self._leaf(node, path)
        else:
            has_choice = node.has_other_aspects
            component = ChosenAspect(node.name, node.aspect) if has_choice else Coupled(node.name)
            coupled = {end for link in node.couplings for end in (link.source, link.target)}
            for child in node.children:
                if child.is_decision and child.name not in coupled:
                    self.components[child.instance] = Coupled(child.name)  # for outputs to name
                else:
                    component.add_component(self._component(child, f"{path}.{child.name}"))
            self._wiring.couple(node, component)
        self.components[node.instance] = component
        return component

    def _leaf(self, node: PesNode, path: str) -> ComponentLike:
        """Call a leaf's model with its `args`, and with those of `_SUPPLIED` that it takes."""
        layers, body = node.instance.layers, node.instance.body
        if node.model is None or body is None:
            cause = f"{path} has neither a 'model' nor parts, so it cannot be built"
            raise InputError(cause, layers[-1].entity.where)
        where = body.entity.model_where
        factory = self._base.find(node.model, where)
        wanted, mistake = _signature(factory, tuple(node.args))
        if mistake:
            argument, cause = mistake
            places = [
                n.entity.arg_where[argument] for n in layers if argument in n.entity.arg_where
            ]
            raise InputError(f"{node.model} {cause}", places[-1] if places else where)
        supplied = {"name": node.name, "clock": self.clock, "warmup": self._warmup}
        extras = {n: self._streams.generator(path) if n == "rng" else supplied[n] for n in wanted}
        if not self._warmup and "warmup" in extras and _has_default(factory, "warmup"):
            del extras["warmup"]
        tree = node.instance.pruning.root.node
        with _set(study_values, node.formula_values()), _set(entity_names, tree.entities):
            component = self._construct(factory, {**extras, **node.args}, path, where)
        if not isinstance(component, Component):
            raise InputError(f"{node.model} gives {component!r}, not an xdevs model", where)
        component.name = node.name
        return component

    def _construct(
        self, factory: UserCallable, args: dict[str, object], path: str, where: Location | None
    ) -> object:
        """Call a model's constructor, and add the component's path to any exception."""
        self.making = where
        try:
            return factory(**args)
        except InputError as error:
            raise InputError(f"{path}: {error}", where) from None
        except Exception as error:
            error.add_note(f"while building {path}")
            raise


@contextmanager
def _set(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


_SUPPLIED = ("name", "rng", "clock", "warmup")
_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@lru_cache(maxsize=1024)
def _has_default(factory: UserCallable, name: str) -> bool:
    return inspect.signature(factory).parameters[name].default is not inspect.Parameter.empty


@lru_cache(maxsize=1024)
def _signature(
    factory: UserCallable, given: tuple[str, ...]
) -> tuple[list[str], tuple[str, str] | None]:
    """Check the names of the `given` arguments against the signature of `factory`.

    Returns the names in `_SUPPLIED` that the builder must add, and the first mistake, if any, as
    (argument, message).
    """
    if inspect.isabstract(factory):
        missing = ", ".join(sorted(factory.__abstractmethods__))  # type: ignore[attr-defined]
        return [], ("", f"lacks methods that xdevs needs: {missing}")
    parameters = inspect.signature(factory).parameters.values()
    named = {each.name: each for each in parameters if each.kind in _NAMED}
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
    own = [name for name in named if name not in _SUPPLIED]
    for name in given:
        if name not in named and not takes_any:
            return [], (name, f"is given an {unknown('argument', name, own)}")
    for name in own:
        if name not in given and named[name].default is inspect.Parameter.empty:
            return [], (name, f"needs the argument {name!r}; add it to 'args'")
    # A ready-made block takes its seed from the clock, which costs less than a generator.
    supplied = ("name",) if factory in BLOCKS.values() else _SUPPLIED
    return [name for name in supplied if name in named and name not in given], None
