"""What makes a mechanism an xdevs model: its ports, its clock, its seed and the end of its run."""

import math
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from xdevs.models import Atomic, Port

from sesopt.devs.lifecycle import Timed, limit_to_one_run, second_run
from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.core.instants import on_grid
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet
from sesopt.modelbase.blocks.core.records import Record
from sesopt.modelbase.blocks.plant.plant import Plant
from sesopt.modelbase.blocks.plant.survey import Survey
from sesopt.modelbase.blocks.statistics import Backlog
from sesopt.modelbase.blocks.values import Values
from sesopt.modelbase.randomness.streams import Streams, key_of

Rng = np.random.Generator

_INTERNAL = frozenset({"backlog", "follow_clock"})  # for sesopt to call
_OF_XDEVS = frozenset({"lambdaf", "deltint", "deltext", "deltcon", "ta"})


@dataclass(slots=True)
class StudyClock(Clock):
    """The clock of a study's model. Through it, the study reaches blocks that a user's code makes.

    Attributes:
        warmup: The study's `simulation.warmup`.
        streams: The replication's random numbers.
        keeps_times: Whether anything may read single waits or flow times, which take room.
        by_type: Whether anything may read statistics by type.
    """

    warmup: float = 0
    streams: Streams | None = None
    keeps_times: bool = True
    by_type: bool = True


