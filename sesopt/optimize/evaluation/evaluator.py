"""Turn designs into outcomes, simulating only what the memory lacks."""

from collections.abc import Generator, Sequence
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

    `simulations` counts the replications that it had to run.
    """

    def __init__(self, goal: Goal, memory: Memory, executor: Executor[Task, Outcome]) -> None:
        self.goal, self.memory, self._executor = goal, memory, executor
        self.simulations = 0

    def outcomes(self, requests: Sequence[Request]) -> Generator[list[Outcome], None, None]:
        """Yield the outcomes of each request in the order asked for, whichever finishes first."""
        designs = {design.genome: design for design, _ in requests}
        missing: dict[Task, None] = {}
        needed = []
        for design, replications in requests:
            known, before = self.memory.of(design), len(missing)
            missing |= {(design.genome, n): None for n in replications if n not in known}
            needed.append(len(missing) - before)
        with closing(self._executor.map(list(missing))) as answers:
            for (design, replications), simulations in zip(requests, needed, strict=True):
                known = self.memory.of(design)
                for replication in replications:
                    while replication not in known:
                        (genome, number), outcome = next(answers)
                        self.memory.add(designs[genome], number, outcome)
                self.simulations += simulations
                yield _unless_the_study_is_wrong(design, [known[n] for n in replications])

    def one(self, design: Design, replications: range) -> list[Outcome]:
        """The outcomes of some replications of one design."""
        [outcomes] = self.outcomes([(design, replications)])
        return outcomes


def _unless_the_study_is_wrong(design: Design, outcomes: list[Outcome]) -> list[Outcome]:
    for outcome in outcomes:
        if type(outcome) is Failure and outcome.blame == "study":
            raise InputError(f"{outcome.error}\nin the design {spell(design)}")
    return outcomes
