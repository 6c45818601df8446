"""The first phase of Syrjakow et al.: run a global method until it is time to switch over."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

from sesopt.optimize.methods.operators.population import Member, StallCounter, point_of
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposal, Proposals, Search
from sesopt.optimize.methods.registry import find_method
from sesopt.optimize.methods.staged.trajectory import Approximation, clusters
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.encoding import Point
from sesopt.ses.pruning.design import Design

GlobalMethod = Literal[
    "ga",
    "annealing",
    "es",
    "random",
    "pso",
    "steady-state",
    "cma-es",
    "auto",
    "nsga2",
    "optuna",
    "pymoo",
]
Switch = Annotated[Literal["stall", "clustering", "budget"], about("what ends the first phase")]
Window = Annotated[int, about("designs that stall and clustering look back over", ge=2)]
Improvement = Annotated[float, about("the smallest relative gain that is no stall", ge=0)]
Approximate = Annotated[bool, about("guess first-phase scores from designs close by")]
Starts = Annotated[int, about("pattern searches after one first phase", ge=1)]

_CROWD = 0.5  # the share of the window in one cluster that means convergence
_MOST_REPEATS = 500


@dataclass
class PreOptimization:
    """The first phase of a staged search. It stands between a global method and the driver.

    Attributes:
        search: The run that it is part of.
        effort: The most designs that the phase may score.
        switch: What may end it sooner: "stall", "clustering", or "budget" for neither.
        window: The number of latest designs that those two criteria look at.
        improvement: The smallest relative gain that ends a stall.
        approximation: If given, it guesses the scores that it can, which saves their simulations.
        view: Changes a score before the method sees it.
        trajectory: Each design proposed so far, with the score that the method saw.
    """

    search: Search
    effort: int
    switch: str
    window: int
    improvement: float
    approximation: Approximation | None
    view: Callable[[Point, Score], Score] = lambda _, score: score
    trajectory: dict[Design, Member] = field(default_factory=dict)

    def run(self, method: str, options: Mapping[str, object]) -> Proposals[list[Member]]:
        """Run the built-in `method` until it is time to switch, and return its trajectory."""
        inner = replace(self.search, budget=self.effort, spent=0, optima=[], state=None)
        self._stalled, repeats = StallCounter(self.window, self.improvement), 0
        with closing(find_method(method).start(inner, options)) as steps:
            batch = next(steps, None)
            while batch is not None and repeats < _MOST_REPEATS:
                scores = yield from self._score(batch)
                repeats = 0 if len(self.trajectory) > inner.spent else repeats + max(1, len(batch))
                inner.spent = len(self.trajectory)
                if self._time_to_switch():
                    break
                try:
                    batch = steps.send(scores)
                except StopIteration:
                    break
        return list(self.trajectory.values())

    def _score(self, batch: Sequence[Proposal]) -> Proposals[list[Score]]:
        """Return the scores to show for a batch, and have the driver score those not known.

        New designs past `effort` are dropped. A number of replications in a proposal is ignored.
        """
        space = self.search.space
        designs = [space.design(item[0] if isinstance(item, tuple) else item) for item in batch]
        new = list(dict.fromkeys(each for each in designs if each not in self.trajectory))
        new = new[: self.effort - len(self.trajectory)]
        points = {design: space.encode(design) for design in new}
        guess = self.approximation.guess if self.approximation else lambda _: None
        scores = {
            d: guessed for d, point in points.items() if (guessed := guess(point)) is not None
        }
        unknown = [design for design in new if design not in scores]
        for design, score in zip(unknown, (yield unknown), strict=True):
            scores[design] = score
            if self.approximation:
                self.approximation.learn(points[design], score)
        for design in new:
            point = point_of(self.search, design)
            shown = self.view(point, scores[design])
            self.trajectory[design] = Member(point, design, shown)
            self._stalled.note(shown)
        return [self.trajectory[each].score for each in designs if each in self.trajectory]

    def _time_to_switch(self) -> bool:
        if len(self.trajectory) >= self.effort:
            return True
        if self.switch == "clustering" and len(self.trajectory) >= self.window:
            recent = list(self.trajectory.values())[-self.window :]
            groups = clusters(self.search.space.encoding, recent)
            return max(map(len, groups)) >= _CROWD * len(recent)
        return self.switch == "stall" and bool(self._stalled)
