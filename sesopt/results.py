"""The public `Result` and `Comparison`, and `open` for a store."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from sesopt.errors import InputError
from sesopt.files.output import PathLike, check_outputs, write_text
from sesopt.optimize.scoring.scores import Evaluation, RunnerUp
from sesopt.optimize.store.database import Database
from sesopt.optimize.store.result_data import ResultData
from sesopt.optimize.store.rows import read_evaluations, read_results
from sesopt.report import standings, summary, tables
from sesopt.report.comparable import comparable

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure

    from sesopt.report.svg import Svg


class Result:
    """What one search found. `Study.optimize` returns one, and a store holds one for each run.

    `print(result)` gives the command line's summary, and a notebook shows a card.

    Attributes:
        name: The study's name.
        best: The best design. If none is shown to be feasible, it is the one nearest to that:
            check `best.feasible`. With several objectives, it is a compromise on the front.
        runners_up: The leaders that were compared with `best` on fresh replications, the
            closest first. It is empty if nothing was confirmed.
        front: With several objectives, the feasible designs that no other dominates. In a noisy
            study their values are estimated afresh, and only clear domination drops one.
        too_close: Up to six designs that may be better than `best`, but have a constraint that is
            too close to tell. Their `constraints` say what would settle it.
        dropped: The leading designs that failed on a replication of the confirmation.
        optima: The distinct local optima, if the method lists them, the best first.
        simulations: The replications that this search ran; those from a store do not count.
        reused: The replications that it took from the store.
        stopped: Why it stopped: `budget`, `simulations`, `finished`, `converged`, `exhausted`,
            `target`, `stall`, `time limit`, `interrupted`, or `unfinished` if it was killed.
        settings: The method, its options, the budget, the seed and the stop criteria.
        data_files: The files that the study lists or the models read, where they were then.

    Examples:
        >>> import sesopt
        >>> result = sesopt.load("eggs-odd-dozens").optimize()
        >>> result.best.design
        {'eggs': 84}
        >>> len(result.table) == result.designs
        True
    """

    def __init__(
        self, data: ResultData, load: Callable[[], list[Evaluation]] | None = None
    ) -> None:
        assert data.best is not None
        self._partial, self._load = data, load
        self.name: str = data.study["name"]
        self.settings: dict[str, Any] = data.settings
        self.data_files: list[Path] = list(
            map(Path, data.inputs or data.study.get("data_files", ()))
        )
        self.stopped: str = data.stopped
        self.simulations: int = data.simulations
        self.reused: int = data.reused
        self.best: Evaluation = data.best
        self.runners_up: list[RunnerUp] = data.runners_up
        self.front: list[Evaluation] = data.front
        self.optima: list[Evaluation] = data.optima
        self.too_close: list[Evaluation] = data.too_close
        self.dropped: list[Evaluation] = data.dropped

    @cached_property
    def _data(self) -> ResultData:
        if self._load:
            self._partial.evaluations = self._load()
        return self._partial

    @property
    def designs(self) -> int:
        """The number of distinct designs that were scored, failed ones included."""
        return len(self._data.evaluations)

    @property
    def failed(self) -> int:
        """The number of designs that failed. The table has their errors."""
        return sum(each.error is not None for each in self._data.evaluations)

    @cached_property
    def table(self) -> "DataFrame":
        """One row for each design, in the order scored.

        The columns are the genes, the outputs, the objectives, `feasible` and `violation` if there
        are constraints, `replications` and `error`. The values are the search's own, so the best
        of a noisy study look better here than they are. Where `auto` chose the sample sizes, sort
        by the column `estimate`: its judgement of the objective, from all that it has seen.
        """
        return tables.frame(self.rows())

    def rows(self) -> list[dict[str, Any]]:
        """Give the rows of `table` without pandas.

        Returns:
            One dictionary for each design. An inactive gene is None.
        """
        return tables.design_rows(self._data)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data.

        Returns:
            What `sesopt optimize --json` prints, except that NaN and infinity stay floats.
        """
        data = self._data
        errors = Counter(each.error for each in data.evaluations if each.error is not None)
        lists: dict[str, Sequence[Evaluation]] = {
            "runners_up": self.runners_up,
            "optima": self.optima,
            "too_close": self.too_close,
            "dropped": self.dropped,
        }
        if len(data.study["objectives"]) > 1:
            lists["front"] = self.front
        return {
            "study": self.name,
            "settings": self.settings,
            "best": self.best.to_dict(),
            "feasible": self.best.feasible,
            "designs": self.designs,
            "simulations": self.simulations,
            "reused": self.reused,
            "confirmed": data.confirmed,
            "randomness": data.randomness,
            "failed": self.failed,
            "errors": dict(errors.most_common()),
            "stopped": self.stopped,
            **{name: [each.to_dict() for each in found] for name, found in lists.items()},
        }

    def report(self, path: PathLike) -> Path:
        """Write the report, as one HTML page that works offline.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.

        Raises:
            InputError: The folder is missing, or the path holds a study, its data, a model or a
                store.
            RunError: The file cannot be written.
        """
        from sesopt.report.page import result_page

        check_outputs([path], self.data_files)
        return write_text(path, result_page(self._data))

    @overload
    def figure(self, name: Literal["tree", "model"]) -> "Svg": ...

    @overload
    def figure(self, name: str, *genes: str) -> "Figure": ...

    def figure(self, name: str, *genes: str) -> "Figure | Svg":
        """Draw one figure of the report.

        Args:
            name: `tree`, `model`, `progress`, `importance`, `values`, `heatmap` or `front`.
            *genes: One gene's name for `values`, and two for `heatmap`. By default, the genes
                that matter most.

        Returns:
            SVG text for `tree` and `model`, and otherwise a plotly figure. A notebook shows both.

        Raises:
            InputError: This run has no such figure, or a gene does not vary in it.
        """
        from sesopt.report.figures import result_figure

        return result_figure(comparable(self._data), name, genes)

    def __str__(self) -> str:
        return summary.result_text(self._data)

    def __repr__(self) -> str:
        return f"<Result of {self.name}: {self.settings['method']}, best {self.best.objective:.6g}>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import result_card

        return result_card(self._data)


