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
from sesopt.ui.backend.desks import Desks
from sesopt.ui.backend.folder import Folder
from sesopt.ui.guard import Guard
from sesopt.ui.page import gallery_page, study_page


class _Site:
    """The routes. The first page is the study that the command named, or else the gallery."""

    def __init__(self, study: Path | None) -> None:
        self._desks = Desks()
        self._first = self._desks.open(study) if study else None
        self._folder = Folder(Path.cwd())
        if self._first and not self._folder.holds(self._first.path):
            self._folder = self._first.folder

    def start(self) -> None:
        if self._first:
            self._first.start()

    async def close(self) -> None:
        for copy in await self._desks.close():
            print(f"Your unsaved edits are in {copy}", flush=True)

    async def first_page(self) -> None:
        if self._first:
            study_page(self._first)
        else:
            await self.gallery()

    async def gallery(self) -> None:
        await gallery_page(self._folder, self._open)

    def _open(self, study: Path) -> None:
        desk = self._desks.open(study)
        desk.start()
        ui.navigate.to(f"/studies/{desk.number}")

    def study(self, desk: int) -> Response | None:
        try:
            study_page(self._desks.numbered(desk))
        except InputError as error:
            return _not_found(error)
        return None

    async def written(self, desk: int, name: str) -> Response:
        """A page that a command has written for a desk."""
        try:
            return _file(self._desks.numbered(desk).page_called(name))
        except InputError as error:
            return _not_found(error)

    async def stored(self, desk: int, store: str, number: int, suffix: str) -> Response:
        """The report or the workbook of a stored run."""
        try:
            return _file(await self._desks.numbered(desk).stores.export(store, number, suffix))
        except SesoptError as error:
            return _not_found(error)


def _not_found(error: SesoptError) -> Response:
    return PlainTextResponse(f"error: {error}", 404)


def _file(path: Path) -> Response:
    download = None if path.suffix == ".html" else path.name
    return FileResponse(path, filename=download, headers={"Cache-Control": "no-store"})


def serve(study: Path | None, port: int, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `announce` gets the address, in a thread of its own. Port 0 is any."""
    warnings.simplefilter("ignore", StudyWarning)  # the page shows them
    site, listener, token = _Site(study), _listen(port), secrets.token_hex(24)
    port, outer = listener.getsockname()[1], FastAPI(openapi_url=None)
    ui.page("/", response_timeout=30)(site.first_page)
    ui.page("/studies", response_timeout=30)(site.gallery)
    ui.page("/studies/{desk}", response_timeout=30)(site.study)
    app.get("/studies/{desk}/pages/{name}")(site.written)
    app.get("/studies/{desk}/runs/{store}/{number}/{suffix}")(site.stored)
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
