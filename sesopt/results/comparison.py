"""The public `Comparison` of search methods."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sesopt.files.output import PathLike, write_text
from sesopt.report import standings, tables

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure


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
