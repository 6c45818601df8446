"""The base of the blocks in which jobs wait for other jobs."""

from sesopt.plant.blocks.base import StandardBlock
from sesopt.plant.blocks.statistics import Arrivals, Lengths


class GatheringBlock(Arrivals, Lengths, StandardBlock):
    """A block whose node is a `GatheringNode`."""
