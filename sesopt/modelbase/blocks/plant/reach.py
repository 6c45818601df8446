"""Find the blocks that no job can reach."""

from collections.abc import Iterator

from sesopt.modelbase.blocks.plant.survey import Block, Survey


def unreachable(survey: Survey) -> Iterator[tuple[Block, str]]:
    """Yield each block that no job can reach, with a warning unless one before it has that."""
    origins = [block for block in survey.blocks if _may_get_jobs_unseen(block, survey)]
    if survey.is_dynamic or not origins:
        return
    reached = {each for origin in origins for each in survey.downstream(origin)}
    explained: set[Block] = set()
    unreached = [each for each in survey.blocks if each._doors and each not in reached]
    for block in sorted(unreached, key=lambda each: _is_fed(each, survey)):
        if block._ends_jobs:
            yield block, f"no job can reach the sink {block.name}; lead a flow to it"
        elif block in explained:
            yield block, ""
        else:
            explained.update(survey.downstream(block))
            yield block, f"no job can reach {block.name}; lead a flow to it, or remove it"


def _is_fed(block: Block, survey: Survey) -> bool:
    return any(survey.sources(door.port) for door in block._doors)


def _may_get_jobs_unseen(block: Block, survey: Survey) -> bool:
    """Whether it makes jobs, or gets them from a model that is no block."""
    feeders = (end.model for door in block._doors for end in survey.sources(door.port))
    makes_jobs = hasattr(block, "_is_saturated") or hasattr(block, "on_job")
    return makes_jobs or any(each not in survey.paths for each in feeders)
