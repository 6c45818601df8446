"""Find the usual mistakes with blocks in a built model, without running it."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

from sesopt.devs.protocols import ComponentLike, CoupledLike, PortLike
from sesopt.errors import InputError, warn
from sesopt.modelbase.blocks.block import Block
from sesopt.modelbase.blocks.flow import Source
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.outputs import OutputScope
from sesopt.ses.language.expressions import EvaluationError, read_attribute
from sesopt.ses.pruning.instances import Instance


def check_blocks(experiment: Experiment, components: Mapping[Instance, ComponentLike]) -> None:
    """Warn of missing couplings and endless sources, and check the statistics that outputs read.

    An output that reads a statistic that its block does not have raises an `InputError`.
    """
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
        # An output may well fail before a run. Only an unknown statistic, an InputError, counts.
        with suppress(EvaluationError):
            expression(_StatisticsOnly(root, components, dict.fromkeys(experiment.outputs, 1.0)))


class _StatisticsOnly(OutputScope):
    """A scope for a model that has not run, in which an unknown statistic is an `InputError`.

    Only ready-made blocks are checked. They have all their attributes from the start, whereas a
    user's model may set some during the run.
    """

    def value(self, name: str) -> object:
        return 1.0 if name == "end_time" else super().value(name)

    def attribute(self, owner: object, name: str) -> object:
        if isinstance(owner, Block) and type(owner).__module__.startswith("sesopt."):
            try:
                return read_attribute(owner, name)
            except EvaluationError as error:
                raise InputError(error.cause) from None
        return super().attribute(owner, name)


def _coupled_in(parent: CoupledLike) -> Callable[[PortLike], bool]:
    """Make a test of whether a port is at either end of a coupling in `parent`."""

    def coupled(port: PortLike) -> bool:
        tables = (parent.ic, parent.eic, parent.eoc)
        return any(port in each or any(port in ends for ends in each.values()) for each in tables)

    return coupled
