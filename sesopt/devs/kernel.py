"""The fast engine: one event heap for the flattened model, so that idle models cost nothing."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from math import inf
from typing import cast

from xdevs.models import Atomic, Port

from sesopt.devs import run as guards
from sesopt.devs.dynamic import Change, Executive
from sesopt.devs.flatten import Senders, flatten
from sesopt.devs.ports import InPort, OutPort, stand_in
from sesopt.devs.protocols import AtomicLike, ComponentLike, PortLike
from sesopt.devs.run import Clock, Run

# The transition that a model makes in the current step; 0 stands for none.
INTERNAL, EXTERNAL, CONFLUENT = 1, 2, 3


class Kernel:
    """The simulator for one run of one model.

    It keeps the event times in lists indexed by rank, a model's position in xdevs' order of calls.
    `watch`, if given, is called with each atomic model just before that is initialized.
    """

    def __init__(
        self, root: ComponentLike, clock: Clock, watch: Callable[[AtomicLike], None] | None
    ) -> None:
        self._root, self._clock, self._watch = root, clock, watch
        self._models: list[AtomicLike] = []
        self._last: list[float] = []  # the time of each model's last transition
        self._next: list[float] = []  # the time of its next internal event
        self._advance: list[Callable[[], float] | None] = []  # None where `ta` just reads sigma
        self._senders: Senders = {}
        # For an output port: the bag, the rank and the input port of each receiver.
        self._routes: dict[PortLike, list[tuple[deque[object], int, PortLike]]] = {}
        self._written: list[OutPort] = []  # the output ports that hold messages
        self._swapped: list[tuple[Sequence[PortLike], list[type]]] = []  # with their classes
        self._changes: list[Change] = []
        self._events = self._steps_at_once = 0

    def run(self, until: float, max_events: int) -> Run:
        """Initialize, simulate and exit the model. Its ports are restored even on an error."""
        try:
            self._adopt()
            self._drop_early_output()
            while self._changes or self._execute(until, max_events):
                self._restructure()
            end_time = self._clock.time
            if until < inf:
                self._clock.time = until
            self._exit(self._models)
        finally:
            self._restore_ports()
        return Run(end_time, self._events)

    def _execute(self, until: float, max_events: int) -> bool:
        """Run until the end (False), or until a step asks for a change of structure (True).

        A step collects the outputs of the models that are due, delivers them, and makes the
        transitions in order of rank. This is one function, with everything in locals, because
        each call costs as much as a tenth of a transition.
        """
        models, last, next_, advance = self._models, self._last, self._next, self._advance
        written, changes, clock = self._written, self._changes, self._clock
        events, steps, now = self._events, self._steps_at_once, self._clock.time
        routes_of = self._routes.get
        due = [0] * len(models)
        heap = _schedule(next_, -inf)
        most_steps = guards.MAX_STEPS_AT_ONCE
        active: list[int] = []  # the ranks of the models that make a transition in this step
        filled: list[deque[object]] = []  # the bags to empty after this step
        shared: list[PortLike] = []  # the input ports that several senders wrote to
        model = None
        checkpoint = min(events + 4 * len(models), max_events)
        try:
            while True:
                if not active:
                    time, rank = heappop(heap)
                    if time >= until:
                        return False
                    if next_[rank] != time:  # its model has been rescheduled since
                        continue
                    if time > now:
                        clock.time = now = time
                        steps = 0
                    due[rank] = INTERNAL
                    active.append(rank)
                    while heap[0][0] == now:
                        rank = heappop(heap)[1]
                        if next_[rank] == now and not due[rank]:
                            due[rank] = INTERNAL
                            active.append(rank)

                for rank in active:
                    model = models[rank]
                    model.lambdaf()

                if written:
                    for port in written:
                        for bag, rank, target in routes_of(port, ()):
                            if bag:
                                shared.append(target)
                                continue
                            bag += port._values
                            filled.append(bag)
                            if not due[rank]:
                                due[rank] = EXTERNAL
                                active.append(rank)
                            elif due[rank] == INTERNAL:
                                due[rank] = CONFLUENT
                    if shared:
                        self._refill(shared)
                    active.sort()

                again = []  # models with a time advance of 0: the next step skips the heap
                for rank in active:
                    model = models[rank]
                    kind = due[rank]
                    if kind == EXTERNAL:
                        model.deltext(now - last[rank])
                    elif kind == INTERNAL:
                        model.deltint()
                    else:
                        model.deltcon()
                    last[rank] = now
                    ta = advance[rank]
                    sigma = model.sigma if ta is None else ta()
                    time = now + sigma
                    if time > now:
                        due[rank] = 0
                        if time != next_[rank]:
                            next_[rank] = time
                            if time < inf:
                                heappush(heap, (time, rank))
                    elif time == now:
                        due[rank] = INTERNAL
                        next_[rank] = now
                        again.append(rank)
                    else:
                        raise guards.bad_time_advance(model, sigma, now)

                while filled:
                    filled.pop().clear()
                while written:
                    written.pop()._values.clear()

                events += len(active)
                if again or changes or events > checkpoint:
                    steps += 1
                    if events > max_events:
                        raise guards.too_many_events((models[r] for r in active), max_events, now)
                    if steps > most_steps:
                        raise guards.zero_time_loop((models[r] for r in active + again), now)
                    if changes:
                        return True
                    if events > checkpoint:
                        checkpoint = min(events + self._tidy(heap), max_events)
                active = again
        except Exception as error:
            guards.blame(error, model, now)
            raise
        finally:
            self._events, self._steps_at_once = events, steps

    def _tidy(self, heap: list[tuple[float, int]]) -> int:
        """Swap in the fast input ports, and drop stale entries from the heap.

        Both pay off only in a long run. Returns the number of events until the next call.
        """
        if len(self._swapped) == 1:  # xdevs' own input ports work too, just more slowly
            self._swap([port for model in self._models for port in model.in_ports], InPort)
        if len(heap) > 2 * len(self._models):  # mostly events that have been rescheduled
            heap[:] = _schedule(self._next, after=self._clock.time)
        return 1000 + 4 * len(self._models)

    def _refill(self, shared: list[PortLike]) -> None:
        """Refill the bags that several ports wrote to, in xdevs' order of messages."""
        for target in dict.fromkeys(shared):
            bag = target._values
            bag.clear()
            for sender in self._senders[target]:
                bag += sender._values
        shared.clear()

    def _adopt(self) -> None:
        """Flatten the current structure, and initialize the atomic models that are new in it."""
        times = {id(m): t for m, *t in zip(self._models, self._last, self._next, strict=True)}
        self._models, self._senders = flatten(self._root)
        self._route()
        now, plain = self._clock.time, Atomic.ta
        self._last, self._next = [now] * len(self._models), [inf] * len(self._models)
        self._advance = [None] * len(self._models)
        for rank, model in enumerate(self._models):
            if times and id(model) in times:
                self._last[rank], self._next[rank] = times[id(model)]
            else:
                self._next[rank] = self._initialize(model, now)
            if getattr(model.ta, "__func__", None) is not plain:
                self._advance[rank] = model.ta

    def _initialize(self, model: AtomicLike, now: float) -> float:
        """Initialize a model, and return the time of its first internal event."""
        if Executive in type(model).__mro__:  # isinstance() is slow on abstract classes
            cast(Executive, model).change_requests = self._changes
        if self._watch:
            self._watch(model)
        try:
            model.initialize()
            sigma = model.ta()
            if not now + sigma >= now:
                raise guards.bad_time_advance(model, sigma, now)
        except Exception as error:
            guards.blame(error, model, now)
            raise
        return now + sigma

    def _route(self) -> None:
        """Swap in the fast output ports, and list the receivers of each."""
        self._restore_ports()
        written, senders = self._written, self._senders
        outputs = [port for model in self._models for port in model.out_ports]
        ports = cast("list[OutPort]", outputs)  # true after the swap below
        for port in ports:
            port._written = written
            if port._values:
                written.append(port)
        self._swap(ports, OutPort)
        self._routes = defaultdict(list)
        for rank, model in enumerate(self._models):
            for target in model.in_ports:
                for sender in senders.get(target, ()):
                    self._routes[sender].append((target._values, rank, target))

    def _swap(self, ports: Sequence[PortLike], fast: type) -> None:
        """Change the class of the ports to `fast`, until `_restore_ports` is called."""
        classes = list(map(type, ports))
        self._swapped.append((ports, classes))
        for port, own in zip(ports, classes, strict=True):
            port.__class__ = fast if own is Port else stand_in(own, fast)

    def _restore_ports(self) -> None:
        while self._swapped:
            for port, own in zip(*self._swapped.pop(), strict=True):
                port.__class__ = own

    def _drop_early_output(self) -> None:
        """Drop what `initialize` wrote to ports, unless its model has the run's first event.

        xdevs does the same, since it clears all ports after each step.
        """
        if self._written:
            first = min(self._next)
            early = {id(m) for m, t in zip(self._models, self._next, strict=True) if t == first}
            for port in [port for port in self._written if id(port.parent) not in early]:
                port.clear()

    def _restructure(self) -> None:
        """Apply the pending changes, exit the removed models and initialize the added ones."""
        before = self._models
        while self._changes:
            self._changes.pop(0).apply(self._clock.time)
        staying = set(map(id, flatten(self._root).atomics))
        self._exit([model for model in before if id(model) not in staying])
        self._adopt()
        while self._written:
            self._written.pop()._values.clear()

    def _exit(self, models: list[AtomicLike]) -> None:
        for model in models:
            try:
                model.exit()
            except Exception as error:
                guards.blame(error, model, self._clock.time)
                raise


def _schedule(times: list[float], after: float) -> list[tuple[float, int]]:
    """Build a heap of (time, rank) from the finite times later than `after`.

    It ends in a sentinel at infinity, so it is never empty.
    """
    return [
        *sorted((time, rank) for rank, time in enumerate(times) if after < time < inf),
        (inf, 0),
    ]
