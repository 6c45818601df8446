"""The public `Simulation` of one design."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sesopt.errors import InputError
from sesopt.files.output import PathLike, check_outputs, write_text
from sesopt.files.workbook import write_workbook
from sesopt.modelbase.observation.profile import Profile
from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import Drawn
from sesopt.report import behaviour, sheets, summary, tables, trust
from sesopt.report.answer.figures import figures_of, limits_of
from sesopt.report.answer.text import evaluation_text
from sesopt.report.labels import Labels, overrides
from sesopt.report.words import columns


@dataclass(slots=True)
class Simulation(Evaluation):
    """The `Evaluation` that `Study.simulate` returns, with more about its replications.

    `print(simulation.text())` gives the command line's summary.

    Examples:
        >>> import sesopt
        >>> found = sesopt.load("job-shop").simulate(replications=2, components=True)
        >>> found.bottleneck in found.components
        True
        >>> [row["replication"] for row in found.rows()]
        [0, 1]
    """

    _study: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _drawn: list[Drawn] = field(default_factory=list, repr=False, compare=False)
    _profile: Profile | None = field(default=None, repr=False, compare=False)
    _film: dict[str, Any] | None = field(default=None, repr=False, compare=False)

    @property
    def components(self) -> dict[str, dict[str, float]]:
        """The mean of each block's statistics, by its path. It is empty unless asked for."""
        return self._profile.components if self._profile else {}

    @property
    def bottleneck(self) -> str | None:
        """The path of the server or pool where more capacity would help most.

        It is None without `components`, or if none was used.
        """
        return self._profile.bottleneck if self._profile else None

    @property
    def suggested_warmup(self) -> float | None:
        """The warm-up that MSER-5 finds in the number of jobs over time.

        It is None without `components`, or if the plant does not settle or is not meant to.
        """
        return self._profile.suggested_warmup if self._profile else None

    def rows(self) -> list[dict[str, Any]]:
        """Give each replication's own values.

        Returns:
            One dictionary for each, with its number under `replication`, and its outputs.
        """
        return tables.replication_rows(self._drawn, [])

    def text(self, components: bool = False) -> str:
        """Describe it as the command line does.

        Args:
            components: Whether to add a table of the blocks. Without outputs there always is one.

        Returns:
            The text.
        """
        figures = figures_of(self._study, self)
        limits = limits_of(self._study, self, figures)
        labels = Labels(self._study)
        genes = columns((labels.heading(name), value) for name, value in self.design.items())
        parts = [
            overrides(self._study),
            "\n".join(["Design", *genes]) if genes else "",
            evaluation_text(figures, limits, self.replications),
            trust.imbalance(self),
            summary.caveat(self._study, self),
        ]
        own = "\n".join(filter(None, parts)) or "The study has no genes and no outputs."
        if self._profile is None:
            return own
        table = behaviour.components_text(self.components) * (components or not self.outputs)
        notes = behaviour.findings(asdict(self._profile), self._study)
        paragraphs = (
            [own] * bool(self.design or self.outputs or self._study["changed"]),
            [table],
            ["\n".join(notes)],
        )
        return "\n\n".join(text for each in paragraphs for text in each if text)

    def to_dict(self) -> dict[str, Any]:
        """Give the simulation as plain data.

        Returns:
            What `sesopt simulate --json` prints, except that NaN and infinity stay floats.
        """
        names = ("components", "bottleneck", "suggested_warmup") if self._profile else ()
        return Evaluation.to_dict(self) | {name: getattr(self, name) for name in names}

    def workbook(self, path: PathLike) -> Path:
        """Write an Excel workbook with the sheets `summary`, `replications` and `components`.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.
        """
        check_outputs([path], self._study["data_files"])
        return write_workbook(
            path, sheets.of_simulation(self._study, self, self.rows(), self.components)
        )

    def report(self, path: PathLike) -> Path:
        """Write one HTML page that works offline, with a replay of the first replication.

        Args:
            path: The file to write. Its folder must exist.

        Returns:
            The path that was written.

        Raises:
            InputError: It was not simulated with `record=True`, or the path cannot be used.
        """
        from sesopt.report.page import simulation_page

        if self._film is None:
            raise InputError("a report needs a recording: call simulate(..., record=True)")
        check_outputs([path], self._study["data_files"])
        profile = asdict(self._profile) if self._profile else None
        return write_text(path, simulation_page(self._study, self, profile, self._film))
