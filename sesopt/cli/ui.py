"""The command `ui`."""

import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from sesopt.cli.terminal import terminal
from sesopt.errors import InputError


def ui(
    study: Annotated[
        str | None, Argument(metavar="[STUDY]", help="A study file, or a bundled case to copy.")
    ] = None,
    port: Annotated[
        int | None, Option(metavar="N", min=0, max=65535, help="[default: any free one]")
    ] = None,
    browser: Annotated[bool, Option(help="Open the page in a browser.")] = True,
) -> None:
    """Explore, simulate and search a study in the browser."""

    def announce(address: str) -> None:
        print(f"{address}\nPress Ctrl-C to end it.", flush=True)
        if browser:
            webbrowser.open(address)

    with terminal(as_json=False):
        if find_spec("nicegui") is None:
            raise InputError('the page needs the extra "ui": in the clone, pip install ".[ui]"')
        from sesopt.ui.backend.gallery import own_copy
        from sesopt.ui.server import serve

        path = None if study is None else own_copy(study)
        if path:
            print(f"Study: {path.resolve()}", flush=True)
        with suppress(KeyboardInterrupt):
            serve(path, port or 0, announce)
