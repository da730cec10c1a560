"""The run's record of truth: SQLite in WAL mode.

Every row is committed as it is made, which survives a killed process. An accepted sweep is also
synced to the disk, which survives a power cut.
"""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any, NamedTuple, TypedDict
from urllib.parse import quote

import numpy as np

from ...dataset.atomic import replacing
from ...dataset.model import Event
from ...dataset.run_state import Name
from ..control import RunFailed
from .facts import STARTED_UTC, Fact, Value
from .readings import POINT, Pass, Reading, Trace, trace_of

VERSION = 2
REFERENCE = -1
"""The path that is no cable. Cables are numbered from 0."""
INCOMING = -1
"""The step before the schedule."""
AIR = -1
"""The place of a thermometer that is on no cable."""

APPLICATION_ID = b"coax"
_MOST_KEPT_POINTS, _POINTS_A_TRACE = 50_000, 30  # about 5 MB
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


class Sample(NamedTuple):
    elapsed_s: float
    air_c: float | None
    setpoint_c: float | None
    """None while nobody knows what a chamber has been set to by hand."""
    probe_c: float | None
    utc_s: float
    soaked_s: float | None
    """Unbroken, observed time inside the band; None outside it."""


class Purpose(Name):
    SWEEP = "sweep"
    SPOT = "probe"
    """The few points that follow a dwell."""
    TRACK = "track"
    """A whole sweep of a ramp or a watch."""


class SweepState(Name):
    OPEN = "open"
    GOOD = "good"
    SUPERSEDED = "superseded"


class SweepDetails(TypedDict, total=False):
    """What was known of a cable's sweep when it was accepted. Lists run along frequency."""

    before: int | None
    """The id of a reference sweep, as is `after`."""
    after: int | None
    temperature_c: float
    """The air's mean over the last minutes."""
    flags: list[int]
    """Those that the readings alone do not show."""
    middle_s: float
    """When a sweep of the track was taken. Only such a sweep has this and the next two."""
    empty: bool
    """Whether it holds no loss."""
    doubted: int
    """Flags for all of its points."""


class SweepRecord(NamedTuple):
    id: int
    step: int
    path: int
    purpose: Purpose
    elapsed_s: float
    state: SweepState
    details: SweepDetails


def sqlite_uri(path: PurePath) -> str:
    """Of a whole path. `as_uri` would make a host of a Windows share's server, which SQLite refuses."""
    return f"file:///{quote(os.fsencode(path.as_posix().removeprefix('/')), safe='/:')}"


