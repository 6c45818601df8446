"""Connect pools to the blocks that take or return their units."""

from collections.abc import Iterator

from sesopt.modelbase.blocks.core.seizing import Seizing
from sesopt.modelbase.blocks.plant.survey import Block, Survey


def connect_pools(survey: Survey) -> None:
    """Put the pools that one block needs under one keeper, which grants them all at once."""
    borrowers = {block: pools for block, pools in survey.borrowers.items() if pools}
    for pools in borrowers.values():
        group = {member: None for pool in pools for member in pool._keeper._group}
        keeper = min(group, key=lambda pool: pool._order)
        keeper._group = sorted(group, key=lambda pool: pool._order)
        for pool in group:
            pool._keeper = keeper
    for block, pools in borrowers.items():
        keeper = pools[0]._keeper
        survey.link(block, keeper)
        survey.link(keeper, block)
        for later in survey.downstream(block) if isinstance(block, Seizing) else ():
            if later._returns_loans or any(outlet.is_exit for outlet in later._outlets):
                survey.link(later, keeper)


def needs_never_met(survey: Survey) -> Iterator[tuple[Block, str]]:
    """Yield each block that asks a pool for more units than it ever has, with a warning."""
    for block in survey.borrowers:
        for amounts in [block._amounts] if isinstance(block, Seizing) else block._needs or ():
            for pool, units in amounts.items():
                if 0 < pool._duty.schedule.most < units:
                    yield (
                        block,
                        f"{block.name} needs {units} of {pool.name} at once, which has fewer",
                    )