class BlockBase(Mechanism, Timed):
    """The base class of all blocks.

    A block keeps the time by adding up elapsed times, so it runs on any xdevs coordinator.
    Statistics count from `warmup`, or from the block's start if that is later. It runs only once.
    """

    _numbers_outputs = _numbers_inputs = False  # whether flows get ports `out1`, `out2`...
    _is_instant = False  # whether a job can pass without taking time, and so be held back earlier
    _ends_jobs = _returns_loans = False

    def __init__(
        self, name: str | None, clock: Clock | None, warmup: float | None, rng: Rng | None = None
    ) -> None:
        Atomic.__init__(self, name)
        Mechanism.__init__(self)
        limit_to_one_run(self)
        self._warmup, self._has_own_warmup = on_grid(warmup or 0), warmup is not None
        self._rng, self._own_seed, self._is_random = rng, 0, False
        self._values = Values(self._known, self._note_random)
        self._place_name = ""  # blocks of one place give a job the same random numbers
        self._may_be_full = self._has_started = False
        self._merged = 0
        self._types: list[Any] | None = []  # those that it gives to jobs; None if they are unknown
        self._exited_at: float | None = None
        self._notice_inlet: Inlet | None = None
        if clock is not None:
            self.follow_clock(clock)

    def __init_subclass__(cls) -> None:
        # A user's subclass may keep an attribute of its own under the name of a statistic.
        for name in () if cls.__module__.startswith(f"{__package__}.") else dir(cls):
            found = getattr(cls, name, None)
            if isinstance(found, property) and found.fget.__module__.startswith(f"{__package__}."):
                setattr(cls, name, _Overridable(found))

    def __dir__(self) -> list[str]:
        # A misspelt statistic is answered with suggestions from this list.
        return [name for name in super().__dir__() if name not in _INTERNAL]

    # Ports.

    def _port(self, name: str, inward: bool, kind: type | None = None) -> Any:
        (self.add_in_port if inward else self.add_out_port)(port := Port(kind, name))
        return port

    def _inlet(self, name: str, number: int = 0, takes_jobs: bool = True) -> Inlet:
        inlet = Inlet(self._port(name, True, Job if takes_jobs else None), number, takes_jobs)
        self._inlets.append(inlet)
        if takes_jobs:
            self._doors.append(inlet)
        return inlet

    def _outlet(self, name: str) -> Outlet:
        self._outlets.append(outlet := self._any_outlet(name, Job))
        return outlet

    def _any_outlet(self, name: str, kind: type | None = None) -> Outlet:
        self._all_outlets.append(outlet := Outlet(self._port(name, False, kind)))
        return outlet

    def _notice_port(self) -> Any:
        """The port on which other blocks' notices come."""
        if self._notice_inlet is None:
            self._notice_inlet = self._inlet("notices", -1, takes_jobs=False)
        return self._notice_inlet.port

    # Hooks for the survey of a model.

    def _connect(self, survey: Survey) -> None:
        """Find the blocks that this one works with, and link to them."""

    def _doubts(self, survey: Survey) -> Iterable[str]:
        """Say what is allowed in this block's wiring, but probably not meant."""
        return ()

    def _can_hold(self, outlet: Outlet) -> bool:
        """Whether a job for this outlet can be kept from a full target."""
        return outlet is not self._lost

    def _jobs(self) -> Iterable[Job]:
        """The jobs that are in the block now, other than those at its doors or about to be sent."""
        return ()

    def _known(self) -> dict[str, Any]:
        """The names that a formula can read."""
        return {"now": self._now}

    # The run.

    def _is_as_made(self) -> bool:
        return _keeps_transitions(type(self)) and _OF_XDEVS.isdisjoint(vars(self))

    def _note_random(self) -> None:
        if not self._is_random:
            self._is_random, rng = True, self._rng
            self._own_seed = secrets.randbits(63) if rng is None else int(rng.integers(2**63))
            if self._has_started:
                self._seed()

    def follow_clock(self, clock: Clock) -> None:
        """Take the clock of the run, and the study's warm-up unless the block has its own."""
        self._clock = clock
        if isinstance(clock, StudyClock):
            self._record = Record(clock.keeps_times, clock.by_type)
            if not self._has_own_warmup:
                self._warmup = on_grid(clock.warmup)

    def initialize(self) -> None:
        """Start at the clock's time, and schedule the first event. A second start is refused."""
        if self._has_started:
            raise second_run(self)
        self._has_started = True
        self._at = self._clock.time if self._clock else 0.0
        self._now = on_grid(self._at)
        self._warmup = self._inside.since = self._length.since = max(self._warmup, self._now)
        if self._plant is None:
            Plant.around(self)
        self._seed()
        self._begin()
        self._start()

    def _seed(self) -> None:
        """Take the study's seed, which all its blocks share, unless given a generator apart."""
        seed, streams = self._own_seed, getattr(self._clock, "streams", None)
        if self._is_random and streams and (self._rng is None or streams.has_made(self._rng)):
            seed, self._is_mirrored = streams.shared_seed()
        self._place = key_of(self._place_name) ^ seed

    def _begin(self) -> None:
        """Set the first timers."""

    def exit(self) -> None:
        """Note when the run ended, which rates and time averages need, and check the plant."""
        self._exited_at = self._end
        if self._plant is not None:
            self._plant.close(self)

    @property
    def _end(self) -> float:
        """The end of the observed time, which is the present until the block has exited."""
        if self._exited_at is not None:
            return self._exited_at
        # xdevs' coordinator leaves its clock at infinity once no event is scheduled.
        time = self._clock.time if self._clock else 0.0
        return max(self._now, on_grid(time)) if time < math.inf else self._now

    def _rate(self, amount: float) -> float:
        """Divide `amount` by the time from the warm-up to the end, or give NaN if there is none."""
        observed = self._end - self._warmup
        return amount / observed if observed > 0 else math.nan

    # Statistics.

    @property
    def wip(self) -> int:
        """The number of jobs in the block now. A batch counts as its members."""
        return int(self._inside.value)

    @property
    def mean_wip(self) -> float:
        """The time-weighted mean of `wip`, after the warm-up."""
        return self._rate(self._inside.area_until(self._end))

    def backlog(self) -> Backlog | None:
        """Return what waited here during the run, or None for a block in which nothing waits."""
        return None


def _keeps_transitions(kind: type) -> bool:
    return all(getattr(kind, name) is getattr(BlockBase, name) for name in _OF_XDEVS)


class _Overridable:
    """A property that gives way to an attribute of the instance."""

    def __init__(self, wrapped: property) -> None:
        self.fget: Any = wrapped.fget

    def __get__(self, block: object, _owner: type) -> Any:
        return self if block is None else self.fget(block)
