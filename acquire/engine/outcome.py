"""How a run ended."""

from dataclasses import dataclass
from pathlib import Path

from ...dataset.run_folder import RESULT
from ...dataset.run_state import Status
from ...dataset.tally import SweepTally


@dataclass(frozen=True)
class Outcome:
    """How a run ended, and where its results are."""

    folder: Path
    status: Status
    """complete, interrupted, aborted or failed. All but the first can be resumed."""
    reason: str = ""
    loose_ends: tuple[str, ...] = ()
    """What could not be made safe or written, and needs a person."""
    sweeps: tuple[SweepTally, ...] = ()
    """For each cable, how many of its sweeps are good, flagged or empty."""
    chamber: str = ""
    """How the chamber was left, and what its air was when last seen."""

    @property
    def path(self) -> Path:
        """The run's run.h5."""
        return self.folder / RESULT
