"""The command line: it parses arguments, calls the public API, and prints the answer.

Each command imports what it needs when it runs, so that `sesopt --help` starts quickly.
"""

from collections.abc import Callable

import typer

from sesopt import __version__, compiled
from sesopt.cli import files, inspect, search, simulate, ui, whatif

app = typer.Typer(
    help="Find the best structure and parameters of a discrete-event system.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_COMMANDS: dict[str, Callable[..., None]] = {
    "new": files.new,
    "check": inspect.check,
    "prune": inspect.prune,
    "simulate": simulate.simulate,
    "optimize": search.optimize,
    "whatif": whatif.whatif,
    "compare": search.compare,
    "ui": ui.ui,
    "report": files.report,
    "export": files.export,
    "import": files.import_,
    "cases": inspect.cases,
    "methods": inspect.methods,
}
for name, command in _COMMANDS.items():
    app.command(name)(command)


@app.callback(invoke_without_command=True)
def _root(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    if version:
        why = compiled.why_not_compiled
        print(f"sesopt {__version__} ({f'plain Python: {why}' if why else 'compiled'})")
        raise typer.Exit


def main() -> None:
    """Run the `sesopt` command on `sys.argv`, and exit with its code."""
    app(prog_name="sesopt")