class Journal:
    """One run's facts, events, chamber samples, sweeps and readings."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self._traces: dict[int, Trace] = {}
        self._kept_points = 0
        uri = f"{sqlite_uri(path.resolve())}?mode={'ro' if read_only else 'rw'}"
        with self._storing():
            self._db = sqlite3.connect(uri, uri=True, isolation_level=None, timeout=30)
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

    @classmethod
    def create(cls, path: Path, facts: Mapping[Fact[Any], Any]) -> "Journal":
        """The journal appears with its facts or not at all."""
        try:
            with replacing(path) as draft, closing(sqlite3.connect(draft)) as db:
                db.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;" + _SCHEMA)
                db.executemany("INSERT INTO facts VALUES (?, ?)", [_row(*item) for item in facts.items()])
                db.commit()
        except (sqlite3.Error, OSError) as error:
            raise StorageFailed(f"cannot write {path}: {error}") from None
        return cls(path)

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._db.close()

    @contextmanager
    def _storing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._failure(error) from None

    def _failure(self, error: sqlite3.Error) -> StorageFailed:
        hint = "" if "full" in str(error) else "; is the disk full?"
        return StorageFailed(f"cannot write {self.path}: {error}{hint}")

    def _write(self, sql: str, values: Sequence[Any] = ()) -> sqlite3.Cursor:
        try:
            return self._db.execute(sql, values)
        except sqlite3.Error as error:
            raise self._failure(error) from None

    @contextmanager
    def durably(self) -> Iterator[None]:
        """One transaction, which takes every earlier row to the disk with it."""
        with self._storing():
            self._db.execute("PRAGMA synchronous = FULL")
            try:
                with self._db:
                    self._db.execute("BEGIN IMMEDIATE")
                    yield
            finally:
                self._db.execute("PRAGMA synchronous = NORMAL")

    def set(self, fact: Fact[Value], value: Value) -> None:
        self._write("INSERT OR REPLACE INTO facts VALUES (?, ?)", _row(fact, value))

    def add_event(self, event: Event) -> None:
        message = event.message.encode(errors="replace").decode()
        self._write(
            "INSERT INTO events VALUES (?,?,?,?)", (event.elapsed_s, event.utc_s, event.kind, message)
        )

    def add_sample(self, sample: Sample) -> None:
        self._write("INSERT INTO samples VALUES (?,?,?,?,?,?)", sample)

    def add_temperature(self, elapsed_s: float, place: int, celsius: float) -> None:
        """One reading of the thermometer, in the AIR or on the cable of that number. NaN means open."""
        self._write("INSERT INTO thermometers VALUES (?,?,?)", (elapsed_s, place, celsius))

    def open_sweep(self, step: int, path: int, purpose: Purpose, elapsed_s: float) -> int:
        sql = "INSERT INTO sweeps VALUES (NULL,?,?,?,?,?,'{}')"
        return self._write(sql, (step, path, purpose, elapsed_s, SweepState.OPEN)).lastrowid or 0

    def add_reading(self, sweep: int, number: int, elapsed_s: float, reading: Reading) -> None:
        self._write(
            "INSERT INTO readings VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?)", (sweep, number, elapsed_s, *reading)
        )

    def add_pass(self, number: int, record: Pass) -> None:
        sweep, began_s, ended_s, points = record
        self._write(
            "INSERT INTO passes VALUES (?,?,?,?,?)", (sweep, number, began_s, ended_s, points.tobytes())
        )

    def accept(self, sweep: int, details: SweepDetails | None = None) -> None:
        self._write(
            "UPDATE sweeps SET state = ?, details = ? WHERE id = ?",
            (SweepState.GOOD, json.dumps(details or {}), sweep),
        )

    def supersede(self, sweep: int) -> None:
        self._write("UPDATE sweeps SET state = ? WHERE id = ?", (SweepState.SUPERSEDED, sweep))

    def supersede_open_sweeps(self) -> None:
        self._write("UPDATE sweeps SET state = ? WHERE state = ?", (SweepState.SUPERSEDED, SweepState.OPEN))

    def get(self, fact: Fact[Value]) -> Value:
        row = self._db.execute("SELECT value FROM facts WHERE name = ?", (fact.name,)).fetchone()
        return fact.read(json.loads(row[0])) if row else fact.default

    def events(self, after: int = 0) -> list[Event]:
        """All but the first `after`."""
        return [Event(*row) for row in self._db.execute("SELECT * FROM events WHERE rowid > ?", (after,))]

    def samples(self, after: int = 0) -> Iterator[Sample]:
        """All but the first `after`."""
        return map(Sample._make, self._db.execute("SELECT * FROM samples WHERE rowid > ?", (after,)))

    def temperatures(self, place: int, after_s: float = -1.0) -> list[tuple[float, float]]:
        """Elapsed seconds and °C of the thermometer's good readings at one place."""
        sql = "SELECT elapsed, celsius FROM thermometers WHERE place = ? AND elapsed > ? AND celsius NOT NULL"
        return self._db.execute(sql, (place, after_s)).fetchall()

    def last_sample(self) -> Sample | None:
        row = self._db.execute("SELECT * FROM samples ORDER BY rowid DESC LIMIT 1").fetchone()
        return Sample(*row) if row else None

    def last_time(self) -> tuple[float, float]:
        """Elapsed and UTC seconds of the newest row."""
        stamps = [
            self._db.execute(f"SELECT elapsed, utc FROM {table} ORDER BY rowid DESC LIMIT 1").fetchone()
            for table in ("events", "samples")
        ]
        elapsed, utc = max(filter(None, stamps), default=(0.0, self.get(STARTED_UTC)))
        newest = (
            "SELECT elapsed FROM readings ORDER BY sweep DESC, number DESC LIMIT 1",
            "SELECT ended FROM passes ORDER BY rowid DESC LIMIT 1",
        )
        later = max([elapsed, *(row[0] for sql in newest for row in self._db.execute(sql))]) - elapsed
        return elapsed + later, utc + later

    def sweeps(self, purpose: Purpose | None = None, after: int = 0) -> Iterator[SweepRecord]:
        """Those with an id above `after`."""
        for sweep, step, path, why, elapsed_s, state, details in self._db.execute(
            "SELECT * FROM sweeps WHERE id > ? AND ? IN (purpose, '')", (after, purpose or "")
        ):
            yield SweepRecord(
                sweep, step, path, Purpose(why), elapsed_s, SweepState(state), json.loads(details)
            )

    def passes(self, sweep: int | None = None) -> Iterator[Pass]:
        """An analyser's, in order: those of one sweep, or all."""
        which, values = ("", ()) if sweep is None else ("WHERE sweep = ? ORDER BY number", (sweep,))
        for row in self._db.execute(f"SELECT sweep, began, ended, points FROM passes {which}", values):
            yield Pass(row[0], row[1], row[2], np.frombuffer(row[3], POINT))

    def count_points(self) -> int:
        """In all of an analyser's passes."""
        return (
            int(self._db.execute("SELECT total(length(points)) FROM passes").fetchone()[0]) // POINT.itemsize
        )

    def trace(self, sweep: int) -> Trace:
        """Of a sweep that is over. The latest are kept, since each is wanted several times."""
        if (trace := self._traces.pop(sweep, None)) is None:
            trace = self._read_trace(sweep)
            self._kept_points += trace.passes_db.size + _POINTS_A_TRACE
        self._traces[sweep] = trace
        while self._kept_points > _MOST_KEPT_POINTS:
            self._kept_points -= self._traces.pop(next(iter(self._traces))).passes_db.size + _POINTS_A_TRACE
        return trace

    def _read_trace(self, sweep: int) -> Trace:
        if passes := list(self.passes(sweep)):
            return trace_of(passes)
        return Trace.from_rows(
            self._db.execute("SELECT * FROM readings WHERE sweep = ?", (sweep,)).fetchall()
        )

    def count(self, table: str) -> int:
        return int(self._db.execute(f"SELECT count(*) FROM {table}").fetchone()[0])

    def blocks(self, table: str, columns: Sequence[str]) -> Iterator[list[tuple[Any, ...]]]:
        """A table in order, a few thousand rows at a time, so that memory does not grow with the run."""
        cursor = self._db.execute(f"SELECT {', '.join(columns)} FROM {table}")
        while rows := cursor.fetchmany(4096):
            yield rows


def _row(fact: Fact[Value], value: Value) -> tuple[str, str]:
    return fact.name, json.dumps(fact.write(value))
