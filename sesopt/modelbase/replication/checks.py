"""The usual mistakes with blocks, which show in a built model without running it."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from sesopt.errors import InputError, warn
from sesopt.modelbase.blocks.block import Block
from sesopt.modelbase.blocks.flow import Source
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.outputs import OutputScope
from sesopt.ses.language.expressions import EvaluationError, read_attribute
from sesopt.ses.pruning.instances import Instance


def check_blocks(experiment: Experiment, components: Mapping[Instance, Any]) -> None:
    blocks = {instance: each for instance, each in components.items() if isinstance(each, Block)}
    for instance, block in blocks.items():
        where = instance.node.entity.where
        if gap := block.miswired(_coupled_in(block.parent)):
            warn(gap, where)
        endless = isinstance(block, Source) and block.limit == math.inf
        if endless and experiment.settings.until is None:
            warn(f"{instance.node.name} never stops; set simulation.until, or its 'limit'", where)
    root = next(instance for instance in components if instance.parent is None)
    for expression in experiment.outputs.values() if blocks else ():
        # Before a run, an output may fail in any way but this one.
        with suppress(EvaluationError):
            expression(_StatisticsOnly(root, components, dict.fromkeys(experiment.outputs, 1.0)))


class _StatisticsOnly(OutputScope):
    """A block has all its attributes from the start. A user's model may set some later."""

    def value(self, name: str) -> Any:
        return 1.0 if name == "end_time" else super().value(name)

    def attribute(self, owner: Any, name: str) -> Any:
        if isinstance(owner, Block) and type(owner).__module__.startswith("sesopt."):
            try:
                return read_attribute(owner, name)
            except EvaluationError as error:
                raise InputError(error.cause) from None
        return super().attribute(owner, name)


def _coupled_in(parent: Any) -> Callable[[Any], bool]:
    def coupled(port: Any) -> bool:
        tables = (parent.ic, parent.eic, parent.eoc)
        return any(port in each or any(port in ends for ends in each.values()) for each in tables)

    return coupled
