"""Warn of blocks that no job can reach."""

import re

from sesopt.devs.run import path_of
from sesopt.errors import Location, warn
from sesopt.modelbase.generation.builder import Builder
from sesopt.plant.network.reachability import unreachable


class Reachability:
    """Collects the unreachable blocks of several designs.

    A block that one design leaves out of its flows may be there for another, so only a block that
    no design reaches is reported.
    """

    def __init__(self) -> None:
        self._reached: set[str] = set()
        self._unreached: dict[str, tuple[str, Location | None]] = {}

    def note(self, builder: Builder) -> None:
        """Look at the model that a builder has built."""
        if builder.plant is None:
            return
        unreached = dict(unreachable(builder.plant.topology))
        for node in builder.plant.nodes:
            name = path_of(node.block)
            if node not in unreached:
                self._reached.add(name)
            elif unreached[node]:
                where = builder.coupling_before(node.block) or builder.place_of(node.block)
                self._unreached.setdefault(name, (unreached[node], where))

    def warn(self) -> None:
        """Warn of each block that was reached in none of the models."""
        by_entity: dict[str, tuple[str, Location | None]] = {}  # one copy stands for all
        for name, (cause, where) in self._unreached.items():
            if name not in self._reached:
                by_entity.setdefault(re.sub(r"\[\d+\]", "", name), (cause, where))
        for cause, where in by_entity.values():
            warn(cause, where)
