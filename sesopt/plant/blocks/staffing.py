"""What stations and pools share: a number on duty that may change, and its statistics."""

from typing import Any

from sesopt.plant.arguments.rules import is_formula, read_shift_end
from sesopt.plant.blocks.base import StandardBlock
from sesopt.plant.blocks.statistics import rate_of
from sesopt.plant.network.plant import end_of


class StaffedBlock(StandardBlock):
    """A block whose node has a `Capacity`."""

    _warns_of_overtime = False

    def _follow_size(self, argument: str, written: Any) -> None:
        """Take the number on duty from a formula, if it is written as one."""
        if is_formula(written):
            capacity = self._node.capacity
            capacity.follow(self._values.time(argument, written))
            self._values.formulas[-1].wakes(capacity.formula)

    def _end_shifts(self, at_shift_end: str | None) -> None:
        capacity = self._node.capacity
        self._node.at_shift_end = read_shift_end(at_shift_end)
        self._warns_of_overtime = at_shift_end is None and capacity.varies and not capacity.formula

    @property
    def mean_on_duty(self) -> float:
        """The time-weighted mean of the number of servers or units on duty, after the warm-up."""
        return rate_of(self._node, self._node.capacity.on_duty_until)

    @property
    def overtime(self) -> float:
        """The time that its servers or units were at work off duty, after the warm-up."""
        return self._node.capacity.overtime_until(end_of(self._node))

    @property
    def failures(self) -> int:
        """The number of stops begun, such as repairs."""
        return self._node.stops_begun
