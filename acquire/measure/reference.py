"""What a cable's level is compared with, so that the bench's own loss and drift fall out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from ...dataset.model import Floats
from ..storage.facts import Fact
from ..storage.journal import Journal, SweepRecord
from ..storage.readings import Trace

TWIN = -2
"""In `Reference.ports`: what is swept together with each cable. The journal stores it as REFERENCE."""

Take = Callable[[int], Trace]
"""Sweeps one path: a cable by its number, or REFERENCE."""


class Referenced(NamedTuple):
    """A cable's sweep, with what a through would have read on either side of it.

    Where no through was swept, `before` has no reflections: they are NaN, and `s22` is None.
    """

    path: int
    cable: Trace
    before: Trace
    after: Trace | None


class RunSteps(Protocol):
    """What a reference may have the run do, before and after its schedule."""

    def connect(self, path: int) -> None:
        """Have the operator connect a path, unless it is connected."""

    def sweep_reference(self, fact: Fact[int | None], step: int) -> None:
        """Take a good sweep of the reference and store its id, unless that has been done."""

    def park(self) -> None:
        """Bring the air to the park temperature, so that someone can reach in."""


class Reference(ABC):
    """One way of taking the bench out of a measurement."""

    alongside: ClassVar[bool]
    """Whether it is swept with every cable, so that a change in it is a fault and not slow drift."""
    needs_calibration: ClassVar[bool] = False
    """Whether its path differs from the cables' by more than the cable."""
    same_level_means: ClassVar[str]
    """The likely cause, when a cable reads the same as the reference."""
    ports: Mapping[int, int] = {}
    """By path: the port of the switch that leads to it or, with no switch, the analyser's at its near end."""
    spot_drift_db_s = 0.0
    """The bound on the bench's drift in spot sweeps, where they have no reference."""

    def begin(self, run: RunSteps) -> None:  # noqa: B027
        """Before anything else is swept. Called again by each resume."""

    def connect_cables(self, run: RunSteps) -> None:  # noqa: B027
        """Before the sweep on arrival."""

    def reopen(self, run: RunSteps, journal: Journal) -> None:  # noqa: B027
        """Before each step, since an amendment may have added it after `finish` had begun."""

    def finish(self, run: RunSteps) -> None:  # noqa: B027
        """After the last step."""

    @abstractmethod
    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        """Sweep each of the cables, and the reference as often as this kind needs."""

    def spots(self, take: Take, paths: Sequence[int]) -> Iterator[tuple[int, Trace, Trace | None]]:
        """Take a spot sweep of each cable. Gives its path, its trace, and the reference's if there is one."""
        return ((path, take(path), None) for path in paths)

    def recall(self, journal: Journal, record: SweepRecord) -> Referenced:
        """An accepted sweep of a cable, with the best references that the journal now has for it."""
        before, after = record.details["before"] or 0, record.details["after"]
        later = journal.trace(after) if after else None
        return Referenced(record.path, journal.trace(record.id), journal.trace(before), later)

    def opening(self, journal: Journal, path: int = 0) -> int | None:
        """The id of a through that serves a cable from the start of the run."""
        return None

    def closing(self, journal: Journal) -> int | None:
        """The id of the newest sweep whose arrival has changed what `recall` gives for earlier ones."""
        return None

    @abstractmethod
    def drift_bound(self, moved: float | Floats, daily: float | Floats, days: float, closed: bool) -> Floats:
        """How far the bench can have been from what the reference gives for a cable's sweep.

        It serves for level and for phase alike: the result is in the unit of `moved` and `daily`. The
        reference moved by `moved` around the sweep, if it is `closed`, and was taken `days` before it.
        `daily` is the stated bound on the bench's drift in a day.
        """

    def own_change(self, before: Trace) -> tuple[Floats, Floats]:
        """Bounds on how far the reference itself has changed, in dB and in rad."""
        return np.zeros_like(before.level_db), np.zeros_like(before.level_db)


def ideal_through(frequency_hz: Floats) -> Trace:
    """What a calibration promises of a through, at the start of the run. It is no sweep, so its id is 0."""
    zeros = np.zeros(len(frequency_hz))
    return Trace(
        id=0,
        elapsed_s=0.0,
        frequency_hz=frequency_hz,
        passes_db=zeros[np.newaxis],
        level_db=zeros,
        noise_db=zeros,
        flags=zeros.astype(np.uint16),
        partly_flagged=zeros.astype(bool),
        phase_rad=zeros,
        reflection=np.full(zeros.shape, complex(math.nan, math.nan)),
        s12=np.ones(zeros.shape, complex),
    )
