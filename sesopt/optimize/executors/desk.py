"""An executor that simulates nothing: it waits, in the search's thread, to be told the outcomes."""

import threading
from collections.abc import Generator, Sequence

from sesopt.optimize.executors.replicator import Task
from sesopt.optimize.scoring.goal import Outcome


class Desk:
    """Passes control back and forth between a search's thread and its caller's.

    Only one of the two runs at a time, so they can share the memory and the store.
    """

    workers = 1  # as far as it can know

    def __init__(self) -> None:
        self._turn = threading.Condition()
        self._answers: dict[Task, Outcome | None] = {}
        self._closed = False

    def map(self, tasks: Sequence[Task]) -> Generator[tuple[Task, Outcome], None, None]:
        """In the search's thread: wait for all outcomes. Closing the desk acts like Ctrl-C."""
        with self._turn:
            self._answers = answers = dict.fromkeys(tasks)
            self._turn.notify_all()
            self._turn.wait_for(lambda: self._closed or not self._open_tasks())
            if self._open_tasks():
                raise KeyboardInterrupt
        yield from ((task, outcome) for task, outcome in answers.items() if outcome is not None)

    def _open_tasks(self) -> list[Task]:
        return [task for task, outcome in self._answers.items() if outcome is None]

    def waiting(self) -> list[Task]:
        """Let the search run until it needs outcomes, and give their tasks; none once closed."""
        with self._turn:
            self._turn.wait_for(lambda: self._closed or self._open_tasks())
            return [] if self._closed else self._open_tasks()

    def answer(self, task: Task, outcome: Outcome) -> None:
        """Hand in the outcome of a waiting task."""
        with self._turn:
            self._answers[task] = outcome
            self._turn.notify_all()

    def close(self) -> None:
        """End the waiting, on both sides."""
        with self._turn:
            self._closed = True
            self._turn.notify_all()
