"""Where a search simulates, and where it remembers."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from sesopt.devs.engines import check_engine
from sesopt.errors import InputError, warn
from sesopt.modelbase.replication.experiment import Observing
from sesopt.optimize.arguments import check_number
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.evaluation.memory import Memory
from sesopt.optimize.executors import open_executor
from sesopt.optimize.executors.replicator import Replicator
from sesopt.optimize.scoring.goal import Goal
from sesopt.optimize.store.writer import Writer

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Resources:
    """Where to simulate and to remember. None of this changes a result."""

    workers: int = 0
    engine: str = "fast"
    client: "Client | str | None" = None
    store: str | PathLike[str] | None = None
    resume: bool = False
    retry_failed: bool = False

    def __post_init__(self) -> None:
        check_number("workers", self.workers, 0)
        check_engine(self.engine)
        if self.store is None and (self.resume or self.retry_failed):
            raise InputError("resuming needs a store to resume from")

    @contextmanager
    def evaluator(self, name: str, goal: Goal) -> Iterator[Evaluator]:
        """Open the store and the executor for the study `name`, and close both afterwards."""
        with ExitStack() as stack:
            store, resume, experiment = None, self.resume or self.retry_failed, goal.experiment
            if (path := self.store) is not None:
                if resume and not Path(path).expanduser().exists():
                    warn(f"there is no store {path} to resume from, so this run starts afresh")
                store = stack.enter_context(closing(Writer(path, name, experiment, self.engine)))
            memory = Memory(experiment, store, resume, self.retry_failed)
            replicator = Replicator(experiment, Observing(self.engine))
            executor = stack.enter_context(open_executor(replicator, self.workers, self.client))
            yield Evaluator(goal, memory, executor)
