"""The queue as it is kept in the data folder. Every later release must open this file."""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from ...dataset.atomic import replacing
from ...dataset.errors import CoaxlabError, InputError
from ...dataset.run_folder import RESULT
from ...dataset.tally import SweepTally
from ..storage.facts import MadeAmendment

VERSION = 2
"""An older release drops the fields that it does not know. One that decides what is run needs a new version.

Version 1 lacks only fields that have defaults.
"""
State = Literal["queued", "running", "aborting", "complete", "failed", "aborted"]
UNFINISHED = ("queued", "running", "aborting")


class Refused(CoaxlabError):
    """A command does not fit the state that its run is in."""


class Reel(BaseModel, frozen=True):
    name: str
    port: int | None
    serial: str = ""
    lot: str = ""


class Sweeps(BaseModel):
    """One cable's steps. Those that are none of the three kinds have not been taken."""

    cable: str
    planned: int
    good: int
    flagged: int
    empty: int = Field(description="With no loss at any point.")

    @classmethod
    def of(cls, tally: SweepTally) -> "Sweeps":
        return cls.model_validate(tally, from_attributes=True)


class Unsafe(BaseModel):
    """Something that could not be made safe."""

    id: str
    utc: float
    text: str


class Entry(BaseModel):
    id: int
    name: str
    """Of the config's file."""
    simulate: bool
    simulated: bool
    """Also true of a real run on instruments that `coaxlab simulate` serves."""
    seed: int | None
    speed: float | None
    files: dict[str, str]
    """By the name that the config gives it: each file's place in the submission's folder."""
    reels: list[Reel]
    method: str = "dwell"
    planned_s: float
    submitted_utc: float
    ended_utc: float | None = None
    state: State = "queued"
    """"running" and "aborting" outlast the process, and have the next one take the run up."""
    paused: bool = False
    reason: str = ""
    turn: int | None = None
    """Its place in the queue, once runs have been moved. Until then that is its `id`."""
    key: str | None = None
    """Of the request that submitted it, as is `digest`. They tell a repeated request."""
    digest: str | None = None
    recipe: str | None = None
    chamber: str | None = None
    """The chamber's address."""
    number: str = ""
    """From the config's [test], as is `customer`."""
    customer: str = ""
    limits: str | None = None
    """The limits file's place in the data folder."""
    verdict: str | None = None
    sweeps: list[Sweeps] | None = None
    amendments: list[MadeAmendment] = []
    """Those that were made before it had a journal."""
    amending: bool = False
    """True while its journal may hold an amendment that run.h5 and the queue do not show yet."""

    @property
    def bench(self) -> str:
        return "simulated" if self.simulate else "real"

    @property
    def title(self) -> str:
        return f"run {self.id}, {self.name}"


class Queue(BaseModel):
    format: Literal["coaxlab-queue"] = "coaxlab-queue"
    format_version: int = VERSION
    runs: list[Entry] = []
    loaded: dict[str, int | None] = {}
    """Per bench, the run whose reels are in it. None while someone may be changing them."""
    caution: str = ""
    """Why the real bench needs a look before the queue goes on."""
    unsafe: list[Unsafe] = []
    """Each stays until someone acknowledges it."""


class Store:
    """The layout of the data folder, and its queue."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / "queue.json"
        self._with_result: set[int] = set()
        self.queue = self._read() if self._path.exists() else Queue()

    def _read(self) -> Queue:
        try:
            stored = json.loads(self._path.read_bytes())
            if stored["format_version"] > VERSION:
                raise InputError(f"{self._path} was written by a newer coaxlab; upgrade to serve it")
            return Queue.model_validate(stored | {"format_version": VERSION})
        except (ValidationError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                f"{self._path} is damaged; nothing was changed. Move it away to start with an empty queue: "
                f"the runs in {self.folder / 'runs'} stay, and `coaxlab resume` carries any of them on"
            ) from None

    def save(self) -> None:
        try:
            with replacing(self._path) as draft:
                draft.write_text(self.queue.model_dump_json(indent=1), encoding="utf-8")
        except OSError as error:
            raise CoaxlabError(f"cannot write {self._path}: {error.strerror}") from None

    def entry(self, number: int) -> Entry | None:
        return next((entry for entry in reversed(self.queue.runs) if entry.id == number), None)

    def run_folder(self, number: int) -> Path:
        return self.folder / "runs" / f"{number:04d}"

    def has_result(self, number: int) -> bool:
        if number not in self._with_result and (self.run_folder(number) / RESULT).exists():
            self._with_result.add(number)
        return number in self._with_result

    def submission_folder(self, number: int) -> Path:
        return self.folder / "submitted" / f"{number:04d}"

    def free_number(self) -> int:
        """Passes over folders that the queue does not know, so that none is ever reused."""
        number = max((entry.id for entry in self.queue.runs), default=0) + 1
        while self.run_folder(number).exists() or self.submission_folder(number).exists():
            number += 1
        return number
