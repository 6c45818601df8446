"""Simulate what a report needs in order to say why a design has won, and how firmly."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from sesopt.errors import InputError, SesoptError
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
_MOST_CHANGES, _RUNNERS_UP, _MOST_COMPONENTS, _PROFILED = 60, 3, 30, 20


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
        names = [each.name for each in self._goal.objectives]
        effects = []
        for change, own in zip(tried, others, strict=True):
            first, *further = map(bench.differences(own, best).get, names)
            effect = {"gene": change.gene, "value": change.value, **_doubts(own)}
            effects.append(effect | {"difference": first, "further": further})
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

    def _rivals(self, neighbours: list[Assessment]) -> list[Design]:
        """Today's design, the runners-up, and all one change away: a poor one may lead later."""
        sound = [each.evaluation for each in neighbours if each.evaluation.error is None]
        others = map(design_of, [*self._result.runners_up[:_RUNNERS_UP], *sound])
        designs = dict.fromkeys([self._todays, *others])
        return [each for each in designs if each is not None and each != self._winner]

    def _assuming(
        self, bench: Bench, constants: dict[str, object], rivals: list[Design], count: int
    ) -> dict[str, Any]:
        """Compare the winner with its rivals under other constants, or say why it is `refused`."""
        try:
            winner, possible = bench.scenario(self._winner | constants), {}
            for design in rivals:
                with suppress(InputError):  # the constants may have narrowed a gene's range
                    possible[design] = bench.scenario(design | constants)
            best, *others = bench.run([winner, *possible.values()], count)
        except InputError as error:
            return {"constants": constants, "refused": str(error)}
        names = best.evaluation.objectives
        return {
            "constants": constants,
            "objectives": names,
            "breaks": winner.breaks,
            **_doubts(best),
            "rivals": [
                {"design": design, "is_baseline": design == self._todays, "breaks": each.breaks}
                | {
                    "differences": {
                        n: d for n, d in bench.differences(own, best).items() if n in names
                    }
                }
                | _doubts(own)
                for (design, each), own in zip(possible.items(), others, strict=True)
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
        profile.loads = dict(list(profile.loads.items())[:_MOST_COMPONENTS])
        profile.components = {p: s for p, s in profile.components.items() if p in profile.active}
        return asdict(profile)


def _doubts(own: Assessment) -> dict[str, Any]:
    """What speaks against a design."""
    constraints = own.evaluation.constraints
    return {
        "fails": [each.constraint for each in constraints if each.verdict == FAILS],
        "holds": all(each.verdict == HOLDS for each in constraints),
        "error": own.evaluation.error,
    }


def _spread(changes: list[Change], most: int) -> list[Change]:
    """Keep the first change of every gene before the second of any."""
    turns: dict[str, int] = {}
    ranked = []
    for place, change in enumerate(changes):
        turns[change.gene] = turns.get(change.gene, 0) + 1
        ranked.append((turns[change.gene], place))
    return [changes[place] for place in sorted(place for _, place in sorted(ranked)[:most])]
