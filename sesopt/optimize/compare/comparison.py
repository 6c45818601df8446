"""One whole comparison: exhaustive search if it is affordable, then the repeats."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sesopt.errors import InputError
from sesopt.optimize.arguments import check_number
from sesopt.optimize.compare import analysis
from sesopt.optimize.compare.answers import search_and_judge
from sesopt.optimize.compare.repeats import run_repeats
from sesopt.optimize.compare.variants import Variant
from sesopt.optimize.evaluation.resources import Resources
from sesopt.optimize.scoring.goal import Goal
from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.optimizer import Optimizer, Progress
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.space import Space

MOST_ENUMERATED = 50_000  # designs, unless the user insists
MOST_RUNS = 100_000


def compare(
    space: Space,
    goal: Goal,
    description: dict[str, Any],
    variants: Sequence[Variant],
    plans: Sequence[Plan],
    repeats: int,
    exhaustive: bool | None,
    resources: Resources,
    progress: Progress | None,
) -> dict[str, Any]:
    """Run each variant `repeats` times, and return the comparison as plain data.

    `plans` holds one plan for each variant. All variants get the same seeds.
    """
    check_number("repeats", repeats, 1)
    if repeats * len(plans) > MOST_RUNS:
        raise InputError(
            f"that makes {repeats * len(plans):,} runs, past the limit of {MOST_RUNS:,}"
        )
    limit = max(each.simulations or 0 for each in plans) or None
    plans = [replace(each, simulations=limit) for each in plans]  # `exhaustive` may have had none
    if exhaustive is None:
        exhaustive = not limit and space.valid is not None and space.valid <= MOST_ENUMERATED
    seeded = [replace(each, seed=(each.seed or 0) + n) for each in plans for n in range(repeats)]

    def done(runs: int) -> None:
        if progress:
            progress("comparing", runs, len(seeded), None)

    everything: list[Evaluation] = []
    best: list[Evaluation] = []  # among them is the optimum
    with resources.evaluator(description["name"], goal) as evaluator:
        plan = Plan("exhaustive", confirm=None if limit else 0, seed=0).over(Plan())
        if exhaustive and limit:
            result, best = search_and_judge(space, evaluator, plan, description)
            everything = result.evaluations
        elif exhaustive:
            best = Optimizer(space, evaluator, plan, description, progress).run().evaluations
            everything = best
        simulations = evaluator.simulations
        searches = run_repeats(description, space, evaluator, resources, seeded, done)
    scores = [each.score for each in best] + [s for repeat in searches for _, s in repeat.gains]
    yardstick = analysis.Yardstick(scores, goal.objectives[0].sign)
    owners = [variant for variant in variants for _ in range(repeats)]
    runs = [
        analysis.run_row(variant, plan.seed, repeat, yardstick)
        for variant, plan, repeat in zip(owners, seeded, searches, strict=True)
    ]
    groups = {each.label: runs[n * repeats : (n + 1) * repeats] for n, each in enumerate(variants)}
    kruskal, pairs = analysis.rank_tests(
        {k: [run["gap"] for run in rows] for k, rows in groups.items()}
    )
    return {
        "study": description["name"],
        "reference": "exhaustive" if exhaustive else "best found",
        "measure": "hypervolume" if yardstick.several else "objective",
        "labels": description["labels"],
        "objectives": description["objectives"],
        "optimum": yardstick.optimum,
        "designs": len(everything) if exhaustive else None,
        "budget": plans[0].describe()["budget"],
        "simulations_each": limit,
        "repeats": repeats,
        "simulations": simulations + sum(repeat.simulations for repeat in searches),
        "methods": [analysis.summary_row(k, rows, yardstick.sign) for k, rows in groups.items()],
        "kruskal_wallis": kruskal,
        "mann_whitney": pairs,
        "runs": runs,
    }
