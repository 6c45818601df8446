"""The commands that run no search: `check`, `prune`, `simulate`, `cases` and `methods`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sesopt
from sesopt.cli import flags
from sesopt.cli.formats import applied, deliver, write_rows
from sesopt.cli.terminal import terminal
from sesopt.errors import InputError


def check(
    study: flags.StudyName,
    format: Annotated[
        str | None, Option(metavar="text|dot|json", help="dot draws the SES.")
    ] = None,
    simulate: Annotated[
        bool, Option(help="Run one design twice, to see that its results can be reproduced.")
    ] = True,
    output: flags.Output = None,
    json: flags.Json = False,
) -> None:
    """Validate a study; show its tree, its genes and its size."""
    from sesopt.files.export import ses_dot
    from sesopt.files.output import as_json, check_outputs
    from sesopt.report.summary import check_text

    with terminal(json) as out:
        loaded = sesopt.load(study)
        check_outputs([output], loaded.data_files)
        out.data = checked = loaded.check(simulate=simulate)
        check_outputs([output], loaded.data_files)  # with those that the models have read
        writers = {"text": check_text, "dot": lambda data: ses_dot(data["tree"]), "json": as_json}
        deliver(out, applied(writers, checked), format, output)


def prune(
    study: flags.StudyName,
    set: flags.Set = None,
    format: Annotated[str | None, Option(metavar="text|json|xml|dot")] = None,
    output: flags.Output = None,
    json: flags.Json = False,
) -> None:
    """Show or export the pruned tree of one design."""
    from sesopt.files.export import pes_dot, pes_xml
    from sesopt.files.output import as_json, check_outputs

    with terminal(json) as out:
        loaded, values = sesopt.load(study), flags.assignments(set, "--set")
        check_outputs([output], loaded.data_files)
        pes, design = loaded.prune(values), loaded.space.design(values)
        out.data = data = {"design": design, "pes": pes.to_dict()}
        trees = applied({"xml": pes_xml, "dot": pes_dot}, data["pes"])
        deliver(out, {"text": pes.__str__, "json": lambda: as_json(data), **trees}, format, output)


def simulate(
    study: flags.StudyName,
    set: flags.Set = None,
    replications: Annotated[int | None, Option(metavar="N", help="[default: the study's]")] = None,
    first_replication: Annotated[int, Option(metavar="N", help="Where to start.")] = 0,
    engine: flags.Engine = "fast",
    trace: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the first replication's events, as CSV or JSON."),
    ] = None,
    component: Annotated[
        list[str] | None, Option(metavar="NAME", help="Trace only this component.")
    ] = None,
    json: flags.Json = False,
) -> None:
    """Evaluate one design."""
    from sesopt.devs import Trace
    from sesopt.files.output import check_outputs
    from sesopt.report.summary import evaluation_text

    with terminal(json) as out:
        if component and not trace:
            raise InputError("--component filters a trace; add --trace FILE")
        recorder = Trace(component or ()) if trace else None
        loaded, design = sesopt.load(study), flags.assignments(set, "--set")
        check_outputs([trace], loaded.data_files)
        try:
            evaluation = loaded.simulate(
                design,
                replications=replications,
                first_replication=first_replication,
                engine=engine,
                trace=recorder,
            )
            out.answer(evaluation.to_dict(), evaluation_text(evaluation))
            if recorder and not recorder.events:
                raise InputError(
                    f"no component matches {', '.join(component or ())}; see `sesopt prune`"
                )
        finally:
            # After a failure too, to help find its cause.
            if trace and recorder and recorder.events:
                check_outputs([trace], loaded.data_files)  # with those that the models have read
                out.wrote("trace", write_rows(trace, [each._asdict() for each in recorder.events]))


def cases(json: flags.Json = False) -> None:
    """List the bundled cases."""
    from sesopt.cases import files
    from sesopt.files.document import read_document
    from sesopt.report.words import columns

    with terminal(json) as out:
        about = {
            name: read_document(path, name).data["description"] for name, path in files().items()
        }
        listed = [{"name": n, "description": about[n], "path": str(p)} for n, p in files().items()]
        folder = next(iter(files().values())).parents[1]
        out.answer(
            {"cases": listed},
            "\n".join([*columns(about.items(), ""), "", f"Their files: {folder}"]),
        )


def methods(
    name: Annotated[str | None, Argument(help="Show only this method.")] = None,
    json: flags.Json = False,
) -> None:
    """List the search methods, with their options and defaults."""
    from sesopt.optimize.methods.registry import METHODS, find_method
    from sesopt.report.words import columns, show

    with terminal(json) as out:
        listed = [find_method(each).describe() for each in ([name] if name else METHODS)]
        lines = []
        for method in listed:
            rows = [
                (
                    f"{o['name']}={show(o['default'])}",
                    o["description"] + (": " + ", ".join(o["choices"])) * bool(o["choices"]),
                )
                for o in method["options"]
            ]
            lines += [f"{method['name']}: {method['description']}", *columns(rows), ""]
        out.answer({"methods": listed}, "\n".join(lines))
