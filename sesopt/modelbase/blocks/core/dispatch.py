"""A line whose takers are other models, which ask for its jobs."""

from collections import deque
from typing import Any

from sesopt.modelbase.blocks.core.line import Line
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Claim, Inlet, Outlet, Report
from sesopt.modelbase.blocks.core.words import DEPARTED


class Dispatch(Line):
    """Answers each message on a `ready` inlet with a job, as soon as there is one.

    A server that has other work too sends a claim instead, which is answered at once or never.
    """

    def _open_dispatch(self) -> None:
        self._answers: dict[Any, Outlet] = {}  # by `ready` inlet, and by server that claims
        self._idle: deque[tuple[Any, Outlet]] = deque()
        self._claims: list[Claim] = []
        self._servers = 0.0  # the most that were ever idle at once, if it is not known better

    def _hear(self, message: Any, inlet: Inlet) -> None:
        if isinstance(message, Claim):
            self._claims.append(message)
            return
        self._idle.append((message, self._answers[inlet]))
        self._servers = max(self._servers, len(self._idle))

    def _takers(self) -> float:
        return len(self._idle) + len(self._claims)

    def _act(self) -> None:
        while self._line.size and self._idle:
            server, outlet = self._idle.popleft()
            self._hand_over(server, outlet)
        if self._claims:
            self._claims.sort(key=_idle_since)
            for claim in self._claims:
                if self._line.size:
                    self._hand_over(claim.sender, self._answers[claim.sender])
                else:
                    self._tell(claim.sender, claim)
            self._claims = []

    def _hand_over(self, server: Any, outlet: Outlet) -> None:
        job = self._next().job
        self._note(DEPARTED, job, 0.0)
        parcel = self._send(job, outlet)
        if isinstance(server, Mechanism):
            parcel.taker = server

    def _load(self) -> Report:
        report = self._describe(self._servers - len(self._idle), max(self._servers, 1.0))
        if self._at_doors and not self._line.size:
            report.since = self._now
        return report


def _idle_since(claim: Claim) -> float:
    return claim.since
