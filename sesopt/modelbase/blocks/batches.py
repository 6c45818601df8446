"""The blocks that join jobs and part them again."""

from typing import Any

from sesopt.modelbase.blocks.block import Block, whole
from sesopt.modelbase.blocks.job import Job


class Batch(Block):
    """Collects `size` jobs and sends them as one, with the first one's attributes."""

    def __init__(
        self, name: str | None = None, *, size: int, clock: Any = None, warmup: float = 0
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in, self._out = self._input("in"), self._output("out")
        self._size = whole("size", size, 1)
        self._collected: list[Job] = []
        self.count = 0

    def _receive(self) -> None:
        for job in self._in.values:
            self._collected.append(job)
            if len(self._collected) == self._size:
                members, self._collected = self._collected, []
                born = min(member.born for member in members)
                batch = Job(born, members[0].number, dict(members[0].attributes))
                batch.members = members
                self._outgoing.append((self._out, batch))
                self.count += self._now >= self._warmup

    @property
    def length(self) -> int:
        return len(self._collected)


class Unbatch(Block):
    """Sends on the jobs of each batch. A job that is no batch passes as it is."""

    def __init__(self, name: str | None = None, *, clock: Any = None, warmup: float = 0) -> None:
        super().__init__(name, clock, warmup)
        self._in, self._out = self._input("in"), self._output("out")
        self.count = 0

    def _receive(self) -> None:
        for batch in self._in.values:
            for job in batch.members or [batch]:
                self._outgoing.append((self._out, job))
                self.count += self._now >= self._warmup
