"""Keeps track of which cables still give a loss, and says so when that changes."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...dataset.flags import Flag, describe_any
from ...dataset.run_state import EventKind
from ..control import RunFailed
from ..measure.guards import Flags
from ..storage.events import RunLog


class CableWatch:
    """A sweep is usable if it has a finite loss at any point, whatever its flags."""

    def __init__(self, names: Sequence[str], log: RunLog) -> None:
        self._names, self._log = names, log
        self.lost: set[int] = set()
        """The cables whose last sweep was not usable."""
        self._steps_with_a_loss: set[int] = set()

    def remember(self, step: int, path: int, usable: bool) -> None:
        """Count a stored sweep."""
        if usable:
            self._steps_with_a_loss.add(step)
            self.lost.discard(path)
        else:
            self.lost.add(path)

    def has_a_loss(self, step: int) -> bool:
        """Whether any cable's stored sweep at this step is usable."""
        return step in self._steps_with_a_loss

    def tell(self, path: int, usable: bool, flags: Flags) -> None:
        """Raise the events for a sweep that has just been stored, before it is counted."""
        name = self._names[path]
        if usable and path in self.lost:
            self._log.event(EventKind.CABLE_BACK, f'"{name}" gives a loss again')
        elif not usable and path not in self.lost:
            self._log.event(EventKind.CABLE_LOST, f"{why_empty(name, flags)}; the other cables go on")
        if count := np.count_nonzero(flags & ~np.uint16(Flag.UNCALIBRATED)):
            early = "; the reel had not settled" if (flags & Flag.UNSETTLED).any() else ""
            self._log.event(
                EventKind.FLAGGED,
                f'"{name}": {count} of {flags.size} points are {describe_any(flags)}{early}',
            )

    def give_up(self, flags: Mapping[int, Flags]) -> RunFailed:
        """The error for a step at which no cable is usable, given the flags of each."""
        reasons = "; ".join(why_empty(self._names[path], each) for path, each in flags.items())
        return RunFailed(f"no cable can be measured: {reasons}")


def why_empty(name: str, flags: Flags) -> str:
    """Of a sweep that holds no loss."""
    if (flags & Flag.DISCONNECTED).all():
        return f'no signal comes through "{name}", so it has come off or loses too much'
    return f'"{name}" has no value at any point ({describe_any(flags)})'
