"""The known outcomes of replications. They are outputs, so any objective can reuse them."""

from typing import TYPE_CHECKING

from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Failure
from sesopt.ses.pruning.design import Design, Genome

if TYPE_CHECKING:
    from sesopt.optimize.store.writer import Writer


class Memory:
    """Keeps outcomes, and passes them on to `store`. With `resume` it also reads from there."""

    def __init__(
        self, store: "Writer | None" = None, resume: bool = False, retry_failed: bool = False
    ) -> None:
        self.store, self._resume, self._retry_failed = store, resume, retry_failed
        self.outcomes: dict[Genome, dict[int, Outcome]] = {}

    def of(self, design: Design) -> dict[int, Outcome]:
        """The known outcomes of a design, by replication."""
        if design.genome not in self.outcomes:
            known = self.store.recall(design) if self.store and self._resume else {}
            if self._retry_failed:
                known = {n: each for n, each in known.items() if not isinstance(each, Failure)}
            self.outcomes[design.genome] = known
        return self.outcomes[design.genome]

    def add(self, design: Design, replication: int, outcome: Outcome) -> None:
        """Remember an outcome. A mistake in the study is not stored, since it will be mended."""
        self.of(design)[replication] = outcome
        if self.store and not (isinstance(outcome, Failure) and outcome.blame == "study"):
            self.store.save_replication(design, replication, outcome)
