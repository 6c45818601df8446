"""The public `open`, for the searches that a store holds."""

from contextlib import closing
from functools import partial
from pathlib import Path

from sesopt.errors import InputError
from sesopt.files.output import PathLike
from sesopt.optimize.store.database import Database
from sesopt.optimize.store.result_data import ResultData
from sesopt.optimize.store.rows import read_evaluations, read_results
from sesopt.optimize.store.samples import read_drawn
from sesopt.results.search import Result


class Store:
    """The searches that a store holds. `sesopt.open` returns one.

    Attributes:
        runs: The result of each search that scored a design, the oldest first.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        with closing(Database(self.path, create=False)) as database:
            results = read_results(database)
        found = {number: data for number, data in results.items() if data.best}
        self.runs = [
            Result(each, partial(_read, self.path.resolve(), number, each))
            for number, each in found.items()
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


def _read(path: Path, run: int, data: ResultData, part: str) -> None:
    with closing(Database(path, create=False)) as database:
        if part == "evaluations":
            data.evaluations = read_evaluations(database, run, data.study)
            if data.estimates:  # a running search has scored designs that it has not yet judged
                data.estimates += [None] * (len(data.evaluations) - len(data.estimates))
        else:
            data.drawn = read_drawn(database, run, data)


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
