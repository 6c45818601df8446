"""The public `Study` and `load`, which hand all work to the layers below."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sesopt import cases
from sesopt.devs import Trace
from sesopt.devs.engines import check_engine
from sesopt.errors import InputError, SesoptError, unknown, warn
from sesopt.files.document import Document, read_document
from sesopt.files.output import PathLike
from sesopt.files.reader import Contents, read_study
from sesopt.optimize.evaluation.resources import Resources
from sesopt.optimize.evaluation.single import simulate_design
from sesopt.optimize.executors import usual_workers
from sesopt.optimize.methods.protocol import MethodFunction
from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.description import describe
from sesopt.optimize.search.optimizer import Optimizer, Progress, SearchInterrupted
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.coverage import check_models
from sesopt.optimize.space.space import Space
from sesopt.report import trust, words
from sesopt.results import Comparison, Interrupted, Result
from sesopt.ses.language.domains import plain
from sesopt.ses.pruning.design import Design
from sesopt.ses.pruning.pes import PesNode
from sesopt.session import Session

if TYPE_CHECKING:
    from distributed import Client
    from pandas import DataFrame

Values = Mapping[str, object]  # some or all of the genes, by name


def load(
    source: PathLike | Mapping[str, object],
    models: Mapping[str, Callable[..., object]] | None = None,
) -> "Study":
    """Read a study, and import its models.

    This runs the Python files that the study names, so trust a study as you would a script.

    Args:
        source: The path of a study file, the name of a bundled case, or a mapping shaped like the
            file. Paths in a mapping are relative to the current folder.
        models: Classes and functions to add to the model base, by name. They take precedence over
            the study's own, which suits a notebook.

    Returns:
        The study. It keeps the model files as they are now, so later edits need a new `load`.

    Raises:
        InputError: The study cannot be found or read, or a model file cannot be imported.

    Examples:
        >>> import sesopt
        >>> def cost(design, rng):
        ...     return {"y": abs(design["x"] - 2)}
        >>> question = {"evaluate": "cost", "objective": {"minimize": "y"}}
        >>> study = sesopt.load({"parameters": {"x": [1, 2, 3]}, **question}, {"cost": cost})
        >>> study.optimize().best.design
        {'x': 2}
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
    """A family of models, with the question that is asked of it. `sesopt.load` makes one.

    No call changes the study, and each gives the same answer whenever it is made with the same
    arguments, as long as the models draw only the random numbers that sesopt seeds.

    Attributes:
        name: The study's `name`, by default that of its file.
        description: The study's `description`, or an empty string.
        space: The genes, the numbers of designs, and an iterator over the valid designs.
    """

    def __init__(self, contents: Contents, source: str | None) -> None:
        self.name: str = contents.name
        self.description: str = contents.description
        self._goal, self._defaults = contents.goal, contents.plan
        self._source, self._experiment = source, self._goal.experiment
        self.space: Space = Space(self._experiment.family)

    @property
    def data_files(self) -> list[Path]:
        """The files that the study names as data or in a command, or that its models have read."""
        return self._experiment.base.workspace.inputs

    def check(self, *, simulate: bool = True) -> dict[str, Any]:
        """Count the designs, and build enough of them to try the wiring of every alternative.

        Doubtful wiring is reported as a `StudyWarning`, and so is a study without a model base,
        whose models cannot be checked.

        Args:
            simulate: Whether to run one design twice, if the study has models of its own, and to
                warn if the results differ.

        Returns:
            What `sesopt check --json` prints. The main keys are `genes`, the counts `structures`,
                `designs` and `valid`, and `built`, the number of designs that were built.
                `reproducible` is None if it was not tried, or a replication took over 10 seconds.

        Raises:
            InputError: No design is valid, or a model, an argument or a port is wrong.

        Examples:
            >>> import sesopt
            >>> sesopt.load("eggs").check()["valid"]
            201
        """
        space, experiment = self.space, self._experiment
        if space.valid == 0:
            raise space.unsatisfiable()
        built = check_models(experiment, space, bool(experiment.outputs or self._goal.objectives))
        has_code = experiment.base.has_own_code
        runs = bool(experiment.evaluate or (built and experiment.outputs and has_code))
        same = None
        if simulate and runs and not experiment.told:
            from sesopt.optimize.evaluation.repeatability import check_repeatability

            same = check_repeatability(experiment, space.design())
        found = {"structures": space.structures, "built": built, "reproducible": same}
        return self._describe() | found

    def prune(self, design: Values | None = None) -> PesNode:
        """Prune the SES to the tree of one design. This needs no models.

        Args:
            design: Values of genes, by name. A gene that is left out takes its default, or else
                its first value that leaves the design valid.

        Returns:
            The root of the pruned entity structure (PES).

        Raises:
            InputError: A name or a value is unknown, or no valid design has these values.
        """
        return self._design(design).pes

    def build(self, design: Values | None = None) -> Any:
        """Generate the xdevs model of one design, without running it.

        Args:
            design: Values of genes, by name. A gene that is left out takes its default, or else
                its first value that leaves the design valid.

        Returns:
            A plain xdevs `Coupled` that draws the random numbers of the first replication. Run it
                with `sesopt.devs.simulate`, or with xdevs' `Coordinator(model, model.clock)`.

        Raises:
            InputError: The design or its wiring is wrong, or the study uses `evaluate`.
        """
        self._need_devs("build")
        return self._experiment.build(self._design(design))

    def simulate(
        self,
        design: Values | None = None,
        *,
        replications: int | None = None,
        first_replication: int = 0,
        engine: str = "fast",
        trace: Trace | None = None,
    ) -> Evaluation:
        """Simulate one design, and estimate its outputs and its objective.

        Args:
            design: Values of genes, by name. A gene that is left out takes its default, or else
                its first value that leaves the design valid.
            replications: How many replications to run. By default, the study's number.
            first_replication: The number of the first one. Replications with the same number
                draw the same random numbers, in every design.
            engine: `"fast"` for sesopt's kernel, or `"xdevs"` for xdevs' own coordinator.
            trace: Records the transitions of the first replication, even if it fails.

        Returns:
            The design with its outputs, its objective and their 95% intervals.

        Raises:
            InputError: The design, its wiring or an expression is wrong.
            RunError: A model failed, or the objective is not a number.

        Examples:
            >>> import sesopt
            >>> found = sesopt.load("eggs").simulate({"eggs": 96}, replications=20)
            >>> found.interval[0] < found.objective < found.interval[1]
            True
        """
        check_engine(engine)
        if trace:
            self._need_devs("trace")
        with self._with_command():
            chosen = self._design(design)
            return simulate_design(
                self._goal, chosen, first_replication, replications, engine, trace
            )

    def trace(
        self, design: Values | None = None, components: Iterable[str] | str = ()
    ) -> "DataFrame":
        """List every transition in the first replication of one design.

        Args:
            design: Values of genes, by name. A gene that is left out takes its default, or else
                its first value that leaves the design valid.
            components: Keep only these components and all inside them, such as `"Till"`,
                `"Till[2]"`, `"Left.Queue"` or a pattern with `*`. By default, keep all.

        Returns:
            One row for each transition, with the columns `time`, `component`, `transition`,
                `phase`, `sigma`, `inputs` and `outputs`.

        Raises:
            InputError: The design is wrong, or the study uses `evaluate`.
            RunError: A model failed. To keep the trace of such a run, pass a `Trace` to `simulate`.
        """
        trace = Trace(components)
        self.simulate(design, replications=1, trace=trace)
        return trace.table

    def optimize(
        self,
        method: str | MethodFunction | None = None,
        *,
        budget: int | None = None,
        seed: int | None = None,
        options: Mapping[str, object] | None = None,
        start: Sequence[Values] | None = None,
        target: float | None = None,
        stall: int | None = None,
        time_limit: float | None = None,
        confirm: int | None = None,
        simulations: int | None = None,
        workers: int | None = 0,
        engine: str = "fast",
        client: "Client | str | None" = None,
        store: PathLike | None = None,
        resume: bool = False,
        retry_failed: bool = False,
        progress: Progress | None = None,
    ) -> Result:
        """Search for the best design.

        The arguments from `method` to `simulations` default to the study's `search` section, and
        then to the values named here. Those from `workers` on change where the work is done and
        kept, but not the design that is found. The file's `options`, and for `"exhaustive"` its
        limits, apply only if the file names the same method.

        Args:
            method: A name that `sesopt methods` lists, or a generator function of your own.
                By default `"auto"`.
            budget: The most distinct designs to score. By default 300; all for `"exhaustive"`, and
                no limit if `simulations` is given.
            seed: The seed of the search, by default 1. The models' seed is in the study file.
            options: The method's own options, by name.
            start: Designs to score first, which also join the method's first population.
            target: Stop once a feasible design has reached this objective.
            stall: Stop after this many designs in a row without a better one.
            time_limit: End within about this many seconds, confirmation included.
            confirm: The most extra replications for confirming the winner of a noisy search, or 0
                for none. By default about 400, and as many more as constraints or a front need.
            simulations: The most replications in all, confirmation included. With this or with
                `time_limit`, `"auto"` chooses each design's number of replications itself.
            workers: The number of processes that simulate, or None for as many as the
                command line would take. With 0, models run in this process,
                where a debugger can reach them and a crash ends everything.
            engine: `"fast"` for sesopt's kernel, or `"xdevs"` for xdevs' own coordinator.
            client: A Dask client, or a scheduler's address, to simulate on instead of `workers`.
            store: The path of a store that keeps every replication. By default none is kept.
            resume: Reuse the replications that `store` already holds.
            retry_failed: Resume, and also simulate again the replications that failed.
            progress: Called as `progress(doing, done, total, best)` while the work goes on, with
                a word for the phase, the count done, the count expected or None, and the best
                evaluation so far or None.

        Returns:
            The best design with its interval and its constraints' verdicts, the runners-up, and a
                table of the designs that the search scored.

        Raises:
            InputError: An argument or the study is wrong, or the study has no objective.
            RunError: All the first designs failed, or the store or the cluster did.
            Interrupted: Ctrl-C was pressed. Its `result` holds the best design so far.

        Examples:
            >>> import sesopt
            >>> result = sesopt.load("eggs").optimize("ga", budget=30, confirm=0)
            >>> result.designs, result.stopped
            (30, 'budget')
        """
        self._need_objective()
        plan = Plan(method, options or {}, budget, seed, start, target, stall, time_limit, confirm)
        plan = replace(plan, simulations=simulations).over(self._defaults)
        plan.resolve().check(plan.options)
        workers = usual_workers(self._experiment) if workers is None else workers
        resources = Resources(workers, engine, client, store, resume, retry_failed)
        try:
            with self._with_command(), resources.evaluator(self.name, self._goal) as evaluator:
                found = Optimizer(self.space, evaluator, plan, self._describe(), progress).run()
        except SearchInterrupted as stop:
            raise Interrupted(Result(stop.result) if stop.result.best else None) from None
        for each in found.dropped:
            design = words.pairs(each.design)
            warn(f"the leading design {design} failed in confirmation: {each.error}")
        result = Result(found)
        if result.best.backlog:
            warn(trust.imbalance(result.best))
        return result

    def session(
        self,
        store: PathLike,
        method: str | MethodFunction | None = None,
        *,
        simulations: int | None = None,
        budget: int | None = None,
        seed: int | None = None,
        options: Mapping[str, object] | None = None,
    ) -> Session:
        """Search with a simulator that sesopt cannot call: ask for trials, and tell their outputs.

        The study must name those outputs, as `evaluate: {told: [cost, wait]}`. To go on after a
        restart, call this again with the same arguments. They default to the study's `search`
        section, whose other keys apply too, except `time_limit`.

        Args:
            store: The path of the store that keeps all that is told.
            method: As for `optimize`.
            simulations: The most trials in all, confirmation included.
            budget: The most distinct designs to score.
            seed: The seed of the search.
            options: The method's own options, by name.

        Returns:
            The session. Close it, or use it in a `with` statement.

        Raises:
            InputError: An argument or the study is wrong.
            RunError: The store cannot be used.

        Examples:
            >>> import sesopt
            >>> question = {"evaluate": {"told": ["y"]}, "objective": {"minimize": "y"}}
            >>> study = sesopt.load({"parameters": {"x": [1, 2, 3]}, **question})
            >>> with study.session("lab.db") as session:
            ...     while trials := session.ask():
            ...         for trial in trials:
            ...             session.tell(trial, {"y": abs(trial.design["x"] - 2)})
            ...     session.result().best.design
            {'x': 2}
        """
        self._need_objective()
        plan = Plan(method, options or {}, budget, seed, simulations=simulations)
        plan = plan.over(replace(self._defaults, time_limit=None))
        plan.resolve().check(plan.options)
        return Session(self.space, self._goal, plan, self._describe(), store)

    def compare(
        self,
        methods: Sequence[str | MethodFunction] | str = ("auto", "ga", "random"),
        *,
        repeats: int = 20,
        budget: int | None = None,
        seed: int | None = None,
        options: Mapping[str, object] | None = None,
        grid: Mapping[str, Sequence[object]] | None = None,
        exhaustive: bool | None = None,
        start: Sequence[Values] | None = None,
        target: float | None = None,
        stall: int | None = None,
        time_limit: float | None = None,
        simulations: int | None = None,
        workers: int | None = 0,
        engine: str = "fast",
        client: "Client | str | None" = None,
        store: PathLike | None = None,
        resume: bool = False,
        retry_failed: bool = False,
        progress: Progress | None = None,
    ) -> Comparison:
        """Compare search methods by running each many times on this study.

        Runs are measured against the optimum of an exhaustive search where that is affordable, and
        otherwise against the best design that any run found. Their winners are not confirmed,
        except under `simulations`: then each run's answer is judged on 200 fresh replications.

        Args:
            methods: Names or generator functions, or names separated by commas.
            repeats: The number of runs of each method.
            budget: The most distinct designs that one run scores. By default the study's, or 300.
            seed: The seed of each method's first run. Its next run has the next seed.
            options: Options for every method that has them, or for one if written `"ga.elites"`.
            grid: Lists of values for options. Each combination is compared as a method of its own.
            exhaustive: Whether to search exhaustively first. By default, up to 50,000 designs,
                and not under `simulations`.
            start: Designs to score first, which also join the method's first population.
            target: Stop once a feasible design has reached this objective.
            stall: Stop after this many designs in a row without a better one.
            time_limit: Stop after this many seconds.
            simulations: The most replications of one run, confirmation included.
            workers: The number of processes. With two or more, whole runs go on side by side.
            engine: `"fast"` for sesopt's kernel, or `"xdevs"` for xdevs' own coordinator.
            client: A Dask client, or a scheduler's address, to simulate on instead of `workers`.
            store: The path of a store that keeps every replication. By default none is kept.
            resume: Reuse the replications that `store` already holds.
            retry_failed: Resume, and also simulate again the replications that failed.
            progress: Called as `progress(doing, done, total, best)` while the work goes on, with
                a word for the phase, the count done, the count expected or None, and the best
                evaluation so far or None.

        Returns:
            The success rates, the medians and the rank tests.

        Raises:
            InputError: An argument or the study is wrong, or the study has no objective.
            RunError: All the first designs of a run failed, or the store or the cluster did.
            Interrupted: Ctrl-C was pressed.

        Examples:
            >>> import sesopt
            >>> study = sesopt.load("deceptive")
            >>> list(study.compare("ga,random", repeats=3, budget=40).table["method"])
            ['ga', 'random']
        """
        from sesopt.optimize.compare.comparison import compare
        from sesopt.optimize.compare.variants import variants

        self._need_objective()
        names = (
            [each.strip() for each in methods.split(",")] if isinstance(methods, str) else methods
        )
        listed = variants(names, options or {}, grid or {})
        shared = Plan(None, {}, budget, seed, start, target, stall, time_limit, None, simulations)
        plans = [
            replace(shared, method=v.method, options=v.options).over(self._defaults) for v in listed
        ]
        workers = usual_workers(self._experiment) if workers is None else workers
        resources = Resources(workers, engine, client, store, resume, retry_failed)
        study = self.space, self._goal, self._describe()
        try:
            with self._with_command():
                return Comparison(
                    compare(*study, listed, plans, repeats, exhaustive, resources, progress)
                )
        except SearchInterrupted:
            raise Interrupted from None

    def _describe(self) -> dict[str, Any]:
        return describe(self.name, self.description, self._source, self.space, self._goal)

    def _design(self, values: Values | None) -> Design:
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
        """Append to an error about one design the command that reproduces it."""
        try:
            yield
        except SesoptError as error:
            if error.design is None:
                raise
            numbers = {"replications": 1, "first_replication": error.replication or 0}
            numbers = {} if error.replication is None else numbers
            again = words.simulate_command(self._source, error.design, **numbers)
            failure = type(error)(f"{error}\nreproduce it with: {again}")
            failure.design, failure.replication = error.design, error.replication
            raise failure from None

    def __repr__(self) -> str:
        return f"<Study {self.name}: {len(self.space.genes)} genes>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import study_card

        return study_card(self._describe())
