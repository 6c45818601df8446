"""The public `Study` and `load`, which hand all work to the layers below."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from sesopt import cases
from sesopt.devs import Trace
from sesopt.devs.engines import check_engine
from sesopt.errors import InputError, RunError, SesoptError, unknown, warn
from sesopt.files.document import read_document
from sesopt.files.output import PathLike
from sesopt.files.python.calls import Call
from sesopt.files.python.translation import document_of
from sesopt.files.python.vocabulary import Entity, StudyKeys
from sesopt.files.reader import Contents, read_study
from sesopt.files.variation import varied
from sesopt.modelbase.replication.experiment import Observing
from sesopt.optimize.arguments import check_number
from sesopt.optimize.evaluation.resources import Resources
from sesopt.optimize.executors import usual_workers
from sesopt.optimize.methods.protocol import MethodFunction
from sesopt.optimize.questions.bench import Bench
from sesopt.optimize.questions.explanation import Explainer
from sesopt.optimize.questions.inspection import Inspector
from sesopt.optimize.questions.precision import Precision
from sesopt.optimize.questions.whatif import Sweep, WhatIfs, swept_values
from sesopt.optimize.search.alternatives import branches_of
from sesopt.optimize.search.confirmation.samples import FRESH
from sesopt.optimize.search.description import describe_family, describe_question
from sesopt.optimize.search.optimizer import Optimizer, Progress, SearchInterrupted
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.completion import as_given, broken_condition, warn_of_unsuited
from sesopt.optimize.space.coverage import check_models
from sesopt.optimize.space.space import Space
from sesopt.optimize.space.values import Values, check_fixable, split, surviving
from sesopt.optimize.store.result_data import Drawn
from sesopt.report import behaviour, trust, words
from sesopt.results import Comparison, Interrupted, Result, Simulation, WhatIf
from sesopt.ses.language.domains import plain
from sesopt.ses.pruning.design import Design
from sesopt.ses.pruning.pes import PesNode
from sesopt.session import Session

if TYPE_CHECKING:
    from distributed import Client
    from pandas import DataFrame


def load(
    source: PathLike | Mapping[str, object],
    models: Mapping[str, Callable[..., object]] | None = None,
) -> "Study":
    """Read a study, and import its models.

    This runs the Python files that the study names, so trust a study as you would a script.

    Args:
        source: The path of a study file, the name of a bundled case, or a mapping shaped like the
            file. Paths in a mapping are relative to the current folder, and it can hold the
            classes, ranges and functions that `define` takes.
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
        return _from_python(source, models, None)
    label = os.fspath(source)
    path = Path(label).expanduser()
    if not path.is_file():
        if label not in cases.files():
            nearby = [str(each) for each in path.parent.glob("*.y*ml")] + list(cases.files())
            raise InputError(f"{unknown('study', label, nearby)}: there is no such file or case")
        path = cases.files()[label]
    document = read_document(path, label if path == Path(label) else str(path))
    return Study(read_study(document, path.resolve().parent, path.stem, models or {}), label)


def define(root: Entity | None = None, **keys: Unpack[StudyKeys]) -> "Study":
    """Make a study in Python. The [guide](../python.md) explains it.

    Args:
        root: The entity at the top. The others are found below it.
        **keys: The top-level keys of a study file. Paths are relative to the current folder.

    Returns:
        The study, as `load` would give it.

    Raises:
        InputError: The study has a mistake. The error names the line of your code.

    Examples:
        >>> import sesopt
        >>> belt = sesopt.Entity("Belt", parameters={"speed": range(1, 5)})
        >>> study = sesopt.define(belt, conditions=[lambda speed: speed % 2 == 0])
        >>> list(study.space)
        [{'speed': 2}, {'speed': 4}]
    """
    return _from_python({"root": root, **keys}, None, Call.of_caller())


def _from_python(
    written: Mapping[str, object],
    models: Mapping[str, Callable[..., object]] | None,
    call: Call | None,
) -> "Study":
    document, given = document_of(written, models or {}, call)
    return Study(read_study(document, Path.cwd(), "study", given), None)


