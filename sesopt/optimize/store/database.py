"""Open a store safely, and turn SQLite's errors into clear ones."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from sesopt.errors import InputError, Location, RunError
from sesopt.optimize.store.batches import Batch, Pending, to_json
from sesopt.provenance.marks import STORE_ID, open_stores

FORMAT = 3
_BUSY_SECONDS = 120  # to read; only another writer holds a reader up
_BRIEFLY = 0.2  # seconds, to write; any reader holds a writer up

_SCHEMA = (
    "CREATE TABLE studies (id INTEGER PRIMARY KEY, fingerprint TEXT UNIQUE NOT NULL, name TEXT)",
    """CREATE TABLE designs (id INTEGER PRIMARY KEY, study INTEGER NOT NULL REFERENCES studies,
        design TEXT NOT NULL, UNIQUE (study, design))""",
    """CREATE TABLE replications (design INTEGER NOT NULL REFERENCES designs,
        replication INTEGER NOT NULL, outputs TEXT, failure TEXT,
        PRIMARY KEY (design, replication)) WITHOUT ROWID""",
    """CREATE TABLE runs (id INTEGER PRIMARY KEY, study INTEGER NOT NULL REFERENCES studies,
        description TEXT NOT NULL, settings TEXT NOT NULL, outcome TEXT NOT NULL)""",
    """CREATE TABLE scores (run INTEGER NOT NULL REFERENCES runs, position INTEGER NOT NULL,
        design INTEGER NOT NULL REFERENCES designs, evaluation TEXT NOT NULL,
        PRIMARY KEY (run, position)) WITHOUT ROWID""",
    f"PRAGMA application_id = {STORE_ID}",
    "PRAGMA user_version = 1",
)

# The statements that lead from each format to the next. A new store goes through them too.
_MIGRATIONS = {
    1: ("ALTER TABLE replications ADD COLUMN notes TEXT",),
    2: (
        "ALTER TABLE replications RENAME TO old_replications",
        "CREATE TABLE bases (id TEXT PRIMARY KEY, facts TEXT NOT NULL)",
        """CREATE TABLE replications (model TEXT NOT NULL, replication INTEGER NOT NULL,
            basis TEXT NOT NULL REFERENCES bases, outputs TEXT, failure TEXT, notes TEXT,
            PRIMARY KEY (model, replication, basis)) WITHOUT ROWID""",
        "ALTER TABLE runs ADD COLUMN token TEXT",
        "CREATE UNIQUE INDEX tokens ON runs (token)",
    ),
}


def design_key(design: Mapping[str, object]) -> str:
    """The text under which a design is stored. It is sorted, so the order of genes is free."""
    return to_json(dict(sorted(design.items())))


def store_uri(file: PurePath) -> str:
    """The URI of an absolute path. SQLite takes no host in it, so a UNC path's goes in the path."""
    path = quote(os.fsencode(file.as_posix()), safe="/:")
    return f"file://{'' if path.startswith('/') else '/'}{path}"


class Locked(RunError):
    """Another program has the store open, so that it cannot be written to just now."""


