"""Run designs side by side on common random numbers, each under constants of its own."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.scoring.assessment import Assessment, Assessor, differences
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.noise import Noise, Randomness
from sesopt.optimize.search.confirmation.samples import FRESH
from sesopt.optimize.space.completion import as_given, broken_condition
from sesopt.optimize.space.values import Values, split, surviving
from sesopt.ses.pruning.design import Design


class Scenario(NamedTuple):
    """A design, and the evaluator for its constants."""

    evaluator: Evaluator
    design: Design

    @property
    def breaks(self) -> str | None:
        """The text of a condition that it breaks."""
        return broken_condition(self.evaluator.goal.experiment.family, self.design)


class Bench:
    """Its replications are the fresh ones, which no search has used to choose a design.

    Attributes:
        randomness: What the last `run` showed.
        outcomes: The replications of each scenario of the last `run`.
    """

    def __init__(self, evaluator: Evaluator, report: Callable[[int], None]) -> None:
        self._base, self._report, self._done = evaluator, report, 0
        self._evaluators = {"[]": evaluator}
        self.family = evaluator.goal.experiment.family
        self.unit = evaluator.goal.experiment.settings.unit
        self.randomness: Randomness = "unknown"
        self.outcomes: list[list[Outcome]] = []

    @property
    def simulations(self) -> int:
        """The replications that had to be run."""
        return sum(each.simulations for each in self._evaluators.values())

    @property
    def reused(self) -> int:
        """Those that came from the store."""
        return sum(each.memory.reused for each in self._evaluators.values())

    def scenario(self, values: Values) -> Scenario:
        """Make the scenario with these genes and constants, whatever the conditions."""
        constants, genes = split(self.family, values)
        if (key := repr(sorted(constants.items()))) not in self._evaluators:
            self._evaluators[key] = self._base.varied(constants)
        evaluator = self._evaluators[key]
        family = evaluator.goal.experiment.family
        return Scenario(evaluator, as_given(family, surviving(genes, self.family, family)))

    def run(self, scenarios: Sequence[Scenario], count: int) -> list[Assessment]:
        """Assess each scenario on the same `count` replications."""
        groups: dict[Evaluator, list[Design]] = defaultdict(list)
        for each in dict.fromkeys(scenarios):
            groups[each.evaluator].append(each.design)
        known: dict[Scenario, list[Outcome]] = {}
        for evaluator, designs in groups.items():
            answers = evaluator.outcomes([(d, range(FRESH, FRESH + count)) for d in designs])
            for design, outcomes in zip(designs, answers, strict=True):
                known[Scenario(evaluator, design)] = outcomes
                self._done += count
                self._report(self._done)
        runs = ([o for o in each if isinstance(o, Replication)] for each in known.values())
        noise, self.outcomes = Noise(filter(None, runs)), [known[each] for each in scenarios]
        self.randomness = noise.randomness
        return [
            Assessor(each.evaluator.goal, noise).assess(each.design, known[each], FRESH)
            for each in scenarios
        ]

    def differences(self, one: Assessment, other: Assessment) -> dict[str, dict[str, Any]]:
        """One's outputs and objectives minus the other's, each as a `value` and an `interval`."""
        return differences(one, other, self.unit, self.randomness == "none")
