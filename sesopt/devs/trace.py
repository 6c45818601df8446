"""Record every transition of a run, on either engine."""

from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from sesopt.devs.run import Clock, path_of

_TRANSITIONS = {"deltint": "internal", "deltext": "external", "deltcon": "confluent"}


class Event(NamedTuple):
    time: float
    component: str
    transition: str  # initial, internal, external or confluent
    phase: str  # after the transition
    sigma: float
    inputs: str
    outputs: str


class Trace:
    """Pass one to `simulate`, and read `events` or `table` afterwards, even if the run failed.

    `components` keeps only those models, and the models inside them. Each is a name (`Till`,
    `Till[2]`) or several joined by dots, and may hold `*`.
    """

    def __init__(self, components: Iterable[str] | str = ()) -> None:
        self.components = [components] if isinstance(components, str) else list(components)
        self.events: list[Event] = []
        self._wrapped: list[tuple[Any, str, Any]] = []

    @property
    def table(self) -> Any:
        """The events as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.events, columns=Event._fields)

    def watcher(self, clock: Clock) -> Callable[[Any], None]:
        return lambda model: self._watch(model, clock)

    def detach(self) -> None:
        while self._wrapped:
            model, method, own = self._wrapped.pop()
            delattr(model, method) if own is None else setattr(model, method, own)

    def _watch(self, model: Any, clock: Clock) -> None:
        path = path_of(model)
        if self.components and not any(_matches(path, each) for each in self.components):
            return
        busy: list[str] = []  # deltcon calls the other two, and is one event all the same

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
    names, wanted = path.split("."), pattern.replace("[", "[[]").split(".")
    return any(
        all(
            fnmatchcase(name, each) or fnmatchcase(name.partition("[")[0], each)
            for name, each in zip(names[start:], wanted, strict=False)
        )
        for start in range(len(names) - len(wanted) + 1)
    )


def _messages(ports: list[Any]) -> str:
    return "; ".join(f"{port.name}: {', '.join(map(str, port.values))}" for port in ports if port)
