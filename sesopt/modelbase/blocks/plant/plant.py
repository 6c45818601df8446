"""Watch over the blocks of a model during its run and at its end."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.plant.accounts import check_books
from sesopt.modelbase.blocks.plant.deadlock import check_for_deadlock
from sesopt.modelbase.blocks.plant.lending import connect_pools, needs_never_met
from sesopt.modelbase.blocks.plant.reach import unreachable
from sesopt.modelbase.blocks.plant.survey import Block, Survey

MOST_JOBS = 1_500_000  # in a model at one time


class Plant:
    """The blocks of one model, connected to each other."""

    def __init__(self, root: Any) -> None:
        self._survey = Survey(root)
        self.blocks = self._survey.blocks
        connect_pools(self._survey)
        self._inspected, self._running = -1.0, len(self.blocks)
        for block in self.blocks:
            block._plant = self

    @classmethod
    def around(cls, block: Any) -> "Plant":
        """Connect the model that a block is in."""
        while block.parent is not None:
            block = block.parent
        return cls(block)

    @cached_property
    def types(self) -> list[Any] | None:
        """The types that jobs can have, or None if that cannot be told."""
        given = [block._types for block in self.blocks]
        if None in given or self._survey.has_others:
            return None
        return list(dict.fromkeys(kind for each in given for kind in each))

    def inspect(self, now: float) -> None:
        """Stop a run in which jobs pile up because of a deadlock, or past what memory can hold."""
        is_overflowing = sum(block._inside.value for block in self.blocks) > MOST_JOBS
        if now > 1.5 * self._inspected or is_overflowing:
            self._inspected = now
            check_for_deadlock(self._survey, has_ended=False)
        if is_overflowing:
            fullest = max(self.blocks, key=lambda block: block._inside.value)
            raise SimulationError(
                f"the model holds over {MOST_JOBS:,} jobs at time {now:g}, {fullest.wip:,} of them "
                f"in {self._survey.paths[fullest]}: they come faster than they leave. Give it a "
                "'capacity', or end the run earlier with 'until'"
            )

    def close(self, block: Block) -> None:
        """Check a block that has exited, and after the last one the whole."""
        check_books(block)
        self._running -= 1
        if not self._running:
            check_for_deadlock(self._survey, has_ended=True)

    def unreachable(self) -> Iterator[tuple[Block, str]]:
        """Yield each block that no job can reach, with a warning unless one before it has that."""
        yield from unreachable(self._survey)

    def doubts(self) -> Iterator[tuple[Block, str]]:
        """Yield what is allowed in the wiring, but probably not meant, with the block concerned."""
        survey = self._survey
        for port, blocks in survey.copied.items():
            names = " and ".join(each.name for each in blocks[:2]) + " and others" * (
                len(blocks) > 2
            )
            doubt = (
                f"{port.parent.name}.{port.name} gives each job to {names}, so jobs multiply; "
                "put a Router between, or a Split if that is meant, or count them at a Checkpoint"
            )
            yield blocks[0], doubt
        yield from needs_never_met(survey)
        has_sink = any(block._ends_jobs for block in self.blocks)
        for block in () if survey.is_dynamic else self.blocks:
            yield from ((block, doubt) for doubt in block._doubts(survey))
            ways = [each for each in block._outlets if each.port.name.startswith("out")]
            is_fed = not block._doors or any(survey.sources(door.port) for door in block._doors)
            if has_sink and is_fed and ways and all(each.is_exit for each in ways):
                doubt = (
                    f"nothing follows {block.name}, so its jobs reach no sink. If a part after it "
                    "is optional, give that an alternative with the coupling 'self -> self'"
                )
                yield block, doubt
