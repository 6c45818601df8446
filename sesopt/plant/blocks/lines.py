"""What the blocks with a waiting line share: its arguments and its statistics."""

import math
from collections.abc import Mapping
from typing import Any

from sesopt.errors import InputError
from sesopt.plant.arguments.checks import limit_of, one_of, whole
from sesopt.plant.arguments.rules import read_picking
from sesopt.plant.arguments.seeding import note_random
from sesopt.plant.arguments.values import Time, interned
from sesopt.plant.blocks.base import (
    StandardBlock,
    add_door,
    add_outlet,
    add_port,
)
from sesopt.plant.blocks.statistics import Arrivals, Lengths
from sesopt.plant.engine.draws import Attribute
from sesopt.plant.network.plant import end_of
from sesopt.ses.language.domains import is_number

Balk = int | list[float]


class LineBlock(Arrivals, Lengths, StandardBlock):
    """A block whose node is a `LineNode`."""

    def _make_line(
        self,
        capacity: float | None,
        discipline: str = "fifo",
        attribute: str | None = None,
        patience: Time | None = None,
        balk: Balk | None = None,
        pick: Any = None,
        where: Any = None,
    ) -> None:
        order = one_of("discipline", discipline, ("fifo", "lifo", "priority"))
        if attribute and order != "priority":
            raise InputError("'attribute' goes with 'discipline: priority'")
        if isinstance(attribute, Mapping | list):
            raise InputError(
                "'attribute' must be an attribute's name; to rank by a formula, use 'pick'"
            )
        self._picking = read_picking(self._values, pick, where)
        if self._picking and self._picking.pick.rank and order != "fifo":
            raise InputError(
                "give 'pick' or 'discipline', but not both; a list in 'pick' breaks ties"
            )
        node = self._node
        node.places = limit_of("capacity", capacity)
        node.is_limited = node.may_be_full = node.places < math.inf
        node.is_lifo = order == "lifo"
        node.rule = pick
        if order == "priority":
            node.rule = interned(attribute or "priority")
            node.priority = Attribute(node.rule)
        node.patience = self._values.optional_time("patience", patience)
        node.balking = None if balk is None else self._chances(balk)
        add_door(self, "in")
        node.lost = add_outlet(self, "lost")
        node.reneged = add_outlet(self, "reneged")
        node.balked = add_outlet(self, "balked")
        add_port(self, "room", inward=False)

    def _apply_picking(self, must_search: bool = False) -> None:
        """Keep the line sorted by a rank that stays, and have it searched for any other rule."""
        if (picking := self._picking) is None:
            return
        node = self._node
        is_sorted = picking.pick.rank is None or picking.is_steady()
        if is_sorted and picking.pick.rank is not None:
            node.priority = picking.pick.rank
        node.pick = picking.pick if must_search or picking.pick.where or not is_sorted else None

    def _chances(self, balk: Balk) -> list[float]:
        if not isinstance(balk, list):
            return [0.0] * min(whole("balk", balk, 0), 2_000_000) + [1.0]
        if not balk or not all(is_number(each) and 0 <= each <= 1 for each in balk):
            raise InputError(f"'balk' must be a length, or list chances from 0 to 1, not {balk!r}")
        if any(0 < each < 1 for each in balk):
            note_random(self._node)
        return [float(each) for each in balk]

    @property
    def max_length(self) -> int:
        """The most jobs that waited at one time, from the end of the warm-up on."""
        node = self._node
        return int(max(node.length.peak, node.length.value)) if end_of(node) >= node.warmup else 0

    @property
    def load(self) -> int:
        """The number of jobs that wait here now, or are with its servers."""
        return int(self._node.load()) - self._node.at_doors
