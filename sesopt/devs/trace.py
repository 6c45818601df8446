"""Record every transition of a run, on either engine."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from sesopt.devs.protocols import AtomicLike, PortLike
from sesopt.devs.run import Clock, path_of

if TYPE_CHECKING:
    import pandas as pd


class Event(NamedTuple):
    """One transition of one atomic model, or its initialization.

    Attributes:
        time: The simulation time.
        component: The model's path from the root, such as `Shop.Till[2]`.
        transition: `initial`, `internal`, `external` or `confluent`.
        phase: The model's phase after the transition.
        sigma: The model's `sigma` after the transition.
        inputs: The messages that it received, as text: `port: first, second; other: third`.
        outputs: The messages that it sent just before the transition, in the same form.
    """

    time: float
    component: str
    transition: str
    phase: str
    sigma: float
    inputs: str
    outputs: str


class Trace:
    """A record of the transitions of a run, for debugging a model.

    Pass one to `simulate`, and read `events` or `table` afterwards. If the run fails, the trace
    holds what happened until then, including a transition that raised an exception.

    Args:
        components: One pattern or several. Only the models that match, and those inside them, are
            recorded; by default all are. A pattern is a name (`Till` for every copy, `Till[2]`
            for one) or several joined by dots (`Left.Queue`), and may hold `*`.

    Attributes:
        components: The patterns, as a list.
        events: A named tuple for each initialization and transition, in order. Its fields are
            `time`, `component` (the path), `transition` (`initial`, `internal`, `external` or
            `confluent`), `phase` and `sigma` (after the transition), and `inputs` and `outputs`
            (the messages, as text). A second run appends to the list.

    Examples:
        >>> from sesopt.devs import Trace, simulate
        >>> from sesopt.modelbase import Source
        >>> trace = Trace()
        >>> run = simulate(Source("arrivals", interval=2, limit=2), trace=trace)
        >>> for event in trace.events:
        ...     print(event.time, event.transition, event.phase, repr(event.outputs))
        0.0 initial active ''
        2.0 internal active 'out: job 1'
        4.0 internal passive 'out: job 2'
    """

    def __init__(self, components: Iterable[str] | str = ()) -> None:
        self.components: list[str] = (
            [components] if isinstance(components, str) else list(components)
        )
        self.events: list[Event] = []

    @property
    def table(self) -> "pd.DataFrame":
        """The events as a new pandas DataFrame, with a column for each field."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Event._fields)

    def watcher(self, clock: Clock) -> Callable[[AtomicLike], AtomicLike]:
        """Make the hook through which `simulate` attaches this trace to the models.

        Args:
            clock: The clock of the run.

        Returns:
            A function that gives a recording stand-in for an atomic model, or else the model.
        """

        def watch(model: AtomicLike) -> AtomicLike:
            path = path_of(model)
            if self.components and not any(_matches(path, each) for each in self.components):
                return model
            return cast(AtomicLike, _Recorder(model, path, clock, self.events))

        return watch


class Watcher(Protocol):
    """A `Trace`, or anything else that puts stand-ins in the models' places."""

    def watcher(self, clock: Clock) -> Callable[[AtomicLike], AtomicLike]:
        """As for a `Trace`."""


class StandIn:
    """What an engine calls in an atomic model's place. A subclass records each transition.

    The model itself is not changed, so it can be copied or pickled during a watched run.
    """

    def __init__(self, model: AtomicLike) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def initialize(self) -> None:
        """Record the start."""
        self._record("initial", self._model.initialize)

    def deltint(self) -> None:
        """Record an internal transition."""
        self._record("internal", self._model.deltint)

    def deltext(self, elapsed: float) -> None:
        """Record an external transition."""
        self._record("external", self._model.deltext, elapsed)

    def deltcon(self) -> None:
        """Record a confluent transition."""
        self._record("confluent", self._model.deltcon)

    def _record(self, transition: str, method: Callable[..., None], *elapsed: float) -> None:
        raise NotImplementedError

    # A model on a shared agenda is not called by an engine, so the agenda reports on it.

    def note_message(self, time: float, port: PortLike, message: object) -> None:
        """Record a message that the model sends or gets in the present step."""
        raise NotImplementedError

    def note_transition(self, time: float, transition: str, sigma: Callable[[], float]) -> None:
        """Record that the model has taken part in a step. `sigma` takes time to compute."""
        raise NotImplementedError


class _Recorder(StandIn):
    def __init__(self, model: AtomicLike, path: str, clock: Clock, events: list[Event]) -> None:
        super().__init__(model)
        self._path, self._clock, self._events = path, clock, events
        self._noted: dict[PortLike, list[str]] = {}

    def note_message(self, time: float, port: PortLike, message: object) -> None:
        self._noted.setdefault(port, []).append(str(message))

    def note_transition(self, time: float, transition: str, sigma: Callable[[], float]) -> None:
        model = self._model
        messages = self._text(model.in_ports), self._text(model.out_ports)
        self._events.append(
            Event(time, self._path, transition, str(model.phase), sigma(), *messages)
        )
        self._noted = {}

    def _text(self, ports: Iterable[PortLike]) -> str:
        used = (port for port in ports if port in self._noted)
        return "; ".join(f"{port.name}: {', '.join(self._noted[port])}" for port in used)

    def _record(self, transition: str, method: Callable[..., None], *elapsed: float) -> None:
        model = self._model
        messages = _messages(model.in_ports), _messages(model.out_ports)
        try:
            method(*elapsed)
        finally:
            state = str(model.phase), model.sigma
            self._events.append(Event(self._clock.time, self._path, transition, *state, *messages))


def _matches(path: str, pattern: str) -> bool:
    """Return whether the names of `pattern` match consecutive names anywhere in `path`."""
    names, wanted = path.split("."), pattern.replace("[", "[[]").split(".")
    return any(
        all(
            fnmatchcase(name, each) or fnmatchcase(name.partition("[")[0], each)
            for name, each in zip(names[start:], wanted, strict=False)
        )
        for start in range(len(names) - len(wanted) + 1)
    )


def _messages(ports: Iterable[PortLike]) -> str:
    return "; ".join(f"{port.name}: {', '.join(map(str, port.values))}" for port in ports if port)
