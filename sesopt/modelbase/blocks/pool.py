"""Operators that several servers share."""

from collections import deque
from typing import Any, NamedTuple

from sesopt.modelbase.blocks.block import Block, summaries, whole
from sesopt.modelbase.blocks.notice import Notice


class OperatorRequest(NamedTuple):
    """A server wants an operator, or gives one back."""

    server: Any
    wanted: bool

    def __repr__(self) -> str:
        return f"{self.server.name} {'wants' if self.wanted else 'releases'} an operator"


class Pool(Block):
    """Lends `size` operators to servers, in the order in which they ask."""

    def __init__(
        self, name: str | None = None, *, size: int, clock: Any = None, warmup: float = 0
    ) -> None:
        super().__init__(name, clock, warmup)
        self._request, self._grant = (
            self._input("request", OperatorRequest),
            self._output("grant", None),
        )
        self._size = whole("size", size, 0)
        self._waiting: deque[tuple[Any, float]] = deque()
        self._lent: dict[Any, float] = {}  # since when
        self._worked = 0.0
        self.waits: list[float] = []

    def _begin(self) -> None:
        self._outgoing.append((self._grant, Notice(self)))

    def _receive(self) -> None:
        now = self._now
        for server, wanted in self._request.values:
            if wanted:
                self._waiting.append((server, now))
            else:
                self._worked += self._observed(self._lent.pop(server), now)
        while self._waiting and len(self._lent) < self._size:
            server, since = self._waiting.popleft()
            self._lent[server] = now
            self._outgoing.append((self._grant, Notice(self, server)))
            if now >= self._warmup:
                self.waits.append(now - since)

    @property
    def utilization(self) -> float:
        ongoing = sum(self._observed(since, self._end) for since in self._lent.values())
        return self._rate(self._worked + ongoing) / self._size if self._size else 0.0

    mean_wait, max_wait, p50_wait, p90_wait, p95_wait, p99_wait = summaries("waits")
