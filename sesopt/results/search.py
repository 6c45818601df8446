"""The public `Result` of a search, and `Interrupted`."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from sesopt.errors import SesoptError, StudyWarning, warn
from sesopt.files.output import PathLike, check_outputs, write_text
from sesopt.files.workbook import write_workbook
from sesopt.optimize.scoring.scores import Alternative, Evaluation, RunnerUp
from sesopt.optimize.search.optimizer import Progress
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import behaviour, firmness, sheets, tables
from sesopt.report.answer.description import answer_of
from sesopt.report.answer.text import answer_text
from sesopt.report.comparable import comparable, leading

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
        baseline: Today's design, if the study has one, compared with `best` on the same fresh
            replications. Its `behind` is what `best` gains. If a limit left it fewer replications
            than `best`, its figures are corrected for the luck that `best` had on those.
        runners_up: The leaders that were compared with `best` on fresh replications, the
            closest first. It is empty if nothing was confirmed.
        alternatives: The best design of each structure, and how far it is behind `best`. It is
            empty if there are several objectives.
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
        overrides: The constants and the genes that `with_values` or `--set` had set.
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
        self,
        data: ResultData,
        load: Callable[[Literal["evaluations", "drawn"]], None] | None = None,
        explain: Callable[[Progress | None], None] | None = None,
    ) -> None:
        assert data.best is not None
        self._partial, self._load, self._explain = data, load, explain
        self.name: str = data.study["name"]
        self.settings: dict[str, Any] = data.settings
        self.overrides: dict[str, Any] = data.study.get("changed", {}) | data.study.get("fixed", {})
        self.data_files: list[Path] = list(
            map(Path, data.inputs or data.study.get("data_files", ()))
        )
        self.stopped: str = data.stopped
        self.simulations: int = data.simulations
        self.reused: int = data.reused
        self.best: Evaluation = data.best
        self.baseline: RunnerUp | None = data.baseline
        self.runners_up: list[RunnerUp] = data.runners_up
        self.alternatives: list[Alternative] = data.alternatives
        self.front: list[Evaluation] = data.front
        self.optima: list[Evaluation] = data.optima
        self.too_close: list[Evaluation] = data.too_close
        self.dropped: list[Evaluation] = data.dropped

    @cached_property
    def _data(self) -> ResultData:
        if self._load:
            self._load("evaluations")
        return self._partial

    @property
    def designs(self) -> int:
        """The number of distinct designs that were scored, failed ones included."""
        return len(self._data.evaluations)

    @property
    def failed(self) -> int:
        """The number of designs that failed. The table has their errors."""
        return sum(each.error is not None for each in self._data.evaluations)

    @property
    def leaders(self) -> list[Evaluation]:
        """Up to 100 designs in the search's own order, with its own scores, which flatter them."""
        return leading(comparable(self._data))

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
        answer = answer_of(data)
        errors = Counter(each.error for each in data.evaluations if each.error is not None)
        lists: dict[str, Sequence[Evaluation]] = {
            "alternatives": self.alternatives,
            "runners_up": self.runners_up,
            "optima": self.optima,
            "too_close": self.too_close,
            "dropped": self.dropped,
        }
        if len(data.study["objectives"]) > 1:
            lists["front"] = self.front
        return {
            "study": self.name,
            "headline": answer.headline,
            "caveats": answer.caveats,
            "settings": self.settings,
            **({"overrides": self.overrides} if self.overrides else {}),
            "best": self.best.to_dict(),
            **({"baseline": self.baseline.to_dict()} if self.baseline else {}),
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

    def explain(self, progress: Progress | None = None) -> None:
        """Simulate what the report needs to say why `best` has won, and keep it in the store.

        That is each change of one choice, the study's `assumptions`, and the blocks' statistics.
        It uses the search's workers, and its replications come on top of the search's limits. It
        does nothing the second time, or for a result from a store or a session.

        Args:
            progress: As for `Study.optimize`.
        """
        explain, self._explain = self._explain, None
        if explain is None:
            return
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", StudyWarning)  # the search has given them
                explain(progress)
        except (SesoptError, OSError) as error:
            warn(f"the report cannot say why the best design has won: {error}")
        data = self._partial
        doubts = firmness.refusals(data)
        if profile := (data.explanation or {}).get("profiles", {}).get("best"):
            doubts.append(behaviour.short_warmup(profile, data.study))
        for doubt in filter(None, doubts):
            warn(doubt)

    def workbook(self, path: PathLike) -> Path:
        """Write an Excel workbook with the sheets `summary`, `designs` and `replications`.

        With several objectives it also has `front`.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.

        Raises:
            InputError: As for `report`.
            RunError: The file cannot be written.
        """
        check_outputs([path], self.data_files)
        if self._load:
            self._load("drawn")
        return write_workbook(path, sheets.of_result(self._data))

    def report(self, path: PathLike, explain: bool = True) -> Path:
        """Write the report, as one HTML page that works offline.

        Args:
            path: The file to write. Its folder must exist.
            explain: Whether to call `explain` first, which simulates.

        Returns:
            The path that was written.

        Raises:
            InputError: The folder is missing, or the path holds a study, its data, a model or a
                store.
            RunError: The file cannot be written.
        """
        from sesopt.report.page import result_page

        check_outputs([path], self.data_files)
        if explain:
            self.explain()
        return write_text(path, result_page(self._data))

    @overload
    def figure(self, name: Literal["tree", "model"]) -> "Svg": ...

    @overload
    def figure(self, name: str, *genes: str) -> "Figure": ...

    def figure(self, name: str, *genes: str) -> "Figure | Svg":
        """Draw one figure of the report.

        Args:
            name: `tree`, `model`, `progress`, `importance`, `values`, `heatmap` or `front`.
                `importance` calls `explain`.
            *genes: One gene's name for `values`, and two for `heatmap`. By default, the genes
                that matter most.

        Returns:
            SVG text for `tree` and `model`, and otherwise a plotly figure. A notebook shows both.

        Raises:
            InputError: This run has no such figure, or a gene does not vary in it.
        """
        from sesopt.report.figures import result_figure

        if name == "importance":
            self.explain()
        return result_figure(comparable(self._data), name, genes)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_explain": None}  # a pickle must not need the models

    def __str__(self) -> str:
        return answer_text(self._data)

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
