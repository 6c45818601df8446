"""The first phase of Syrjakow et al.: run a global method until it is time to switch over."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

from sesopt.optimize.methods.operators.population import Member, StallCounter, point_of
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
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
    """`effort` is the most designs. The method sees each score as `view` shows it."""

    search: Search
    effort: int
    switch: str
    window: int
    improvement: float
    approximation: Approximation | None
    view: Callable[[Point, Score], Score] = lambda _, score: score
    trajectory: dict[Design, Member] = field(default_factory=dict)  # with the scores as shown

    def run(self, method: str, options: Mapping[str, Any]) -> Proposals[list[Member]]:
        inner = replace(self.search, budget=self.effort, spent=0, optima=[])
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

    def _score(self, batch: list[Any]) -> Proposals[list[Score]]:
        designs = [item[0] if isinstance(item, tuple) else item for item in batch]
        new = list(dict.fromkeys(each for each in designs if each not in self.trajectory))
        new = new[: self.effort - len(self.trajectory)]
        points = {design: self.search.space.encode(design) for design in new}
        guess = self.approximation.guess if self.approximation else lambda _: None
        scores = {design: guess(point) for design, point in points.items()}
        unknown = [design for design in new if scores[design] is None]
        for design, score in zip(unknown, (yield unknown), strict=True):
            scores[design] = score
            if self.approximation:
                self.approximation.learn(points[design], score)
        for design in new:
            point = point_of(self.search, design)
            shown = self.view(point, scores[design])  # type: ignore[arg-type]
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
