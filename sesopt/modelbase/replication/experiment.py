"""One replication of one design: prune, generate, simulate, read the outputs."""

import gc
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from sesopt.data.columns import are_unchanged, calendar, columns_read
from sesopt.devs.engines import run_watched
from sesopt.devs.protocols import CoupledLike
from sesopt.devs.run import MAX_EVENTS
from sesopt.devs.trace import Watcher
from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.generation.builder import Builder
from sesopt.modelbase.library.base import ModelBase
from sesopt.modelbase.observation.observer import Detail, Observer
from sesopt.modelbase.randomness.streams import Streams
from sesopt.modelbase.replication.balance import as_warnings, backlogs, wiring_warnings
from sesopt.modelbase.replication.command import run_command
from sesopt.modelbase.replication.outputs import OutputScope, read_outputs, storable
from sesopt.modelbase.replication.ranges import Range, ranges_of
from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.plant.engine.time_grid import on_grid
from sesopt.plant.network.doubts import doubts_of_run
from sesopt.plant.network.plant import StudyClock
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.design import Design, Genome
from sesopt.ses.pruning.family import Family
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.tree.definitions import Ses

_SINGLE_TIMES = r"\b(p\d\d\w*|\w+\s*\.\s*(min|values)|waits|flow_times|within)\b"
_BY_TYPE = r"\.\s*of\b"
_MOST_BUILT = 16  # models that are kept for further replications

Evaluate = (
    str | list[str] | dict[str, list[str]]
)  # a function's name, a command, or {"told": names}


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
    time_unit: str | None = None
    start: str | None = None

    @property
    def unit(self) -> int:
        """The replications that make one independent observation."""
        return 2 if self.antithetic else 1


class Observing(NamedTuple):
    """The engine of a replication, and what to note besides its outputs. None changes those."""

    engine: str = "fast"
    watcher: Watcher | None = None
    detail: Detail | None = None


class _Built(NamedTuple):
    """The generated model of a design.

    Attributes:
        warnings: Those about its wiring.
        files: The data files that its blocks were made from, with the digest of each.
    """

    pes: PesNode
    builder: Builder
    model: CoupledLike
    warnings: list[str]
    files: Mapping[Path, str]


