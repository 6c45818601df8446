"""The arguments and flags that several commands share, and the parsing of their values."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from sesopt.errors import InputError

StudyName = Annotated[str, Argument(metavar="STUDY", help="A study file, or a bundled case.")]
StorePath = Annotated[Path, Argument(metavar="STORE", help="A result store.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]
Set = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a gene.")]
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
Table = Annotated[Path | None, Option(metavar="FILE.csv", help="Write the table.")]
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


def designs(written: list[str] | None) -> list[dict[str, object]] | None:
    """Parse the values of `--start`. Each is a design, as `a=1,b=[2,3]` or as a JSON object."""
    from sesopt.files.document import parse_value

    def one(text: str) -> dict[str, object]:
        if text.lstrip().startswith("{"):
            return parse_value(text, "--start")
        return assignments(re.split(r",(?=[^,=]+=)", text), "--start")

    return [one(text) for text in written] if written else None
