"""The reference engine: xdevs' coordinator and ports, with exact times and the kernel's guards."""

from collections.abc import Callable
from math import inf

from xdevs.sim import Coordinator, Simulator

from sesopt.devs import run as guards
from sesopt.devs.flatten import Level
from sesopt.devs.protocols import AtomicLike
from sesopt.devs.state import State


class _Simulator(Simulator):
    """xdevs' simulator of an initialized atomic model, with the same error reports as the kernel.

    At each transition it writes its times to the run's state, and appends its model to `moved`.
    """

    def __init__(self, state: State, rank: int, moved: list[AtomicLike]) -> None:
        super().__init__(state.models[rank], state.clock)
        self._state, self._rank, self._moved = state, rank, moved
        self.time_last, self.time_next = state.last[rank], state.next[rank]

    def _guarded(self, call: Callable[["_Simulator"], object]) -> object:
        try:
            return call(self)
        except Exception as error:
            guards.blame(error, self.model, self.clock.time)
            raise

    def lambdaf(self) -> None:
        self._guarded(Simulator.lambdaf)

    def deltfcn(self) -> None:
        if self._guarded(Simulator.deltfcn):
            if not self.time_next >= self.clock.time:
                raise guards.bad_time_advance(self.model, self.model.ta(), self.clock.time)
            self._state.last[self._rank] = self.time_last
            self._state.next[self._rank] = self.time_next
            self._moved.append(self.model)


class _ExactCoordinator(Coordinator):
    """xdevs' coordinator, with the exact time of its children's next event.

    xdevs computes that time as `now + (next - now)`, which can be one rounding step off.
    """

    def __init__(self, state: State, level: Level, moved: list[AtomicLike]) -> None:
        super().__init__(level.model, state.clock)
        self.coordinators = [_ExactCoordinator(state, inner, moved) for inner in level.nested]
        self.simulators = [_Simulator(state, rank, moved) for rank in level.own_ranks]
        self.ta()
        self.time_next = self._earliest

    def ta(self) -> float:
        self._earliest: float = min((each.time_next for each in self.processors), default=inf)
        return self._earliest - self.clock.time

    def deltfcn(self) -> None:
        super().deltfcn()
        self.time_next = self._earliest


def run_reference(state: State, one_step: bool = False) -> bool:
    """Make steps on xdevs' coordinator until the end of the run, and return False.

    It returns True earlier, after a step that asks for a change of structure, or after `one_step`.
    """
    clock, levels = state.clock, state.flat.levels
    moved: list[AtomicLike] = []
    root = _ExactCoordinator(state, levels[0], moved) if levels else _Simulator(state, 0, moved)
    while root.time_next < state.reach(root.time_next):
        state.steps_at_once = state.steps_at_once + 1 if root.time_next == clock.time else 1
        clock.time = root.time_next
        root.lambdaf()
        root.deltfcn()
        root.clear()
        state.events += len(moved)
        if state.events > state.max_events:
            raise guards.too_many_events(moved, state.max_events, clock.time)
        if state.steps_at_once > guards.MAX_STEPS_AT_ONCE:
            raise guards.zero_time_loop(moved, clock.time)
        if state.changes or one_step:
            return True
        moved.clear()
    return False
