"""The part of `sesopt check` that simulates: does a replication give the same outputs again?"""

from contextlib import closing

from sesopt.errors import InputError, warn
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.optimize.executors import Executor, Inline
from sesopt.optimize.executors.replicator import Replicator, Task
from sesopt.optimize.executors.worker_pool import WorkerPool, ship
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Failure
from sesopt.ses.pruning.design import Design, spell

MOST_SECONDS = 10  # for one replication


def check_repeatability(experiment: Experiment, design: Design) -> bool | None:
    """Run a design's first replication twice, and warn if its outputs differ or it fails.

    Returns:
        Whether they agree, or None if that could not be tried.
    """
    runs: list[Outcome] = []
    with closing(_executor(experiment)) as executor:
        for _, outcome in executor.map([(design.genome, 0)] * 2):
            experiment.base.workspace.opened.update(outcome.reads or ())
            if isinstance(outcome, Failure):
                if not outcome.error.startswith("timeout"):
                    warn(f"the design {spell(design)} fails: {outcome.error}")
                return None
            runs.append(outcome)
    first, second = (getattr(each, "outputs", {}) for each in runs)
    for name in (name for name in first if repr(first[name]) != repr(second.get(name))):
        source = (
            "the seed that it is sent" if experiment.is_outside else "the `rng` that it is given"
        )
        warn(
            f"the results are not reproducible: one replication gave {name} = "
            f"{first[name]!r:.40}, and then {second.get(name)!r:.40}. Draw from {source}, not from "
            "a generator of its own, and keep nothing between replications. As it is, results "
            "depend on the workers, and cannot be replayed"
        )
        return False
    return True


def _executor(experiment: Experiment) -> Executor[Task, Outcome]:
    """A worker, so that a model that hangs or crashes does not take the check with it."""
    replicator = Replicator(experiment)
    try:
        payload = ship(replicator, experiment)
    except InputError:
        return Inline(replicator)
    return WorkerPool(payload, 1, min(MOST_SECONDS, experiment.settings.timeout or MOST_SECONDS))
