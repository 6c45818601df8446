"""Give the pools that are needed together one keeper, which grants them all at once."""

from collections.abc import Mapping
from typing import Any

from sesopt.plant.engine.node import Node
from sesopt.plant.engine.pool import PoolNode


def group_pools(borrowers: Mapping[Node, list[PoolNode]]) -> None:
    """Join the groups of the pools that each node needs."""
    for pools in borrowers.values():
        keepers: list[Any] = sorted({pool.keeper for pool in pools}, key=lambda pool: pool.turn)
        for other in keepers[1:]:
            keepers[0].take_over(other)
