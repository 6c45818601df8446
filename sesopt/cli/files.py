"""The commands that write files: `new`, `report`, `export` and `import`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import sesopt
from sesopt.cli import flags
from sesopt.cli.formats import deliver, is_workbook
from sesopt.cli.terminal import terminal
from sesopt.errors import InputError


def new(
    folder: Annotated[Path, Argument(help="Where to put it.")],
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Write a small study to start from."""
    from sesopt.files.starter import write_starter
    from sesopt.report.words import command_line

    with terminal(json) as out:
        study, schema = write_starter(folder, force)
        lines = (command_line(["sesopt", verb, str(study)]) for verb in ("check", "optimize"))
        steps = "".join(f"\n  {line}" for line in lines)
        text = f"Wrote {study}, and {schema.name} for your editor. Next:{steps}"
        out.answer({"study": str(study), "schema": str(schema)}, text)


def report(
    store: flags.StorePath,
    output: flags.Output = None,
    run: flags.RunNumber = None,
    json: flags.Json = False,
) -> None:
    """Write the HTML report of a stored run."""
    with terminal(json) as out:
        result = sesopt.open(store).run(run)
        out.data = {"study": result.name}
        out.wrote("report", result.report(output or store.with_suffix(".html")))


def export(
    store: flags.StorePath,
    output: flags.Output = None,
    format: Annotated[str | None, Option(metavar="csv|json|xlsx")] = None,
    run: flags.RunNumber = None,
    list_runs: Annotated[bool, Option("--list", help="List the runs instead.")] = False,
    json: flags.Json = False,
) -> None:
    """Write the table of a stored run as CSV or JSON, or its workbook."""
    from sesopt.files.output import as_csv, as_json, check_outputs
    from sesopt.report.words import columns

    with terminal(json) as out:
        opened = sesopt.open(store)
        if list_runs:
            runs = [
                {
                    "run": n,
                    "study": r.name,
                    "method": r.settings["method"],
                    "best": r.best.objective,
                    "stopped": r.stopped,
                }
                for n, r in enumerate(opened.runs, 1)
            ]
            out.answer(
                {"runs": runs},
                "\n".join(columns([*map(list, runs[:1]), *(list(r.values()) for r in runs)], "")),
            )
            return
        result = opened.run(run)
        check_outputs([output], result.data_files)
        if format == "xlsx" or (not format and is_workbook(output)):
            if output is None:
                raise InputError("a workbook needs a file; add -o FILE.xlsx")
            out.data = result.to_dict()
            out.wrote("output", result.workbook(output))
            return
        rows = result.rows()
        whole = {**result.to_dict(), "table": rows}
        out.data = result.to_dict() if output else whole
        deliver(out, {"csv": lambda: as_csv(rows), "json": lambda: as_json(whole)}, format, output)


def import_(
    file: Annotated[Path, Argument(metavar="FILE.jsonsestree", help="A file of SESToPy.")],
    output: flags.Output = None,
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Convert an SES of the SESToPy editor into a study file."""
    from sesopt.files.sestopy import import_file

    with terminal(json) as out:
        out.data = {}
        for what, path in import_file(file, output or Path(f"{file.stem}.yaml"), force).items():
            out.wrote(what, path)
