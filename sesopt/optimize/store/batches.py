"""Write to a store in batches of plain data, which wait in files while the store is locked.

Applying a batch twice does no harm, so a run may be killed at any point, and any process may apply
those that wait.
"""

import json
import os
import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sesopt.errors import RunError
from sesopt.provenance.marks import PENDING

to_json = json.JSONEncoder(separators=(",", ":"), default=str).encode

Row = Sequence[object]

# A failure, such as a timeout on a busy machine, never replaces a success.
_REPLICATIONS = """INSERT INTO replications {rows} WHERE true
    ON CONFLICT (model, replication, basis) DO UPDATE
    SET outputs = excluded.outputs, failure = excluded.failure, notes = excluded.notes
    WHERE excluded.failure IS NULL OR replications.failure IS NOT NULL"""
_RUNS = """INSERT INTO runs (study, token, description, settings, outcome) {rows} WHERE true
    ON CONFLICT (token) DO UPDATE SET settings = excluded.settings, outcome = excluded.outcome"""
_RESULTS = "UPDATE runs SET outcome = ? WHERE token = ?"
_SCORES = """INSERT OR REPLACE INTO scores SELECT runs.id, c1, designs.id, c3 FROM ({rows})
    CROSS JOIN runs ON token = c0
    CROSS JOIN designs ON designs.study = runs.study AND design = c2"""


@dataclass
class Batch:
    """What a run saves at one time.

    Attributes:
        study: The study's name.
        bases: Rows of an id and the JSON of its facts.
        replications: Rows of a model, a number, a basis, and the JSON of `replication_columns`.
        runs: Rows of a new run's token, and the JSON of its study, its settings and its result.
        results: Rows of the JSON of a result, and its run's token.
        scores: Rows of a token, a place in that run's table, a design's key and its evaluation.
        adopted: The fingerprint of a study whose old replications are among `replications`.
    """

    study: str
    bases: list[Row] = field(default_factory=list)
    replications: list[Row] = field(default_factory=list)
    runs: list[Row] = field(default_factory=list)
    results: list[Row] = field(default_factory=list)
    scores: list[Row] = field(default_factory=list)
    adopted: str | None = None

    def apply(self, sql: sqlite3.Connection) -> None:
        """Write it, within the caller's transaction."""
        key = f"name:{self.study}"
        sql.execute("INSERT OR IGNORE INTO studies VALUES (NULL, ?, ?)", (key, self.study))
        [study] = sql.execute("SELECT id FROM studies WHERE fingerprint = ?", (key,)).fetchone()
        _insert(sql, "INSERT OR IGNORE INTO bases {rows}", self.bases)
        _insert(sql, _REPLICATIONS, self.replications)
        _insert(sql, _RUNS, [(study, *row) for row in self.runs])
        designs = [(None, study, row[2]) for row in self.scores]
        _insert(sql, "INSERT OR IGNORE INTO designs {rows}", designs)
        _insert(sql, _SCORES, self.scores)
        sql.executemany(_RESULTS, self.results)
        if self.adopted:
            sql.execute(
                """DELETE FROM old_replications WHERE design IN (SELECT designs.id FROM designs
                JOIN studies ON study = studies.id WHERE fingerprint = ?)""",
                (self.adopted,),
            )


def _insert(sql: sqlite3.Connection, statement: str, rows: Sequence[Row]) -> None:
    """Insert all rows with one statement, since the writing thread waits for the GIL after each."""
    if not rows:
        return
    columns = ", ".join(f"json_extract(value, '$[{n}]') AS c{n}" for n in range(len(rows[0])))
    sql.execute(statement.format(rows=f"SELECT {columns} FROM json_each(?)"), (to_json(rows),))


class Pending:
    """The batches that wait in a folder beside the store."""

    def __init__(self, store: Path) -> None:
        self.folder = store.with_name(store.name + PENDING)
        self._last = 0

    def add(self, batch: Batch) -> None:
        """Keep a batch, after all that wait already."""
        self._last = max(self._last + 1, time.time_ns())
        file = self.folder / f"{self._last:020}-{os.getpid()}.json"
        try:
            self.folder.mkdir(exist_ok=True)
            file.with_suffix(".tmp").write_text(to_json(vars(batch)), encoding="utf-8")
            file.with_suffix(".tmp").replace(file)
        except OSError as error:
            cause = f"the store is locked, and {self.folder} cannot be written: {error.strerror}"
            raise RunError(cause) from None

    def files(self) -> list[Path]:
        """The batches' files, the oldest first."""
        return sorted(self.folder.glob("*.json"))

    def apply(self, sql: sqlite3.Connection) -> list[Path]:
        """Write all batches within the caller's transaction. After its commit, `drop` them."""
        for file in (files := self.files()):
            with suppress(FileNotFoundError):  # another process has just applied it
                Batch(**json.loads(file.read_text(encoding="utf-8"))).apply(sql)
        return files

    def drop(self, files: list[Path]) -> None:
        """Delete batches that are in the store."""
        for file in files:
            file.unlink(missing_ok=True)
        if files:
            with suppress(OSError):
                self.folder.rmdir()
