"""Turn designs into outcomes, simulating only what the memory lacks."""

import math
import pickle
import time
from collections.abc import Generator, Hashable, Mapping, Sequence
from contextlib import closing

from sesopt.errors import InputError
from sesopt.optimize.evaluation.memory import Memory
from sesopt.optimize.executors import Executor
from sesopt.optimize.executors.replicator import Task
from sesopt.optimize.scoring.goal import Goal, Outcome
from sesopt.optimize.scoring.scores import Failure
from sesopt.ses.pruning.design import Design, spell

Request = tuple[Design, range]  # a design, and the replications wanted of it


class Evaluator:
    """Gives the outcomes of replications, from the memory or else from the executor.

    Attributes:
        simulations: The replications that it had to run.
        seconds: The time that it has waited for them.
        rounds: The replications that the busiest worker has run, had all been equally long.
        offset: Added to the number of every replication asked for, to give a search its own
            random numbers.
    """

    def __init__(
        self, goal: Goal, memory: Memory, executor: Executor[Task, Outcome], constants: bytes = b""
    ) -> None:
        self.goal, self.memory, self._executor, self._constants = goal, memory, executor, constants
        self.simulations = 0
        self.offset = 0
        self.seconds = 0.0
        self.rounds = 0

    @property
    def workers(self) -> int:
        """The replications that can run at once."""
        return self._executor.workers

    def varied(self, constants: Mapping[str, object]) -> "Evaluator":
        """An evaluator for other values of some constants, with the same workers and memory."""
        goal = self.goal.varied(constants)
        memory = self.memory.varied(goal.experiment)
        return Evaluator(goal, memory, self._executor, pickle.dumps(constants))

    def _task(self, design: Design, number: int) -> Task:
        return (
            (design.genome, number, self._constants) if self._constants else (design.genome, number)
        )

    def affordable_until(self, deadline: float) -> float:
        """The replications that would end by `deadline` of `time.monotonic`, at the pace so far."""
        left = max(0.0, deadline - time.monotonic())
        return left and left * max(1, self.simulations) / max(self.seconds, 1e-9)

    def outcomes(self, requests: Sequence[Request]) -> Generator[list[Outcome], None, None]:
        """Yield the outcomes of each request in the order asked for, whichever finishes first."""
        requests = [(d, range(r.start + self.offset, r.stop + self.offset)) for d, r in requests]
        designs = {design.genome: design for design, _ in requests}
        missing: dict[tuple[Hashable, int], Task] = {}
        needed = []
        for design, replications in requests:
            known, model, before = self.memory.of(design), self.memory.model(design), len(missing)
            missing |= {(model, n): self._task(design, n) for n in replications if n not in known}
            needed.append(len(missing) - before)
        self.rounds += math.ceil(len(missing) / self.workers)
        with closing(self._executor.map(list(missing.values()))) as answers:
            for (design, replications), simulations in zip(requests, needed, strict=True):
                known = self.memory.of(design)
                for replication in replications:
                    while replication not in known:
                        started = time.monotonic()
                        task, outcome = next(answers)
                        self.seconds += time.monotonic() - started
                        self.memory.add(designs[task[0]], task[1], outcome)
                self.simulations += simulations
                self.memory.count_reuse(design, replications)
                yield _unless_the_study_is_wrong(design, [known[n] for n in replications])

    def known(self, design: Design, replications: range) -> list[Outcome]:
        """The outcomes of replications that have been asked for before."""
        known = self.memory.of(design)
        return [known[self.offset + number] for number in replications]

    def one(self, design: Design, replications: range) -> list[Outcome]:
        """The outcomes of some replications of one design."""
        [outcomes] = self.outcomes([(design, replications)])
        return outcomes


def _unless_the_study_is_wrong(design: Design, outcomes: list[Outcome]) -> list[Outcome]:
    for outcome in outcomes:
        if type(outcome) is Failure and outcome.blame == "study":
            raise InputError(f"{outcome.error}\nin the design {spell(design)}")
    return outcomes
