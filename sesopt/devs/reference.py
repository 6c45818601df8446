"""The reference engine: xdevs' coordinator and ports, with exact times and the kernel's guards."""

from collections.abc import Callable
from math import inf

from xdevs.models import Coupled
from xdevs.sim import Coordinator, Simulator

from sesopt.devs import run as guards
from sesopt.devs.dynamic import Executive
from sesopt.devs.flatten import flatten
from sesopt.devs.protocols import AtomicLike, ComponentLike
from sesopt.devs.run import Clock, Run
from sesopt.errors import InputError


class _Simulator(Simulator):
    """xdevs' simulator of an atomic model, with the same error reports as the kernel.

    It appends its model to `moved` at each transition, so that the run can count events.
    """

    def __init__(self, model: ComponentLike, clock: Clock, moved: list[AtomicLike]) -> None:
        super().__init__(model, clock)
        self._moved = moved

    def _guarded(self, call: Callable[["_Simulator"], object]) -> object:
        now = self.clock.time
        try:
            outcome = call(self)
        except Exception as error:
            guards.blame(error, self.model, now)
            raise
        if call is not Simulator.exit and not self.time_next >= now:
            raise guards.bad_time_advance(self.model, self.model.ta(), now)
        return outcome

    def initialize(self) -> None:
        self._guarded(Simulator.initialize)

    def lambdaf(self) -> None:
        self._guarded(Simulator.lambdaf)

    def deltfcn(self) -> None:
        if self._guarded(Simulator.deltfcn):
            self._moved.append(self.model)

    def exit(self) -> None:
        self._guarded(Simulator.exit)


class _ExactCoordinator(Coordinator):
    """xdevs' coordinator, with the exact time of its children's next event.

    xdevs computes that time as `now + (next - now)`, which can be one rounding step off.
    """

    def __init__(self, model: ComponentLike, clock: Clock, moved: list[AtomicLike]) -> None:
        super().__init__(model, clock)
        self._moved, self._earliest = moved, inf

    def _build_hierarchy(self) -> None:
        for component in self.model.components:
            if isinstance(component, Coupled):
                self.coordinators.append(_ExactCoordinator(component, self.clock, self._moved))
            else:
                self.simulators.append(_Simulator(component, self.clock, self._moved))

    def ta(self) -> float:
        self._earliest = min((each.time_next for each in self.processors), default=inf)
        return self._earliest - self.clock.time

    def initialize(self) -> None:
        super().initialize()
        self.time_next = self._earliest

    def deltfcn(self) -> None:
        super().deltfcn()
        self.time_next = self._earliest


def run_reference(
    model: ComponentLike,
    clock: Clock,
    watch: Callable[[AtomicLike], None] | None,
    until: float,
    max_events: int,
) -> Run:
    """Run a model on xdevs' coordinator, as `Kernel.run` would. It refuses an `Executive`."""
    for atomic in flatten(model).atomics:
        if isinstance(atomic, Executive):
            raise InputError(
                f"{guards.path_of(atomic)} has a dynamic structure, which the xdevs engine "
                "cannot run; use the engine 'fast'"
            )
        if watch:
            watch(atomic)
    moved: list[AtomicLike] = []
    root = (_ExactCoordinator if isinstance(model, Coupled) else _Simulator)(model, clock, moved)
    root.initialize()
    events = steps = 0
    while root.time_next < until:
        steps = steps + 1 if root.time_next == clock.time else 1
        clock.time = root.time_next
        root.lambdaf()
        root.deltfcn()
        root.clear()
        events += len(moved)
        if events > max_events:
            raise guards.too_many_events(moved, max_events, clock.time)
        if steps > guards.MAX_STEPS_AT_ONCE:
            raise guards.zero_time_loop(moved, clock.time)
        moved.clear()
    end_time = clock.time
    if until < inf:
        clock.time = until
    root.exit()
    return Run(end_time, events)
