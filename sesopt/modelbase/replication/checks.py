"""Find the usual mistakes with blocks in a built model, without running it."""

from contextlib import suppress

from sesopt.errors import InputError, warn
from sesopt.modelbase.generation.builder import Builder
from sesopt.modelbase.replication.balance import wiring_warnings
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.outputs import OutputScope
from sesopt.plant.blocks.base import BlockBase
from sesopt.plant.blocks.source import Source
from sesopt.plant.blocks.statistics import Counts, Recorded
from sesopt.ses.language.expressions import EvaluationError, read_attribute


def check_blocks(experiment: Experiment, builder: Builder) -> None:
    """Warn of doubtful wiring and endless sources, and check the statistics that outputs read.

    An output that reads a statistic that its block does not have raises an `InputError`.
    """
    components, blocks = builder.components, builder.plant.blocks if builder.plant else []
    for doubt in wiring_warnings(builder):
        warn(doubt)
    for block in blocks if experiment.settings.until is None else ():
        if isinstance(block, Source) and block._is_endless():  # noqa: SLF001
            name = block.name.partition("[")[0]
            warn(
                f"{name} never stops; set simulation.until, or its 'limit'", builder.place_of(block)
            )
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
        if isinstance(owner, BlockBase | Counts | Recorded) and type(owner).__module__.startswith(
            "sesopt."
        ):
            try:
                return read_attribute(owner, name)
            except EvaluationError as error:
                raise InputError(error.cause) from None
        return super().attribute(owner, name)
