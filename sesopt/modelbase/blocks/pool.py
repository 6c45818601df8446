"""Operators that several servers share."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from sesopt.devs.protocols import ComponentLike, TypedPort
from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.block import Backlog, BlockWithWaits, whole
from sesopt.modelbase.blocks.notice import Notice


class OperatorRequest(NamedTuple):
    """A server's message to a pool: it asks for an operator if `wanted`, or else returns one."""

    server: ComponentLike
    wanted: bool

    def __repr__(self) -> str:
        return f"{self.server.name} {'wants' if self.wanted else 'releases'} an operator"


class Pool(BlockWithWaits):
    """A block that lends operators to servers, in the order in which they ask.

    A server holds an operator from the set-up to the end of the work, repairs included.

    Ports:
        - `request` (input): couple each server's `request` to it.
        - `grant` (output): couple it to each server's `grant`.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of operators, 0 or more.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `size` is not a whole number of 0 or more.

    Examples:
        Two machines get a job at the same time, and share one operator:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Pool, Server, Source
        >>> source, pool = Source(interval=1, limit=1), Pool(size=1)
        >>> machines = [Server("left", time=3), Server("right", time=3)]
        >>> cell = Coupled("cell")
        >>> for block in (source, pool, *machines):
        ...     cell.add_component(block)
        >>> for machine in machines:
        ...     cell.add_coupling(source.output["out"], machine.input["in"])
        ...     cell.add_coupling(machine.output["request"], pool.input["request"])
        ...     cell.add_coupling(pool.output["grant"], machine.input["grant"])
        >>> run = simulate(cell)
        >>> pool.waits
        [0.0, 3.0]
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        size: int,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._request: TypedPort[OperatorRequest] = self._input("request", OperatorRequest)
        self._grant: TypedPort[Notice[Pool]] = self._output("grant", None)
        self._size = whole("size", size, 0)
        self._waiting: deque[tuple[ComponentLike, float]] = deque()  # with the time of asking
        self._lent: dict[ComponentLike, float] = {}  # when each holder got its operator
        self._worked = 0.0  # the total time of the loans that have ended
        self._asked, self._area = 0, 0.0  # the requests, and the granted ones' total wait
        self._waits = []

    def _begin(self) -> None:
        self._outgoing.append((self._grant, Notice(self)))

    def _receive(self) -> None:
        now = self._now
        for server, wanted in self._request.values:
            if wanted:
                self._waiting.append((server, now))
                self._asked += now >= self._warmup
            else:
                self._worked += self._observed(self._lent.pop(server), now)
        while self._waiting and len(self._lent) < self._size:
            server, since = self._waiting.popleft()
            self._lent[server] = now
            self._outgoing.append((self._grant, Notice(self, server)))
            if now >= self._warmup:
                self._waits.append(now - since)
                self._area += self._observed(since, now)

    @property
    def utilization(self) -> float:
        """The mean share of the operators on loan after the warm-up, or NaN if `size` is 0."""
        on_loan = self._mean_held(self._worked, self._lent.values())
        return on_loan / self._size if self._size else math.nan

    def _waiting_since(self) -> Iterable[float]:
        return (since for _, since in self._waiting)

    def backlog(self) -> Backlog:
        """Return the servers that waited for an operator."""
        mean = self._mean_held(self._area, self._waiting_since())
        return Backlog(len(self._waiting), mean, self._asked)
