"""The journal's file: SQLite in WAL mode, its tables, and their versions.

Every row is committed as it is made, which survives a killed process. A write that is made `durably` is
also synced to the disk, which survives a power cut. Only a rehearsal holds rows back.
"""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from ...dataset.atomic import replacing
from ..control import RunFailed

VERSION = 2
APPLICATION_ID = b"coax"
_MOST_HELD = 16
_SCHEMA = f"""
PRAGMA page_size = 1024; -- each row's commit writes a whole page
PRAGMA application_id = {int.from_bytes(APPLICATION_ID)};
PRAGMA user_version = 1;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE events (elapsed REAL, utc REAL, kind TEXT, message TEXT);
CREATE TABLE samples (elapsed REAL, air REAL, setpoint REAL, probe REAL, utc REAL, soaked REAL);
CREATE TABLE sweeps (
    id INTEGER PRIMARY KEY, step INTEGER, path INTEGER, purpose TEXT, elapsed REAL, state TEXT, details TEXT
);
CREATE TABLE readings (
    sweep INTEGER, number INTEGER, elapsed REAL, frequency REAL, tuned REAL, level REAL, noise REAL,
    count INTEGER, flags INTEGER, backoff REAL, phase REAL, reflection_real REAL, reflection_imag REAL,
    PRIMARY KEY (sweep, number)
) WITHOUT ROWID;
"""
# What version 2 adds. Every journal starts as version 1, so that old and new ones take the same way.
_LATER_TABLES = {
    "thermometers": "(elapsed REAL, place INTEGER, celsius REAL)",
    # An analyser's readings, a row for each pass. A meter's, and all of version 1, are in `readings`.
    "passes": "(sweep INTEGER, number INTEGER, began REAL, ended REAL, points BLOB, UNIQUE (sweep, number))",
}


class StorageFailed(RunFailed):
    """The journal cannot be written. What it already holds is intact."""


def sqlite_uri(path: PurePath) -> str:
    """Of a whole path. `as_uri` would make a host of a Windows share's server, which SQLite refuses."""
    return f"file:///{quote(os.fsencode(path.as_posix().removeprefix('/')), safe='/:')}"


def create_database(path: Path, facts: Iterable[tuple[str, str]]) -> None:
    """The file appears with these rows of `facts` or not at all."""
    try:
        with replacing(path) as draft, closing(sqlite3.connect(draft)) as db:
            db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;" + _SCHEMA)
            db.executemany("INSERT INTO facts VALUES (?, ?)", facts)
            db.commit()
    except (sqlite3.Error, OSError) as error:
        raise StorageFailed(f"cannot write {path}: {error}") from None


class Database:
    """An open file, brought up to this version. A write that fails raises StorageFailed."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self._held: list[Sequence[Any]] = []
        self._held_sql = ""
        uri = f"{sqlite_uri(path.resolve())}?mode={'ro' if read_only else 'rw'}"
        with self._storing():
            self._db = sqlite3.connect(uri, uri=True, isolation_level=None, timeout=30)
            # Rows are added at the end and read in order, so the usual 2 MB would fill for nothing.
            self._db.execute("PRAGMA cache_size = -256")
            if not read_only:
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = NORMAL")
            self._migrate(read_only)

    def _migrate(self, read_only: bool) -> None:
        """All or nothing. A reader changes no file, and sees the later tables as empty."""
        if self._db.execute("PRAGMA user_version").fetchone()[0] >= VERSION:
            return
        with self._db:
            self._db.execute("BEGIN")
            for name, columns in _LATER_TABLES.items():
                self._db.execute(f"CREATE {'TEMP' * read_only} TABLE {name} {columns}")
            if not read_only:
                self._db.execute(f"PRAGMA user_version = {VERSION}")

    def close(self) -> None:
        with suppress(StorageFailed):
            self._release()
        with suppress(sqlite3.Error):
            self._db.close()

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._failure(error) from None

    def _failure(self, error: sqlite3.Error) -> StorageFailed:
        hint = "; is the disk full?" if "I/O" in str(error) or "unable to open" in str(error) else ""
        return StorageFailed(f"cannot write {self.path}: {error}{hint}")

    def _write(self, sql: str, values: Sequence[Any] = ()) -> sqlite3.Cursor:
        if self._held:
            self._release()
        try:
            return self._db.execute(sql, values)
        except sqlite3.Error as error:
            raise self._failure(error) from None

    def _hold(self, sql: str, values: Sequence[Any]) -> None:
        """Write a row in one commit with the next few of its kind, but before any other."""
        if sql != self._held_sql or len(self._held) >= _MOST_HELD:
            self._release()
        self._held_sql = sql
        self._held.append(values)

    def _release(self) -> None:
        if self._held:
            with self._storing(), self._db:
                self._db.execute("BEGIN IMMEDIATE")
                self._db.executemany(self._held_sql, self._held)
            self._held = []

    def _read(self, sql: str, values: Sequence[Any] = ()) -> sqlite3.Cursor:
        """For a table whose rows may be held. If they cannot be stored, the next write says so."""
        with suppress(StorageFailed):
            self._release()
        return self._db.execute(sql, values)

    @contextmanager
    def durably(self) -> Iterator[None]:
        """One transaction, which takes every earlier row to the disk with it."""
        self._release()
        with self._storing():
            self._db.execute("PRAGMA synchronous = FULL")
            try:
                with self._db:
                    self._db.execute("BEGIN IMMEDIATE")
                    yield
            finally:
                self._db.execute("PRAGMA synchronous = NORMAL")

    def count(self, table: str) -> int:
        return int(self._read(f"SELECT count(*) FROM {table}").fetchone()[0])

    def blocks(self, table: str, columns: Sequence[str], after: int = 0) -> Iterator[list[tuple[Any, ...]]]:
        """All but a table's first `after` rows, a thousand or so at a time, so that memory does not grow."""
        later = f"WHERE rowid > {after:d}" if after else ""
        cursor = self._read(f"SELECT {', '.join(columns)} FROM {table} {later}")
        while rows := cursor.fetchmany(1024):
            yield rows
