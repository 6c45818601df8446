"""One run's connection to a store."""

import json
import sqlite3
import threading
from collections import deque
from collections.abc import Sequence
from os import PathLike
from typing import TypeVar

from sesopt.errors import RunError, warn
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.store.database import Database, design_key, to_json
from sesopt.optimize.store.fingerprint import fingerprint
from sesopt.optimize.store.result_data import ResultData
from sesopt.optimize.store.rows import read_outcomes, replication_columns, result_row, score_row
from sesopt.ses.pruning.design import Design

T = TypeVar("T")

FLUSH_SECONDS = 0.5

# A failure, such as a timeout on a busy machine, never replaces a success.
_SAVE_REPLICATIONS = """INSERT INTO replications {rows} WHERE true
    ON CONFLICT (design, replication) DO UPDATE
    SET outputs = excluded.outputs, failure = excluded.failure, notes = excluded.notes
    WHERE excluded.failure IS NULL OR replications.failure IS NOT NULL"""


class Writer:
    """Queues what a search saves, and reads back what earlier searches of the study saved.

    A thread commits the queue twice a second, however long a simulation or the method is busy.
    """

    def __init__(self, path: str | PathLike[str], name: str, experiment: Experiment) -> None:
        self._workspace = experiment.base.workspace
        self._check_files()
        self._database = Database(path, create=True)
        self._lock = threading.Lock()
        self._replications: deque[tuple[Design, int, Outcome]] = deque()
        self._scores: deque[tuple[int, int, Design, Evaluation]] = deque()
        self._results: deque[tuple[str, int]] = deque()
        self._failure: Exception | None = None
        try:
            self._register(fingerprint(experiment), name)
        except BaseException:
            self._database.close()
            raise
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_flushing, daemon=True)
        self._thread.start()

    def _register(self, digest: str, name: str) -> None:
        with self._database.transaction() as sql:
            sql.execute("INSERT OR IGNORE INTO studies VALUES (NULL, ?, ?)", (digest, name))
            [self._study] = sql.execute(
                "SELECT id FROM studies WHERE fingerprint = ?", (digest,)
            ).fetchone()
            known = sql.execute("SELECT design, id FROM designs WHERE study = ?", (self._study,))
            self._ids: dict[str, int] = dict(known)
            older = """SELECT 1 FROM studies WHERE name = ? AND id != ?
                AND EXISTS (SELECT 1 FROM designs WHERE study = studies.id)"""
            edited = not self._ids and sql.execute(older, (name, self._study)).fetchone()
        if edited:
            warn(
                "the study, its models, its data or sesopt's blocks have changed, so the old "
                "results in the store do not apply; they are kept, and this run simulates afresh"
            )

    def _check_files(self) -> None:
        if changed := self._workspace.changed_file():
            raise RunError(
                f"{changed} has changed since the study was loaded, so new results would be filed "
                "under the old content; start again, or load the study again"
            )

    def recall(self, design: Design) -> dict[int, Outcome]:
        """The stored outcomes of a design, by replication."""
        if not self._ids or (row_id := self._ids.get(design_key(design))) is None:
            return {}
        query = "SELECT replication, outputs, failure, notes FROM replications WHERE design = ?"
        with self._lock, self._database.errors():
            rows = self._database.connection.execute(query, (row_id,)).fetchall()
            outcomes = read_outcomes([row[1:] for row in rows])
        return dict(zip((row[0] for row in rows), outcomes, strict=True))

    def begin_run(self, result: ResultData) -> int:
        """Add a run to the store at once, and return its number."""
        row = (self._study, to_json(result.study), to_json(result.settings), result_row(result))
        with self._lock, self._database.transaction() as sql:
            return sql.execute("INSERT INTO runs VALUES (NULL, ?, ?, ?, ?)", row).lastrowid or 0

    def save_replication(self, design: Design, replication: int, outcome: Outcome) -> None:
        """Queue the outcome of one replication."""
        self._raise_failure()
        self._replications.append((design, replication, outcome))

    def save_score(self, run: int, position: int, evaluation: Evaluation) -> None:
        """Queue one row of a run's table."""
        self._raise_failure()
        self._scores.append((run, position, design_of(evaluation), evaluation))

    def save_result(self, run: int, result: ResultData) -> None:
        """Queue a run's result as it now stands, to replace the one saved before."""
        self._results.append((result_row(result), run))

    def _raise_failure(self) -> None:
        if self._failure:
            raise self._failure

    def _keep_flushing(self) -> None:
        try:
            while not self._closing.wait(FLUSH_SECONDS):
                self.flush()
            self.flush()
        except Exception as error:
            self._failure = error

    def flush(self) -> None:
        """Commit all that is queued."""
        with self._lock:
            self._commit()

    def _commit(self) -> None:
        # In this order, no score is saved before its replications.
        results, scores = _drain(self._results), _drain(self._scores)
        replications = _drain(self._replications)
        if not (results or scores or replications):
            return
        self._check_files()
        designs = {each: design_key(each) for each, *_ in replications}
        designs |= {design: design_key(design) for *_, design, _ in scores}
        with self._database.transaction() as sql:
            self._add_designs(sql, [key for key in designs.values() if key not in self._ids])
            ids = {design: self._ids[key] for design, key in designs.items()}
            rows: list[tuple[object, ...]] = [
                (ids[design], n, *replication_columns(outcome))
                for design, n, outcome in replications
            ]
            _insert(sql, _SAVE_REPLICATIONS, rows)
            rows = [
                (run, place, ids[design], score_row(each)) for run, place, design, each in scores
            ]
            _insert(sql, "INSERT OR REPLACE INTO scores {rows}", rows)
            sql.executemany("UPDATE runs SET outcome = ? WHERE id = ?", results)

    def _add_designs(self, sql: sqlite3.Connection, keys: list[str]) -> None:
        listed = (self._study, to_json(keys))
        sql.execute("INSERT OR IGNORE INTO designs SELECT NULL, ?, value FROM json_each(?)", listed)
        found = """SELECT json_group_object(design, id) FROM designs
            WHERE study = ? AND design IN (SELECT value FROM json_each(?))"""
        self._ids |= json.loads(sql.execute(found, listed).fetchone()[0])

    def close(self) -> None:
        """Commit the rest, and raise any error that the thread has met."""
        self._closing.set()
        self._thread.join()
        self._database.close()
        self._raise_failure()


def _insert(sql: sqlite3.Connection, statement: str, rows: Sequence[tuple[object, ...]]) -> None:
    """Insert all rows with one statement, since this thread waits for the GIL after each."""
    if not rows:
        return
    columns = ", ".join(f"json_extract(value, '$[{place}]')" for place in range(len(rows[0])))
    sql.execute(statement.format(rows=f"SELECT {columns} FROM json_each(?)"), (to_json(rows),))


def _drain(pending: deque[T]) -> list[T]:
    return [pending.popleft() for _ in range(len(pending))]
