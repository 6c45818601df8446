"""Simulate what a report needs in order to say why a design has won, and how firmly."""

from dataclasses import asdict, replace
from typing import Any

from sesopt.errors import SesoptError
from sesopt.modelbase.replication.experiment import Observing
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.evaluation.resources import Resources
from sesopt.optimize.questions.bench import Bench, Scenario
from sesopt.optimize.questions.changes import Change, single_changes
from sesopt.optimize.questions.inspection import Inspector
from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.scoring.goal import Goal
from sesopt.optimize.scoring.scores import FAILS, HOLDS, design_of
from sesopt.optimize.search.confirmation.samples import FRESH
from sesopt.optimize.search.optimizer import Progress
from sesopt.optimize.space.space import Space
from sesopt.optimize.store.result_data import ResultData
from sesopt.ses.pruning.design import Design

_FEWEST, _MOST = 6, 50  # replications of each design
_LEAST_ALLOWANCE = 300  # replications, for a Python model that was searched without a limit
_MOST_CHANGES, _RIVALS, _MOST_COMPONENTS, _PROFILED = 60, 6, 30, 20


class Explainer:
    """Adds an `explanation` to a result: the `effects`, the `assumptions` and the `profiles`."""

    def __init__(
        self, space: Space, goal: Goal, result: ResultData, resources: Resources, token: str | None
    ) -> None:
        assert result.best is not None
        self._space, self._goal, self._result, self._token = space, goal, result, token
        self._resources = replace(resources, resume=resources.store is not None, retry_failed=False)
        self._winner, baseline = design_of(result.best), result.baseline
        self._todays = design_of(baseline) if baseline and baseline.error is None else None

    def __call__(self, progress: Progress | None) -> None:
        """Simulate, and save the explanation with the run if that is stored."""
        result = self._result

        def report(done: int) -> None:
            if progress:
                progress("explaining", done, None, result.best)

        with self._resources.evaluator(result.study["name"], self._goal) as evaluator:
            result.explanation = self._explain(Bench(evaluator, report), evaluator)
            if (store := evaluator.memory.store) and self._token:
                store.token = self._token
                store.save_result(result)

    def _explain(self, bench: Bench, evaluator: Evaluator) -> dict[str, Any]:
        changes = single_changes(self._space, self._winner, self._todays or {})
        count, affordable = self._sizes(len(changes))
        tried = _spread(changes, min(affordable, _MOST_CHANGES))
        designs = [self._winner, *(each.design for each in tried)]
        best, *others = bench.run([Scenario(evaluator, each) for each in designs], count)
        effects = [
            {"gene": change.gene, "value": change.value, **self._against(bench, own, best)}
            for change, own in zip(tried, others, strict=True)
        ]
        rivals = self._rivals(others)
        assumptions = [
            self._assuming(bench, {name: value}, rivals, count)
            for name, values in self._result.study["assumptions"].items()
            for value in values
        ]
        profiles = self._profiles(min(count, _PROFILED))
        return {
            "replications": count,
            "simulations": bench.simulations + sum(p["replications"] for p in profiles.values()),
            "effects": effects,
            "untried": len(changes) - len(tried),
            "assumptions": assumptions,
            "profiles": profiles,
        }

    def _sizes(self, changes: int) -> tuple[int, int]:
        """The replications of each design, and the changes that half of the search's cost buys."""
        result, experiment = self._result, self._goal.experiment
        allowance = sum(len(each.outcomes) for each in result.drawn) // 2
        is_limited = result.settings["simulations"] or result.settings["time_limit"] is not None
        if not (is_limited or experiment.is_outside):
            allowance = max(allowance, _LEAST_ALLOWANCE)
        count, unit = experiment.settings.replications, experiment.settings.unit
        if result.randomness == "random":
            count = min(max(allowance // (changes + 1), _FEWEST), _MOST) // unit * unit
        elif result.randomness == "none":
            count = unit
        return count, max(2, allowance // count - 1)

    def _against(self, bench: Bench, own: Assessment, best: Assessment) -> dict[str, Any]:
        """How a design's first objective differs from the winner's, and what speaks against it."""
        evaluation, name = own.evaluation, self._goal.objectives[0].name
        return {
            "difference": bench.differences(own, best).get(name),
            "fails": [each.constraint for each in evaluation.constraints if each.verdict == FAILS],
            "holds": all(each.verdict == HOLDS for each in evaluation.constraints),
            "error": evaluation.error,
        }

    def _rivals(self, neighbours: list[Assessment]) -> list[Design]:
        """Today's design, the runners-up, and the best of those one change away."""
        sound = (each.evaluation for each in neighbours if each.evaluation.error is None)
        near = sorted(sound, key=lambda each: each.score.cost)
        safe = [each for each in near if each.feasible]
        ranked = [*self._result.runners_up[: _RIVALS // 2], *safe[:_RIVALS], *near[:2]]
        designs = [*filter(None, [self._todays]), *map(design_of, ranked)]
        return [each for each in dict.fromkeys(designs) if each != self._winner]

    def _assuming(
        self, bench: Bench, constants: dict[str, object], rivals: list[Design], count: int
    ) -> dict[str, Any]:
        designs = [self._winner, *rivals]
        scenarios = [bench.scenario({**each, **constants}) for each in designs]
        best, *others = bench.run(scenarios, count)
        return {
            "constants": constants,
            "objective": best.evaluation.objective,
            "breaks": scenarios[0].breaks,
            **self._against(bench, best, best),
            "rivals": [
                {"design": design, "is_baseline": design == self._todays, "breaks": each.breaks}
                | self._against(bench, own, best)
                for design, each, own in zip(rivals, scenarios[1:], others, strict=True)
            ],
        }

    def _profiles(self, count: int) -> dict[str, dict[str, Any]]:
        designs = {"best": self._winner, "baseline": self._todays}
        found = {name: self._profile(d, count) for name, d in designs.items() if d is not None}
        return {name: each for name, each in found.items() if each}

    def _profile(self, design: Design, count: int) -> dict[str, Any] | None:
        if self._goal.experiment.evaluate:
            return None
        resources, how = self._resources, Observing(self._resources.engine, None, "lines")
        try:
            found = Inspector(self._goal, design, FRESH, how).run(
                count, resources.workers, resources.client
            )
        except SesoptError:  # the effects show that it fails
            return None
        if (profile := found.profile) is None:
            return None
        profile.active = dict(list(profile.active.items())[:_MOST_COMPONENTS])
        profile.components = {p: s for p, s in profile.components.items() if p in profile.active}
        return asdict(profile)


def _spread(changes: list[Change], most: int) -> list[Change]:
    """Keep the first change of every gene before the second of any."""
    turns: dict[str, int] = {}
    ranked = []
    for place, change in enumerate(changes):
        turns[change.gene] = turns.get(change.gene, 0) + 1
        ranked.append((turns[change.gene], place))
    return [changes[place] for place in sorted(place for _, place in sorted(ranked)[:most])]
