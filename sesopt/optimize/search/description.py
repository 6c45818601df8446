"""A study as plain data, for `check`, the store and the report."""

import dataclasses
from typing import Any

from sesopt.optimize.scoring.goal import Goal
from sesopt.optimize.space.space import Space
from sesopt.ses.tree.outline import outline


def describe_question(goal: Goal) -> dict[str, Any]:
    """Describe how a study's designs are simulated and judged."""
    experiment = goal.experiment
    return {
        "simulation": dataclasses.asdict(experiment.settings),
        "evaluate": experiment.evaluate,
        "data_files": [str(each) for each in experiment.base.workspace.data],
        **goal.describe(),
    }


def describe_family(space: Space) -> dict[str, Any]:
    """Describe its designs. Counting them may take seconds."""
    return {
        "genes": [gene.describe() for gene in space.genes],
        "unordered": sorted(
            {a.slots[0].name for gene in space.family.genes for a, _ in gene.unordered}
        ),
        "tree": outline(space.family.tree),
        "designs": space.designs,
        "valid": space.valid,
    }
