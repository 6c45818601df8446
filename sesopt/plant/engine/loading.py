"""How a server loads several jobs as it starts."""

from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.plant.engine.job import Job, attribute_of
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.time_grid import on_grid

_SHORT_LINE = 100


class Loading:
    """Takes up to `most` jobs of one kind, once `least` of them wait."""

    least: int
    most: int
    by: str | None  # the attribute in which they agree
    max_wait: float  # after which the first job is loaded with fewer

    def has_load(self, node: LineNode) -> bool:
        """Whether a free server could load, now or once `max_wait` has passed."""
        return len(self._first_load(node, None, True)) > 0

    def take_load(self, node: LineNode, previous: Job | None) -> Waiter | None:
        """Take a load out of the line, as its first job with the others for companions."""
        load = self._first_load(node, previous, False)
        if not len(load):
            return None
        for each in load:
            node.take_out(each)
        first: Waiter = load[0]
        if len(load) > 1:
            first.companions = load[1:]
        return first

    def _first_load(self, node: LineNode, previous: Job | None, may_wait: bool) -> list[Any]:
        """The load that has the job whose turn is next, among those that are large enough."""
        loads: dict[Any, list[Any]] = {}
        for each in node.in_order(previous, self._enough(node)):
            waiter: Waiter = each
            if waiter.companions is not None or waiter.is_interrupted:  # it goes on as it was
                return [waiter]
            kind = None if self.by is None else attribute_of(waiter.job, self.by)
            loads.setdefault(kind, []).append(waiter)
        for load in loads.values():
            if len(load) >= self.least or self._is_overdue(node, load, may_wait):
                return load[: self.most]
        return []

    def _enough(self, node: LineNode) -> int:
        """So many of the first jobs decide the load, however long the line is."""
        if self.by is None or node.line.size <= _SHORT_LINE:
            return self.most if self.by is None else node.line.size
        head = node.in_order(None, _SHORT_LINE) if node.pick is None else []
        kinds = [attribute_of(each.job, self.by) for each in head]
        return _SHORT_LINE if kinds and kinds.count(kinds[0]) >= self.most else node.line.size

    def _is_overdue(self, node: LineNode, load: list[Any], may_wait: bool) -> bool:
        if self.max_wait == INFINITY:
            return False
        since: float = min([each.since for each in load])
        time = on_grid(since + self.max_wait)
        if time > node.agenda.now and not may_wait:
            node.check_again_at(time)
            return False
        return True