class Study:
    """A family of models, with the question that is asked of it. `sesopt.load` makes one.

    No call changes the study, and each gives the same answer whenever it is made with the same
    arguments, as long as the models draw only the random numbers that sesopt seeds.

    Attributes:
        name: The study's `name`, by default that of its file.
        description: The study's `description`, or an empty string.
        space: The genes, the numbers of designs, and an iterator over the valid designs.
        baseline: Today's design, or None if the study has none. It may break a condition.
    """

    def __init__(
        self, contents: Contents, source: str | None, changed: Values | None = None
    ) -> None:
        self._contents, self._changed = contents, dict(changed or {})  # the constants that were set
        self.name: str = contents.name
        self.description: str = contents.description
        self._goal, self._defaults = contents.goal, contents.plan
        self._source, self._experiment = source, self._goal.experiment
        self.space: Space = Space(self._experiment.family)
        todays = contents.briefing.baseline
        self.baseline: Design | None = (
            None if todays is None else as_given(self.space.family, todays)
        )

    @property
    def data_files(self) -> list[Path]:
        """The files that the study names as data or in a command, or that its models have read."""
        return self._experiment.base.workspace.inputs

    def with_values(self, values: Values) -> "Study":
        """Make the study in which some constants have other values, or some genes are fixed.

        Args:
            values: Values of constants and genes, by name. A search leaves these genes alone.

        Returns:
            A new study, which shares this one's models.

        Raises:
            InputError: A name or a value is unknown, or a gene belongs to unordered copies.

        Examples:
            >>> import sesopt
            >>> sesopt.load("eggs").with_values({"eggs": 96}).space.valid
            1
        """
        constants, genes = split(self.space.family, values)
        if constants and genes:  # a constant may decide which genes there are
            return self.with_values(constants).with_values(genes)
        check_fixable(self.space.family, genes)
        if not values:
            return self
        contents = varied(self._contents, constants, plain(genes))
        return Study(contents, self._source, self._changed | constants)

    def to_yaml(self) -> str:
        """Write the study as the text of one study file, with all that it includes.

        Its paths are relative to the study's folder. A class is named by its module.

        Raises:
            InputError: The study holds a function, or a class that no file can name.

        Examples:
            >>> import sesopt
            >>> print(sesopt.define(parameters={"tills": range(1, 7)}).to_yaml())
            sesopt: 1
            parameters:
              tills: {min: 1, max: 6}
            <BLANKLINE>
        """
        from sesopt.files.python.writing import as_yaml

        return as_yaml(self._contents.document, self._experiment)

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

    def design(self, values: Values | None = None) -> Design:
        """Complete some values to the design that `prune`, `build` and `simulate` would use.

        Args:
            values: Values of genes and constants, by name. Unlike `space.design`, this accepts
                the baseline even if that breaks a condition.

        Returns:
            The value of each active gene.

        Raises:
            InputError: A name or a value is unknown, or no valid design has these values.
        """
        return self._resolve(values)[1]

    def prune(self, design: Values | None = None) -> PesNode:
        """Prune the SES to the tree of one design. This needs no models.

        Args:
            design: Values of genes and constants, by name. A gene that is left out takes its
                default, or else its first value that leaves the design valid.

        Returns:
            The root of the pruned entity structure (PES).

        Raises:
            InputError: A name or a value is unknown, or no valid design has these values.
        """
        return self.design(design).pes

    def build(self, design: Values | None = None) -> Any:
        """Generate the xdevs model of one design, without running it.

        Args:
            design: Values of genes and constants, by name. A gene that is left out takes its
                default, or else its first value that leaves the design valid.

        Returns:
            A plain xdevs `Coupled` that draws the random numbers of the first replication. Run it
                with `sesopt.devs.simulate`, or with xdevs' `Coordinator(model, model.clock)`.

        Raises:
            InputError: The design or its wiring is wrong, or the study uses `evaluate`.
        """
        self._need_devs("build")
        study, chosen = self._resolve(design)
        return study._experiment.build(chosen)

    def simulate(
        self,
        design: Values | None = None,
        *,
        replications: int | None = None,
        first_replication: int = 0,
        engine: str = "fast",
        trace: Trace | None = None,
        precision: float | str | None = None,
        components: bool | None = None,
        record: bool = False,
        workers: int | None = 0,
    ) -> Simulation:
        """Simulate one design, and estimate its outputs and its objective.

        Args:
            design: Values of genes and constants, by name. A gene that is left out takes its
                default, or else its first value that leaves the design valid.
            replications: How many replications to run. By default, the study's number. With a
                `precision` it is the most, by default 10,000.
            first_replication: The number of the first one. Replications with the same number
                draw the same random numbers, in every design.
            engine: `"fast"` for sesopt's kernel, or `"xdevs"` for xdevs' own coordinator.
            trace: Records the transitions of the first replication, even if it fails.
            precision: A share, such as `"2%"` or 0.02. Replicate until the interval of every
                objective and output lies within that share of its estimate.
            components: Whether to gather every block's statistics, find the bottleneck and judge
                the warm-up. By default, only if the study has no outputs.
            record: Whether to record, besides, all that `Simulation.report` shows.
            workers: As for `optimize`.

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
        check_number("replications", replications, 1)
        check_number("the first replication", first_replication, 0)
        check_number("workers", workers, 0)
        study, chosen = self._resolve(design)
        settings, first = self._experiment.settings, int(first_replication)
        if precision is not None:
            self._need_figures("estimate precisely")
        size: int | Precision = int(replications or settings.replications)
        size = size if precision is None else Precision(precision, replications, settings.unit)
        components = not self._experiment.outputs if components is None else components
        how = Observing(engine, None, "lines" if record else "totals" if components else None)
        with study._with_command():
            inspector = Inspector(study._goal, chosen, first, how)
            if trace:
                inspector.trace(trace)
            evaluation, runs, profile = inspector.run(size, self._workers(workers))
            film = None if not record else {} if self._experiment.evaluate else inspector.film()
        about = study._about() | {
            "data_files": self.data_files if record else self._experiment.base.workspace.data
        }
        if (
            profile
            and not evaluation.backlog
            and (doubt := behaviour.short_warmup(asdict(profile), about))
        ):
            warn(doubt)
        known = {each.name: getattr(evaluation, each.name) for each in fields(evaluation)}
        drawn = [Drawn(chosen, first, runs)]
        return Simulation(**known, _study=about, _drawn=drawn, _profile=profile, _film=film)

    def trace(
        self, design: Values | None = None, components: Iterable[str] | str = ()
    ) -> "DataFrame":
        """List every transition in the first replication of one design.

        Args:
            design: Values of genes and constants, by name. A gene that is left out takes its
                default, or else its first value that leaves the design valid.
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
        resources = Resources(self._workers(workers), engine, client, store, resume, retry_failed)
        branches = branches_of(self.space.family, self._contents.briefing.alternatives)
        try:
            with self._with_command(), resources.evaluator(self.name, self._goal) as evaluator:
                about, writer = self._describe(), evaluator.memory.store
                found = Optimizer(
                    self.space,
                    evaluator,
                    plan,
                    about,
                    progress,
                    baseline=self.baseline,
                    branches=branches,
                ).run()
        except SearchInterrupted as stop:
            raise Interrupted(Result(stop.result) if stop.result.best else None) from None
        for each in found.dropped:
            design = words.pairs(each.design)
            warn(f"the leading design {design} failed in confirmation: {each.error}")
        if self.baseline is not None and found.baseline is None:
            warn("no replications were left to compare the baseline on; raise --simulations")
        resources = replace(resources, store=store and Path(store).expanduser().absolute())
        explainer = Explainer(
            self.space, self._goal, found, resources, writer.token if writer else None
        )
        result = Result(found, explain=explainer)
        if result.best.backlog:
            warn(trust.imbalance(result.best))
        return result

    def whatif(
        self,
        designs: Mapping[str, Values] | None = None,
        sweep: Sweep | None = None,
        *,
        replications: int | None = None,
        workers: int | None = 0,
        engine: str = "fast",
        client: "Client | str | None" = None,
        store: PathLike | None = None,
        resume: bool = False,
        progress: Progress | None = None,
    ) -> WhatIf:
        """Compare designs, and sweep genes or constants, on the same fresh random numbers.

        Each design is compared with the first at the same point of the sweep. A single design is
        compared with itself as it is. A scenario may break a condition, and is then marked.

        Args:
            designs: Values of genes and constants, under a name for each design. A gene that is
                left out is as in the `baseline`, or else takes its default or its first value.
                By default there is one design, with no values of its own.
            sweep: The values to try for one or two genes or constants. None tries all of a gene's.
            replications: Of each scenario. By default the study's, and at least 30 if it is random.
            workers: As for `optimize`.
            engine: As for `optimize`.
            client: As for `optimize`.
            store: As for `optimize`.
            resume: As for `optimize`.
            progress: As for `optimize`.

        Returns:
            The scenarios, with their paired differences.

        Raises:
            InputError: A name or a value is unknown, or there are over 2,500 scenarios.
            RunError: Every scenario failed, or the store or the cluster did.

        Examples:
            >>> import sesopt
            >>> found = sesopt.load("eggs").whatif({"few": {"eggs": 72}, "more": {"eggs": 84}})
            >>> found.scenarios[1]["differences"]["objective"]["value"]
            3.0
        """
        check_number("replications", replications, 1)
        self._need_figures("compare")
        todays, family = self._contents.briefing.baseline, self.space.family
        designs = designs or {"default" if todays is None else "baseline": {}}
        if not isinstance(designs, Mapping) or not all(
            isinstance(d, Mapping) for d in designs.values()
        ):
            raise InputError("'designs' maps names to values: {'lean': {'tills': 2}}")
        swept = swept_values(family, sweep or {}, designs.values())
        start = {**(todays or {}), **family.ses.fixed}
        resources = Resources(self._workers(workers), engine, client, store, resume)
        with resources.evaluator(self.name, self._goal) as evaluator:
            bench = Bench(
                evaluator, lambda n: progress("simulating", n, None, None) if progress else None
            )
            found = WhatIfs(bench, start, designs, swept).run(
                replications, self._experiment.settings.replications
            )
        rows = found["scenarios"]
        if all(each["error"] for each in rows):
            raise RunError(f"every scenario failed: {rows[0]['error']}")
        drawn = [
            Drawn(row["design"], FRESH, o) for row, o in zip(rows, bench.outcomes, strict=True)
        ]
        return WhatIf(self._about() | {"data_files": self.data_files}, found, drawn)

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
        return Session(self.space, self._goal, plan, self._describe(), store, self.baseline)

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
        resources = Resources(self._workers(workers), engine, client, store, resume, retry_failed)
        study = self.space, self._goal, self._describe()
        try:
            with self._with_command():
                return Comparison(
                    compare(*study, listed, plans, repeats, exhaustive, resources, progress)
                )
        except SearchInterrupted:
            raise Interrupted from None

    def _workers(self, given: int | None) -> int:
        return usual_workers(self._experiment) if given is None else given

    def _about(self) -> dict[str, Any]:
        """The study as plain data, without its designs. `source` is how a command names it."""
        briefing, todays = self._contents.briefing, self.baseline
        return {
            "name": self.name,
            "description": self.description,
            "source": self._source,
            **describe_question(self._goal),
            "constants": self._experiment.ses.constants,
            "changed": self._changed,
            "fixed": self._experiment.ses.fixed,
            "labels": briefing.labels,
            "assumptions": briefing.assumptions,
            "baseline": todays,
            "baseline_breaks": None
            if todays is None
            else broken_condition(self.space.family, todays),
        }

    def _describe(self) -> dict[str, Any]:
        return self._about() | describe_family(self.space)

    def _resolve(self, values: Values | None) -> tuple["Study", Design]:
        """The study with the constants among `values`, and its design with the genes."""
        constants, genes = split(self.space.family, values)
        study = self.with_values(constants) if constants else self
        return study, study._design(
            surviving(genes, self.space.family, study.space.family) if constants else genes
        )

    def _design(self, values: Values) -> Design:
        if self.baseline and values in (self.baseline, self._contents.briefing.baseline):
            return self.baseline  # even if it breaks a condition
        design = self.space.design(values)
        warn_of_unsuited(self.space.family, values, design)
        # Sorting unordered copies may move a value to another copy, so compare without numbers.
        active = {words.without_copies(name) for name in design}
        for name, value in values.items():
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

    def _need_figures(self, verb: str) -> None:
        if not (self._experiment.outputs or self._experiment.evaluate or self._goal.objectives):
            raise InputError(f"{self.name} has nothing to {verb}; add 'outputs: {{name: ...}}'")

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
            again = words.simulate_command(self._source, error.design | self._changed, **numbers)
            failure = type(error)(f"{error}\nreproduce it with: {again}")
            failure.design, failure.replication = error.design, error.replication
            raise failure from None

    def __repr__(self) -> str:
        return f"<Study {self.name}: {len(self.space.genes)} genes>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import study_card

        return study_card(self._describe())
