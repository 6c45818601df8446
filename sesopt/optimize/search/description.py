"""A study as plain data, for `check`, the store and the report."""

import dataclasses
from typing import Any

from sesopt.optimize.scoring.goal import Goal
from sesopt.optimize.space.space import Space
from sesopt.ses.tree.outline import outline


def describe(name: str, about: str, source: str | None, space: Space, goal: Goal) -> dict[str, Any]:
    """Describe a study. `source` is the path or the case by which a command would name it."""
    experiment = goal.experiment
    return {
        "name": name,
        "description": about,
        "source": source,
        "genes": [gene.describe() for gene in space.genes],
        "tree": outline(experiment.family.tree),
        "designs": space.designs,
        "valid": space.valid,
        "simulation": dataclasses.asdict(experiment.settings),
        "evaluate": experiment.evaluate,
        "data_files": [str(each) for each in experiment.base.workspace.data],
        **goal.describe(),
    }
