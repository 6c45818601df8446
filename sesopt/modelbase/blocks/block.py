"""The base class of the blocks, and helpers for their statistics and their arguments."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from xdevs.models import Port

from sesopt.devs.lifecycle import Timed, limit_to_one_run, second_run
from sesopt.devs.protocols import Message, PortLike, TypedPort
from sesopt.devs.run import Clock
from sesopt.errors import InputError, unknown
from sesopt.modelbase.blocks.job import Job
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.functions import mean

_INTERNAL = frozenset({"backlog", "follow_clock", "miswired", "samples"})  # for sesopt to call


@dataclass(slots=True)
class StudyClock(Clock):
    """The clock of a study's model. Through it the warm-up reaches blocks that a user's code makes.

    Attributes:
        warmup: The study's `simulation.warmup`.
    """

    warmup: float = 0


class Backlog(NamedTuple):
    """What a block held during a run, from which to judge whether it kept up.

    Attributes:
        left: The number held at the end.
        mean: The time-weighted mean of the number held, or NaN if no time was observed.
        arrived: The number that came during the observed time.
    """

    left: int
    mean: float
    arrived: int


class Block(Timed):
    """The base class of the ready-made blocks.

    By default a block reacts without delay. `_receive` handles the input and appends messages to
    `_outgoing`, which are sent in the next step at the same instant. A block in which time passes
    overrides the transitions instead.

    A block keeps the time in `_now` by adding up elapsed times, so it runs on any xdevs
    coordinator. It reads `clock` only to learn when it starts and when the run ends. Statistics
    count from `warmup`, or from the block's start if that is later. A block runs only once.
    """

    name: str
    phase: str

    def __init__(self, name: str | None, clock: Clock | None, warmup: float | None) -> None:
        super().__init__(name)
        limit_to_one_run(self)
        self._clock: Clock | None = None
        self._warmup, self._has_own_warmup = warmup or 0, warmup is not None
        if clock is not None:
            self.follow_clock(clock)
        self._now, self._has_started = 0.0, False
        self._exited_at: float | None = None
        self.sigma: float = math.inf
        self._outgoing: list[tuple[TypedPort[Any], object]] = []  # each message with its port

    def _input(self, name: str, kind: type | None = Job) -> TypedPort[Message]:
        """Add an input port that takes messages of the class `kind`, or any if that is None."""
        self.add_in_port(port := Port(kind, name))
        return port

    def _output(self, name: str, kind: type | None = Job) -> TypedPort[Message]:
        """Add an output port that sends messages of the class `kind`, or any if that is None."""
        self.add_out_port(port := Port(kind, name))
        return port

    def follow_clock(self, clock: Clock) -> None:
        """Take the clock of the run, and the study's warm-up unless the block has its own."""
        self._clock = clock
        if isinstance(clock, StudyClock) and not self._has_own_warmup:
            self._warmup = clock.warmup

    def initialize(self) -> None:
        """Start at the clock's time, and schedule the first event. A second start is refused."""
        if self._has_started:
            raise second_run(self)
        self._has_started = True
        self._now = self._clock.time if self._clock else 0.0
        self._warmup = max(self._warmup, self._now)
        self._begin()
        if self._outgoing:
            self.sigma = 0

    def _begin(self) -> None:
        """Schedule the first event, or append the first messages to `_outgoing`."""

    def lambdaf(self) -> None:
        """Send the pending messages."""
        for port, message in self._outgoing:
            port.add(message)

    def deltint(self) -> None:
        """Forget the messages just sent, and wait for input."""
        self._outgoing.clear()
        self.sigma = math.inf

    def deltext(self, e: float) -> None:
        """Handle the input, and schedule any resulting messages for the same instant."""
        self._now += e
        self._receive()
        if self._outgoing:
            self.sigma = 0

    def _receive(self) -> None:
        """Read the input ports, and append the messages to send to `_outgoing`."""

    def exit(self) -> None:
        """Note when the run ended, which rates and time averages need."""
        self._exited_at = self._end

    @property
    def _end(self) -> float:
        """The end of the observed time, which is the present until the block has exited."""
        if self._exited_at is not None:
            return self._exited_at
        # xdevs' coordinator leaves its clock at infinity once no event is scheduled.
        time = self._clock.time if self._clock else 0.0
        return max(self._now, time) if time < math.inf else self._now

    def _rate(self, amount: float) -> float:
        """Divide `amount` by the time from the warm-up to the end, or give NaN if there is none."""
        observed = self._end - self._warmup
        return amount / observed if observed > 0 else math.nan

    def _observed(self, since: float, until: float) -> float:
        """Return the length of the part of an interval that lies after the warm-up."""
        return max(0.0, until - max(since, self._warmup))

    def _mean_held(self, area: float, arrivals: Iterable[float]) -> float:
        """Return the time-weighted mean of the number held.

        Args:
            area: The observed time that those who have left spent here, in total.
            arrivals: When each of those who are still here came.
        """
        end = self._end
        return self._rate(area + sum(self._observed(since, end) for since in arrivals))

    def samples(self, statistic: str) -> tuple[Sequence[float], float] | None:
        """Return the observations behind a percentile such as `p95_wait`, and its level (0.95).

        Any other name gives None. So does a percentile that a subclass computes in its own way.
        """
        match = re.fullmatch(r"p(\d\d)_(wait|flow_time)", statistic)
        getter = getattr(getattr(type(self), statistic, None), "fget", None)
        if match is None or getter is None or not getter.__module__.startswith(f"{__package__}."):
            return None
        return getattr(self, f"{match[2]}s"), int(match[1]) / 100

    def backlog(self) -> Backlog | None:
        """Return what waited here during the run, or None for a block in which nothing waits."""
        return None

    def __dir__(self) -> list[str]:
        # A misspelt statistic is answered with suggestions from this list.
        return [name for name in super().__dir__() if name not in _INTERNAL]

    def miswired(self, coupled: Callable[[PortLike], bool]) -> str | None:
        """Look for a coupling that the block needs and lacks.

        Args:
            coupled: Tells whether a port of this block has a coupling.

        Returns:
            A warning for the user, or None if nothing is missing.
        """
        return None


