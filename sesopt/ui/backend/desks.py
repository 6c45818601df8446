"""The studies that have been opened, each on a desk of its own."""

import asyncio
from pathlib import Path

from sesopt.errors import InputError
from sesopt.ui.backend.desk import Desk


class Desks:
    """A desk stays until the server ends, so that a search goes on while no tab shows it."""

    def __init__(self) -> None:
        self._desks: dict[Path, Desk] = {}

    def open(self, study: Path) -> Desk:
        """The study's desk. A new one must be started."""
        path = study.resolve()
        if path not in self._desks:
            self._desks[path] = Desk(path, number=len(self._desks) + 1)
        return self._desks[path]

    def numbered(self, number: int) -> Desk:
        """The desk that an address names."""
        for desk in self._desks.values():
            if desk.number == number:
                return desk
        raise InputError("that study is not open")

    async def close(self) -> list[Path]:
        """Close them all, and return the copies that hold unsaved text."""
        copies = await asyncio.gather(*(desk.close() for desk in self._desks.values()))
        return [each for each in copies if each]
