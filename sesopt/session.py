"""The public `Session`: a search that asks for trials and is told their outputs."""

import hashlib
import math
import threading
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Self

from sesopt.errors import InputError, RunError, warn
from sesopt.files.output import PathLike
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.evaluation.memory import Memory
from sesopt.optimize.executors.desk import Desk
from sesopt.optimize.executors.replicator import Task
from sesopt.optimize.scoring.goal import Goal, Outcome
from sesopt.optimize.scoring.scores import Evaluation, Failure
from sesopt.optimize.search.optimizer import Optimizer, SearchInterrupted
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.completion import broken_condition
from sesopt.optimize.space.space import Space
from sesopt.optimize.store.database import design_key
from sesopt.optimize.store.writer import Writer
from sesopt.provenance.digests import digest
from sesopt.results import Result
from sesopt.ses.pruning.design import Design

_MOST_LOOKED_UP = 50_000  # designs


@dataclass(frozen=True)
class Trial:
    """One replication of one design, for you to run.

    Attributes:
        id: Names the trial, also after a restart. It is safe in a file's name.
        design: The value of each active gene, by name. `design.pes` is its pruned tree.
        replication: Its number.
        seed: A positive 31-bit seed for your simulator. It depends on the replication's number
            alone, so that designs are compared on common random numbers.
    """

    id: str
    design: Design
    replication: int
    seed: int