class BlockWithWaits(Block):
    """A block in which jobs or servers wait, with the statistics of their waiting times."""

    _waits: list[float]  # the waits that ended from the warm-up on

    def _waiting_since(self) -> Iterable[float]:
        """Return the time at which each wait began that has not ended."""
        raise NotImplementedError

    @property
    def waits(self) -> list[float]:
        """Every wait that reaches into the observed time, with any part in the warm-up.

        Those that ended come first, in that order. Those still going on at the end of the run
        follow, longest first, with their length so far.
        """
        end = self._end
        unfinished = sorted(self._waiting_since()) if end >= self._warmup else []
        return self._waits + [end - since for since in unfinished]

    @property
    def mean_wait(self) -> float:
        """The mean of `waits`, or NaN if it is empty."""
        return mean(self.waits)

    @property
    def max_wait(self) -> float:
        """The longest of `waits`, or NaN if it is empty."""
        return percentile(self.waits, 100)

    @property
    def p50_wait(self) -> float:
        """The median of `waits`, or NaN if it is empty."""
        return percentile(self.waits, 50)

    @property
    def p90_wait(self) -> float:
        """The 90th percentile of `waits`, or NaN if it is empty."""
        return percentile(self.waits, 90)

    @property
    def p95_wait(self) -> float:
        """The 95th percentile of `waits`, or NaN if it is empty."""
        return percentile(self.waits, 95)

    @property
    def p99_wait(self) -> float:
        """The 99th percentile of `waits`, or NaN if it is empty."""
        return percentile(self.waits, 99)


def port_number(name: str, prefix: str) -> int | None:
    """Return the number of a numbered port, such as 3 for `out3`, or None for any other name."""
    digits = name.removeprefix(prefix)
    return int(digits) if digits != name and digits.isdecimal() and digits[0] != "0" else None


def percentile(values: list[float], level: int) -> float:
    """Return a percentile by linear interpolation, or NaN if there are no values."""
    return float(np.percentile(values, level)) if values else math.nan


def whole(argument: str, value: float, least: int) -> int:
    """Return an argument as an int. Raise `InputError` unless it is whole and at least `least`."""
    if not is_number(value) or not least <= value < math.inf or value != int(value):
        raise InputError(f"{argument!r} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def limit_of(argument: str, value: float | None) -> float:
    """Return an argument that is a limit: a whole number of 0 or more, or infinity for None."""
    return math.inf if value is None or value == math.inf else whole(argument, value, 0)


def one_of(argument: str, value: str, known: Collection[str]) -> str:
    """Return the option in `known` that `value` spells, or raise `InputError`.

    Case is ignored, and a hyphen or a space counts as an underscore.
    """
    name = str(value).lower().replace("-", "_").replace(" ", "_")
    if name not in known:
        raise InputError(unknown(argument, value, known, list_all=True))
    return name
