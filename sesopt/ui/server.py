"""Serve the page on 127.0.0.1."""

import asyncio
import os
import secrets
import signal
import socket
import threading
import warnings
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from fastapi.responses import FileResponse, PlainTextResponse, Response
from nicegui import app, ui

from sesopt.errors import InputError, SesoptError, StudyWarning
from sesopt.ui.backend.desk import Desk
from sesopt.ui.guard import Guard
from sesopt.ui.page import gallery_page, study_page


class _Site:
    """The routes. Until a study is chosen there is no desk, and the page is the gallery."""

    def __init__(self, study: Path | None) -> None:
        self.desk = Desk(study) if study else None

    def page(self) -> None:
        if self.desk:
            study_page(self.desk)
        else:
            gallery_page(Path.cwd(), self._open)

    def _open(self, study: Path) -> None:
        if self.desk is None:
            self.desk = Desk(study)
            self.start()
        ui.navigate.reload()

    def start(self) -> None:
        if self.desk:
            self.desk.start()

    async def close(self) -> None:
        if self.desk and (copy := await self.desk.close()):
            print(f"Your unsaved edits are in {copy}", flush=True)

    async def written(self, name: str) -> Response:
        """A page that a command has written for this desk."""
        path = self.desk and self.desk.page_called(name)
        return _file(path) if path else PlainTextResponse("There is no such page.", 404)

    async def stored(self, store: str, number: int, suffix: str) -> Response:
        """The report or the workbook of a stored run."""
        try:
            if self.desk is None:
                raise InputError("no study is open")
            return _file(await self.desk.stores.export(store, number, suffix))
        except SesoptError as error:
            return PlainTextResponse(f"error: {error}", 404)


def _file(path: Path) -> Response:
    download = None if path.suffix == ".html" else path.name
    return FileResponse(path, filename=download, headers={"Cache-Control": "no-store"})


def serve(study: Path | None, port: int, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `announce` gets the address, in a thread of its own. Port 0 is any."""
    warnings.simplefilter("ignore", StudyWarning)  # the page shows them
    site, listener, token = _Site(study), _listen(port), secrets.token_hex(24)
    port, outer = listener.getsockname()[1], FastAPI(openapi_url=None)
    ui.page("/", response_timeout=30)(site.page)
    app.get("/pages/{name}")(site.written)
    app.get("/runs/{store}/{number}/{suffix}")(site.stored)
    address = f"http://127.0.0.1:{port}/?token={token}"
    app.on_startup(site.start)
    app.on_startup(threading.Thread(target=announce, args=[address], daemon=True).start)
    app.on_shutdown(site.close)
    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="sesopt",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,
        gzip_middleware_factory=None,
    )
    guarded = Guard(outer, token, port)
    server = uvicorn.Server(
        uvicorn.Config(
            guarded, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
        )
    )
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, server.handle_exit)  # the terminal was closed
    asyncio.run(server.serve([listener]))


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"cannot use port {port}: {cause}; name another, or none") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or small answers wait 40 ms
    return listener
