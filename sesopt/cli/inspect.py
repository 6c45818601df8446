"""The commands that run no search: `check`, `prune`, `cases` and `methods`."""

from typing import Annotated

from typer import Argument, Option

import sesopt
from sesopt.cli import flags
from sesopt.cli.formats import applied, deliver
from sesopt.cli.terminal import terminal


def check(
    study: flags.StudyName,
    set: flags.Set = None,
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
        loaded = sesopt.load(study).with_values(flags.assignments(set, "--set"))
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
        design = loaded.design(values)
        pes = design.pes
        out.data = data = {"design": design, "pes": pes.to_dict()}
        trees = applied({"xml": pes_xml, "dot": pes_dot}, data["pes"])
        deliver(out, {"text": pes.__str__, "json": lambda: as_json(data), **trees}, format, output)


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
    from sesopt.report.numbers import show
    from sesopt.report.words import columns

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
