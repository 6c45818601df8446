"""The commands that search: `optimize` and `compare`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import sesopt
from sesopt.cli import flags
from sesopt.cli.formats import write_rows, write_table
from sesopt.cli.terminal import Terminal, terminal


def optimize(
    study: flags.StudyName,
    set: flags.Set = None,
    method: Annotated[str | None, Option(metavar="NAME", help="[default: auto]")] = None,
    option: flags.Options = None,
    simulations: flags.Simulations = None,
    budget: flags.Budget = None,
    seed: flags.Seed = None,
    start: flags.Start = None,
    target: flags.Target = None,
    stall: flags.Stall = None,
    time_limit: flags.TimeLimit = None,
    confirm: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most extra replications for confirming the winner; 0 for none "
            "[default: about 400, and more where constraints need them].",
        ),
    ] = None,
    workers: flags.Workers = None,
    engine: flags.Engine = "fast",
    scheduler: flags.Scheduler = None,
    store: flags.StoreOption = None,
    no_store: flags.NoStore = False,
    resume: flags.Resume = False,
    retry_failed: flags.RetryFailed = False,
    table: flags.Table = None,
    report: flags.Report = None,
    explain: Annotated[
        bool, Option(help="Simulate further, so that the report can say why the design has won.")
    ] = True,
    json: flags.Json = False,
) -> None:
    """Search for the best design."""
    from sesopt.cli.progress import showing_progress

    with terminal(json) as out:
        loaded, shared = _prepare(out, locals())
        try:
            with showing_progress() as progress:
                result = loaded.optimize(method, confirm=confirm, progress=progress, **shared)
        except sesopt.Interrupted as stop:
            if stop.result:
                _show(out, loaded, stop.result, table)
            raise
        try:
            if report and explain:  # first, so that the summary tells of the assumptions too
                with showing_progress() as progress:
                    result.explain(progress)
        finally:
            _show(out, loaded, result, table)
        if report:
            out.wrote("report", result.report(report, explain=False))


def compare(
    study: flags.StudyName,
    set: flags.Set = None,
    methods: Annotated[str, Option(metavar="A,B")] = "auto,ga,random",
    repeats: Annotated[int, Option(metavar="N", help="Runs of each method.")] = 20,
    option: flags.Options = None,
    grid: Annotated[
        list[str] | None, Option(metavar="NAME=A,B", help="Try each of these values of an option.")
    ] = None,
    exhaustive: Annotated[
        bool | None,
        Option(
            "--exhaustive/--no-exhaustive",
            help="[default: up to 50,000 designs]",
            show_default=False,
        ),
    ] = None,
    simulations: flags.Simulations = None,
    budget: flags.Budget = None,
    seed: flags.Seed = None,
    start: flags.Start = None,
    target: flags.Target = None,
    stall: flags.Stall = None,
    time_limit: flags.TimeLimit = None,
    workers: flags.Workers = None,
    engine: flags.Engine = "fast",
    scheduler: flags.Scheduler = None,
    store: flags.StoreOption = None,
    no_store: flags.NoStore = False,
    resume: flags.Resume = False,
    retry_failed: flags.RetryFailed = False,
    table: flags.Table = None,
    report: flags.Report = None,
    json: flags.Json = False,
) -> None:
    """Compare methods with each other and with exhaustive search."""
    from sesopt.cli.progress import showing_progress
    from sesopt.files.output import check_outputs

    with terminal(json) as out:
        loaded, shared = _prepare(out, locals())
        shared |= {"repeats": repeats, "exhaustive": exhaustive}
        with showing_progress() as progress:
            values = flags.assignments(grid, "--grid", "[{}]")
            comparison = loaded.compare(methods, grid=values, progress=progress, **shared)
        _show(out, loaded, comparison, table)
        if report:
            check_outputs([report], loaded.data_files)
            out.wrote("report", comparison.report(report))


_PASSED_ON = (
    "simulations",
    "budget",
    "seed",
    "target",
    "stall",
    "time_limit",
    "workers",
    "engine",
    "resume",
    "retry_failed",
)


def _prepare(out: Terminal, given: dict[str, Any]) -> tuple["sesopt.Study", dict[str, Any]]:
    """Load the study, and turn the flags that both commands have into keyword arguments.

    `given` holds the command's own arguments. It also refuses output files that cannot be written.
    """
    from sesopt.files.output import check_outputs
    from sesopt.report.words import command_line

    study = sesopt.load(given["study"]).with_values(flags.assignments(given["set"], "--set"))
    if store := flags.store_of(study.name, given["store"], given["no_store"]):
        again = ["sesopt", *sys.argv[1:], *([] if given["resume"] else ["--resume"])]
        out.farewell = f"To go on where it stopped: {command_line(again)}"
    check_outputs([given["table"], given["report"]], [*study.data_files, store])
    return study, {name: given[name] for name in _PASSED_ON} | {
        "options": flags.assignments(given["option"], "--option"),
        "start": [flags.design(each, "--start") for each in given["start"] or ()] or None,
        "client": given["scheduler"],
        "store": store,
    }


def _show(
    out: Terminal,
    study: "sesopt.Study",
    result: "sesopt.Result | sesopt.Comparison",
    table: Path | None,
) -> None:
    """Answer with a result, and write its table if that is asked for."""
    from sesopt.files.output import check_outputs

    out.answer(result.to_dict(), f"{result}\n")
    check_outputs([table], study.data_files)  # only now is all that the models read known
    if table and isinstance(result, sesopt.Comparison):
        out.wrote("table", write_rows(table, result.to_dict()["runs"]))
    elif table and isinstance(result, sesopt.Result):
        out.wrote("table", write_table(table, result))
