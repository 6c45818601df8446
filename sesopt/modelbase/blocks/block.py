"""What the blocks share: ports, time, the warm-up, and statistics."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from xdevs.models import Atomic, Port

from sesopt.errors import InputError, unknown
from sesopt.modelbase.blocks.job import Job
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.functions import mean


class Block(Atomic):
    """A block that reacts at once: it sends what is in `_outgoing`, and then rests.

    A block adds up its own time, so it runs on any xdevs coordinator. It needs `clock` only to
    learn when it starts and when the run ends. Statistics count from `warmup`.
    """

    def __init__(self, name: str | None, clock: Any, warmup: float) -> None:
        super().__init__(name)
        self._clock, self._warmup = clock, warmup
        self._now = self._end = 0.0
        self.sigma: float = math.inf
        self._outgoing: list[tuple[Any, Any]] = []

    def _input(self, name: str, kind: type | None = Job) -> Any:
        self.add_in_port(port := Port(kind, name))
        return port

    def _output(self, name: str, kind: type | None = Job) -> Any:
        self.add_out_port(port := Port(kind, name))
        return port

    def initialize(self) -> None:
        self._now = self._clock.time if self._clock else 0.0
        self._warmup = max(self._warmup, self._now)
        self._begin()
        if self._outgoing:
            self.sigma = 0

    def _begin(self) -> None:
        """Schedule or send what comes first."""

    def lambdaf(self) -> None:
        for port, message in self._outgoing:
            port.add(message)

    def deltint(self) -> None:
        self._outgoing.clear()
        self.sigma = math.inf

    def deltext(self, e: float) -> None:
        self._now += e
        self._receive()
        if self._outgoing:
            self.sigma = 0

    def _receive(self) -> None:
        """Handle what is on the input ports."""

    def exit(self) -> None:
        self._end = max(self._now, self._clock.time if self._clock else 0.0)

    def _rate(self, amount: float) -> float:
        """`amount` per unit of the time observed."""
        observed = self._end - self._warmup
        return amount / observed if observed > 0 else math.nan

    def _observed(self, since: float, until: float) -> float:
        """How much of a stay falls after the warm-up."""
        return max(0.0, until - max(since, self._warmup))

    def miswired(self, coupled: Callable[[Any], bool]) -> str | None:
        """What is missing, given a test of whether a port is coupled."""
        return None


def port_number(name: str, prefix: str) -> int | None:
    """3 for `out3` with the prefix `out`."""
    digits = name.removeprefix(prefix)
    return int(digits) if digits != name and digits.isdecimal() and digits[0] != "0" else None


def _percentile(level: int) -> Callable[[list[float]], float]:
    return lambda values: float(np.percentile(values, level)) if values else math.nan


def summaries(samples: str) -> list[property]:
    """Properties for the mean, the largest, and the 50th, 90th, 95th and 99th percentile."""

    def of(statistic: Callable[[list[float]], float]) -> property:
        return property(lambda block: statistic(getattr(block, samples)))

    return [of(mean), *(of(_percentile(level)) for level in (100, 50, 90, 95, 99))]


def whole(argument: str, value: Any, least: int) -> int:
    if not is_number(value) or not least <= value < math.inf or value != int(value):
        raise InputError(f"{argument!r} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def limit_of(argument: str, value: Any) -> float:
    return math.inf if value is None or value == math.inf else whole(argument, value, 0)


def one_of(argument: str, value: Any, known: Collection[str]) -> str:
    name = str(value).lower().replace("-", "_").replace(" ", "_")
    if name not in known:
        raise InputError(unknown(argument, value, known, list_all=True))
    return name
