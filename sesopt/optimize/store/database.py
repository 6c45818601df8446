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

FORMAT = 2
APPLICATION_ID = 0x5345534F  # "SESO"
_BUSY_SECONDS = 120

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
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
)

# The statements that lead from each format to the next. A new store goes through them too.
_MIGRATIONS = {1: ("ALTER TABLE replications ADD COLUMN notes TEXT",)}

to_json = json.JSONEncoder(separators=(",", ":"), default=str).encode


def design_key(design: Mapping[str, object]) -> str:
    """The text under which a design is stored. It is sorted, so the order of genes is free."""
    return to_json(dict(sorted(design.items())))


def store_uri(file: PurePath) -> str:
    """The URI of an absolute path. SQLite takes no host in it, so a UNC path's goes in the path."""
    path = quote(os.fsencode(file.as_posix()), safe="/:")
    return f"file://{'' if path.startswith('/') else '/'}{path}"


class Database:
    """A connection to a store, which has been checked to be sound and of a known format.

    It keeps SQLite's rollback journal, so that a store is one file and works on a network drive.
    """

    def __init__(self, path: str | PathLike[str], create: bool) -> None:
        self._where, file = Location(str(path)), Path(path).expanduser().resolve()
        if file.is_dir() or not (file.exists() or (create and file.parent.is_dir())):
            cause = "there is no such store" if not create else "its folder does not exist"
            raise InputError(
                "this is a folder, not a store" if file.is_dir() else cause, self._where
            )
        with self.errors():
            self.connection = sqlite3.connect(
                f"{store_uri(file)}?mode={'rwc' if create else 'rw'}",
                uri=True,
                timeout=_BUSY_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
        try:
            with self.errors():
                self._check(file, create)
        except BaseException:
            self.close()
            raise

    def _check(self, file: Path, create: bool) -> None:
        if create and self._is_blank(file):
            with self.transaction():
                for statement in () if self._one("PRAGMA application_id") else _SCHEMA:
                    self.connection.execute(statement)
        if self._one("PRAGMA application_id") != APPLICATION_ID:
            raise self._foreign()
        if (version := self._one("PRAGMA user_version")) > FORMAT:
            cause = f"this store has format {version}, newer than this sesopt's {FORMAT}"
            raise InputError(f"{cause}; upgrade sesopt, or name another store", self._where)
        if (verdict := self._one("PRAGMA quick_check(1)")) != "ok":
            raise self._corrupt(verdict.splitlines()[-1])
        if create and version < FORMAT:  # a reader leaves an old store as it is
            self._migrate()

    def _migrate(self) -> None:
        with self.transaction() as sql:
            for version in range(self._one("PRAGMA user_version"), FORMAT):
                for statement in _MIGRATIONS[version]:
                    sql.execute(statement)
            sql.execute(f"PRAGMA user_version = {FORMAT}")

    def _is_blank(self, file: Path) -> bool:
        # SQLite would take a file of one byte for an empty database.
        return not self._one("PRAGMA page_count") and file.stat().st_size != 1

    def _one(self, query: str) -> Any:
        return self.connection.execute(query).fetchone()[0]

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
            raise RunError(f"{self._where}: {cause}") from None

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Take the write lock, and commit all that is done under it or none of it."""
        with self.errors():
            self.connection.execute("BEGIN IMMEDIATE")
            with self.connection:
                yield self.connection

    def close(self) -> None:
        """Close the connection."""
        self.connection.close()
