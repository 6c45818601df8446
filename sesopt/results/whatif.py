"""The public `WhatIf`."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sesopt.errors import InputError, unknown
from sesopt.files.output import PathLike, check_outputs, write_text
from sesopt.files.workbook import write_workbook
from sesopt.optimize.store.result_data import Drawn
from sesopt.report import scenarios, sheets, tables

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure


class WhatIf:
    """Scenarios that ran on the same random numbers. `Study.whatif` returns one.

    `print(whatif)` gives the command line's table.

    Attributes:
        scenarios: A dictionary for each design at each point of the sweep. It has the keys of an
            `Evaluation`, the design's `name`, the swept `values`, the `constants` that it sets,
            and any condition that it `breaks`. `differences` has each output and objective minus
            its reference's, as a `value` with a paired 95% `interval`; it is None for a reference.
    """

    def __init__(self, study: dict[str, Any], data: dict[str, Any], drawn: list[Drawn]) -> None:
        self._study, self._data, self._drawn = study, data, drawn
        self.scenarios: list[dict[str, Any]] = data["scenarios"]

    @cached_property
    def table(self) -> "DataFrame":
        """One row for each scenario: each figure, its difference, and the ends of that interval."""
        return tables.frame(self.rows())

    def rows(self) -> list[dict[str, Any]]:
        """Give the rows of `table` without pandas.

        Returns:
            One dictionary for each scenario.
        """
        return scenarios.rows(self._data)

    def to_dict(self) -> dict[str, Any]:
        """Give it all as plain data.

        Returns:
            What `sesopt whatif --json` prints, except that NaN and infinity stay floats.
        """
        return {"study": self._study["name"], **self._data}

    def figure(self, name: str | None = None, difference: bool = False) -> "Figure":
        """Plot one objective or output over the scenarios, with its intervals.

        Args:
            name: Its name. By default, the first.
            difference: Whether to plot the paired differences from the reference instead.

        Returns:
            A plotly figure.

        Raises:
            InputError: No scenario has a number of that name.
        """
        from plotly.graph_objects import Figure

        from sesopt.report.sweeps import sweep_chart

        known = scenarios.measures(self._data)
        if (name := name or next(iter(known), "")) not in known:
            raise InputError(unknown("output", name, known, list_all=True))
        return Figure(sweep_chart(self._study, self._data, name, difference))

    def workbook(self, path: PathLike) -> Path:
        """Write an Excel workbook with the sheets `summary`, `designs` and `replications`.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.
        """
        check_outputs([path], self._study["data_files"])
        return write_workbook(path, sheets.of_whatif(self._study, self._data, self._drawn))

    def report(self, path: PathLike) -> Path:
        """Write the table and the plots, as one HTML page that works offline.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.
        """
        from sesopt.report.page import whatif_page

        check_outputs([path], self._study["data_files"])
        return write_text(path, whatif_page(self._study, self._data))

    def __str__(self) -> str:
        return scenarios.text(self._study, self._data)

    def __repr__(self) -> str:
        return f"<WhatIf on {self._study['name']}: {len(self.scenarios)} scenarios>"

    def _repr_html_(self) -> str:
        from sesopt.report.page import whatif_card

        return whatif_card(self._study, self._data)
