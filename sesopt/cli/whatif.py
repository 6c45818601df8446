"""The command `whatif`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import sesopt
from sesopt.cli import flags
from sesopt.cli.formats import write_table
from sesopt.cli.terminal import terminal
from sesopt.errors import InputError, warn

if TYPE_CHECKING:
    from sesopt.study import Study


def whatif(
    study: flags.StudyName,
    design: Annotated[
        list[str] | None,
        Option(
            metavar="NAME:A=1,B=2",
            help="A design to compare with the first; or `baseline`, or the store's `best`.",
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="NAME=1,2,5", help="Values of a gene or a constant; or FROM:TO:STEP."),
    ] = None,
    set: flags.Set = None,
    replications: Annotated[
        int | None, Option(metavar="N", help="Of each scenario [default: at least 30].")
    ] = None,
    workers: flags.Workers = None,
    engine: flags.Engine = "fast",
    scheduler: flags.Scheduler = None,
    store: flags.StoreOption = None,
    no_store: flags.NoStore = False,
    resume: flags.Resume = False,
    table: flags.Table = None,
    report: flags.Report = None,
    json: flags.Json = False,
) -> None:
    """Compare named designs, and sweep one or two genes or constants."""
    from sesopt.cli.progress import showing_progress
    from sesopt.files.output import check_outputs
    from sesopt.optimize.questions.whatif import MOST_SCENARIOS

    with terminal(json) as out:
        loaded, shared = sesopt.load(study), flags.assignments(set, "--set")
        if not (design or sweep):
            raise InputError("say what to vary, with --design NAME:A=1,B=2 or --sweep NAME=1,2,5")
        store = flags.store_of(loaded.name, store, no_store)
        check_outputs([table, report], [*loaded.data_files, store])
        designs = _designs(loaded, design or [], shared, store)
        with showing_progress() as progress:
            found = loaded.whatif(
                designs,
                flags.sweeps(sweep, MOST_SCENARIOS),
                replications=replications,
                workers=workers,
                engine=engine,
                client=scheduler,
                store=store,
                resume=resume,
                progress=progress,
            )
        out.answer(found.to_dict(), str(found))
        check_outputs([table, report], loaded.data_files)  # with those that the models have read
        if table:
            out.wrote("table", write_table(table, found))
        if report:
            out.wrote("report", found.report(report))


def _designs(
    study: "Study", written: list[str], shared: dict[str, object], store: Path | None
) -> dict[str, dict[str, object]]:
    """Parse the designs. `shared` overrides a stored one, and yields to values written here."""
    designs: dict[str, dict[str, object]] = {}
    for each in written or ["default" if study.baseline is None else "baseline"]:
        named = re.fullmatch(r"([^={]+?)\s*(?::(.*))?", each, re.DOTALL)
        name, text = (named[1], named[2] or "") if named else (each, each)
        if name in designs:
            raise InputError(f"two designs are called {name!r}; rename one")
        known = ["best", "default" if study.baseline is None else "baseline"]
        if not text.strip() and name not in known:
            raise InputError(f"write --design {name}:A=1,B=2, or name {' or '.join(known)}")
        own = flags.design(text, "--design") if text.strip() else {}
        designs[name] = (
            (_best(study, store, shared) if name == "best" and not own else {}) | shared | own
        )
    return designs


def _best(study: "Study", store: Path | None, shared: dict[str, object]) -> dict[str, object]:
    from sesopt.report.words import command_line, set_flags

    runs = sesopt.open(store).runs if store and store.expanduser().exists() else []
    if not (own := [each for each in runs if each.name == study.name]):
        raise InputError(
            f"no store holds a best design of {study.name}; run `sesopt optimize` first"
        )
    if unlike := {n: v for n, v in own[-1].overrides.items() if shared.get(n) != v}:
        flags_then = command_line(set_flags(unlike))
        warn(f"best is the winner of a search with {flags_then}, and may not be without")
    return dict(own[-1].best.design)
