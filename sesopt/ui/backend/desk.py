"""An open study: the text, the design, the pins and the jobs. All its tabs show the same desk."""

import asyncio
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from nicegui import Event, background_tasks

from sesopt.errors import InputError
from sesopt.files.baseline import with_baseline
from sesopt.files.output import store_name
from sesopt.report.words import set_flags
from sesopt.ui.backend.draft import Draft
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.jobs import Job
from sesopt.ui.backend.limits import Limits
from sesopt.ui.backend.preview import Family, Values
from sesopt.ui.backend.resuming import check_repeatable, repeating_flags
from sesopt.ui.backend.stores import Stores
from sesopt.ui.backend.view import View

Verb = Literal["check", "simulate", "whatif", "optimize"]

_PAUSE, _LOOK, _GLANCE = 0.3, 0.5, 2.5  # seconds: in typing, between looks at files, and at stores
_PAGES = {"simulate": "replay", "whatif": "pins", "optimize": "search"}


class Desk:
    """The state behind the page, and the actions on it.

    Attributes:
        number: Names it in an address.
        source: The study's name in a command.
        jobs: The latest job of each command.
        store: The file name of the store whose latest search is shown.
        own_run: The number, in that store, of the last search that was started here, or else 0.
    """

    def __init__(self, path: Path, number: int) -> None:
        self.path = path
        self.number = number
        self.source = "./" * self.path.name.startswith("-") + self.path.name
        self.folder = Folder(self.path.parent)
        self.draft, self.stores = Draft(self.path, self.folder), Stores(self.folder)
        self.view, self.limits = View(self.draft), Limits()
        self.jobs: dict[Verb, Job] = {}
        self.store, self.own_run = "", 0
        self.on_text = Event[[]]()
        self.on_runs = Event[[]]()
        self.on_job = Event[Verb]()
        self._reading = asyncio.Lock()
        self._is_started = False

    def start(self) -> None:
        """Begin to follow the files, unless it does so already. It needs a running event loop."""
        if self._is_started:
            return
        self._is_started = True
        background_tasks.create(self._watch_files())
        background_tasks.create(self._watch_stores())

    async def close(self) -> Path | None:
        """Stop the jobs, and keep any unsaved text in the copy that is returned."""
        copy = None if self.draft.is_saved else self.draft.save_copy()
        for job in self.jobs.values():
            job.stop()
        while any(job.is_running for job in self.jobs.values()):
            await asyncio.sleep(0.05)
        await self.view.close()
        return copy

    # The text.

    def edit(self, before: str, after: str) -> Path | None:
        """Do as `Draft.edit`, and check the text once the typing pauses."""
        copy = self.draft.edit(before, after)
        self.on_text.emit()
        background_tasks.create(self._preview_after_pause(self.draft.text))
        return copy

    async def _preview_after_pause(self, text: str) -> None:
        await asyncio.sleep(_PAUSE)
        if text == self.draft.text:
            await self.view.settle()

    async def save(self) -> None:
        """Save the text, whether it is a valid study or not."""
        self._follow_files()
        try:
            self.draft.save()
        finally:
            self.on_text.emit()
        await self.view.settle()

    async def end_conflict(self) -> Path:
        """Do as `Draft.end_conflict`."""
        kept = self.draft.end_conflict()
        await self.save()
        return kept

    async def make_baseline(self, design: Values) -> None:
        """Write a design into the file as its baseline, unless the study would then be wrong."""
        self._follow_files()
        before = self.draft.text
        await self.view.check(after := with_baseline(before, design, self.path.name))
        if self.draft.text != before:
            raise InputError("the text has changed; try again")
        self.draft.text = after
        await self.save()
        await self.view.trust()

    # Commands.

    @property
    def stored_runs(self) -> int:
        """How many runs `store` has."""
        return len(self.stores.runs.get(self.store, ()))

    def is_running(self, verb: Verb) -> bool:
        """Whether a job of this command is."""
        return verb in self.jobs and self.jobs[verb].is_running

    def is_outdated(self, verb: Verb) -> bool:
        """Whether anything that the latest answer of a command depends on has changed since."""
        return verb in self.jobs and self.jobs[verb].subject != self._subject(verb)

    def current_answer(self, verb: Verb) -> dict[str, Any]:
        """The latest answer of a command, or an empty one if that is outdated."""
        is_current = verb in self.jobs and not self.is_outdated(verb)
        return self.jobs[verb].answer if is_current else {}

    @property
    def warnings(self) -> list[str]:
        """Those about the file, from the preview and from `check`."""
        checked = self.current_answer("check").get("warnings", ())
        return list(dict.fromkeys([*self.view.preview.warnings, *checked]))

    def _subject(self, verb: Verb) -> object:
        design = self.view.pruned and self.view.pruned.design, self.view.preview.refused
        return self.draft.version, {"simulate": design, "whatif": dict(self.view.pins)}.get(verb)

    async def run(self, verb: Verb) -> None:
        """Save the text, and start a command on the file. The study's code may now run."""
        await self._prepare(verb)
        self._start(verb, self._flags(verb))

    async def resume(self) -> None:
        """Do as `run` for the latest search, with all its settings, whatever the form holds."""
        family = await self._prepare("optimize")
        if not (flags := self.resume_flags):
            raise InputError(f"{self.store} holds no search to resume")
        if self.stores.course and not self._unstored_flags:
            check_repeatable(self.stores.course.result, family.name, family.search)
        self._start("optimize", flags)

    @property
    def resume_flags(self) -> list[str]:
        """Those that repeat the latest search, or none if there is none."""
        course = self.stores.course
        stored = [*repeating_flags(course.result), "--resume"] if course else []
        return self._unstored_flags or stored

    @property
    def _unstored_flags(self) -> list[str]:
        """Those of a search that was stopped before its first score, and so left no run."""
        job = self.jobs.get("optimize")
        if job and job.answer.get("interrupted") and self.stored_runs < self.own_run:
            return job.flags if "--resume" in job.flags else [*job.flags, "--resume"]
        return []

    async def _prepare(self, verb: Verb) -> Family:
        self._follow_files()
        await self.view.trust()
        if (family := self.view.preview.family) is None:
            raise InputError(self.view.preview.error or "the text has changed; try again")
        await self.save()
        await self._read_stores()
        if self.is_running(verb):
            raise InputError("that is still running; wait for it, or stop it")
        self.folder.inside(store_name(family.name))
        return family

    def _start(self, verb: Verb, flags: list[str]) -> None:
        kind = _PAGES.get(verb)
        page = self.folder.output(f"{self.path.stem}-{kind}.html") if kind else None
        if verb == "optimize":
            self.own_run = self.stored_runs + 1
        self.jobs[verb] = job = Job([verb, self.source], flags, self._subject(verb), page)
        self.on_job.emit(verb)
        background_tasks.create(self._carry_out(verb, job))

    def _flags(self, verb: Verb) -> list[str]:
        if verb == "simulate":
            design = self.view.design()
            flags = ["--baseline"] if self.view.is_baseline else set_flags(design)
            # In a worker, a model that crashes gives an error that names the cause.
            return [*flags, "--workers", "1"]
        if verb == "whatif":
            return self._design_flags() + ["--resume"] * (self.store in self.stores.runs)
        return self.limits.flags() if verb == "optimize" else []

    def _design_flags(self) -> list[str]:
        flags = ["--design", "baseline"] if self.view.family and self.view.family.baseline else []
        for name, pin in self.view.pins.items():
            if pin.error:
                raise InputError(f"unpin {name}, which the study no longer allows: {pin.error}")
            flags += ["--design", f"{name}:{json.dumps(pin.design, ensure_ascii=False)}"]
        return flags

    async def _carry_out(self, verb: Verb, job: Job) -> None:
        await job.run(self.folder.root)
        await self._read_stores()
        if verb == "optimize" and job.answer.get("error") and self.stored_runs < self.own_run:
            self.own_run = 0  # it was refused, and must not claim the next run from a shell
        self.on_job.emit(verb)

    def page_called(self, name: str) -> Path:
        """The page of this name that one of the jobs has written, or else an error."""
        pages = (job.page for job in self.jobs.values() if job.page and job.has_succeeded)
        for page in pages:
            if page.name == name and (path := self.folder.inside(page)).is_file():
                return path
        raise InputError("there is no such page")

    # Following the folder.

    def _follow_files(self) -> None:
        if self.draft.follow_files():
            self.on_text.emit()
            background_tasks.create(self.view.settle())

    async def _watch_files(self) -> None:
        while True:
            self._follow_files()
            await asyncio.sleep(_LOOK)

    async def _watch_stores(self) -> None:
        """Neither reading a large store nor drawing its chart must keep a core from the search."""
        await self.view.settle()
        while True:
            started = time.monotonic()
            await self._read_stores()
            await asyncio.sleep(max(_GLANCE, min(4 * (time.monotonic() - started), 10)))

    async def _read_stores(self) -> None:
        # A study's name is its store's. An edit to it must not hide the search that is running.
        family, may_move = self.view.family, self.draft.is_saved and not self.is_running("optimize")
        if family and may_move and store_name(family.name) != self.store:
            self.store, self.own_run = store_name(family.name), 0
        async with self._reading:
            with suppress(OSError):
                if await asyncio.to_thread(self.stores.refresh, self.store):
                    self.on_runs.emit()
