"""A unit that is in use or not, and that stops by its own clocks: of a pool, or a conveyor."""

from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.requests import Request
from sesopt.plant.engine.stops import WORK, Unit


class StopRequest(Request):
    """The request for the pools that a stop needs."""

    equipment: "Equipment"

    def on_grant(self) -> None:
        self.equipment.begin_repair()

    def is_awaited(self) -> bool:
        return self.equipment.is_needed()


class Equipment(Unit):
    """On the calendar, it is the end of its stop."""

    is_in_use: bool
    _request: StopRequest | None  # made when a stop first needs pools

    def __init__(self, node: Node, number: int) -> None:
        Unit.__init__(self, node, number)
        self.is_in_use = False
        self._request = None

    def go_down(self) -> None:
        """Stop working."""

    def come_up(self) -> None:
        """Work again."""

    def set_in_use(self, is_in_use: bool) -> None:
        """Start or halt the clocks that count work."""
        if is_in_use == self.is_in_use:
            return
        self.is_in_use = is_in_use
        agenda = self.node.agenda
        for clock in self.clocks:
            if clock.rule.counts != WORK or clock is self.stop or clock in self.due:
                continue
            if is_in_use:
                if clock.left < 0:
                    clock.left = clock.draw_after(Job() if self.previous is None else self.previous)
                agenda.put_on_calendar(clock, agenda.after(clock.left))
            else:
                clock.left = max(0.0, clock.key - agenda.now)
                agenda.calendar.remove(clock)

    def begin_stop(self) -> None:
        assert self.stop is not None
        self.go_down()
        options = self.stop.rule.options
        if options is None:
            self.begin_repair()
            return
        if self._request is None:
            self._request = StopRequest()
            self._request.equipment = self
            self._request.is_upkeep = True
        self._request.submit(options, Job(), 0.0, self.node.agenda.now)

    def begin_repair(self) -> None:
        """Begin the stop itself, with all that it needs."""
        assert self.stop is not None
        agenda = self.node.agenda
        self.node.stops_begun += agenda.now >= self.node.warmup
        agenda.put_on_calendar(self, agenda.after(self.stop.duration(None)))

    def occur(self) -> None:
        assert self.stop is not None
        self.withdraw()
        self.stop.end()
        self.stop = None
        self.come_up()
        self.take_up_due_stop()

    def is_awaited(self) -> bool:
        return self.is_needed() or is_in_demand(self._request)

    def withdraw(self) -> None:
        """Return the units of its stop."""
        if self._request is not None:
            self._request.end()


def is_in_demand(request: Request | None) -> bool:
    """Whether a request holds units, and anything that matters to a job waits at their pools."""
    if request is None or request.granted is None:
        return False
    for loan in request.loans:
        for waiting in loan.pool.keeper.requests:
            if not waiting.is_upkeep or waiting.is_awaited():
                return True
        if loan.pool.is_watched():
            return True
    return False