@dataclass(eq=False)
class Experiment:
    """All that is needed to run a replication of any design. It is pickled and sent to workers.

    Attributes:
        ses: The system entity structure, which defines the designs.
        base: The models and functions that the study can name.
        settings: The study's `simulation` section.
        outputs: The expression of each output, in the order of evaluation.
        evaluate: What replaces generation and simulation, if anything does.
        evaluate_where: The place of `evaluate` in the study file.
        ranges: The values that some outputs stay within, as the study declares them.
        family: The designs of `ses`. It is made anew on unpickling.
    """

    ses: Ses
    base: ModelBase
    settings: Settings = field(default_factory=Settings)
    outputs: dict[str, Expression] = field(default_factory=dict)
    evaluate: Evaluate | None = None
    evaluate_where: Location | None = None
    ranges: dict[str, Range] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.family = Family(self.ses, self.base.function, self.base.names)
        if isinstance(self.evaluate, str):
            self.base.find(self.evaluate, self.evaluate_where, "function")
        self._built: dict[tuple[Genome, Detail | None], _Built] = {}  # the last used is last
        self._check_outputs()

    def __reduce__(self) -> tuple[object, ...]:
        fields = self.ses, self.base, self.settings, self.outputs, self.evaluate
        return Experiment, (*fields, self.evaluate_where, self.ranges)

    def varied(
        self, constants: Mapping[str, object], fixed: Mapping[str, object] | None = None
    ) -> "Experiment":
        """The same experiment with other values of some constants, and with more genes fixed."""
        return replace(self, ses=self.ses.varied(constants, fixed or {}))

    def _check_outputs(self) -> None:
        """Check the names that the outputs read. Each may read the outputs before it."""
        names, tree = self.family.names, self.family.tree
        known = {*self.told} or {"end_time", *tree.entities}
        for name, expression in self.outputs.items():
            read = expression.reads["value"]
            names.check(expression, [tree], also=read if self.evaluate and not self.told else known)
            for entity in () if self.evaluate else sorted(read & tree.entities):
                names.check_component(entity, expression)
            known.add(name)

    @cached_property
    def output_ranges(self) -> dict[str, Range]:
        """Those that the study declares, and those of the blocks' statistics."""
        return ranges_of(self.outputs, self.family, self.base) | self.ranges

    @property
    def is_outside(self) -> bool:
        """Whether a simulator outside Python gives the outputs, so that its draws are unseen."""
        return isinstance(self.evaluate, list | dict)

    @property
    def told(self) -> list[str]:
        """The outputs that the user measures and hands in, if the study works that way."""
        return self.evaluate["told"] if isinstance(self.evaluate, dict) else []

    def plain_seed(self, replication: int) -> int:
        """The seed of a replication, for a simulator outside Python."""
        return self._streams(replication).plain_seed()

    def read_told(self, design: Design, answer: object) -> Replication:
        """Check what a user tells of a replication, and add the study's own outputs."""
        outputs = self._returned(answer)
        for name, value in outputs.items():
            if name not in self.told:
                raise InputError(unknown("output", name, self.told, list_all=True))
            items = value if isinstance(value, list) else [value]
            if not all(each is None or isinstance(each, int | float) for each in items):
                raise InputError(f"the output {name} must be a number, not {value!r}")
        if missing := [name for name in self.told if name not in outputs]:
            raise InputError(f"the output {missing[0]} is missing; tell NaN if there is none")
        numbers = {name: math.nan if value is None else value for name, value in outputs.items()}
        return Replication(self._with_own(design, numbers))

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
        streams = self._streams(0)
        return Builder(self.base, streams, StudyClock(0.0, self.settings.warmup, streams))

    def _generate(self, builder: Builder, pes: PesNode) -> CoupledLike:
        before = calendar.set((self.settings.time_unit, self.settings.start))
        try:
            return builder.build(pes)
        finally:
            calendar.reset(before)

    @cached_property
    def _readers(self) -> tuple[set[str] | None, set[str] | None]:
        """The entities whose single times, and whose statistics by type, the outputs may read."""
        if self.base.has_own_code:
            return None, None
        return self._entities_before(_SINGLE_TIMES), self._entities_before(_BY_TYPE)

    def _entities_before(self, statistic: str) -> set[str] | None:
        """The entities named in the outputs that read a statistic, or None if that is unclear."""
        reading = [each for each in self.outputs.values() if re.search(statistic, each.text)]
        names = {name for each in reading for name in each.reads["value"]}
        return names if names & self.family.tree.entities or not reading else None

    def _streams(self, replication: int) -> Streams:
        return Streams(self.settings.seed, replication, self.settings.antithetic)

    def build(self, design: Design, builder: Builder | None = None) -> CoupledLike:
        """Generate a design's model without running it, by default with a new `builder()`."""
        with self.base.running():
            builder = builder or self.builder()
            model = self._generate(builder, design.pes)
        if builder.plant:
            builder.plant.may_be_edited = True
        return model

    def replicate(
        self, genome: Genome, replication: int, how: Observing | None = None
    ) -> Replication:
        """Run one replication of a design, and return what it gave.

        Call it under `base.running()`, so that a relative path means the same on every worker.
        It seeds the global random generators. Replications are numbered from 0.
        """
        streams, how = self._streams(replication), how or Observing()
        if self.base.has_own_code or self.evaluate:
            streams.seed_globals()
        if self.evaluate:
            return self._call(self.family.design_of(genome), streams)
        if self.base.has_own_code or how.watcher or how.engine != "fast":
            return self._simulate(self._build(genome, streams, how), streams, how, False)
        with _uncollected():  # blocks make little garbage that needs collecting
            return self._replicate_blocks(genome, streams, how)

    def _replicate_blocks(self, genome: Genome, streams: Streams, how: Observing) -> Replication:
        """Run a model of ready-made blocks, which is built once for all its replications."""
        key = genome, how.detail
        built = self._built.pop(key, None)  # so that no other thread takes it meanwhile
        if built is None or not are_unchanged(built.files):
            built = self._build(genome, streams, how)
        plant = built.builder.plant
        if plant is None or not plant.is_whole_model():
            return self._simulate(built, streams, how, False)
        built.builder.clock.streams = streams
        replication = self._simulate(built, streams, how, True)
        plant.reset()  # which frees its jobs and its records
        self._built[key] = built
        if len(self._built) > _MOST_BUILT:
            self._built.pop(next(iter(self._built)), None)
        return replication

    def _build(self, genome: Genome, streams: Streams, how: Observing) -> _Built:
        pes = PesNode(self.family.pruning_of(genome).root)
        builder = Builder(self.base, streams, StudyClock(0.0, self.settings.warmup, streams))
        with columns_read() as files:
            model = self._generate(builder, pes)
        times, by_type = self._readers
        builder.record_only(None if how.detail == "lines" else times, by_type)
        return _Built(pes, builder, model, wiring_warnings(builder), files)

    def _simulate(
        self, built: _Built, streams: Streams, how: Observing, is_reused: bool
    ) -> Replication:
        builder, settings = built.builder, self.settings
        plant, clock = builder.plant, builder.clock
        until = on_grid(settings.until) if plant and settings.until else settings.until
        observer = Observer(plant.topology, until, how.detail) if plant and how.detail else None
        probe = observer.probe if observer else None
        if plant and is_reused:
            horizon = math.inf if until is None else until
            end = plant.replicate(clock, horizon, settings.max_events, probe)
        else:
            watch = how.watcher.watcher(clock) if how.watcher else None
            limit = settings.max_events
            end = run_watched(built.model, until, how.engine, limit, clock, watch, probe).end_time
        known: Outputs = {"end_time": on_grid(end) if plant else end}
        found = read_outputs(
            self.outputs, OutputScope(built.pes.instance, builder.components, known)
        )
        nodes = plant.nodes if plant else []
        return found._replace(
            drew=streams.were_used(),
            backlog=backlogs(nodes),
            doubts=built.warnings + as_warnings(doubts_of_run(nodes), builder),
            seen=observer.finish() if observer else None,
        )

    def _call(self, design: Design, streams: Streams) -> Replication:
        """Run `evaluate`, and add the study's own outputs to those that it returns."""
        where = self.evaluate_where
        if isinstance(self.evaluate, str):
            answer = self.base.find(self.evaluate, where)(design, streams.generator(""))
        elif isinstance(self.evaluate, list):
            answer = run_command(self.evaluate, design, streams, where)
        else:
            cause = "this study's outputs are told, so sesopt cannot simulate it"
            raise InputError(f"{cause}; search it with study.session(...) in Python", where)
        outputs = self._with_own(design, self._returned(answer))
        # What an outside program does with its seed cannot be seen.
        return Replication(outputs, None if self.is_outside else streams.were_used())

    def _returned(self, answer: object) -> Outputs:
        where = self.evaluate_where
        if not isinstance(answer, Mapping):
            must = "tell" if self.told else f"{self.evaluate} must return"
            cause = f"{must} a mapping of outputs like {{'cost': 1.5}}, not {answer!r}"
            raise InputError(cause, where)
        return {str(name): storable(name, value, where) for name, value in answer.items()}

    def _with_own(self, design: Design, outputs: Outputs) -> Outputs:
        if not self.outputs:
            return outputs
        root = self.family.pruning_of(design.genome).root
        return outputs | read_outputs(self.outputs, OutputScope(root, {}, dict(outputs))).outputs


@contextmanager
def _uncollected() -> Iterator[None]:
    """Pause the garbage collector, which would go through a live model again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
