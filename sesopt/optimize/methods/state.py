"""What `auto` can see of a run, beyond the scores that every method is sent."""

from typing import Protocol

from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.scoring.readings import Reading
from sesopt.ses.pruning.design import Design


class SearchState(Protocol):
    """The account of a search's replications, which the driver keeps.

    Attributes:
        adaptive: Whether the method chooses the number of replications, in place of the study.
        unit: The replications that make one independent observation: 2 if they are antithetic.
        constraints: The number of the study's constraints.
        spent: The replications that the search has asked for so far.
        reserve: The replications that are kept for confirmation, or None if it has no limit.
        noisy: Whether a model has drawn random numbers, or a design's replications have differed.
        is_blind: Whether the simulator is outside Python, so that its draws cannot be seen.
        leaders: Set by the method: designs in its order of merit. Scores from samples of
            different sizes cannot be compared, so the driver goes by this list.
        estimates: Set by the method: the violation and the cost that it believes of each design.
    """

    adaptive: bool
    unit: int
    constraints: int
    spent: int
    reserve: int | None
    noisy: bool
    is_blind: bool
    leaders: list[Design]
    estimates: dict[Design, tuple[float, float]]

    @property
    def limit(self) -> float:
        """The replications that the search may ask for in all. It falls once noise is seen."""

    @property
    def designs_left(self) -> int:
        """The new designs that the budget still allows."""

    @property
    def progress(self) -> float:
        """The share that is spent of the budget or of the simulations, whichever is larger."""

    def read(self, design: Design) -> Reading:
        """The cost of a scored design in each of its replications."""

    def assess(self, design: Design) -> Assessment:
        """A scored design with the margin of each constraint."""
