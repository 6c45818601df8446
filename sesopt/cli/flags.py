"""The arguments and flags that several commands share, and the parsing of their values."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from sesopt.errors import InputError

StudyName = Annotated[str, Argument(metavar="STUDY", help="A study file, or a bundled case.")]
StorePath = Annotated[Path, Argument(metavar="STORE", help="A result store.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a gene or a constant.")
]
Engine = Annotated[str, Option(metavar="fast|xdevs", help="Our kernel, or xdevs' coordinator.")]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write to a file.")]
Force = Annotated[bool, Option("--force", help="Overwrite existing files.")]
RunNumber = Annotated[
    int | None, Option("--run", metavar="N", help="Which run [default: the last].")
]

Budget = Annotated[int | None, Option(metavar="N", help="Distinct designs to score.")]
Simulations = Annotated[
    int | None,
    Option(metavar="N", help="Replications in all; `auto` then chooses each design's share."),
]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of the search.")]
Options = Annotated[
    list[str] | None, Option("--option", metavar="NAME=VALUE", help="See `sesopt methods`.")
]
Start = Annotated[
    list[str] | None, Option(metavar="NAME=VALUE,...", help="A design to start from.")
]
Target = Annotated[float | None, Option(metavar="X", help="Stop at this objective.")]
Stall = Annotated[
    int | None, Option(metavar="N", help="Stop after N designs without a better one.")
]
TimeLimit = Annotated[float | None, Option(metavar="SECONDS", help="Stop after this long.")]
Workers = Annotated[
    int | None,
    Option(metavar="N", help="Processes that simulate; 0 uses this one [default: the cores]."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Simulate on a Dask cluster.")]
StoreOption = Annotated[Path | None, Option(metavar="PATH", help="The store [default: <name>.db].")]
NoStore = Annotated[bool, Option("--no-store", help="Keep no store.")]
Resume = Annotated[bool, Option("--resume", help="Reuse what the store knows.")]
RetryFailed = Annotated[
    bool, Option("--retry-failed", help="Resume, and try failed designs again.")
]
Table = Annotated[
    Path | None, Option(metavar="FILE", help="Write the table, as .csv, .json or .xlsx.")
]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a report.")]


def assignments(written: list[str] | None, flag: str, template: str = "{}") -> dict[str, Any]:
    """Parse NAME=VALUE pairs, reading each value as YAML.

    Args:
        written: The pairs, one for each use of the flag.
        flag: The flag's name, for error messages.
        template: A format string that wraps each value first, unless the value starts with "[".
            With "[{}]", `a=1,2` gives a list.

    Raises:
        InputError: If a pair lacks its name or its "=", or its value is not valid YAML.
    """
    from sesopt.files.document import parse_value

    values = {}
    for each in written or ():
        name, equals, value = each.partition("=")
        if not equals or not name.strip():
            raise InputError(f"write {flag} NAME=VALUE, not {flag} {each}")
        form = "{}" if value.startswith("[") else template
        values[name.strip()] = parse_value(form.format(value), f"{flag} {each}")
    return values


def design(text: str, flag: str) -> dict[str, object]:
    """Parse a design, written as `a=1,b=[2,3]` or as a JSON object."""
    from sesopt.files.document import parse_value

    if text.lstrip().startswith("{"):
        return parse_value(text, flag)
    return assignments(re.split(r",(?=[^,=]+=)", text), flag)


def sweeps(written: list[str] | None, most: int) -> dict[str, Any]:
    """Parse `a=1,2,5`, `a=0:10` and `a=0:1:0.25`. A bare name gives None."""
    from sesopt.files.document import parse_value
    from sesopt.ses.language.domains import Steps

    found: dict[str, Any] = {}
    for each in written or ():
        name, equals, text = (part.strip() for part in each.partition("="))
        if name in found:
            raise InputError(f"--sweep names {name} twice; list all its values in one")
        if re.fullmatch(r"-?\d*\.?\d+(:-?\d*\.?\d+){1,2}", text):
            numbers = [float(part) if "." in part else int(part) for part in text.split(":")]
            low, high, step, *_ = *numbers, 1
            if step <= 0 or not 1 <= (high - low) / step < most:
                raise InputError(
                    f"in --sweep {each}: FROM:TO:STEP must rise, in 1 to {most:,} steps"
                )
            steps = Steps(low, high, step)
            found[name] = [steps.value(n) for n in range(steps.size)]
        else:
            found[name] = (
                parse_value(f"[{text.replace(',', ', ')}]", f"--sweep {each}") if equals else None
            )
    return found


def store_of(name: str, store: Path | None, no_store: bool) -> Path | None:
    """The store that the flags ask for, which by default is named after the study."""
    from sesopt.files.output import store_name

    if no_store and store:
        raise InputError("give --store or --no-store, not both")
    return None if no_store else store or Path(store_name(name))
