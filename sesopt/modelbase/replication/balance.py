"""Find the blocks that did not keep up with their work, or that seem to be wired wrongly."""

import re
from collections.abc import Iterable, Mapping

from sesopt.devs.run import path_of
from sesopt.modelbase.generation.builder import Builder
from sesopt.plant.blocks.statistics import Waits, rate_of
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.records import ARRIVED
from sesopt.plant.network.doubts import Doubt, doubts_of_wiring, piles_before

_MOST_DOUBTS = 10
_FEW_JOBS = 5  # fewer than this, left at the end, say nothing
_UNFINISHED = 0.1  # as a share of the jobs that came
_ABOVE_AVERAGE = 1.2  # a line that grows steadily ends at up to twice its average length
_GROWTH = 0.01  # as a share of the jobs that came


def backlogs(nodes: Iterable[Node]) -> Mapping[str, int]:
    """The jobs left in each block whose line kept growing, or that held many of all its jobs."""
    left: dict[Node, int] = {}
    for node in nodes:
        left |= piles_before(node)
        if _is_behind(node):
            left[node] = int(node.length.value)
    return {path_of(node.block): jobs for node, jobs in left.items()}


def _is_behind(node: Node) -> bool:
    left = node.length.value
    if left < _FEW_JOBS or not isinstance(node.block, Waits):
        return False
    mean = rate_of(node, node.length.area_until)
    arrived = node.record.counts[ARRIVED]
    grew = left >= max(_ABOVE_AVERAGE * mean, mean + _GROWTH * arrived)
    return grew or left >= _UNFINISHED * arrived


def as_warnings(doubts: Iterable[Doubt], builder: Builder) -> list[str]:
    """Give doubts their places in the study, with one for all the copies of an entity."""
    found: dict[str, str] = {}
    for node, doubt in doubts:
        kind = re.sub(r"\[\d+\]", "", doubt)
        if kind not in found and len(found) < _MOST_DOUBTS:
            where = builder.place_of(node.block)
            found[kind] = f"{where}: {doubt}" if where else doubt
    return list(found.values())


def wiring_warnings(builder: Builder) -> list[str]:
    """Warnings about the wiring of a built model."""
    return as_warnings(doubts_of_wiring(builder.plant.topology), builder) if builder.plant else []
