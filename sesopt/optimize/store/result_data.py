"""The data behind a `Result`: all that a table or a report needs, with no models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.noise import Randomness
from sesopt.optimize.scoring.scores import Alternative, Evaluation, RunnerUp


class Drawn(NamedTuple):
    """Consecutive replications of one design, from number `first`."""

    design: Mapping[str, Any]
    first: int
    outcomes: Sequence[Outcome]


@dataclass
class ResultData:
    """What one search found, as it is kept in a store and shown in a report."""

    study: dict[str, Any]  # name, source, genes, tree, objectives, constraints, simulation, sizes
    settings: dict[str, Any]  # method, options, budget, seed...
    evaluations: list[Evaluation] = field(default_factory=list)  # in the order first scored
    # Where samples differ in size: the violation and the cost that the method believed of each.
    estimates: list[tuple[float, float] | None] = field(default_factory=list)
    best: Evaluation | None = None
    pes: dict[str, Any] | None = None  # of the best design
    front: list[Evaluation] = field(default_factory=list)
    runners_up: list[RunnerUp] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    optima: list[Evaluation] = field(default_factory=list)
    too_close: list[Evaluation] = field(default_factory=list)
    dropped: list[Evaluation] = field(default_factory=list)  # they failed during confirmation
    randomness: Randomness = "unknown"
    simulations: int = 0
    reused: int = 0  # replications that came from the store
    inputs: list[str] = field(default_factory=list)  # the files that it is known to have read
    added: int = 0  # designs that confirmation simulated, and the search had not
    confirmed: int = 0  # replications spent on confirmation, if that gave the best design
    baseline: RunnerUp | None = None
    # The `differences` of the winner's figures from the baseline's, with their intervals.
    gains: dict[str, dict[str, Any]] | None = None
    explanation: dict[str, Any] | None = None  # see `questions/explanation.py`
    drawn: list[Drawn] = field(default_factory=list)  # read from a store only when it is needed
    # Where the store has them: the bases, and the design, key, first and count of the later ones.
    filed: dict[str, list[Any]] = field(default_factory=dict)
    stopped: str = "unfinished"
    started: str = ""
