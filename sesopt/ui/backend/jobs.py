"""Run a `sesopt` command in a process of its own, so that no model can take the page down."""

import asyncio
import json
import os
import sys
from asyncio.subprocess import DEVNULL, PIPE, Process
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sesopt.optimize.executors.worker import kill_family
from sesopt.report.words import command_line
from sesopt.ui.backend.progress_file import PROGRESS_FILE, Stage, read_progress

_LOG_BYTES = 6000
_GRACE = 8  # seconds for a stopped command to save its results


class Job:
    """One command, and what it has said so far.

    Attributes:
        command: The line that would do the same in a shell, in the study's folder.
        flags: The part of it that says how.
        subject: What it was asked about, so that the page can tell when its answer is outdated.
        page: The report that it writes, from the study's folder.
        answer: What `--json` printed. After any failure it has `error`, or else `interrupted`.
    """

    def __init__(
        self, words: list[str], flags: list[str], subject: object, page: Path | None
    ) -> None:
        self.flags = flags
        self._words = [*words, *flags, *(["--report", str(page)] if page else [])]
        self.command, self.subject, self.page = (
            command_line(["sesopt", *self._words]),
            subject,
            page,
        )
        self.answer: dict[str, Any] = {}
        self.is_running = True
        self._log, self._stop = b"", asyncio.Event()
        self._progress_file: Path | None = None
        self._stage: Stage | None = None

    @property
    def has_succeeded(self) -> bool:
        """Whether it has ended with an answer."""
        return not (self.is_running or self.answer.get("error") or self.answer.get("interrupted"))

    @property
    def log(self) -> str:
        """The end of its standard error, which includes what models have printed."""
        return self._log.decode(errors="replace")

    @property
    def doing(self) -> str:
        """The phase that it has last reported."""
        if self._stop.is_set():
            return "stopping"
        if self._progress_file:
            self._stage = read_progress(self._progress_file) or self._stage
        return self._stage.doing if self._stage else "running"

    def stop(self) -> None:
        """Interrupt it as Ctrl-C would, and kill it if that does not end it."""
        self._stop.set()

    async def run(self, folder: Path) -> None:
        """Run it to its end."""
        try:
            with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
                self._progress_file = Path(scratch, "progress.json")
                # With -P, a model file called queue.py cannot replace Python's own module.
                process = await asyncio.create_subprocess_exec(
                    *(sys.executable, "-P", "-m", "sesopt", *self._words, "--json"),
                    stdin=DEVNULL,
                    stdout=PIPE,
                    stderr=PIPE,
                    cwd=folder,
                    env={**os.environ, PROGRESS_FILE: str(self._progress_file)},
                    start_new_session=True,
                )
                self.answer = await self._follow(process)
        except OSError as error:
            self.answer = {"error": f"cannot start the command: {error.strerror}"}
        finally:
            self.is_running = False

    async def _follow(self, process: Process) -> dict[str, Any]:
        assert process.stdout and process.stderr
        stopper = asyncio.create_task(self._end_when_stopped(process))
        printed, _ = await asyncio.gather(process.stdout.read(), self._keep_log(process.stderr))
        code = await process.wait()
        stopper.cancel()
        with suppress(ValueError):
            return dict(json.loads(printed))
        if self._stop.is_set():
            return {"interrupted": True}
        return {"error": f"the command crashed, with exit code {code}"}

    async def _keep_log(self, stream: asyncio.StreamReader) -> None:
        while chunk := await stream.read(1 << 16):
            self._log = (self._log + chunk)[-_LOG_BYTES:]

    async def _end_when_stopped(self, process: Process) -> None:
        await self._stop.wait()
        with suppress(ProcessLookupError):
            process.terminate()
        await asyncio.sleep(_GRACE)
        kill_family(process.pid)
