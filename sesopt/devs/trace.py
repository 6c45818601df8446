"""Record every transition of a run, on either engine."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, NamedTuple

from sesopt.devs.protocols import AtomicLike, PortLike
from sesopt.devs.run import Clock, path_of

if TYPE_CHECKING:
    import pandas as pd

_TRANSITIONS = {"deltint": "internal", "deltext": "external", "deltcon": "confluent"}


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
        # Each wrapped method: its model, its name, and the instance attribute that it replaced.
        self._wrapped: list[tuple[AtomicLike, str, object]] = []

    @property
    def table(self) -> "pd.DataFrame":
        """The events as a new pandas DataFrame, with a column for each field."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Event._fields)

    def watcher(self, clock: Clock) -> Callable[[AtomicLike], None]:
        """Make the hook through which `simulate` attaches this trace to the models.

        Args:
            clock: The clock of the run.

        Returns:
            A function that wraps an atomic model's transitions, if the model is to be recorded.
        """
        return lambda model: self._watch(model, clock)

    def detach(self) -> None:
        """Give the models their own methods back. `simulate` does so at the end of a run."""
        while self._wrapped:
            model, method, own = self._wrapped.pop()
            delattr(model, method) if own is None else setattr(model, method, own)

    def _watch(self, model: AtomicLike, clock: Clock) -> None:
        path = path_of(model)
        if self.components and not any(_matches(path, each) for each in self.components):
            return
        busy: list[str] = []  # so that the deltint and deltext inside a deltcon are not recorded

        def wrap(method: str, transition: str) -> None:
            inner = getattr(model, method)

            def traced(*elapsed: float) -> None:
                if busy:
                    inner(*elapsed)
                    return
                inputs, outputs = _messages(model.in_ports), _messages(model.out_ports)
                busy.append(method)
                try:
                    inner(*elapsed)
                finally:
                    busy.clear()
                    state = str(model.phase), model.sigma
                    self.events.append(Event(clock.time, path, transition, *state, inputs, outputs))

            self._wrapped.append((model, method, vars(model).get(method)))
            setattr(model, method, traced)

        for method, transition in {"initialize": "initial", **_TRANSITIONS}.items():
            wrap(method, transition)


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
