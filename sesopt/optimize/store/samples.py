"""Read back the single replications of a stored run."""

import json
from collections.abc import Iterator
from typing import Any

from sesopt.optimize.store.database import Database
from sesopt.optimize.store.result_data import Drawn, ResultData
from sesopt.optimize.store.rows import read_outcomes

_SCORES = """SELECT id, designs.design, evaluation FROM scores JOIN designs ON scores.design = id
    WHERE run = ? ORDER BY position"""
_COLUMNS = "SELECT replication, outputs, failure, notes FROM"
_RANGE = "replication >= ? AND replication < ? ORDER BY failure IS NULL"


def read_drawn(database: Database, run: int, result: ResultData) -> list[Drawn]:
    """The replications of the search, and those that came after it. A killed run has none."""
    with database.errors():
        return list(_Reader(database, result).drawn(run))


class _Reader:
    def __init__(self, database: Database, result: ResultData) -> None:
        self._sql, self._filed = database.view, result.filed
        tables = "SELECT 1 FROM sqlite_master WHERE name = 'old_replications'"
        # Formats 1 and 2 file by design, and a store is migrated only once a run writes to it.
        self._old = "old_replications" if self._sql.execute(tables).fetchone() else "replications"
        columns = [row[1] for row in self._sql.execute(f"PRAGMA table_info({self._old})")]
        self._old_columns = _COLUMNS if "notes" in columns else _COLUMNS.replace("notes", "NULL")

    def drawn(self, run: int) -> Iterator[Drawn]:
        for number, key, text in self._sql.execute(_SCORES, (run,)).fetchall():
            design, score = json.loads(key), json.loads(text)
            if "model" in score:
                yield from self._filed_under(design, score["model"], 0, score["replications"])
            else:
                query = f"{self._old_columns} {self._old} WHERE design = ? AND {_RANGE}"
                yield from self._read(design, query, number, 0, score["replications"])
        for each in self._filed.get("later", ()):
            yield from self._filed_under(*each)

    def _filed_under(self, design: Any, model: str, first: int, count: int) -> Iterator[Drawn]:
        """Only the run's own bases count: other rows are from before or after an edit."""
        query = f"""{_COLUMNS} replications WHERE model = ?
            AND basis IN (SELECT value FROM json_each(?)) AND {_RANGE}"""
        bases = json.dumps(self._filed.get("bases", []))
        return self._read(design, query, model, bases, first, first + count)

    def _read(self, design: Any, query: str, *arguments: object) -> Iterator[Drawn]:
        rows = {row[0]: row[1:] for row in self._sql.execute(query, arguments)}
        numbers = sorted(rows)
        for number, outcome in zip(numbers, read_outcomes([rows[n] for n in numbers]), strict=True):
            yield Drawn(design, number, [outcome])
