"""What a run's folder keeps so that it can be resumed: its config, and the files that the config names."""

import platform
import re
import shutil
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import tomli_w

from ...dataset.atomic import make_folder, replacing
from ...dataset.errors import InputError
from ...dataset.run_state import Status
from ...dataset.schema import unknown
from ..config.loading import parse_config
from ..config.model import Config
from . import facts
from .facts import Fact, Simulation
from .journal import Journal
from .remains import ALERTS, with_alerts

_INPUTS = "inputs"
_PACKAGES = ("coaxlab", "numpy", "h5py", "pyvisa", "pyvisa-py", "pymodbus")


@dataclass(frozen=True)
class StoredRun:
    """What it takes to set an environment up again as it was."""

    config: Config
    simulation: Simulation | None
    elapsed_s: float
    utc_s: float
    setpoints: list[tuple[float, float]]
    """Each change of the chamber's setpoint, as elapsed seconds and °C."""
    connected: list[str]
    """On a bench with no switch, the cables that the operator has connected."""


def first_facts(config: Config, folder: Path, inputs: Iterable[str]) -> dict[Fact[Any], Any]:
    """Copy the named files into the folder, and return what a new journal keeps of the config."""
    copies = {}
    for number, name in enumerate(dict.fromkeys(inputs), 1):
        source = config.files(name)
        # In a folder of its own, since a reader may take a cable's name or temperature from the file's.
        copy = folder / _INPUTS / str(number) / source.name
        make_folder(copy.parent)
        with replacing(copy) as draft:
            shutil.copyfile(source, draft)
        copies[name] = copy.relative_to(folder).as_posix()
    return {
        facts.STATUS: Status.RUNNING,
        facts.CONFIG_TEXT: _without_credentials(config, folder),
        facts.CONFIG_NAME: config.name,
        facts.INPUTS: copies,
        facts.VERSIONS: {"python": platform.python_version(), **{p: metadata.version(p) for p in _PACKAGES}},
    }


def _without_credentials(config: Config, folder: Path) -> str:
    """The config's text, less its [alerts], which go into a file that only this user can read."""
    if not re.search("alerts|urls|heartbeat", config.text):  # even in a comment
        return config.text
    if "alerts" in config.tables:
        with replacing(folder / ALERTS) as draft:
            draft.touch(mode=0o600)
            draft.write_text(tomli_w.dumps({"alerts": config.tables["alerts"]}), encoding="utf-8")
    return tomli_w.dumps({key: table for key, table in config.tables.items() if key != "alerts"})


def stored_config(journal: Journal, addresses: Mapping[str, str] | None = None) -> Config:
    """The `written_config`, with the steps that amendments have added."""
    config = written_config(journal, addresses)
    if not (added := [c for made in journal.get(facts.AMENDMENTS) for c in made.asked.added_c()]):
        return config
    steps = {"temperatures": (*config.schedule.temperatures, *added)}
    return replace(config, schedule=config.schedule.model_copy(update=steps))


def written_config(journal: Journal, addresses: Mapping[str, str] | None = None) -> Config:
    """The config that the run began with, at the addresses that it last used or these new ones."""
    copies, folder = journal.get(facts.INPUTS), journal.path.parent
    text = journal.get(facts.CONFIG_TEXT)
    if changed := {**journal.get(facts.ADDRESSES), **(addresses or {})}:
        tables = tomllib.loads(text)
        for name, address in changed.items():
            if name not in tables["bench"]:
                raise InputError(f"--address {name}: {unknown('instrument', name, tables['bench'])}")
            tables["bench"][name]["address"] = address
        text = tomli_w.dumps(tables)
    text = with_alerts(text, folder)
    return parse_config(text, journal.get(facts.CONFIG_NAME), lambda name: folder / copies.get(name, _INPUTS))


def read_stored(journal: Journal, config: Config) -> StoredRun:
    """`config` is the journal's `stored_config`."""
    setpoints: list[tuple[float, float]] = []
    for sample in journal.samples():
        if sample.setpoint_c is not None and (not setpoints or sample.setpoint_c != setpoints[-1][1]):
            setpoints.append((sample.elapsed_s, sample.setpoint_c))
    paths = (journal.get(fact) for fact in (facts.CONNECTED_PATH, facts.CONNECTED_PATH_3))
    connected = [config.cables[path].name for path in paths if path is not None and path >= 0]
    return StoredRun(config, journal.get(facts.SIMULATION), *journal.last_time(), setpoints, connected)