class Session:
    """A search whose simulations you run yourself. `Study.session` makes one.

    Whatever is told is in the store at once. A new session with the same arguments replays the
    search, and then asks for the trials that are still open.
    """

    def __init__(
        self,
        space: Space,
        goal: Goal,
        plan: Plan,
        description: dict[str, Any],
        store: PathLike,
        baseline: Design | None,
    ) -> None:
        self._goal, self._experiment, self._baseline = goal, goal.experiment, baseline
        if not self._experiment.told:
            raise InputError(
                "a session needs the outputs that you will tell, in the study: "
                "'evaluate: {told: [cost, wait]}'"
            )
        self._space = space
        self._plan = plan
        self._description = description
        self._best: Evaluation | None = None
        self._trials: dict[str, Trial] = {}
        self._superseded: dict[str, Trial] = {}  # those that were open when the search began anew
        self._told: dict[Design, None] = {}
        self._store = Writer(store, description["name"], self._experiment)
        # A replay is the same run, so it gets no second row.
        self._store.token = digest(description, plan.describe())
        self._memory = Memory(self._experiment, self._store, resume=True)
        self._is_open = True
        self._replay()

    def _replay(self) -> None:
        """Repeat the stored search. If that misses designs that it had, start from those."""
        start, scored = self._store.earlier_search(self._plan.describe())
        own = set(map(self._space.design, self._plan.start or ()))
        earlier = Counter(self._with_outcomes(start))
        self._begin({} if earlier.keys() <= own and earlier.total() == len(earlier) else earlier)
        self._desk.waiting()
        self._told = dict.fromkeys(self._with_outcomes([*start, *scored]))
        if not self._told.keys() <= set(self._optimizer.scored):
            self._recover_unscored()
            self._begin_anew()

    def _recover_unscored(self) -> None:
        """Find the results of an unfinished batch. The store has them without their designs."""
        stored = self._store.count_models()
        if stored > len(self._told) and (self._space.valid or math.inf) <= _MOST_LOOKED_UP:
            self._told |= dict.fromkeys(filter(self._memory.of, self._space))
        elif stored > len(self._told):
            warn(
                "the search begins anew from the designs that it had scored. Results of its last, "
                "unfinished batch are left out; give them again with tell(design, outputs)"
            )

    def _with_outcomes(self, designs: list[dict[str, Any]]) -> list[Design]:
        """Those that the study still has, and whose results still apply."""
        found = []
        for values in designs:
            with suppress(InputError):
                found.append(self._space.design(values))
        return [each for each in found if self._memory.of(each)]

    def _begin(self, earlier: Mapping[Design, int]) -> None:
        """`earlier` has the number of each design's first replications that are known."""
        earlier = {d: n for d, told in earlier.items() if (n := min(told, self._known(d)))}
        own = [
            each for each in map(self._space.design, self._plan.start or ()) if each not in earlier
        ]
        # A design stands there once for each result, so that a later replay is the same.
        start = [*own, *Counter(earlier).elements()]
        plan = replace(self._plan, start=start) if earlier else self._plan
        self._earlier = [(design, range(told)) for design, told in earlier.items()]
        self._desk = Desk()
        self._ending: Result | Exception | None = None
        evaluator = Evaluator(self._goal, self._memory, self._desk)
        self._optimizer = Optimizer(
            self._space, evaluator, plan, self._description, self._note, baseline=self._baseline
        )
        if earlier:
            self._optimizer.record_run()  # so that a later session starts from the same designs
        self._thread = threading.Thread(target=self._search, daemon=True)
        self._thread.start()

    def _begin_anew(self) -> None:
        """Search again, from all designs that have been told."""
        self._stop()
        self._superseded |= self._trials
        self._trials = {}
        self._begin({design: self._known(design) for design in self._told})

    def _known(self, design: Design) -> int:
        """The number of a design's first replications that have been told."""
        known = self._memory.of(design)
        return next(number for number in count() if number not in known)

    def _stop(self) -> None:
        self._desk.close()
        self._thread.join()

    def _note(self, doing: str, done: int, total: int | None, best: Evaluation | None) -> None:
        self._best = best

    def _search(self) -> None:
        try:
            self._ending = Result(self._optimizer.run(self._earlier))
        except SearchInterrupted:
            pass
        except Exception as error:
            self._ending = error
        finally:
            self._desk.close()

    @property
    def best(self) -> Evaluation | None:
        """The best design so far, unconfirmed, or None if none has been scored."""
        self._desk.waiting()
        return self._best

    def ask(self) -> list[Trial]:
        """Give the trials that the search waits for.

        They may be run side by side, and told in any order. New ones come once all have been told.

        Returns:
            The open trials, or an empty list if the search has ended.

        Raises:
            InputError: The session is closed, or an expression of the study is wrong.
            RunError: All the first designs failed, or the store did.
        """
        if not self._is_open:
            raise InputError("this session is closed; open it again with study.session(...)")
        if not self._trials:
            self._trials = {each.id: each for each in map(self._trial, self._desk.waiting())}
        if isinstance(self._ending, Exception):
            raise self._ending
        return list(self._trials.values())

    def _trial(self, task: Task) -> Trial:
        design, number = self._experiment.family.design_of(task[0]), task[1]
        name = hashlib.sha256(design_key(design).encode()).hexdigest()[:12]
        return Trial(f"{name}-{number}", design, number, self._experiment.plain_seed(number))

    def tell(
        self,
        trial: Trial | str | Mapping[str, object],
        outputs: Mapping[str, object] | None = None,
        *,
        error: str | None = None,
    ) -> None:
        """Hand in what a trial gave. If this raises an error, the trial stays open.

        Args:
            trial: An open trial, or its `id`; or any design, for a result that you have already.
                The search then goes on from all that it has been told, and may ask for others.
            outputs: A number, or a list of numbers, for each name under `told`. NaN or None says
                that the trial had nothing to measure for it.
            error: In place of `outputs`: why the trial failed. Its design has then failed.

        Raises:
            InputError: The trial is not open, or an output is missing, unknown or no number.
            RunError: The store cannot be written.
        """
        if not self._trials:
            self.ask()
        found = self._of_design(trial) if isinstance(trial, Mapping) else self._named(trial)
        if (outputs is None) == (error is None):
            raise InputError("tell a trial's outputs, or else its error")
        design, number = found.design, found.replication
        outcome: Outcome = (
            Failure(str(error)) if outputs is None else self._experiment.read_told(design, outputs)
        )
        if outputs and any(isinstance(each, list | tuple) for each in outputs.values()):
            # A list where a number is needed would fail the design for good.
            problem = self._goal.judge(design, [outcome]).error or ""
            if "TypeError" in problem or "must be a number" in problem:
                raise InputError(problem)
        self._memory.add(design, number, outcome)
        self._store.flush()
        self._superseded.pop(found.id, None)
        if not broken_condition(self._space.family, design):  # as the baseline may
            self._told[design] = None
        if self._trials.pop(found.id, None):
            self._desk.answer((design.genome, number), outcome)
        else:
            self._begin_anew()

    def _named(self, trial: Trial | str) -> Trial:
        name = trial.id if isinstance(trial, Trial) else str(trial)
        if (found := self._trials.get(name) or self._superseded.get(name)) is None:
            raise InputError(
                f"no open trial is called {name!r}. It may have been told already; if it is from "
                "before the search began anew, give its design in place of it"
            )
        return found

    def _of_design(self, values: Mapping[str, object]) -> Trial:
        """The first replication of a design that has not been told."""
        design = self._space.design(dict(values))
        given = self._space.family.positions(values)
        for gene in design.active_genes:
            if gene not in given and not gene.unordered and gene.domain.size != 1:
                raise InputError(f"to tell a design's result, give its {gene.name} too")
        return self._trial((design.genome, self._known(design)))

    def result(self) -> Result:
        """Give the result of a search that has ended.

        Returns:
            The same as `Study.optimize` does. Its `simulations` are those told in this session.

        Raises:
            RunError: Trials are still open.
        """
        if self._is_open:
            self.ask()
        if not isinstance(self._ending, Result):
            raise RunError("the search has not ended; `best` is its best design so far")
        return self._ending

    def close(self) -> None:
        """Stop the search and close the store. Open trials are asked for again next time."""
        if self._is_open:
            self._is_open, self._trials = False, {}
            self._stop()
            self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
