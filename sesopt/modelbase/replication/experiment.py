"""One replication of one design: prune, generate, simulate, read the outputs."""

from collections.abc import Mapping
from contextlib import chdir
from dataclasses import dataclass, field

from sesopt.devs import Trace, simulate
from sesopt.devs.protocols import CoupledLike
from sesopt.devs.run import MAX_EVENTS
from sesopt.errors import InputError, Location
from sesopt.modelbase.generation.builder import Builder
from sesopt.modelbase.library.base import ModelBase
from sesopt.modelbase.randomness.streams import Streams
from sesopt.modelbase.replication.balance import backlogs
from sesopt.modelbase.replication.command import run_command
from sesopt.modelbase.replication.outputs import OutputScope, read_outputs, storable
from sesopt.modelbase.replication.replication import Replication
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.design import Design, Genome
from sesopt.ses.pruning.family import Family
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.tree.definitions import Ses


@dataclass(frozen=True)
class Settings:
    """The `simulation` section of a study file."""

    until: float | None = None
    replications: int = 1
    seed: int = 1
    warmup: float = 0
    response: str = "mean"
    antithetic: bool = False
    timeout: float | None = None
    max_events: int = MAX_EVENTS


@dataclass(eq=False)
class Experiment:
    """All that is needed to run a replication of any design. It is pickled and sent to workers.

    Attributes:
        ses: The system entity structure, which defines the designs.
        base: The models and functions that the study can name.
        settings: The study's `simulation` section.
        outputs: The expression of each output, in the order of evaluation.
        evaluate: A function's name, or a command line, that replaces generation and simulation.
        evaluate_where: The place of `evaluate` in the study file.
        family: The designs of `ses`. It is made anew on unpickling.
    """

    ses: Ses
    base: ModelBase
    settings: Settings = field(default_factory=Settings)
    outputs: dict[str, Expression] = field(default_factory=dict)
    evaluate: str | list[str] | None = None
    evaluate_where: Location | None = None

    def __post_init__(self) -> None:
        self.family = Family(self.ses, self.base.get, self.base.names)
        if isinstance(self.evaluate, str):
            self.base.find(self.evaluate, self.evaluate_where, "function")
        self._check_outputs()

    def __reduce__(self) -> tuple[object, ...]:
        fields = self.ses, self.base, self.settings, self.outputs, self.evaluate
        return Experiment, (*fields, self.evaluate_where)

    def _check_outputs(self) -> None:
        """Check the names that the outputs read. Each may read the outputs before it."""
        names, tree = self.family.names, self.family.tree
        known = {"end_time", *tree.entities}
        for name, expression in self.outputs.items():
            read = expression.reads["value"]
            names.check(expression, [tree], also=read if self.evaluate else known)
            for entity in () if self.evaluate else sorted(read & tree.entities):
                names.check_component(entity, expression)
            known.add(name)

    def exact_outputs(self) -> set[str]:
        """The outputs that read only the design, and so are the same in every replication."""
        exact, varying = set[str](), {"end_time", *self.family.tree.entities}
        for name, expression in () if self.evaluate else self.outputs.items():
            reads = expression.reads
            (varying if reads["value"] & varying or reads["function"] else exact).add(name)
        return exact

    def builder(self) -> Builder:
        """Activate the study's workspace, and return a builder for the first replication."""
        self.base.workspace.activate()
        return Builder(self.base, self._streams(0), self.settings.warmup)

    def _streams(self, replication: int) -> Streams:
        return Streams(self.settings.seed, replication, self.settings.antithetic)

    def build(self, design: Design, builder: Builder | None = None) -> CoupledLike:
        """Generate a design's model without running it, by default with a new `builder()`."""
        with chdir(self.base.workspace.folder):
            return (builder or self.builder()).build(design.pes)

    def replicate(
        self, genome: Genome, replication: int, engine: str = "fast", trace: Trace | None = None
    ) -> Replication:
        """Run one replication of a design, and return what it gave.

        This seeds the global random generators. The models run in the study's folder, so that a
        relative path means the same on every worker. Replications are numbered from 0.
        """
        self.base.workspace.activate()
        streams = self._streams(replication)
        streams.seed_globals()
        with chdir(self.base.workspace.folder):
            if self.evaluate:
                return self._call(self.family.design_of(genome), streams)
            root = self.family.pruning_of(genome).root
            builder, settings = Builder(self.base, streams, self.settings.warmup), self.settings
            model = builder.build(PesNode(root))
            run = simulate(
                model,
                settings.until,
                engine=engine,
                max_events=settings.max_events,
                clock=builder.clock,
                trace=trace,
            )
            scope = OutputScope(root, builder.components, {"end_time": run.end_time})
            found = read_outputs(self.outputs, scope)
            return found._replace(drew=streams.were_used(), backlog=backlogs(model))

    def _call(self, design: Design, streams: Streams) -> Replication:
        """Run `evaluate`, and add the study's own outputs to those that it returns."""
        where = self.evaluate_where
        if isinstance(self.evaluate, str):
            answer = self.base.find(self.evaluate, where)(design, streams.generator(""))
        else:
            answer = run_command(self.evaluate or [], design, streams, where)
        if not isinstance(answer, Mapping):
            example = "{'cost': 1.5}"
            cause = f"{self.evaluate} must return a mapping of outputs like {example}"
            raise InputError(f"{cause}, not {answer!r}", where)
        outputs = {str(name): storable(name, value, where) for name, value in answer.items()}
        if self.outputs:
            root = self.family.pruning_of(design.genome).root
            outputs |= read_outputs(self.outputs, OutputScope(root, {}, dict(outputs))).outputs
        # What an outside program does with its seed cannot be seen.
        return Replication(outputs, streams.were_used() if isinstance(self.evaluate, str) else None)
