"""Note the statistics of every block in one replication, and how the jobs in them varied."""

# ruff: noqa: SLF001 - it reads the blocks' own records

import math
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sesopt.devs.run import path_of
from sesopt.modelbase.observation.bottleneck import Routes
from sesopt.plant.blocks.holding import Release, Seize
from sesopt.plant.blocks.queue import Queue
from sesopt.plant.blocks.statistics import Waits
from sesopt.plant.engine.source import SourceNode
from sesopt.plant.network.topology import Topology

Detail = Literal["totals", "lines"]  # "lines" adds each line's length over time, and its waits
Floats = NDArray[np.float64]

LOOKS = 500  # in a run; up to twice as many if its end is not known
SHARES = (
    "utilization",
    "setup_share",
    "down_share",
    "waiting_share",
    "blocked_share",
    "idle_share",
)
_STATISTICS = (
    *("count", "throughput", "mean_wip", "arrived", "lost", "reneged", "balked"),
    *(
        "mean_wait",
        "max_wait",
        "length",
        "mean_length",
        "max_length",
        "mean_flow_time",
        "max_flow_time",
    ),
    *(*SHARES, "mean_busy", "failures", "setups", "preempted", "overtime", "mean_on_duty"),
    *("occupancy", "empty_share", "distance"),
    *("mean_on_hand", "mean_backlog", "orders", "ordered", "fill_rate"),
)
_MOST_LINES, _QUANTILES = 30, 100
_GOLDEN = (math.sqrt(5) - 1) / 2


class Observation(NamedTuple):
    """What the blocks did in one replication. Mappings are by a block's path.

    Attributes:
        statistics: Each block's statistics, by name.
        step: The time that one value of a series stands for.
        wip: The series of the jobs in all blocks.
        lengths: The series of the longest lines.
        waits: For those lines, the number of waits and evenly spaced quantiles of them.
        is_steady: Whether the run has a set end, and its arrivals go on alike until then.
        routes: How the blocks are linked.
    """

    statistics: dict[str, dict[str, float]]
    step: float
    wip: Floats
    lengths: dict[str, Floats]
    waits: dict[str, tuple[int, Floats]]
    is_steady: bool
    routes: Routes


class Observer:
    """Looks at the blocks once in each of many equal steps of a run."""

    def __init__(self, topology: Topology, until: float | None, detail: Detail) -> None:
        self._topology = topology
        self._nodes = nodes = topology.nodes
        self._until = until or math.inf
        self._lines = [
            each for each in nodes if detail == "lines" and isinstance(each.block, Waits)
        ]
        self._step = self._until / LOOKS if self._until < math.inf else 1e-9
        self._rows: list[Floats] = []

    def probe(self, time: float) -> float:
        """Take the looks that are due by `time`, and return the time of the next."""
        row = None
        while (due := self._next_look()) <= time:
            if row is None:
                wip = sum(node.inside.value for node in self._nodes)
                row = np.array([wip, *(line.length.value for line in self._lines)])
            self._rows.append(row)
            if len(self._rows) == 2 * LOOKS:
                self._rows, self._step = self._rows[::2], 2 * self._step
        return due

    def _next_look(self) -> float:
        # Looks at equal intervals could always meet a periodic plant in the same phase.
        count = len(self._rows)
        return (count + (count + 1) * _GOLDEN % 1) * self._step

    def finish(self) -> Observation:
        """Gather all, once the run has ended."""
        series = np.array(self._rows or [np.zeros(1 + len(self._lines))]).T
        longest = np.argsort(-series[1:].sum(axis=1), kind="stable")[:_MOST_LINES]
        lines = {path_of(self._lines[n].block): n for n in longest}
        return Observation(
            {path_of(node.block): _statistics_of(node.block) for node in self._nodes},
            self._step,
            series[0],
            {path: series[1 + n] for path, n in lines.items()},
            {path: _summary(self._lines[n].block._observations()) for path, n in lines.items()},
            self._is_steady(),
            self._routes(),
        )

    def _routes(self) -> Routes:
        paths = self._topology.paths
        onward = {
            path: [paths[door.node] for outlet in node.outlets for door in outlet.doors]
            for node, path in paths.items()
        }
        pools = {paths[n]: [paths[p] for p in own] for n, own in self._topology.borrowers.items()}
        of_kind = (
            frozenset(path for node, path in paths.items() if isinstance(node.block, kind))
            for kind in (Queue, Seize, Release)
        )
        loadings = {path: getattr(node, "loading", None) for node, path in paths.items()}
        batch_sizes = {path: each.most for path, each in loadings.items() if each}
        return Routes(onward, pools, batch_sizes, *of_kind)

    def _is_steady(self) -> bool:
        sources = [each for each in self._nodes if isinstance(each, SourceNode)]
        return self._until < math.inf and not any(
            each.log is not None
            or each.block._follows_clock
            or each.closes < self._until
            or each.numbered >= each.limit
            for each in sources
        )


def _statistics_of(block: Any) -> dict[str, float]:
    found = ((name, getattr(block, name)) for name in _names_for(block.__class__))
    return {name: value for name, value in found if isinstance(value, int | float)}


@cache
def _names_for(kind: type) -> list[str]:
    return [name for name in _STATISTICS if hasattr(kind, name)]


def _summary(waits: Floats) -> tuple[int, Floats]:
    if len(waits) <= _QUANTILES:
        return len(waits), waits
    return len(waits), np.quantile(waits, (np.arange(_QUANTILES) + 0.5) / _QUANTILES).astype(float)
