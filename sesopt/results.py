"""The public `Result` and `Comparison`, and `open` for a store."""

import os
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from sesopt.errors import InputError
from sesopt.files.output import write_text
from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.database import Database
from sesopt.optimize.store.record import ResultData
from sesopt.optimize.store.rows import read_evaluations, read_records
from sesopt.report import standings, summary, tables

PathLike = str | os.PathLike[str]


class Result:
    """What one search found. If no design is feasible, `best` is the nearest."""

    def __init__(
        self, record: ResultData, load: Callable[[], list[Evaluation]] | None = None
    ) -> None:
        assert record.best is not None
        self._partial, self._load = record, load
        self.name: str = record.study["name"]
        self.settings, self.stopped, self.simulations = (
            record.settings,
            record.stopped,
            record.simulations,
        )
        self.best, self.runners_up = record.best, record.runners_up
        self.front, self.optima = record.front, record.optima

    @cached_property
    def _record(self) -> ResultData:
        if self._load:
            self._partial.evaluations = self._load()
        return self._partial

    @property
    def designs(self) -> int:
        """Distinct designs scored."""
        return len(self._record.evaluations)

    @property
    def failed(self) -> int:
        return sum(each.error is not None for each in self._record.evaluations)

    @cached_property
    def table(self) -> Any:
        """A DataFrame with one row a design, in the order scored, with the search's scores."""
        return tables.frame(self.rows())

    def rows(self) -> list[dict[str, Any]]:
        return tables.design_rows(self._record)

    def to_dict(self) -> dict[str, Any]:
        """What `optimize --json` prints."""
        record = self._record
        errors = Counter(each.error for each in record.evaluations if each.error is not None)
        lists: dict[str, Any] = {"runners_up": self.runners_up, "optima": self.optima}
        if len(record.study["objectives"]) > 1:
            lists["front"] = self.front
        return {
            "study": self.name,
            "settings": self.settings,
            "best": self.best.to_dict(),
            "feasible": self.best.feasible,
            "designs": self.designs,
            "simulations": self.simulations,
            "confirmed": record.confirmed,
            "failed": self.failed,
            "errors": dict(errors.most_common()),
            "stopped": self.stopped,
            **{name: [each.to_dict() for each in found] for name, found in lists.items()},
        }

    def report(self, path: PathLike) -> Path:
        """Write one self-contained HTML page."""
        from sesopt.report.page import result_page

        return write_text(path, result_page(self._record))

    def figure(self, name: str, *genes: str) -> Any:
        """One figure of the report: tree, model, progress, importance, values, heatmap or front.

        `values` takes one gene's name and `heatmap` two; by default, those that matter most.
        """
        from sesopt.report.figures import result_figure

        return result_figure(self._record, name, genes)

    def __str__(self) -> str:
        return summary.result_text(self._record)

    def __repr__(self) -> str:
        return f"<Result of {self.name}: {self.settings['method']}, best {self.best.objective:.6g}>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import result_card

        return result_card(self._record)


class Comparison:
    """Methods against each other. `table`, `runs` and `tests` are pandas DataFrames."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self.optimum: float | None = data["optimum"]
        self.kruskal_wallis: dict[str, float] | None = data["kruskal_wallis"]

    @cached_property
    def table(self) -> Any:
        """One row a method."""
        return tables.frame(self._data["methods"])

    @cached_property
    def runs(self) -> Any:
        """One row a run."""
        return tables.frame(self._data["runs"])

    @cached_property
    def tests(self) -> Any:
        """One row a pair of methods."""
        return tables.frame(self._data["mann_whitney"])

    def to_dict(self) -> dict[str, Any]:
        """What `compare --json` prints."""
        return self._data

    def report(self, path: PathLike) -> Path:
        """Write one self-contained HTML page."""
        from sesopt.report.page import comparison_page

        return write_text(path, comparison_page(self._data))

    def figure(self, name: str) -> Any:
        """One figure of the report: success or boxes."""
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
    """The runs of a store, oldest first. Each is a `Result`."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        with closing(Database(self.path, create=False)) as database:
            records = read_records(database)
        load = partial(_evaluations, self.path.resolve())
        found = {number: record for number, record in records.items() if record.best}
        self.runs = [
            Result(each, partial(load, number, each.study)) for number, each in found.items()
        ]

    def run(self, number: int | None = None) -> Result:
        """The run with this number, counted from 1; by default the latest."""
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
    """Read a store. It needs neither the study file nor the models."""
    return Store(path)
