"""An open study: the text, the design, the pins and the jobs. All its tabs show the same desk."""

import asyncio
import json
import time
from contextlib import suppress
from itertools import count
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
from sesopt.ui.backend.preview import Values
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
        pins: Designs by their names.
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
        self.pins: dict[str, Values] = {}
        self.jobs: dict[Verb, Job] = {}
        self.store, self.own_run = "", 0
        self.on_text, self.on_pins, self.on_runs = Event[[]](), Event[[]](), Event[[]]()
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

    # Pins.

    async def pin(self, design: Values | None = None) -> None:
        """Pin a design, by default the present one, under the next free letter or number."""
        await self.view.settle()
        design = self.view.design() if design is None else design
        if design not in self.pins.values():
            names = (chr(ord("A") + n) if n < 26 else str(n + 1) for n in count())
            self.pins[next(name for name in names if name not in self.pins)] = design
        self.on_pins.emit()

    def unpin(self, name: str) -> None:
        """Forget a pin."""
        self.pins.pop(name, None)
        self.on_pins.emit()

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

    @property
    def checked(self) -> dict[str, Any]:
        """The answer of `check`, if that is about the study as it is now."""
        is_current = "check" in self.jobs and not self.is_outdated("check")
        return self.jobs["check"].answer if is_current else {}

    @property
    def warnings(self) -> list[str]:
        """Those about the file, from the preview and from `check`."""
        return list(dict.fromkeys([*self.view.preview.warnings, *self.checked.get("warnings", ())]))

    def _subject(self, verb: Verb) -> object:
        design = self.view.pruned and self.view.pruned.design, self.view.preview.refused
        return self.draft.version, {"simulate": design, "whatif": dict(self.pins)}.get(verb)

    async def run(self, verb: Verb, resume: bool = False) -> None:
        """Save the text, and start a command on the file. The study's code may now run."""
        self._follow_files()
        await self.view.trust()
        if (family := self.view.preview.family) is None:
            raise InputError(self.view.preview.error or "the text has changed; try again")
        await self.save()
        await self._read_stores()
        if self.is_running(verb):
            raise InputError("that is still running; wait for it, or stop it")
        self.folder.inside(store_name(family.name))
        words = [verb, self.source, *self._flags(verb, resume)]
        kind = _PAGES.get(verb)
        page = self.folder.output(f"{self.path.stem}-{kind}.html") if kind else None
        if verb == "optimize":
            self.own_run = self.stored_runs + 1
        self.jobs[verb] = job = Job(words, self._subject(verb), page)
        self.on_job.emit(verb)
        background_tasks.create(self._carry_out(verb, job))

    def _flags(self, verb: Verb, resume: bool) -> list[str]:
        if verb == "simulate":
            # In a worker, a model that crashes gives an error that names the cause.
            return [*set_flags(self.view.design()), "--workers", "1"]
        if verb == "whatif":
            designs = ["baseline"] * bool(self.view.family and self.view.family.baseline)
            designs += [f"{n}:{json.dumps(d, ensure_ascii=False)}" for n, d in self.pins.items()]
            flags = [word for each in designs for word in ("--design", each)]
            return flags + ["--resume"] * (self.store in self.stores.runs)
        if verb == "optimize":
            return self.limits.flags() + ["--resume"] * resume
        return []

    async def _carry_out(self, verb: Verb, job: Job) -> None:
        await job.run(self.folder.root)
        await self._read_stores()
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
