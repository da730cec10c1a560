"""A config that arrives over HTTP with the files that it names, and is kept until its run completes."""

import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, StrictBool

from ... import benches
from ...dataset.atomic import make_folder, replacing
from ...dataset.errors import InputError, problem_list
from ...drivers.clock import RealClock
from ..config.duration import duration_s
from ..config.loading import Check, parse_config
from ..config.model import Config
from .store import Entry, Reel
from .submission_policy import config_problems, reaches_out

CONFIG = "config.toml"
_NOT_SENT = "not-sent"
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.I)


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


def receive(submission: Submission, folder: Path) -> Entry:
    """Write it into an empty folder and check it. The entry has no number yet. Raises InputError."""
    simulate, seed, speed = submission.simulate, submission.seed, submission.speed
    problems: list[str] = []
    with suppress(tomllib.TOMLDecodeError, RecursionError):  # left to the config's own checks
        problems += config_problems(tomllib.loads(submission.config), simulate=simulate)
    _write(folder / CONFIG, submission.config.encode())
    files = {}
    for number, (name, content) in enumerate(submission.files.items(), 1):
        files[name] = f"{number}/{_plain_name(name)}"
        _write(folder / files[name], content)
        if reaches_out(folder / files[name]):
            problems.append(f"{name}: is damaged, or is an HDF5 file that refers to other files")
    if problems:
        raise InputError(problem_list(submission.name, problems))
    try:
        config = submitted_config(folder, submission.name, files, benches.checks(simulate=simulate))
        environment = benches.new_environment(
            config, simulate=simulate, seed=seed, speed=speed, calibrated=not simulate
        )
    except InputError as error:  # where we keep a file means nothing to its sender
        raise InputError(re.sub(re.escape(f"{folder}{os.sep}") + r"[\w-]+[/\\]", "", str(error))) from None
    return Entry(
        id=0,
        **submission.model_dump(include={"name", "simulate", "seed", "speed"}),
        simulated=environment.simulation is not None,
        files=files,
        reels=[Reel(name=cable.name, port=cable.port) for cable in config.cables],
        planned_s=duration_s(config),
        submitted_utc=RealClock().utc(),
    )


def submitted_config(folder: Path, name: str, files: Mapping[str, str], check: Check | None = None) -> Config:
    """Whatever paths it names, it can reach only what was sent with it."""

    def find(wanted: str) -> Path:
        return folder / files.get(wanted, f"{_NOT_SENT}/{_plain_name(wanted)}")

    return parse_config((folder / CONFIG).read_bytes().decode(), name, find, check)


def _plain_name(name: str) -> str:
    """The last part of a path, fit for any system. Readers go by its suffix, and may name a cable by it."""
    plain = re.sub(r'[<>:"|?*\x00-\x1f]', "_", PureWindowsPath(name).name).rstrip(". ")
    plain = plain.encode(errors="replace")[-200:].decode(errors="ignore")
    return f"_{plain}" if not plain or _DEVICE_NAME.fullmatch(plain) else plain


def _write(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    with replacing(path) as draft:
        draft.write_bytes(content)
