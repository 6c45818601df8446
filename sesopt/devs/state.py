"""The state of a run between two steps, from which either engine can go on."""

from collections.abc import Callable
from math import inf
from typing import cast

from sesopt.devs import run as guards
from sesopt.devs.dynamic import Change, Executive
from sesopt.devs.flatten import Flat, flatten, walk
from sesopt.devs.lifecycle import Admission, AgendaMember, SharedAgenda
from sesopt.devs.protocols import AtomicLike, ComponentLike
from sesopt.devs.run import Clock, Run

# Gives what the engines are to call in an atomic model's place: the model, or a stand-in.
Watch = Callable[[AtomicLike], AtomicLike]
# Looks at the models before the events of a time, and gives the time of its next look.
Probe = Callable[[float], float]


class State:
    """One run of one model. It initializes and exits the models; an engine makes the steps.

    Attributes:
        clock: The simulation time.
        until: The time at which the run ends.
        max_events: The most transitions that it may make.
        flat: The current structure.
        models: By rank, each atomic model, or its stand-in if it is watched.
        last: By rank, the time of each model's last transition.
        next: By rank, the time of its next internal event.
        changes: The changes of structure that executives have asked for in this step.
        events: The number of transitions so far.
        steps_at_once: The number of steps so far at the current time.
    """

    def __init__(
        self,
        root: ComponentLike,
        clock: Clock,
        watch: Watch | None,
        probe: Probe | None,
        until: float,
        max_events: int,
    ) -> None:
        self._probe = probe
        self._root, self._watch, self._admission = root, watch, Admission()
        self.clock, self.until, self.max_events = clock, until, max_events
        self.flat = Flat([], [])
        self.models: list[AtomicLike] = []
        self.last: list[float] = []
        self.next: list[float] = []
        self.changes: list[Change] = []
        self.events = self.steps_at_once = 0
        self._agenda: SharedAgenda | None = None

    def start(self) -> None:
        """Set the time to 0, and initialize the models."""
        self._admission.admit(self._root)  # first, so that a refusal leaves the clock as it is
        self.clock.time = 0.0
        self._adopt()

    def reach(self, time: float) -> float:
        """Learn that the next event is at `time`, and return how far the engine may go unasked."""
        time = min(time, self.until)
        return min(self.until, self._probe(time)) if self._probe and time < inf else self.until

    def shared_agenda(self) -> SharedAgenda | None:
        """The agenda that some of the models share, unless an engine has made steps already."""
        return None if self.events else self._agenda

    def restructure(self) -> None:
        """Apply the pending changes, exit the removed models and initialize the added ones."""
        while self.changes:
            self.changes.pop(0).apply(self.clock.time)
        staying = set(map(id, flatten(self._root).atomics))
        pairs = zip(self.flat.atomics, self.models, strict=True)
        self._exit([model for atomic, model in pairs if id(atomic) not in staying])
        self._adopt()
        for atomic in self.flat.atomics:  # no message is under way during a change
            for port in atomic.out_ports:
                port.clear()
        if self._agenda:
            self._relink(self._agenda)

    def _relink(self, agenda: SharedAgenda) -> None:
        agenda.relink()
        for rank, model in enumerate(self.models):
            if AgendaMember in type(model).__mro__:
                self.last[rank] = self.clock.time
                self.next[rank] = self.clock.time + model.ta()

    def finish(self) -> Run:
        """Exit the models, with the clock at the end of the run."""
        end_time = self.clock.time
        self.reach(inf)
        if self.until < inf:
            self.clock.time = self.until
        self._exit(self.models)
        return Run(end_time, self.events)

    def _adopt(self) -> None:
        """Read the current structure, and initialize the atomic models that are new in it."""
        entries = zip(self.models, self.last, self.next, strict=True)
        known = dict(zip(map(id, self.flat.atomics), entries, strict=True))
        self.flat, self.models, self.last, self.next = Flat([], []), [], [], []
        for atomic in walk(self._root, self.flat.levels):
            model, last, next_ = (known and known.get(id(atomic))) or self._initialize(atomic)
            self.flat.atomics.append(atomic)
            self.models.append(model)
            self.last.append(last)
            self.next.append(next_)

    def _initialize(self, atomic: AtomicLike) -> tuple[AtomicLike, float, float]:
        """Initialize a model, and return its entries in `models`, `last` and `next`."""
        self._admission.admit(atomic)
        bases, now = type(atomic).__mro__, self.clock.time  # isinstance() is slow on an ABC
        if Executive in bases:
            cast(Executive, atomic).change_requests = self.changes
        model = self._watch(atomic) if self._watch else atomic
        if AgendaMember in bases:
            self._agenda = cast(AgendaMember, atomic)._sesopt_join(self.clock)  # noqa: SLF001
            if model is not atomic:
                self._agenda.report(atomic, model)
            model = atomic
        try:
            model.initialize()
            sigma = model.ta()
            if not now + sigma >= now:
                raise guards.bad_time_advance(model, sigma, now)
        except Exception as error:
            guards.blame(error, model, now)
            raise
        return model, now, now + sigma

    def _exit(self, models: list[AtomicLike]) -> None:
        for model in models:
            try:
                model.exit()
            except Exception as error:
                guards.blame(error, model, self.clock.time)
                raise
