"""What a cable's level is compared with, so that the bench's own loss and drift fall out.

The rest of a run knows only `Reference`. A new kind is a subclass, and a line in `reference_for`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol

from ..config.model import Config
from ..storage import facts
from ..storage.facts import Fact
from ..storage.journal import INCOMING, REFERENCE, Journal
from ..storage.readings import Trace

Take = Callable[[int], Trace]
"""Sweeps one path: a cable by its number, or REFERENCE."""


class Referenced(NamedTuple):
    """A cable's sweep, with the reference sweeps on either side of it."""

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
        """Send the chamber to its park temperature."""


class Reference(ABC):
    """One way of taking the bench out of a measurement."""

    alongside: ClassVar[bool]
    """Whether it is swept with every cable, so that a change in it is a fault and not slow drift."""
    needs_calibration: ClassVar[bool] = False
    """Whether its path differs from the cables' by more than the cable."""
    same_level_means: ClassVar[str]
    """The likely cause, when a cable reads the same as the reference."""
    ports: Mapping[int, int] = {}
    """By path: the port of the switch that leads to it."""
    spot_drift_db_s = 0.0
    """The bound on the bench's drift in spot sweeps, where they have no reference."""

    def begin(self, run: RunSteps) -> None:  # noqa: B027
        """Before anything else is swept. Called again by each resume."""

    def connect_cables(self, run: RunSteps) -> None:  # noqa: B027
        """Before the sweep on arrival."""

    def finish(self, run: RunSteps) -> None:  # noqa: B027
        """After the last step."""

    @abstractmethod
    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        """Sweep each of the cables, and the reference as often as this kind needs."""

    @abstractmethod
    def spots(self, take: Take, paths: Sequence[int]) -> Iterator[tuple[int, Trace, Trace | None]]:
        """Take a spot sweep of each cable. Gives its path, its trace, and the reference's if there is one."""

    def opening(self, journal: Journal) -> int | None:
        """The id of a sweep that serves the whole run from its start."""
        return None

    def closing(self, journal: Journal) -> int | None:
        """The id of a sweep that comes after every sweep that has no `after` of its own."""
        return None

    @abstractmethod
    def drift_bound_db(self, moved_db: float, days: float, closed: bool) -> float:
        """How far the bench can have been from the level that the reference gives for a cable's sweep.

        The reference moved by `moved_db` around the sweep, if it is `closed`. It was taken `days` before.
        """


class SwitchPort(Reference):
    """A through on a port of the switch, swept before and after each cable."""

    alongside = needs_calibration = True
    same_level_means = "the switch is stuck"

    def __init__(self, reference_port: int, cable_ports: Sequence[int]) -> None:
        self.ports = {REFERENCE: reference_port, **dict(enumerate(cable_ports))}

    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        before = take(REFERENCE)
        for path in paths:
            cable, after = take(path), take(REFERENCE)
            yield Referenced(path, cable, before, after)
            before = after

    def spots(self, take: Take, paths: Sequence[int]) -> Iterator[tuple[int, Trace, Trace | None]]:
        reference = take(REFERENCE)  # one for all the cables, which spares the relays
        return ((path, take(path), reference) for path in paths)

    def drift_bound_db(self, moved_db: float, days: float, closed: bool) -> float:
        return moved_db / 2  # the level at the cable's sweep lay somewhere between the two


class ThroughByHand(Reference):
    """A through that the operator puts in the cable's place, at the start of the run and at its end."""

    alongside = False
    same_level_means = "the through is still connected"

    def __init__(self, steps: int, daily_drift_db: float) -> None:
        self._steps, self._daily_drift_db = steps, daily_drift_db
        self.spot_drift_db_s = daily_drift_db / 86400

    def begin(self, run: RunSteps) -> None:
        run.sweep_reference(facts.OPENING_THROUGH, INCOMING)

    def connect_cables(self, run: RunSteps) -> None:
        run.connect(0)

    def finish(self, run: RunSteps) -> None:
        run.park()  # the operator has to reach in
        run.sweep_reference(facts.CLOSING_THROUGH, self._steps)

    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        opening = self.opening(journal)
        assert opening is not None
        through = journal.trace(opening)
        return (Referenced(path, take(path), through, None) for path in paths)

    def spots(self, take: Take, paths: Sequence[int]) -> Iterator[tuple[int, Trace, Trace | None]]:
        return ((path, take(path), None) for path in paths)

    def opening(self, journal: Journal) -> int | None:
        return journal.get(facts.OPENING_THROUGH)

    def closing(self, journal: Journal) -> int | None:
        return journal.get(facts.CLOSING_THROUGH)

    def drift_bound_db(self, moved_db: float, days: float, closed: bool) -> float:
        # Days apart, the throughs say little of the path between them, and nothing of the leads' warming.
        return math.hypot(moved_db / 2, self._daily_drift_db * (1.0 if closed else max(1.0, 2 * days)))


def reference_for(config: Config) -> Reference:
    """The kind of reference that a config's bench has."""
    if (switch := config.bench.get("switch")) is not None:
        return SwitchPort(switch.settings.reference_port, [cable.port or 0 for cable in config.cables])
    return ThroughByHand(len(config.schedule.temperatures), config.uncertainty.drift)
