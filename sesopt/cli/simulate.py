"""The command `simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import sesopt
from sesopt.cli import flags
from sesopt.cli.formats import write_rows, write_table
from sesopt.cli.terminal import terminal
from sesopt.errors import InputError

if TYPE_CHECKING:
    from sesopt.study import Study


def simulate(
    study: flags.StudyName,
    set: flags.Set = None,
    baseline: Annotated[bool, Option("--baseline", help="Start from today's design.")] = False,
    replications: Annotated[int | None, Option(metavar="N", help="[default: the study's]")] = None,
    precision: Annotated[
        str | None, Option(metavar="2%", help="Replicate until the intervals are this narrow.")
    ] = None,
    first_replication: Annotated[int, Option(metavar="N", help="Where to start.")] = 0,
    components: Annotated[
        bool | None,
        Option(
            help="Show each block's statistics, or do not even gather them.", show_default=False
        ),
    ] = None,
    workers: Annotated[int, Option(metavar="N", help="Processes; 0 uses this one.")] = 0,
    engine: flags.Engine = "fast",
    trace: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the first replication's events, as CSV or JSON."),
    ] = None,
    component: Annotated[
        list[str] | None, Option(metavar="NAME", help="Trace only this component.")
    ] = None,
    table: Annotated[
        Path | None, Option(metavar="FILE", help="Write each replication, as .csv, .json or .xlsx.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a report with a replay.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Evaluate one design."""
    from sesopt.devs import Trace
    from sesopt.files.output import check_outputs

    with terminal(json) as out:
        if component and not trace:
            raise InputError("--component filters a trace; add --trace FILE")
        recorder = Trace(component or ()) if trace else None
        loaded = sesopt.load(study)
        design = (_todays(loaded) if baseline else {}) | flags.assignments(set, "--set")
        check_outputs([trace, table, report], loaded.data_files)
        try:
            found = loaded.simulate(
                design,
                replications=replications,
                first_replication=first_replication,
                engine=engine,
                trace=recorder,
                precision=precision,
                components=components is not False,
                record=bool(report),
                workers=workers,
            )
            out.answer(found.to_dict(), found.text(bool(components)))
            if recorder and not recorder.events:
                raise InputError(
                    f"no component matches {', '.join(component or ())}; see `sesopt prune`"
                )
        finally:
            # After a failure too, to help find its cause.
            if trace and recorder and recorder.events:
                check_outputs([trace], loaded.data_files)  # with those that the models have read
                out.wrote("trace", write_rows(trace, [each._asdict() for each in recorder.events]))
        check_outputs([table, report], loaded.data_files)
        if table:
            out.wrote("table", write_table(table, found))
        if report:
            out.wrote("report", found.report(report))


def _todays(study: "Study") -> dict[str, object]:
    if study.baseline is None:
        raise InputError(f"{study.name} has no baseline; add 'baseline: {{gene: value, ...}}'")
    return dict(study.baseline)