class Interrupted(KeyboardInterrupt):
    """A search was stopped by Ctrl-C. All finished replications are in the store, if there is one.

    Attributes:
        result: The best design so far, unconfirmed, or None if no design had been scored. It is
            always None for a comparison.
    """

    def __init__(self, result: Result | None = None) -> None:
        super().__init__()
        self.result = result


class Comparison:
    """How search methods did against each other. `Study.compare` returns one.

    `print(comparison)` gives the command line's table.

    Attributes:
        optimum: The objective that runs are measured against, or None if no design is feasible.
            With several objectives it is 1, the whole of the best front's hypervolume.
        kruskal_wallis: The `statistic` and the `p` value of the test that all methods do
            equally well, or None if there is only one method.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self.optimum: float | None = data["optimum"]
        self.kruskal_wallis: dict[str, float] | None = data["kruskal_wallis"]

    @cached_property
    def table(self) -> "DataFrame":
        """One row for each method: its median, and how often and how soon it succeeded."""
        return tables.frame(self._data["methods"])

    @cached_property
    def runs(self) -> "DataFrame":
        """One row for each run: its seed, its best design, and when it came near the optimum."""
        return tables.frame(self._data["runs"])

    @cached_property
    def tests(self) -> "DataFrame":
        """One row for each pair of methods: the Mann-Whitney test, with Holm's correction."""
        return tables.frame(self._data["mann_whitney"])

    def to_dict(self) -> dict[str, Any]:
        """Give the comparison as plain data.

        Returns:
            What `sesopt compare --json` prints, except that NaN and infinity stay floats.
        """
        return self._data

    def report(self, path: PathLike) -> Path:
        """Write the report, as one HTML page that works offline.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.

        Raises:
            InputError: The folder is missing, or the path holds a study, a model or a store.
            RunError: The file cannot be written.
        """
        from sesopt.report.page import comparison_page

        return write_text(path, comparison_page(self._data))

    def figure(self, name: str) -> "Figure":
        """Draw one figure of the report.

        Args:
            name: `success` for the share of runs at the optimum against the designs scored, or
                `boxes` for the final objectives.

        Returns:
            A plotly figure.

        Raises:
            InputError: There is no such figure.
        """
        from sesopt.report.figures import comparison_figure

        return comparison_figure(self._data, name)

    def __str__(self) -> str:
        return standings.comparison_text(self._data)

    def __repr__(self) -> str:
        return f"<Comparison on {self._data['study']}: {len(self._data['methods'])} methods>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import comparison_card

        return comparison_card(self._data)


class Store:
    """The searches that a store holds. `sesopt.open` returns one.

    Attributes:
        runs: The result of each search that scored a design, the oldest first.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        with closing(Database(self.path, create=False)) as database:
            results = read_results(database)
        load = partial(_evaluations, self.path.resolve())
        found = {number: data for number, data in results.items() if data.best}
        self.runs = [
            Result(each, partial(load, number, each.study)) for number, each in found.items()
        ]

    def run(self, number: int | None = None) -> Result:
        """Pick one search.

        Args:
            number: Its number, counted from 1. By default, the latest.

        Returns:
            Its result.

        Raises:
            InputError: The store has no such run.
        """
        if not self.runs:
            raise InputError(f"{self.path} holds no run with a result yet")
        if number is not None and not 1 <= number <= len(self.runs):
            raise InputError(f"{self.path} has the runs 1 to {len(self.runs)}, and no run {number}")
        return self.runs[-1 if number is None else number - 1]

    def __repr__(self) -> str:
        return f"<Store {self.path}: {len(self.runs)} runs>"


def _evaluations(path: Path, run: int, study: dict[str, Any]) -> list[Evaluation]:
    with closing(Database(path, create=False)) as database:
        return read_evaluations(database, run, study)


def open(path: PathLike) -> Store:
    """Read a result store. This needs neither the study file nor the models.

    Args:
        path: A store written by this release or by any earlier one.

    Returns:
        The searches that it holds.

    Raises:
        InputError: The file is missing, corrupt, no store, or written by a newer release.

    Examples:
        >>> import sesopt
        >>> _ = sesopt.load("eggs").optimize(budget=10, confirm=0, store="eggs.db")
        >>> sesopt.open("eggs.db").run().designs
        10
    """
    return Store(path)