class Database:
    """A connection to a store, which has been checked to be sound and of a known format.

    It keeps SQLite's rollback journal, so that a store is one file and works on a network drive.

    Attributes:
        view: The connection to read from. If the store needs a migration or lacks batches that
            wait, and cannot be changed, this is a private copy that is up to date.
    """

    def __init__(self, path: str | PathLike[str], create: bool) -> None:
        self._where, file = Location(str(path)), Path(path).expanduser().resolve()
        if file.is_dir() or not (file.exists() or (create and file.parent.is_dir())):
            cause = "there is no such store" if not create else "its folder does not exist"
            raise InputError(
                "this is a folder, not a store" if file.is_dir() else cause, self._where
            )
        self._file, self.pending = file, Pending(file)
        with self.errors():
            self._connection = self.view = _connect(f"{store_uri(file)}?mode=rw{'c' * create}")
        open_stores.append(file)
        try:
            with self.errors():
                self._open(create)
        except BaseException:
            self.close()
            raise

    def _open(self, create: bool) -> None:
        is_new = create and self._is_blank(self._file)
        if not is_new:
            self._check()
        is_behind = is_new or self._one("PRAGMA user_version") < FORMAT
        needs_work = (create and is_behind) or self.pending.files()
        if needs_work and not (create and self.write(None)):
            self._view_a_copy()

    def _view_a_copy(self) -> None:
        if self.view is not self._connection:
            self.view.close()
        self.view = _connect("")  # SQLite makes a temporary file of it
        self._connection.backup(self.view)
        _migrate(self.view)
        self.pending.apply(self.view)

    def _check(self) -> None:
        if self._one("PRAGMA application_id") != STORE_ID:
            raise self._foreign()
        if (version := self._one("PRAGMA user_version")) > FORMAT:
            cause = f"this store has format {version}, newer than this sesopt's {FORMAT}"
            raise InputError(f"{cause}; upgrade sesopt, or name another store", self._where)
        if (verdict := self._one("PRAGMA quick_check(1)")) != "ok":
            raise self._corrupt(verdict.splitlines()[-1])

    def write(self, batch: Batch | None) -> bool:
        """Write the batches that wait, and then this one. If the store is locked, it waits too.

        Returns:
            Whether the store now holds them all.
        """
        try:
            with self._transaction() as sql:
                _migrate(sql)
                applied = self.pending.apply(sql)
                if batch:
                    batch.apply(sql)
        except Locked:
            if batch:
                self.pending.add(batch)
            return False
        self.pending.drop(applied)
        return True

    def write_and_see(self, batch: Batch) -> None:
        """Do as `write`, and make sure that `view` shows the batch."""
        if not self.write(batch) or self.view is not self._connection:
            with self.errors():
                self._view_a_copy()

    def _is_blank(self, file: Path) -> bool:
        # SQLite would take a file of one byte for an empty database.
        return not self._one("PRAGMA page_count") and file.stat().st_size != 1

    def _one(self, query: str) -> Any:
        return self._connection.execute(query).fetchone()[0]

    def _foreign(self) -> InputError:
        return InputError("this is not a sesopt store, and was left as it is", self._where)

    def _corrupt(self, sign: object) -> InputError:
        cause = f"the store is corrupt ({sign}), and was left as it is"
        return InputError(f"{cause}; restore a copy, or name another store", self._where)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Turn SQLite's errors into an `InputError` for a bad file, and else into a `RunError`."""
        try:
            yield
        except json.JSONDecodeError as error:
            raise self._corrupt(error) from None
        except sqlite3.Error as error:
            name = getattr(error, "sqlite_errorname", "")
            if name == "SQLITE_NOTADB":
                raise self._foreign() from None
            if name.startswith("SQLITE_CORRUPT") or name in ("SQLITE_ERROR", ""):
                raise self._corrupt(error) from None
            hint = " (is the disk full?)" if name.startswith("SQLITE_IOERR") else ""
            cause = f"cannot use the store: {error}{hint}; what it held before is safe"
            kind = Locked if name.startswith("SQLITE_BUSY") else RunError
            raise kind(f"{self._where}: {cause}") from None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Lock out all others, and commit all that is done meanwhile or none of it."""
        sql = self._connection
        with self.errors():
            sql.execute(f"PRAGMA busy_timeout = {_BRIEFLY * 1000:.0f}")
            try:
                sql.execute("BEGIN EXCLUSIVE")
            finally:
                sql.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}")
            with sql:
                yield sql

    def close(self) -> None:
        """Close the connection."""
        self.view.close()
        self._connection.close()
        open_stores.remove(self._file)


def _connect(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(
        uri, uri=True, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
    )


def _migrate(sql: sqlite3.Connection) -> None:
    """Bring a blank or an old store to the current format."""
    for statement in () if sql.execute("PRAGMA application_id").fetchone()[0] else _SCHEMA:
        sql.execute(statement)
    for version in range(sql.execute("PRAGMA user_version").fetchone()[0], FORMAT):
        for statement in (*_MIGRATIONS[version], f"PRAGMA user_version = {version + 1}"):
            sql.execute(statement)
