"""The design in view: the values that the user has picked or pinned, and their preview."""

import asyncio
import pickle
from itertools import count

from nicegui import Event

from sesopt.errors import InputError, SesoptError
from sesopt.optimize.executors.worker_pool import WorkerPool
from sesopt.ui.backend.draft import Draft, Version
from sesopt.ui.backend.pins import Pin
from sesopt.ui.backend.preview import Family, Preview, Previewer, Pruned, Request, Values

_PATIENCE = 30  # seconds for a preview


class View:
    """Follows the draft and the picks.

    A picked value stays until another is picked, even while the study refuses it. Before the first
    pick, the design is the one that the study starts from.

    Attributes:
        preview: The latest one, with any error in the text.
        family: The last family that could be read, which stays in view while the text has an error.
        pruned: Likewise, the last design.
        pins: Likewise, the pinned designs by their names.
    """

    def __init__(self, draft: Draft) -> None:
        self.preview = Preview()
        self.family: Family | None = None
        self.pruned: Pruned | None = None
        self.pins: dict[str, Pin] = {}
        self.on_change = Event[[]]()
        self._draft, self._asking = draft, asyncio.Lock()
        payload = pickle.dumps(Previewer(draft.path))
        self._worker = WorkerPool[Request, Preview](payload, 1, _PATIENCE)
        self._picked: Values = {}
        self._pinned: dict[str, Values] = {}
        self._trusted: Version | None = None  # the one whose code the user has let run
        self._answered: Request | None = None

    def value_of(self, gene: str) -> object:
        """What a gene's control shows. One that is inactive now keeps its picked value."""
        return self._picked.get(gene, self._last_design().get(gene))

    def _last_design(self) -> Values:
        return self.pruned.design if self.pruned else {}

    @property
    def is_baseline(self) -> bool:
        """Whether the design in view is today's."""
        pruned = self.preview.pruned
        family = self.preview.family
        return bool(pruned and family and pruned.design == family.baseline)

    def design(self) -> Values:
        """The design to act on, or else an error that says why there is none."""
        preview = self.preview
        for name, cause in preview.refused.items():
            raise InputError(f"cannot set {name}: {cause}")
        if preview.pruned is None:
            raise InputError(preview.error or "press Check first, to load the study's functions")
        return preview.pruned.design

    async def pick(self, values: Values) -> None:
        """Change some genes of the design."""
        self._picked = self._last_design() | self._picked | values
        await self.settle()

    async def reset(self) -> None:
        """Go back to the design that the study starts from."""
        self._picked = {}
        await self.settle()

    async def pin(self, design: Values | None = None) -> None:
        """Pin a design, by default the present one, under the next free letter or number."""
        await self.settle()
        design = self.design() if design is None else design
        if design not in self._pinned.values():
            names = (chr(ord("A") + n) if n < 26 else str(n + 1) for n in count())
            self._pinned[next(name for name in names if name not in self._pinned)] = design
        await self.settle()

    async def unpin(self, name: str) -> None:
        """Forget a pin."""
        self._pinned.pop(name, None)
        await self.settle()

    async def trust(self) -> None:
        """Let the code of the present version run, and look again at anything that failed."""
        self._trusted, self._answered = self._draft.version, None
        await self.settle()

    async def settle(self) -> None:
        """Bring the preview up to date. An answer that has been overtaken is never shown."""
        async with self._asking:
            while (request := self._request()) != self._answered:
                preview = await asyncio.to_thread(self._ask_worker, request)
                if request == self._request():
                    self._accept(preview)

    async def check(self, text: str) -> None:
        """Raise the error that the study would have with this text. Its code may run."""
        request = Request(self._draft.version._replace(text=text), {}, may_run_code=True)
        async with self._asking:
            preview = await asyncio.to_thread(self._ask_worker, request)
        if preview.family is None:
            raise InputError(f"the file was left alone, since it would be wrong: {preview.error}")

    def _request(self) -> Request:
        version = self._draft.version
        return Request(version, self._picked, version == self._trusted, dict(self._pinned))

    def _ask_worker(self, request: Request) -> Preview:
        try:
            [(_, answer)] = self._worker.map([request])
        except SesoptError as error:
            return Preview(error=str(error))
        if isinstance(answer, Preview):
            return answer
        is_late = answer.error.startswith("timeout")
        return Preview(error=f"reading it took over {_PATIENCE} s" if is_late else answer.error)

    def _accept(self, preview: Preview) -> None:
        if self._picked and preview.pruned and not preview.refused:
            self._picked = self._picked | preview.pruned.design  # unordered copies were sorted
        if preview.family is None:
            self._trusted = None  # code that hangs must not be tried again at each click
        self._draft.depend_on(preview.files)
        self.preview, self._answered = preview, self._request()
        self.family, self.pruned = preview.family or self.family, preview.pruned or self.pruned
        known = self.pins | preview.pins
        self.pins = {name: known.get(name, Pin(each)) for name, each in self._pinned.items()}
        self.on_change.emit()

    async def close(self) -> None:
        """End the worker, also in the middle of a preview."""
        self._worker.cancel()
        async with self._asking:
            self._worker.close()
