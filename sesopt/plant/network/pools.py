"""Give the pools that are needed together one keeper, which grants them all at once."""

from collections.abc import Mapping

from sesopt.plant.engine.node import Node
from sesopt.plant.engine.pool import Loan, PoolNode


def group_pools(borrowers: Mapping[Node, list[PoolNode]]) -> None:
    """Join the groups of the pools that each node needs."""
    for pools in borrowers.values():
        keepers = sorted({pool.keeper for pool in pools}, key=lambda pool: pool.turn)
        for other in keepers[1:]:
            keepers[0].take_over(other)


def loans_of(units: Mapping[PoolNode, int]) -> list[Loan]:
    """The form in which a node asks for so many units of each pool."""
    return [Loan(pool, count) for pool, count in units.items()]
