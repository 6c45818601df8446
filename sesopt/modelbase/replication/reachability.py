"""Warn of blocks that no job can reach."""

from sesopt.devs.protocols import ComponentLike
from sesopt.errors import Location, warn
from sesopt.modelbase.generation.builder import Builder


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
        unreached = dict(builder.plant.unreachable())
        for block in builder.plant.blocks:
            name = _entity_name(block)
            if block not in unreached:
                self._reached.add(name)
            elif unreached[block]:
                where = builder.coupling_before(block) or builder.place_of(block)
                self._unreached.setdefault(name, (unreached[block], where))

    def warn(self) -> None:
        """Warn of each block that was reached in none of the models."""
        for name, (cause, where) in self._unreached.items():
            if name not in self._reached:
                warn(cause, where)


def _entity_name(block: ComponentLike) -> str:
    return block.name.partition("[")[0]
