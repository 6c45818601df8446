"""Tell the user which option would give idle workers something to do."""

import math
from itertools import count

from sesopt.errors import warn
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.methods.options import options_of
from sesopt.optimize.search.plan import Plan

# The options that say how many designs a method proposes at once.
_WIDTHS = ("batch", "offspring", "swarm", "population")
_PATIENCE = 5  # seconds that idle workers have cost, before it is worth a word
_BUSY = 0.85  # the share of the workers that is good enough
_ROUNDS = 4  # of replications in a step, so that one of uneven length ends with few workers idle


class IdleWorkers:
    """Warns once in a search, as soon as idle workers have cost some time."""

    def __init__(self, evaluator: Evaluator, plan: Plan) -> None:
        self._evaluator = evaluator
        self._plan = plan
        options = options_of(plan.resolve().function)
        self._option = next((name for name in _WIDTHS if name in options), None)

    def check(self, designs: int, replications: int) -> None:
        """Look at the search so far, whose last step has simulated so many of each."""
        evaluator = self._evaluator
        workers = evaluator.workers
        if not (self._option and replications and evaluator.rounds):
            return
        share = evaluator.simulations / (evaluator.rounds * workers)
        if share >= _BUSY or evaluator.seconds * (1 - share) < _PATIENCE:
            return
        if self._plan.is_adaptive:
            width = workers * math.ceil(_ROUNDS * designs / replications)
        else:
            each = math.ceil(replications / designs)
            widths = (rounds * workers // each for rounds in count(1))
            width = next(n for n in widths if n > designs and _busy_share(n * each, workers) > 0.9)
        warn(
            f"only about {max(1, round(share * workers))} of the {workers} workers are busy; "
            f"--option {self._option}={width} would keep them busy. It changes the path of the "
            "search, which may then need more simulations"
        )
        self._option = None


def _busy_share(tasks: int, workers: int) -> float:
    """The share of the workers that tasks of equal length keep busy until the last has ended."""
    return tasks / (workers * math.ceil(tasks / workers))
