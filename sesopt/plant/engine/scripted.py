"""The node of a user's own block, which leaves all decisions to that block's methods."""

from typing import Any

from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.job import Job, twin_of, weight_of
from sesopt.plant.engine.node import Door, Outlet, end_job
from sesopt.plant.engine.passing import DelayingNode
from sesopt.plant.engine.stock import forget_orders


class Call(Event):
    """A call of a user's function."""

    function: Any
    arguments: Any

    def occur(self) -> None:
        node: ScriptedNode = self.actor  # type: ignore[assignment]
        node.call(self.function, self.arguments)


class ScriptedNode(DelayingNode):
    """Keeps each job until the block sends or discards it."""

    out: Outlet
    draws: dict[str, Any]  # those made so far, by how they are written
    _kept: dict[Any, Job]  # by `id`, since a user's jobs may be equal
    _early: list[Any]  # what the block's constructor has asked for, as (method, arguments)

    def __init__(self) -> None:
        self.draws = {}
        self._kept = {}
        self._early = []
        DelayingNode.__init__(self)
        self.is_instant = True
        self.keeps_jobs = True

    def start(self) -> None:
        DelayingNode.start(self)
        for method, arguments in self._early:
            getattr(self, method)(*arguments)
        self.block.on_start()

    def take(self, job: Job, door: Door) -> None:
        if id(job) in self._kept:
            job = twin_of(job, 0)
        self._kept[id(job)] = job
        self._show_time()
        self.block.on_job(job)

    def call(self, function: Any, arguments: Any) -> None:
        """Call a user's function."""
        self._become_current()
        self._show_time()
        function(*arguments)

    def _show_time(self) -> None:
        """Set the clock of the run, which a user's code may read."""
        if self.plant.is_running_alone:
            self.interface.clock.time = self.agenda.time

    def call_after(self, delay: float, function: Any, arguments: Any) -> None:
        """Call a user's function later."""
        if not self.has_started:
            self._early.append(("call_after", (delay, function, arguments)))
            return
        call = Call(self)
        call.function = function
        call.arguments = arguments
        self.agenda.schedule(call, self.agenda.after(delay))

    def dispatch(self, job: Job, outlet: Outlet, delay: float) -> None:
        """Send a job, or a copy of one that the block does not have."""
        if not self.has_started:
            self._early.append(("dispatch", (job, outlet, delay)))
            return
        if self._kept.pop(id(job), None) is None:
            job = twin_of(job, 0)
            self._exchange(0, weight_of(job))
        if delay:
            self.send_after(job, outlet, delay)
        else:
            self.send(job, outlet)

    def discard(self, job: Job) -> bool:
        """End a job here. Return whether the block had it."""
        if self._kept.pop(id(job), None) is None:
            return False
        forget_orders(job)
        end_job(job)
        self._exchange(weight_of(job), 0)
        return True

    def load(self) -> float:
        return self.inside.value

    def load_on_the_way(self) -> float:
        return len(self._kept) + self.delayed

    def jobs(self) -> list[Any]:
        return [*self._kept.values(), *DelayingNode.jobs(self)]
