"""What confirmation has found."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from sesopt.optimize.scoring.scores import Evaluation, RunnerUp
from sesopt.optimize.search.confirmation.samples import Sample

_MOST_CLOSE_CALLS = 6


@dataclass
class Findings:
    """`best` is None if no design could be estimated afresh. The lists are those of a `Result`."""

    best: Evaluation | None = None
    runners_up: list[RunnerUp] = field(default_factory=list)
    front: list[Evaluation] = field(default_factory=list)
    too_close: list[Evaluation] = field(default_factory=list)


def concluded(sample: Sample) -> Evaluation:
    """The sample's evaluation, which counts as feasible only if it is shown to be."""
    sample.evaluation.unproven = not sample.assessment.holds
    return sample.evaluation


def close_calls(samples: Iterable[Sample]) -> list[Evaluation]:
    """Those without a verdict, the cheapest first; of many, the quickest to show feasible."""
    undecided = [s for s in samples if not (s.assessment.holds or s.assessment.fails)]
    undecided.sort(key=lambda each: (each.assessment.needed, each.evaluation.violation))
    return sorted(map(concluded, undecided[:_MOST_CLOSE_CALLS]), key=lambda each: each.score.cost)
