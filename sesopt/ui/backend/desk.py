"""All that is open: the text, the design, the pins and the jobs. Every tab shows the same desk."""

import asyncio
import json
import pickle
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Literal

from nicegui import Event, background_tasks

from sesopt.errors import InputError, SesoptError
from sesopt.files.editing import with_baseline
from sesopt.files.output import store_name
from sesopt.optimize.executors.worker_pool import WorkerPool
from sesopt.report.words import set_flags
from sesopt.ui.backend.draft import Draft
from sesopt.ui.backend.folder import Folder
from sesopt.ui.backend.jobs import Job
from sesopt.ui.backend.preview import Family, Preview, Previewer, Pruned, Request, Values
from sesopt.ui.backend.stores import Stores

Verb = Literal["check", "simulate", "whatif", "optimize"]

_PAUSE, _LOOK, _PATIENCE = 0.3, 0.5, 30  # seconds: in typing, between looks at files, for a preview
_PAGES = {"simulate": "replay", "whatif": "pins", "optimize": "search"}
_LIMITS = ("method", "simulations", "budget", "seed")


class Desk:
    """The state behind the page, and the actions on it.

    Attributes:
        source: The study's name in a command.
        preview: The latest one, with any error in the text.
        family: The last family that could be read, which stays in view while the text has an error.
        pruned: Likewise, the last design.
        values: What the user has picked, also for genes that are inactive now.
        pins: Designs by their names.
        limits: The search's flags by name; None leaves one to the study.
        jobs: The latest job of each command.
        earlier_runs: How many runs the store had when the latest search began.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.source = "./" * self.path.name.startswith("-") + self.path.name
        self.folder = Folder(self.path.parent)
        self.draft, self.stores = Draft(self.path, self.folder), Stores(self.folder)
        self.preview = Preview()
        self.family: Family | None = None
        self.pruned: Pruned | None = None
        self.values: Values = {}
        self.pins: dict[str, Values] = {}
        self.limits: Values = dict.fromkeys(_LIMITS)
        self.jobs: dict[Verb, Job] = {}
        self.earlier_runs = 0
        self.on_text, self.on_preview, self.on_pins = Event[[]](), Event[[]](), Event[[]]()
        self.on_runs, self.on_job = Event[[]](), Event[Verb]()
        payload = pickle.dumps(Previewer(self.path))
        self._worker = WorkerPool[Request, Preview](payload, 1, _PATIENCE)
        self._previewing, self._reading = asyncio.Lock(), asyncio.Lock()
        self._answered: Request | None = None
        self._trusted, self._actions = "", 0

    def start(self) -> None:
        """Begin to follow the files. It needs a running event loop."""
        background_tasks.create(self._watch())

    async def close(self) -> Path | None:
        """Stop the jobs, and keep any unsaved text in the copy that is returned."""
        copy = None if self.draft.is_saved else self.draft.save_copy()
        for job in self.jobs.values():
            job.stop()
        while any(job.is_running for job in self.jobs.values()):
            await asyncio.sleep(0.05)
        self._worker.close()
        return copy

    # The text and the design.

    async def edit(self, text: str) -> None:
        """Take the editor's text, and check it once the typing pauses."""
        if text != self.draft.text:
            self.draft.text = text
            self.on_text.emit()
            await asyncio.sleep(_PAUSE)
            if text == self.draft.text:
                await self._settle()

    async def pick(self, values: Values) -> None:
        """Change some genes of the design."""
        self.values = self.values | values
        await self._settle()

    async def save(self) -> None:
        """Save the text, whether it is a valid study or not."""
        try:
            self.draft.save()
        finally:
            self.on_text.emit()
        await self._settle()

    async def give_way(self) -> Path:
        """Do as `Draft.give_way`."""
        copy = self.draft.give_way()
        await self.save()
        return copy

    def _request(self) -> Request:
        text = self.draft.text
        return Request(text, self.values, self._actions, text == self._trusted)

    async def _settle(self) -> None:
        """Bring the preview up to date. An answer that has been overtaken is never shown."""
        async with self._previewing:
            while (request := self._request()) != self._answered:
                preview = await asyncio.to_thread(self._ask_worker, request)
                if request == self._request():
                    self._accept(preview, request)

    def _ask_worker(self, request: Request) -> Preview:
        try:
            [(_, answer)] = self._worker.map([request])
        except SesoptError as error:
            return Preview(error=str(error))
        if isinstance(answer, Preview):
            return answer
        self._trusted = ""
        is_late = answer.error.startswith("timeout")
        return Preview(error=f"reading it took over {_PATIENCE} s" if is_late else answer.error)

    def _accept(self, preview: Preview, request: Request) -> None:
        if self._answered and request.values == self._answered.values:
            # It is the file that has changed, and old values give way to it.
            self.values = {n: v for n, v in self.values.items() if n not in preview.refused}
            preview.refused = {}
        if preview.pruned:
            self.values = self.values | preview.pruned.design
            self.values |= {name: request.values[name] for name in preview.refused}
        self.preview, self._answered = preview, self._request()
        self.family, self.pruned = preview.family or self.family, preview.pruned or self.pruned
        self.on_preview.emit()

    # Pins.

    async def pin(self, design: Values | None = None) -> None:
        """Pin a design, by default the present one, under the next free letter or number."""
        await self._settle()
        design = self._design() if design is None else design
        if design not in self.pins.values():
            names = (chr(ord("A") + n) if n < 26 else str(n + 1) for n in count())
            self.pins[next(name for name in names if name not in self.pins)] = design
        self.on_pins.emit()

    def unpin(self, name: str) -> None:
        """Forget a pin."""
        self.pins.pop(name, None)
        self.on_pins.emit()

    async def make_baseline(self, design: Values) -> None:
        """Write a design into the file, as its baseline."""
        await self._prepare()
        self.draft.text = with_baseline(self.draft.text, design, self.path.name)
        self._trusted = self.draft.text
        await self.save()

    def _design(self) -> Values:
        preview = self.preview
        for name, cause in preview.refused.items():
            raise InputError(f"cannot set {name}: {cause}")
        if preview.pruned is None:
            raise InputError(preview.error or "press Check first, to load the study's functions")
        return preview.pruned.design

    # Commands.

    @property
    def store(self) -> str | None:
        """The file name of the study's own store."""
        return store_name(self.family.name) if self.family else None

    def subject(self, verb: Verb) -> object:
        """All that a command's answer depends on, of what the page can change."""
        design = self.pruned and self.pruned.design
        return self.draft.text, {"simulate": design, "whatif": dict(self.pins)}.get(verb)

    def plan(self, verb: Verb, resume: bool = False) -> Job:
        """The job that `run` would start now."""
        words = [verb, self.source]
        if verb == "simulate" and self.pruned:
            # In a worker, a model that crashes gives an error that names the cause.
            words += [*set_flags(self.pruned.design), "--workers", "1"]
        if verb == "whatif":
            words += ["--design", "baseline"] * bool(self.family and self.family.baseline)
            for name, design in self.pins.items():
                words += ["--design", f"{name}:{json.dumps(design, ensure_ascii=False)}"]
            resume = self.store in self.stores.runs
        if verb == "optimize":
            given = {name: each for name, each in self.limits.items() if each is not None}
            words += [word for name, each in given.items() for word in (f"--{name}", str(each))]
        page = (
            self.folder.planned(f"{self.path.stem}-{_PAGES[verb]}.html") if verb in _PAGES else None
        )
        return Job(words + ["--resume"] * resume, self.subject(verb), page)

    async def run(self, verb: Verb, resume: bool = False) -> None:
        """Save the text, and start a command on the file."""
        await self._prepare()
        await self._read_stores()
        if verb == "simulate":
            self._design()
        if verb in self.jobs and self.jobs[verb].is_running:
            raise InputError("that is still running; wait for it, or stop it")
        job = self.plan(verb, resume)
        self.folder.inside(self.store or "")
        if job.page:
            self.folder.output(job.page.name)
        if verb == "optimize":
            self.earlier_runs = len(self.stores.runs.get(self.store or "", ()))
        self.jobs[verb] = job
        self.on_job.emit(verb)
        background_tasks.create(self._carry_out(verb, job))

    async def _prepare(self) -> None:
        """The user has asked for something, so the study's code may now run."""
        self.draft.follow_file()
        self._trusted, self._actions = self.draft.text, self._actions + 1
        await self._settle()
        if self.preview.family is None:
            raise InputError(self.preview.error or "the text has changed; try again")
        await self.save()

    async def _carry_out(self, verb: Verb, job: Job) -> None:
        await job.run(self.folder.root)
        await self._read_stores()
        self.on_job.emit(verb)

    def page_called(self, name: str) -> Path | None:
        """The page of this name, if one of the jobs has written it."""
        pages = (job.page for job in self.jobs.values() if job.page and job.has_succeeded)
        own = (self.folder.root / each for each in pages if each.name == name)
        return next((each for each in own if self.folder.holds(each) and each.is_file()), None)

    # Following the folder.

    async def _watch(self) -> None:
        await self._settle()
        await self._read_stores()
        self._offer_to_resume()
        while True:
            before, started = (self.draft.text, self.draft.is_in_conflict), time.monotonic()
            self.draft.follow_file()
            if before != (self.draft.text, self.draft.is_in_conflict):
                self.on_text.emit()
                background_tasks.create(self._settle())
            await self._read_stores()
            # A large store must not keep a core from the search.
            await asyncio.sleep(max(_LOOK, min(4 * (time.monotonic() - started), 10)))

    async def _read_stores(self) -> None:
        async with self._reading:
            with suppress(OSError):
                if await asyncio.to_thread(self.stores.refresh, self.store):
                    self.on_runs.emit()

    def _offer_to_resume(self) -> None:
        course = self.stores.course
        if course and course.result.stopped in ("interrupted", "unfinished"):
            self.limits = {name: course.result.settings.get(name) for name in _LIMITS}
            self.on_job.emit("optimize")
