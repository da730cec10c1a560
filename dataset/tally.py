"""How many of a dataset's sweeps can be used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .flags import describe
from .model import Dataset


@dataclass(frozen=True)
class SweepTally:
    """One cable's sweeps. Those that are none of the three kinds have not been taken."""

    cable: str
    planned: int
    good: int
    """With no flag on any point."""
    flagged: int
    """With a flag, and with a loss at one point or more."""
    empty: int
    """With no loss at any point."""
    flags: int
    """Every flag that any of them has."""

    @property
    def usable(self) -> int:
        """How many hold a loss."""
        return self.good + self.flagged

    def __str__(self) -> str:
        counts = {
            "flagged": self.flagged,
            "with no value": self.empty,
            "not taken": self.planned - self.usable - self.empty,
        }
        others = "".join(f", {count} {what}" for what, count in counts.items() if count)
        names = f" (flags: {describe(self.flags)})" if self.flags else ""
        return f'"{self.cable}": {self.good} of {self.planned} sweeps good{others}{names}'


def swept(data: Dataset, cable: int | slice = slice(None)) -> NDArray[np.bool_]:
    """By cable and step, or by step for one cable: whether the sweep has a value or a flag."""
    return np.asarray(np.isfinite(data.attenuation_db[cable]).any(axis=-1) | data.flags[cable].any(axis=-1))


def tally_sweeps(data: Dataset) -> tuple[SweepTally, ...]:
    """A tally for each cable. The sweep on arrival does not count."""
    valued = np.count_nonzero(np.isfinite(data.attenuation_db), axis=2) > 0
    flagged = np.count_nonzero(data.flags, axis=2) > 0
    return tuple(
        SweepTally(
            cable=name,
            planned=len(data.setpoint_c),
            good=int((valued[index] & ~flagged[index]).sum()),
            flagged=int((valued[index] & flagged[index]).sum()),
            empty=int((~valued[index] & flagged[index]).sum()),
            flags=int(np.bitwise_or.reduce(data.flags[index], axis=None)),
        )
        for index, name in enumerate(data.cables)
    )


def describe_tallies(tallies: Sequence[SweepTally]) -> str:
    """On one line."""
    return "; ".join(map(str, tallies))
