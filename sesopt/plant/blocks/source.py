"""The block that makes jobs."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from sesopt.data.columns import read_beside, read_moments, read_numbers
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import amount, flag, limit_of
from sesopt.plant.arguments.schedules import (
    Scheduled,
    is_schedule,
    read_schedule,
    times_of,
    values_of,
)
from sesopt.plant.arguments.seeding import note_random
from sesopt.plant.arguments.values import Time, interned, possible_values
from sesopt.plant.blocks.base import (
    Rng,
    StandardBlock,
    add_outlet,
)
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine.draws import Computed, Constant, Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.schedule import Schedule
from sesopt.plant.engine.source import SourceNode
from sesopt.plant.engine.time_grid import on_grid
from sesopt.plant.network.topology import Topology, WiringError
from sesopt.ses.language.domains import plain


class Source(Counts, StandardBlock):
    """A block that makes jobs, and numbers them from 1.

    It needs one of `interval`, `rate`, `at` and `saturated`.

    Ports:
        - `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        interval: The time between two arrivals: a number or a distribution.
        rate: The mean number of arrivals in a unit of time, or a schedule: a Poisson process.
        at: The times of the arrivals: a list, or a log as `{"file": ..., "column": ...}`.
        saturated: Whether it makes a job whenever the next block has room for one.
        first: The time from the start to the first arrival. The default is one interval.
        until: The closing time, from which nothing arrives. The default is none.
        limit: The most jobs to make, those of the warm-up included. The default is no limit.
        group: The number of jobs in an arrival: a number or a distribution. The default is 1.
        types: For each value of the attribute `type`, its `share` of the jobs (1) and its other
            attributes, as in `{"rush": {"share": 1, "priority": 0}, ...}`.
        attributes: A dictionary of the jobs' attributes, each a constant, a distribution, or
            `{"column": ...}` of the log. One can depend on those before it, and on the type.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid, or does not go with another.

    Examples:
        >>> import numpy as np
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Source
        >>> source = Source(
        ...     interval={"exponential": {"mean": 2}},
        ...     limit=100,
        ...     attributes={"size": {"choice": {"small": 3, "large": 1}}},
        ...     rng=np.random.default_rng(1),
        ... )
        >>> run = simulate(source)
        >>> source.count
        100
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        interval: Time | None = None,
        rate: Scheduled | None = None,
        at: Sequence[float] | Mapping[str, Any] | None = None,
        saturated: bool = False,
        first: Time | None = None,
        until: float | None = None,
        limit: int | None = None,
        group: Time | None = None,
        types: Mapping[Any, Mapping[str, Any] | None] | None = None,
        attributes: Mapping[str, object] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = SourceNode()
        super().__init__(node, name, clock, warmup, rng)
        node.out = add_outlet(self, "out")
        node.closes = math.inf if until in (None, math.inf) else on_grid(amount("until", until))
        node.limit = limit_of("limit", limit)
        node.is_saturated = flag("saturated", saturated)
        if sum(each is not None for each in (interval, rate, at, saturated or None)) != 1:
            raise InputError("a source needs one of 'interval', 'rate', 'at' and 'saturated'")
        if saturated and (until, group) != (None, None):
            raise InputError("a saturated source takes neither 'until' nor 'group'")
        if at is not None and first is not None:
            raise InputError("'first' does not go with 'at'")
        self._node.interval = self._values.optional_time("interval", interval)
        self._node.first = self._values.optional_time("first", first)
        self._node.attributes_come_first = self._values.reads_job
        self._node.group = self._values.optional_time("group", group)
        self._follows_clock = self._values.reads_clock or isinstance(rate, Mapping)
        if is_schedule(interval) and "formula" not in interval and "by" not in interval:  # type: ignore[operator]
            node.interval_changes = _changes_of(interval)
        if rate is not None:
            self._follow_rate(rate)
        self._rows = self._follow_log(at) if at is not None else []
        self._give(_with_types(types, attributes), at)

    def _follow_rate(self, rate: Scheduled) -> None:
        if isinstance(rate, Mapping) or amount("rate", rate) == 0:
            self._node.rates = read_schedule("rate", rate, amount)
            note_random(self._node)
        else:
            self._node.interval = self._values.time("interval", {"exponential": {"rate": rate}})

    def _follow_log(self, at: Any) -> list[int]:
        """Take the times of arrival, and return the rows of the log in their order."""
        times = read_moments(at) if isinstance(at, Mapping) else plain(at)
        times = [amount("at", each) for each in (times if isinstance(times, list) else [times])]
        rows = sorted(range(len(times)), key=times.__getitem__)
        self._node.log = [on_grid(times[row]) for row in rows]
        return rows

    def _give(self, attributes: Mapping[str, Any], log: Any) -> None:
        self._node.names = list(map(interned, attributes))
        self._node.draws = [self._attribute(name, each, log) for name, each in attributes.items()]
        if "type" in attributes:
            self._types = possible_values(attributes["type"])

    def _attribute(self, name: str, written: Any, log: Any) -> Draw:
        if not isinstance(written, Mapping) or "column" not in written or "by" in written:
            return self._values.value(name, written)
        if not isinstance(log, Mapping):
            raise InputError(f"{name!r} names a column, so 'at' must name a file and its times")
        return Computed(partial(self._logged, read_beside(log, written)))

    def _logged(self, column: list[Any], _job: Job, _stream: int) -> Any:
        return column[self._rows[self._node.arrival_index]]

    @property
    def limit(self) -> float:
        """The most jobs to make, which is infinity if there is no limit."""
        return self._node.limit if self._node.limit == math.inf else int(self._node.limit)

    @limit.setter
    def limit(self, most: float) -> None:
        self._node.limit = most

    def _is_endless(self) -> bool:
        rates = self._node.rates
        dries_up = rates is not None and not (rates.most if rates.period else rates.values[-1])
        is_never = (
            isinstance(self._node.interval, Constant) and self._node.interval.constant == math.inf
        )
        is_open = min(self._node.limit, self._node.closes) == math.inf and self._node.log is None
        return is_open and not (dries_up or is_never)

    def _connect(self, topology: Topology) -> None:
        node = self._node
        is_unchecked = node.is_saturated and not topology.blocking.hold_for(node, None)
        if is_unchecked and node.limit == math.inf:
            cause = f"{self.name} is saturated, but what follows it is never full"
            raise WiringError(f"{cause}; give that a 'capacity', such as 0", self)


def _changes_of(interval: Any) -> Schedule:
    starts, period = times_of(
        "interval", interval, len(values_of("interval", interval, read_numbers))
    )
    return Schedule(starts, starts, period)


def _with_types(types: Any, attributes: Any) -> dict[str, Any]:
    """Turn `types` into the attribute `type`, and attributes that depend on it."""
    if not isinstance(attributes or {}, Mapping):
        raise InputError(f"'attributes' must map names to values, not {attributes!r}")
    shared = dict(attributes or {})
    if types is None:
        return shared
    if not isinstance(types, Mapping) or not all(
        isinstance(e or {}, Mapping) for e in types.values()
    ):
        raise InputError("write 'types' as {rush: {share: 1, priority: 0}, normal: {share: 4}}")
    own = {kind: dict(each or {}) for kind, each in types.items()}
    shares = {kind: each.pop("share", None) for kind, each in own.items()}
    if len({each is None for each in shares.values()}) > 1:
        raise InputError("give every type a 'share', or none")
    drawn = {
        "type": shared.pop(
            "type", {"choice": {k: 1 if s is None else s for k, s in shares.items()}}
        )
    }
    for name in dict.fromkeys(name for each in own.values() for name in each):
        lacking = [kind for kind, each in own.items() if name not in each]
        if lacking and name not in shared:
            raise InputError(
                f"the type {lacking[0]!r} lacks {name!r}; add it there or to 'attributes'"
            )
        default = shared.pop(name, None)
        drawn[name] = {"by": "type"} | {kind: each.get(name, default) for kind, each in own.items()}
    return drawn | shared
