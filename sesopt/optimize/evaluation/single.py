"""Evaluate one design. Unlike in a search, a failed replication raises an error."""

from sesopt.devs import Trace
from sesopt.errors import InputError, RunError, warn
from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.arguments import check_number
from sesopt.optimize.executors import open_executor
from sesopt.optimize.executors.replicator import Replicator
from sesopt.optimize.scoring.assessment import Assessor
from sesopt.optimize.scoring.goal import Goal, Outcome
from sesopt.optimize.scoring.noise import Noise
from sesopt.optimize.scoring.scores import Evaluation, Failure
from sesopt.ses.pruning.design import Design, spell


def simulate_design(
    goal: Goal, design: Design, first: int, count: int | None, engine: str, trace: Trace | None
) -> Evaluation:
    """Run `count` replications from number `first`, by default as many as the study's."""
    check_number("replications", count, 1)
    check_number("the first replication", first, 0)
    experiment = goal.experiment
    tasks = [(design.genome, first + n) for n in range(count or experiment.settings.replications)]
    outcomes: list[Outcome] = []
    if trace:  # in this process, whatever the timeout
        traced = Replicator(experiment, engine, trace)(tasks.pop(0))
        experiment.base.workspace.opened.update(traced.reads or ())
        outcomes.append(_unless_failed(design, traced, first))
    with open_executor(Replicator(experiment, engine), workers=0) as executor:
        outcomes += [_unless_failed(design, each, n) for (_, n), each in executor.map(tasks)]
    for doubt in getattr(outcomes[0], "doubts", ()):
        warn(doubt)
    noise = Noise([[each for each in outcomes if isinstance(each, Replication)]])
    evaluation = Assessor(goal, noise).assess(design, outcomes, first).evaluation
    if evaluation.error is not None:
        _unless_failed(design, Failure(evaluation.error))
    return evaluation


def _unless_failed(design: Design, outcome: Outcome, replication: int | None = None) -> Outcome:
    if not isinstance(outcome, Failure):
        return outcome
    kind = RunError if outcome.blame == "model" else InputError
    error = kind(f"{outcome.error}\nin the design {spell(design)}\n{outcome.details}".rstrip())
    error.design = design if outcome.blame == "model" else None
    error.replication = replication
    raise error
