"""The run's record of truth: its facts, events, chamber samples, sweeps and readings."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

import numpy as np

from ...dataset.model import Event
from ...dataset.run_state import Name
from .database import Database, create_database
from .facts import STARTED_UTC, Fact, Value
from .readings import POINT, Pass, Reading, Trace, trace_of

REFERENCE = -1
"""The path that is no cable. Cables are numbered from 0."""
INCOMING = -1
"""The step before the schedule."""
AIR = -1
"""The place of a thermometer that is on no cable."""

_MOST_KEPT_POINTS, _POINTS_A_TRACE = 20_000, 50  # about 2 MB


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


class Journal(Database):
    """Writes and reads each kind of row."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        super().__init__(path, read_only=read_only)
        self._traces: dict[int, Trace] = {}
        self._kept_points = self._looked = 0
        self._latest_rows: list[tuple[float, ...]] = []
        """The readings of a meter's latest sweep, which are wanted again as soon as it is over."""

    @classmethod
    def create(cls, path: Path, facts: Mapping[Fact[Any], Any]) -> "Journal":
        """The journal appears with its facts or not at all."""
        create_database(path, [_row(*item) for item in facts.items()])
        return cls(path)

    def set(self, fact: Fact[Value], value: Value) -> None:
        self._write("INSERT OR REPLACE INTO facts VALUES (?, ?)", _row(fact, value))

    def add_event(self, event: Event) -> None:
        message = event.message.encode(errors="replace").decode()
        self._write(
            "INSERT INTO events VALUES (?,?,?,?)", (event.elapsed_s, event.utc_s, event.kind, message)
        )

    def add_sample(self, sample: Sample, hold: bool = False) -> None:
        """With `hold`, a kill may lose it. That suits a rehearsal, which makes thousands a second."""
        (self._hold if hold else self._write)("INSERT INTO samples VALUES (?,?,?,?,?,?)", sample)

    def add_temperature(self, elapsed_s: float, place: int, celsius: float) -> None:
        """One reading of the thermometer, in the AIR or on the cable of that number. NaN means open."""
        self._write("INSERT INTO thermometers VALUES (?,?,?)", (elapsed_s, place, celsius))

    def open_sweep(self, step: int, path: int, purpose: Purpose, elapsed_s: float) -> int:
        sql = "INSERT INTO sweeps VALUES (NULL,?,?,?,?,?,'{}')"
        return self._write(sql, (step, path, purpose, elapsed_s, SweepState.OPEN)).lastrowid or 0

    def add_reading(self, sweep: int, number: int, elapsed_s: float, reading: Reading) -> None:
        row = (sweep, number, elapsed_s, *reading)
        self._write("INSERT INTO readings VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?)", row)
        if number == 0:
            self._latest_rows = []
        self._latest_rows.append(row)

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

    def worth_a_look(self) -> bool:
        """For what other processes have written. Not while it has only held samples since the last look."""
        looked, self._looked = self._looked, self._db.total_changes
        return not self._held or looked != self._looked

    def events(self, after: int = 0) -> list[Event]:
        """All but the first `after`."""
        return [Event(*row) for row in self._db.execute("SELECT * FROM events WHERE rowid > ?", (after,))]

    def samples(self, after: int = 0) -> Iterator[Sample]:
        """All but the first `after`."""
        return map(Sample._make, self._read("SELECT * FROM samples WHERE rowid > ?", (after,)))

    def temperatures(self, place: int, after_s: float = -1.0) -> list[tuple[float, float]]:
        """Elapsed seconds and °C of the thermometer's good readings at one place."""
        sql = "SELECT elapsed, celsius FROM thermometers WHERE place = ? AND elapsed > ? AND celsius NOT NULL"
        return self._db.execute(sql, (place, after_s)).fetchall()

    def last_sample(self) -> Sample | None:
        row = self._read("SELECT * FROM samples ORDER BY rowid DESC LIMIT 1").fetchone()
        return Sample(*row) if row else None

    def last_time(self) -> tuple[float, float]:
        """Elapsed and UTC seconds of the newest row."""
        stamps = [
            self._read(f"SELECT elapsed, utc FROM {table} ORDER BY rowid DESC LIMIT 1").fetchone()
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
        if self._latest_rows and self._latest_rows[0][0] == sweep:
            rows, self._latest_rows = self._latest_rows, []
            return Trace.from_rows(rows)
        if passes := list(self.passes(sweep)):
            return trace_of(passes)
        return Trace.from_rows(
            self._db.execute("SELECT * FROM readings WHERE sweep = ?", (sweep,)).fetchall()
        )


def _row(fact: Fact[Value], value: Value) -> tuple[str, str]:
    return fact.name, json.dumps(fact.write(value))
