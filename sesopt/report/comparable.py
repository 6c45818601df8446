"""Scores that charts can compare, for a search whose samples differ in size."""

from dataclasses import replace

from sesopt.optimize.scoring.scores import SIGNS, Evaluation, Score
from sesopt.optimize.store.result_data import ResultData

_LEADING = 100


def comparable(result: ResultData) -> ResultData:
    """The result with the method's estimates in place of the search's own scores, if it has any.

    On one lucky replication a poor design can outscore the winner on fifty.
    """
    if not result.estimates:
        return result
    objective = result.study["objectives"][0]

    def estimated(own: Evaluation, estimate: tuple[float, float] | None) -> Evaluation:
        if own.error is not None:
            return own
        if estimate is None:  # the search ended before it had judged this design
            return replace(own, error="not judged")
        violation, cost = estimate
        value, score = SIGNS[objective["sense"]] * cost, Score(violation, cost, (cost,))
        named = {objective["name"]: value}
        return replace(own, objective=value, objectives=named, violation=violation, score=score)

    return replace(result, evaluations=list(map(estimated, result.evaluations, result.estimates)))


def role_of(evaluation: Evaluation, result: ResultData) -> str:
    """Whether a design is the winner, today's, both or neither."""
    roles = {"winner": result.best, "today": result.baseline}
    return ", ".join(role for role, own in roles.items() if own and own.design == evaluation.design)


def with_final_figures(evaluations: list[Evaluation], result: ResultData) -> list[Evaluation]:
    """Put the winner and today's design first, with the answer's figures and not the search's."""
    final = [each for each in (result.best, result.baseline) if each and each.error is None]
    final = final[:1] if final[1:] and final[0].design == final[1].design else final
    designs = [each.design for each in final]
    front = {repr(each.design): each for each in result.front}
    others = (each for each in evaluations if each.design not in designs)
    return [*final, *(front.get(repr(each.design), each) for each in others)]


def leading(result: ResultData) -> list[Evaluation]:
    """The 100 best designs that did not fail, with those on the Pareto front first."""
    on_front = {repr(each.design) for each in result.front}
    scored = (each for each in result.evaluations if each.error is None)
    ranked = sorted(scored, key=lambda each: (repr(each.design) not in on_front, each.score))
    return ranked[:_LEADING]
