"""The sentences that say how far a result can be trusted, for the terminal and the report."""

from sesopt.optimize.scoring.scores import FAILS, HOLDS, ConstraintCheck, Evaluation, RunnerUp
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.words import counted

_MOST_NAMED = 3  # blocks that did not keep up


def status(result: ResultData) -> str:
    """The heading for the best design. It warns of an infeasible, unproven or unfinished one."""
    best = result.best
    assert best is not None
    if any(each.design == best.design for each in result.dropped):
        return "No leading design survived confirmation. The search's best"
    if best.unproven:
        return "No design was shown to be feasible. The nearest"
    if not best.feasible:
        return "No feasible design was found. The nearest"
    name = "Best compromise" if result.front else "Best design"
    if result.stopped in ("interrupted", "unfinished"):
        return f"{name} so far"
    return f"{name} of the search, unconfirmed" if _is_unconfirmed(result) else name


def _is_unconfirmed(result: ResultData) -> bool:
    return result.randomness == "random" and not result.confirmed


def certainty(result: ResultData) -> str:
    """Say how the best design's figures were estimated, and what was not checked."""
    best = result.best
    if best is None:
        return ""
    if result.confirmed:
        fresh = counted(best.replications, "fresh replication")
        return f"These figures come from {fresh}, which the search had not seen.{_doubt(best)}"
    if best.first_replication:
        fresh = counted(best.replications, "fresh replication")
        return f"These figures come from {fresh}, beside today's design. It was not confirmed."
    if any(each.design == best.design for each in result.dropped):
        return "These are the search's figures. The design failed on a later replication."
    unchecked = " Whether it keeps the constraints in the long run was not checked."
    unchecked *= bool(result.study["constraints"]) and not is_shown_feasible(best)
    if result.randomness == "none" and best.replications > 1:
        return "The models drew none of sesopt's random numbers, and no repeated run differed."
    if result.randomness == "none":
        return (
            "It ran once, and no design drew any of sesopt's random numbers. A generator of the "
            "models' own was not checked for; if they have one, pass --confirm N."
        )
    if best.replications == 1 and result.randomness == "unknown":
        return (
            "It ran once, so its noise was not checked for. If the model is random, this "
            "design may be no more than lucky: set simulation.replications, or pass --confirm N."
        )
    if result.randomness == "unknown":
        return (
            f"It was not confirmed; if the model is random, its figures may flatter it.{unchecked}"
        )
    intervals = (
        "One replication gives no interval."
        if best.replications == 1
        else ("The intervals are widened to allow for that.")
    )
    return (
        "The study is random, and this design was picked for its results on these very "
        f"replications, so they may flatter it. {intervals}{unchecked}"
    )


def is_shown_feasible(evaluation: Evaluation) -> bool:
    """Whether it has verdicts, and all are "holds"."""
    return {each.verdict for each in evaluation.constraints} == {HOLDS}


def _doubt(best: Evaluation) -> str:
    if best.feasible:
        return ""
    if not best.constraints or any(each.verdict == FAILS for each in best.constraints):
        return " On them it breaks a constraint."
    return " They are too few to show that it keeps the constraints; a larger --confirm may."


def notes(evaluation: Evaluation) -> dict[str, str]:
    """For each output that needs one, a remark on what its figure is."""
    remarks: dict[str, list[str]] = {}
    for name in evaluation.from_percentiles:
        remarks[name] = ["from each replication's own percentile, not that of all jobs"]
    for name, count in evaluation.empty.items():
        of = f"{count:,} of {counted(evaluation.replications, 'replication')}"
        remarks.setdefault(name, []).append(f"empty in {of}")
    return {name: "; ".join(each) for name, each in remarks.items()}


def imbalance(evaluation: Evaluation) -> str:
    """Warn that a design's lines keep growing or its jobs stay unfinished, if they do."""
    if not evaluation.backlog:
        return ""
    worst = sorted(evaluation.backlog.items(), key=lambda each: -each[1])
    places = ", ".join(f"{jobs:,.0f} in {path}" for path, jobs in worst[:_MOST_NAMED])
    more = f" and more in {counted(len(worst) - _MOST_NAMED, 'other block')}" * (
        len(worst) > _MOST_NAMED
    )
    return (
        f"This design is overloaded: most replications end with jobs piled up (about {places}"
        f"{more}). Waits and flow times are therefore underestimated."
    )


def verdict(check: ConstraintCheck) -> str:
    """A constraint's verdict, with the replications that would settle it."""
    needed = check.replications_needed
    return check.verdict + (f"; about {needed:,} replications would settle it" if needed else "")


def standing(other: RunnerUp) -> str:
    """How a runner-up compares with the winner."""
    if any(each.verdict == FAILS for each in other.constraints):
        return "infeasible"
    if other.tied:
        return "cannot be told apart"
    return "worse" if other.behind_interval and other.behind_interval[0] > 0 else "infeasible"


def ties(result: ResultData) -> str:
    """Say how many runners-up cannot be told apart from the best design."""
    if tied := sum(each.tied for each in result.runners_up):
        return f"{counted(tied, 'other design')} cannot be told from it by the objective."
    others = counted(len(result.runners_up), "other leading design")
    if all(standing(each) == "worse" for each in result.runners_up):
        return f"It clearly beat the {others} that ran beside it."
    return f"Of the {others} that ran beside it, each was clearly worse or infeasible."


def front_note(result: ResultData) -> str:
    """Say where the values of a Pareto front come from."""
    if result.randomness == "none" or not result.front:
        return ""
    if any(each.unproven for each in result.front):
        return "None of these designs was shown to be feasible; a larger --confirm may show some."
    if result.confirmed and result.front[0].first_replication:
        return "The front's values come from fresh replications. No point is clearly dominated."
    return "The front's values are the search's own, and may flatter it if the study is random."
