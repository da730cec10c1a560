"""What a run's folder still tells of its bench, even with its journal damaged or gone. It changes nothing."""

import shutil
import tempfile
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from ...dataset import run_folder
from ...dataset.run_state import Status
from . import facts
from .journal import Journal

ALERTS = "alerts.toml"


@dataclass(frozen=True)
class Remains:
    """The config that a run was started with, and what it learned of its instruments."""

    text: str
    name: str
    addresses: dict[str, str]
    identities: dict[str, str]
    died: bool
    """Whether it never reached an ending, so that nothing made its bench safe."""
    in_process: bool
    """Whether its bench was simulated inside the run's own process, and went with it."""


def read_remains(folder: Path) -> Remains | None:
    """From the journal, or else from run.h5."""
    for read in (_from_journal, _from_result):
        with suppress(Exception):  # a damaged file can fail in any way
            if (remains := read(folder)).text.strip():
                return remains
    return None


def with_alerts(text: str, folder: Path) -> str:
    """A stored config's text, with the [alerts] that its run's folder keeps apart."""
    with suppress(OSError):  # a copied folder may lack it, or belong to another user
        text += "\n" + (folder / ALERTS).read_text(encoding="utf-8")
    return text


def _from_journal(folder: Path) -> Remains:
    with tempfile.TemporaryDirectory() as scratch:
        for name in (run_folder.JOURNAL, f"{run_folder.JOURNAL}-wal"):
            if (folder / name).exists():
                shutil.copyfile(folder / name, Path(scratch, name))
        with closing(Journal(Path(scratch, run_folder.JOURNAL))) as journal:
            simulation, text = journal.get(facts.SIMULATION), journal.get(facts.CONFIG_TEXT)
            return Remains(
                text and with_alerts(text, folder),
                journal.get(facts.CONFIG_NAME),
                journal.get(facts.ADDRESSES),
                journal.get(facts.IDENTITIES),
                died=journal.get(facts.STATUS) == Status.RUNNING,
                in_process=simulation is not None and not simulation.get("served"),
            )


def _from_result(folder: Path) -> Remains:
    import h5py

    with h5py.File(folder / run_folder.RESULT, "r") as file:
        stated = {name: str(value) for name, value in file.attrs.items()}
    prefix = "instrument_"
    return Remains(
        with_alerts(stated["config"], folder),
        "the run's config",
        {},
        {name.removeprefix(prefix): text for name, text in stated.items() if name.startswith(prefix)},
        died=stated["status"] == Status.RUNNING,
        in_process="served" not in stated.get("simulation", "served"),
    )
