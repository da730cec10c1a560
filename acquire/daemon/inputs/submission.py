"""A config that arrives over HTTP with the files that it names, and is kept until its run completes."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, StrictBool

from .... import benches
from ....dataset.atomic import make_folder, replacing
from ....dataset.errors import InputError, problem_list
from ....dataset.file_names import plain_name
from ....dataset.run_folder import JOURNAL
from ....drivers.clock import RealClock
from ...config.duration import duration_s
from ...config.loading import Check, parse_config
from ...config.model import Config
from ...storage.journal import Journal
from ...storage.run_folder import written_config
from ..store import Entry, Reel, Store
from .limit_files import LimitFiles, checked_limits
from .submission_policy import config_problems, reaches_out

CONFIG = "config.toml"
_NOT_SENT = "not-sent"

Key = Annotated[
    str | None,
    Field(
        min_length=1,
        max_length=200,
        description="Any text. A request with the key of an earlier one repeats it.",
    ),
]


class Submission(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    config: str = Field(max_length=2_000_000, description="The text of the config.")
    name: str = Field("config.toml", min_length=1, max_length=255, description="The name of its file.")
    files: dict[str, Base64Bytes] = Field(
        {}, max_length=256, description="Each file that it names, under that name, in base 64."
    )
    simulate: StrictBool = False
    seed: int | None = Field(None, ge=0, lt=2**63)
    speed: float | None = Field(None, gt=0, lt=1e12)
    limits: str | None = Field(None, max_length=255, description="Which of `files` the run is judged by.")
    key: Key = None

    @property
    def bench(self) -> str:
        return "simulated" if self.simulate else "real"


class Unpacked(NamedTuple):
    config: Config
    files: dict[str, str]
    """By the name that the config gives it: each file's place in the folder."""
    limits: LimitFiles | None


def unpack(submission: Submission, folder: Path, *, trusted: bool = False) -> Unpacked:
    """Write it into an empty folder and check it. Raises InputError.

    A `trusted` config is the lab's own, and may have any address and any alert.
    """
    problems: list[str] = []
    if not trusted:
        with suppress(tomllib.TOMLDecodeError, RecursionError):  # left to the config's own checks
            problems += config_problems(tomllib.loads(submission.config), simulate=submission.simulate)
    _write(folder / CONFIG, submission.config.encode())
    files = {}
    for number, (name, content) in enumerate(submission.files.items(), 1):
        files[name] = f"{number}/{plain_name(name)}"
        _write(folder / files[name], content)
        if reaches_out(folder / files[name]):
            problems.append(f"{name}: is damaged, or is an HDF5 file that refers to other files")
    if problems:
        raise InputError(problem_list(submission.name, problems))
    with _without_paths(folder):
        config = submitted_config(
            folder, submission.name, files, benches.checks(simulate=submission.simulate)
        )
    limits = None if submission.limits is None else checked_limits(submission.limits, submission.files)
    return Unpacked(config, files, limits)


def receive(
    submission: Submission, folder: Path, *, trusted: bool = False
) -> tuple[Entry, LimitFiles | None]:
    """Unpack it, and see that it could start. The entry has no number yet. Raises InputError."""
    simulate, seed, speed = submission.simulate, submission.seed, submission.speed
    config, files, limits = unpack(submission, folder, trusted=trusted)
    with _without_paths(folder):
        environment = benches.new_environment(
            config, simulate=simulate, seed=seed, speed=speed, calibrated=not simulate
        )
    entry = Entry(
        id=0,
        **submission.model_dump(include={"name", "simulate", "seed", "speed", "key"}),
        simulated=environment.simulation is not None,
        files=files,
        reels=[Reel(name=one.name, port=one.port, serial=one.serial, lot=one.lot) for one in config.cables],
        method=config.schedule.method,
        planned_s=duration_s(config),
        submitted_utc=RealClock().utc(),
        chamber=config.bench["chamber"].options.claim,
        number=config.test.number,
        customer=config.test.customer,
    )
    return entry, limits


@contextmanager
def _without_paths(folder: Path) -> Iterator[None]:
    """Where we keep a file means nothing to its sender."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(re.escape(f"{folder}{os.sep}") + r"[\w-]+[/\\]", "", str(error))) from None


def submitted_config(folder: Path, name: str, files: Mapping[str, str], check: Check | None = None) -> Config:
    """Whatever paths it names, it can reach only what was sent with it."""

    def find(wanted: str) -> Path:
        return folder / files.get(wanted, f"{_NOT_SENT}/{plain_name(wanted)}")

    return parse_config((folder / CONFIG).read_bytes().decode(), name, find, check)


def config_of(entry: Entry, store: Store) -> Config:
    """A run's config as it was written, whether or not the run has begun."""
    if (path := store.run_folder(entry.id) / JOURNAL).exists():
        with closing(Journal(path, read_only=True)) as journal:
            return written_config(journal)
    if not store.submission_folder(entry.id).exists():
        raise InputError(f"the folder of run {entry.id} has been moved")
    return submitted_config(store.submission_folder(entry.id), entry.name, entry.files)


def _write(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    with replacing(path) as draft:
        draft.write_bytes(content)
