"""The outputs, the bottleneck and the replay of one design."""

from functools import partial

from sesopt.optimize.scoring.scores import FAILS, HOLDS, TOO_CLOSE
from sesopt.report import scenarios
from sesopt.report.behaviour import short
from sesopt.report.numbers import estimate, span
from sesopt.report.words import counted
from sesopt.ui.backend.desk import Desk
from sesopt.ui.backend.jobs import Job
from sesopt.ui.panels.widgets import follow, job_result, table, text

_VERDICTS = {
    HOLDS: ("fine", "holds"),
    FAILS: ("error", "fails"),
    TOO_CLOSE: ("warning", "is too close to tell"),
}


def simulation_panel(desk: Desk) -> None:
    """Draw it, and follow the simulations."""

    def invite() -> None:
        if "simulate" not in desk.jobs:
            text("Press Simulate to run the design on the left.", "note")

    follow("", invite, desk.on_job)
    job_result(desk, "simulate", partial(_draw_answer, desk))


def _draw_answer(desk: Desk, job: Job) -> None:
    assert desk.view.family
    answer, labels = job.answer, desk.view.family.labels
    intervals = scenarios.intervals(answer)
    rows = [
        [labels.heading(name), estimate(value, intervals.get(name)), span(intervals.get(name))]
        for name, value in scenarios.figures(answer).items()
    ]
    if rows:
        table([counted(answer["replications"], "replication"), "Value", "95% interval"], rows)
    for each in answer["constraints"]:
        look, verdict = _VERDICTS[each["verdict"]]
        text(f"The constraint {each['constraint']} {verdict}.", look)
    if answer.get("bottleneck"):
        text(f"The bottleneck is {short(answer['bottleneck'])}.", "bottleneck")
    if answer["backlog"]:
        text("This design is overloaded, so waits and flow times are underestimated.", "warning")
