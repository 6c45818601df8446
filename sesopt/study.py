"""The public `Study`: a thin front over the layers below."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from sesopt import cases
from sesopt.devs import Trace
from sesopt.devs.engines import check_engine
from sesopt.errors import InputError, Interrupted, SesoptError, unknown, warn
from sesopt.files.document import Document, read_document
from sesopt.files.reader import Contents, read_study
from sesopt.optimize.evaluation.resources import Resources
from sesopt.optimize.evaluation.single import simulate_design
from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.description import describe
from sesopt.optimize.search.optimizer import Optimizer, Progress
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.coverage import check_models
from sesopt.optimize.space.space import Space
from sesopt.report import words
from sesopt.results import Comparison, PathLike, Result
from sesopt.ses.language.domains import plain
from sesopt.ses.pruning.design import Design
from sesopt.ses.pruning.pes import PesNode

Values = Mapping[str, Any] | None
MethodChoice = str | Callable[..., Any]


def load(source: PathLike | Mapping[str, Any], models: Mapping[str, Any] | None = None) -> "Study":
    """Read a study from a file, a bundled case's name, or a mapping shaped like the file.

    `models` adds classes and functions to the model base by name, as in a notebook.
    """
    if models is not None and not isinstance(models, Mapping):
        raise InputError("'models' maps names to classes or functions: {'Counter': Counter}")
    if isinstance(source, Mapping):
        document = Document(plain(source), "study")
        return Study(read_study(document, Path.cwd(), "study", models or {}), None)
    label = os.fspath(source)
    path = Path(label).expanduser()
    if not path.is_file():
        if label not in cases.files():
            nearby = [str(each) for each in path.parent.glob("*.y*ml")] + list(cases.files())
            raise InputError(f"{unknown('study', label, nearby)}: there is no such file or case")
        path = cases.files()[label]
    document = read_document(path, label if path == Path(label) else str(path))
    return Study(read_study(document, path.resolve().parent, path.stem, models or {}), label)


class Study:
    """A model family and the question asked of it. `sesopt.load` makes one.

    Where a method takes `design`, a gene that is left out takes its default, or else its first
    value that leaves the design valid.
    """

    def __init__(self, contents: Contents, source: str | None) -> None:
        self.name, self.description, self._goal, self._defaults = contents
        self._source, self._experiment = source, self._goal.experiment
        self.space = Space(self._experiment.family)

    @property
    def data_files(self) -> list[Path]:
        """The data files that the models are known to read."""
        return list(self._experiment.base.workspace.data)

    def check(self) -> dict[str, Any]:
        """Count the designs, and build enough of them to try every alternative's wiring."""
        space, experiment = self.space, self._experiment
        if space.valid == 0:
            raise space.unsatisfiable()
        built = check_models(experiment, space, bool(experiment.outputs or self._goal.objectives))
        return {**self._describe(), "structures": space.structures, "built": built}

    def prune(self, design: Values = None) -> PesNode:
        """The pruned entity structure of one design."""
        return self._design(design).pes

    def build(self, design: Values = None) -> Any:
        """The plain xdevs `Coupled` of one design, with the first replication's random numbers."""
        self._need_devs("build")
        return self._experiment.build(self._design(design))

    def simulate(
        self,
        design: Values = None,
        *,
        replications: int | None = None,
        first_replication: int = 0,
        engine: str = "fast",
        trace: Trace | None = None,
    ) -> Evaluation:
        """The outputs and the objective of one design. `trace` records the first replication."""
        check_engine(engine)
        if trace:
            self._need_devs("trace")
        with self._with_command():
            chosen = self._design(design)
            return simulate_design(
                self._goal, chosen, first_replication, replications, engine, trace
            )

    def trace(self, design: Values = None, components: Iterable[str] | str = ()) -> Any:
        """A DataFrame of every transition in the first replication, or of some components'."""
        trace = Trace(components)
        self.simulate(design, replications=1, trace=trace)
        return trace.table

    def optimize(
        self,
        method: MethodChoice | None = None,
        *,
        budget: int | None = None,
        seed: int | None = None,
        options: Mapping[str, Any] | None = None,
        start: Sequence[Mapping[str, Any]] | None = None,
        target: float | None = None,
        stall: int | None = None,
        time_limit: float | None = None,
        confirm: int | None = None,
        workers: int = 0,
        engine: str = "fast",
        client: Any = None,
        store: PathLike | None = None,
        resume: bool = False,
        retry_failed: bool = False,
        progress: Progress | None = None,
    ) -> Result:
        """Search for the best design. What is not given comes from the file's `search` section.

        With no `workers`, models run in this process. On Ctrl-C this raises `Interrupted`, whose
        `result` holds the best so far.
        """
        self._need_objective()
        plan = Plan(method, options or {}, budget, seed, start, target, stall, time_limit, confirm)
        plan = plan.over(self._defaults)
        plan.resolve().check(plan.options)
        resources = Resources(workers, engine, client, store, resume, retry_failed)
        try:
            with self._with_command(), resources.evaluator(self.name, self._goal) as evaluator:
                run = Optimizer(self.space, evaluator, plan, self._describe(), progress)
                return Result(run.run())
        except Interrupted as stop:
            raise Interrupted(stop.result and Result(stop.result)) from None

    def compare(
        self,
        methods: Sequence[MethodChoice] | str = ("auto", "ga", "random"),
        *,
        repeats: int = 20,
        budget: int | None = None,
        seed: int | None = None,
        options: Mapping[str, Any] | None = None,
        grid: Mapping[str, Sequence[Any]] | None = None,
        exhaustive: bool | None = None,
        start: Sequence[Mapping[str, Any]] | None = None,
        target: float | None = None,
        stall: int | None = None,
        time_limit: float | None = None,
        workers: int = 0,
        engine: str = "fast",
        client: Any = None,
        store: PathLike | None = None,
        resume: bool = False,
        retry_failed: bool = False,
        progress: Progress | None = None,
    ) -> Comparison:
        """Run each method `repeats` times, with each combination of the options in `grid`.

        The yardstick is exhaustive search if the space is small enough, else the best found.
        """
        from sesopt.optimize.compare.comparison import compare
        from sesopt.optimize.compare.variants import variants

        self._need_objective()
        names = (
            [each.strip() for each in methods.split(",")] if isinstance(methods, str) else methods
        )
        listed = variants(names, options or {}, grid or {})
        shared = Plan(None, {}, budget, seed, start, target, stall, time_limit)
        plans = [
            replace(shared, method=v.method, options=v.options).over(self._defaults) for v in listed
        ]
        resources = Resources(workers, engine, client, store, resume, retry_failed)
        study = self.space, self._goal, self._describe()
        with self._with_command():
            return Comparison(
                compare(*study, listed, plans, repeats, exhaustive, resources, progress)
            )

    def _describe(self) -> dict[str, Any]:
        return describe(self.name, self.description, self._source, self.space, self._goal)

    def _design(self, values: Values) -> Design:
        design = self.space.design(values)
        # Sorting unordered copies may move a value to another copy, so compare without numbers.
        active = {words.without_copies(name) for name in design}
        for name, value in (values or {}).items():
            in_copies = "[" in name and words.without_copies(name) in active
            moved = in_copies and any(
                gene.unordered for gene in self.space.genes if gene.name == name
            )
            if name not in design and value is not None and not moved:
                warn(f"{name} is inactive in this design, so its value is ignored")
        return design

    def _need_objective(self) -> None:
        if not self._goal.objectives:
            raise InputError(f"{self.name} has no objective; add 'objective: {{minimize: ...}}'")

    def _need_devs(self, verb: str) -> None:
        if self._experiment.evaluate:
            raise InputError(f"{self.name} uses 'evaluate', so there is no DEVS model to {verb}")

    @contextmanager
    def _with_command(self) -> Iterator[None]:
        """Add to an error about one design how to get it again."""
        try:
            yield
        except SesoptError as error:
            if error.design is None:
                raise
            again = words.simulate_command(self._source, error.design)
            failure = type(error)(f"{error}\nreproduce it with: {again}")
            failure.design = error.design
            raise failure from None

    def __repr__(self) -> str:
        return f"<Study {self.name}: {len(self.space.genes)} genes>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import study_card

        return study_card(self._describe())
