"""The known outcomes of replications. They are outputs, so any objective can reuse them."""

from collections.abc import Hashable, Iterable
from copy import copy
from typing import TYPE_CHECKING

from sesopt.errors import warn
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.identity import Identities, Identity
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Failure
from sesopt.ses.pruning.design import Design, Genome

if TYPE_CHECKING:
    from sesopt.optimize.store.writer import Writer


class Memory:
    """Keeps outcomes, and passes them on to `store`. With `resume` it also reads from there.

    Designs that generate the same model share their outcomes.

    Attributes:
        outcomes: For each model, its outcomes by replication.
        reused: How many of the outcomes that were asked for came from the store.
    """

    def __init__(
        self,
        experiment: Experiment,
        store: "Writer | None" = None,
        resume: bool = False,
        retry_failed: bool = False,
    ) -> None:
        self.store, self._resume, self._retry_failed = store, resume, retry_failed
        self._workspace = experiment.base.workspace
        self._identities = store.identities if store else Identities(experiment, True)
        self._by_genome = bool(experiment.evaluate) and not store  # then no two are the same
        self._models: dict[Genome, Identity] = {}
        self._unasked: dict[Hashable, set[int]] = {}
        self.outcomes: dict[Hashable, dict[int, Outcome]] = {}
        self.reused, self._is_view = 0, False
        self._doubts: set[str] = set()

    def varied(self, experiment: Experiment) -> "Memory":
        """A view for the same study with other constants. It counts its own `reused`."""
        view = copy(self)
        view._vary(experiment)  # noqa: SLF001
        return view

    def _vary(self, experiment: Experiment) -> None:
        self._identities, self._models = self._identities.varied(experiment), {}
        self._is_view, self._by_genome, self.reused = True, False, 0

    def key(self, design: Design) -> str | None:
        """The key under which the store files a design's replications, if there is a store."""
        return self.store.key(self._identity(design)) if self.store else None

    def model(self, design: Design) -> Hashable:
        """What a design has in common with those that give the same outcomes."""
        return design.genome if self._by_genome else self._identity(design)

    def _identity(self, design: Design) -> Identity:
        if design.genome not in self._models:
            self._models[design.genome] = self._identities.of(design)
        return self._models[design.genome]

    def of(self, design: Design) -> dict[int, Outcome]:
        """The known outcomes of a design, by replication."""
        if (model := self.model(design)) not in self.outcomes:
            self.outcomes[model] = known = self._recalled(design)
            if known:
                self._unasked[model] = set(known)
                self._pass_on_doubts(next(iter(known.values())))
        return self.outcomes[model]

    def _recalled(self, design: Design) -> dict[int, Outcome]:
        if not (self.store and self._resume):
            return {}
        # Under other constants, nobody expects a design's old results to apply.
        known = self.store.recall(self._identity(design), None if self._is_view else design).items()
        return {n: each for n, each in known if not (self._retry_failed and type(each) is Failure)}

    def count_reuse(self, design: Design, replications: Iterable[int]) -> None:
        """Note that these known outcomes were used."""
        if unasked := self._unasked.get(self.model(design)):
            before = len(unasked)
            unasked.difference_update(replications)
            self.reused += before - len(unasked)

    def add(self, design: Design, replication: int, outcome: Outcome) -> None:
        """Remember an outcome. A mistake in the study is not stored, since it will be mended."""
        if reads := outcome.reads:
            self._workspace.opened.update(reads)
            outcome = outcome._replace(reads={})
        self.of(design)[replication] = outcome
        self._pass_on_doubts(outcome)
        if self.store and not (isinstance(outcome, Failure) and outcome.blame == "study"):
            self.store.save_replication(self._identity(design), replication, outcome, reads)

    def _pass_on_doubts(self, outcome: Outcome) -> None:
        for doubt in getattr(outcome, "doubts", ()):
            if doubt not in self._doubts:
                self._doubts.add(doubt)
                warn(doubt)

    def clear(self) -> None:
        """Forget all, to make room."""
        for each in (self.outcomes, self._models, self._unasked):
            each.clear()
