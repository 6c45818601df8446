"""The runs in the stores of the study's folder, read again whenever a store changes."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sesopt
from sesopt.errors import InputError, SesoptError
from sesopt.provenance.digests import Stamp, stamp_of
from sesopt.report.labels import Labels
from sesopt.report.words import command_line
from sesopt.ui.backend.folder import Folder

_LEADERS = 8
_VERBS = {"html": "report", "xlsx": "export"}


@dataclass
class Course:
    """How far one search has come. `chart` is plotly's data."""

    result: sesopt.Result
    leaders: list[sesopt.Evaluation]
    chart: dict[str, Any]
    summary: str
    labels: Labels

    @property
    def is_open(self) -> bool:
        """Whether it is still running, or was stopped before its end."""
        return is_open(self.result)

    @property
    def best(self) -> sesopt.Evaluation:
        """The winner, or until there is one the first leader, with the score that the chart has."""
        return self.leaders[0] if self.is_open and self.leaders else self.result.best


def is_open(result: sesopt.Result) -> bool:
    """Whether a search is still running, or was stopped before its end."""
    return result.stopped in ("unfinished", "interrupted")


class Stores:
    """`runs` has each store's results by its file name; `course` is that of the latest search."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._writing = folder, asyncio.Lock()
        self._seen: dict[str, Stamp | None] = {}
        self._followed = ""
        self.runs: dict[str, list[sesopt.Result]] = {}
        self.course: Course | None = None

    def refresh(self, followed: str) -> bool:
        """Read what has changed, and say whether anything has. This may take seconds."""
        paths = sorted(filter(self._folder.holds, self._folder.root.glob("*.db")))
        stamps = {path.name: stamp_of(path) for path in paths}
        if (stamps, followed) == (self._seen, self._followed):
            return False
        runs = {name: self.runs.get(name, []) for name in stamps}
        for name in (name for name in stamps if stamps[name] != self._seen.get(name)):
            with suppress(SesoptError):  # another program's database, or one that is just begun
                runs[name] = sesopt.open(self._folder.root / name).runs
        with suppress(SesoptError):
            own = runs.get(followed)
            self.course = _course(own[-1]) if own else None
        self.runs, self._seen, self._followed = runs, stamps, followed
        return True

    def command(self, store: str, number: int, suffix: str) -> str:
        """The command that does what `export` does."""
        path = self._folder.planned(_file_name(store, number, suffix))
        return command_line(
            ["sesopt", _VERBS[suffix], store, "--run", str(number), "-o", str(path)]
        )

    async def export(self, store: str, number: int, suffix: str) -> Path:
        """Write a run's report (`html`) or its workbook (`xlsx`)."""
        if store not in self.runs or suffix not in _VERBS:
            raise InputError("the study's folder has no such store")

        def write() -> Path:
            result = sesopt.open(self._folder.inside(store)).run(number)
            path = self._folder.root / self._folder.output(_file_name(store, number, suffix))
            return result.report(path) if suffix == "html" else result.workbook(path)

        async with self._writing:
            return await asyncio.to_thread(write)


def _file_name(store: str, number: int, suffix: str) -> str:
    return f"{Path(store).stem}-run{number}.{suffix}"


def _course(result: sesopt.Result) -> Course:
    data = result._data  # noqa: SLF001 - for the labels
    leaders = result.leaders
    if not is_open(result):
        leaders = [result.best, *(each for each in leaders if each.design != result.best.design)]
    chart = result.figure("progress").to_dict()
    return Course(result, leaders[:_LEADERS], chart, str(result), Labels(data.study))
