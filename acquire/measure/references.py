"""The kinds of reference. A new one is a subclass, and a line in `reference_for`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K, SLOWEST_M_PER_S
from ..config.model import Config
from ..storage import facts
from ..storage.journal import INCOMING, REFERENCE, Journal, SweepRecord
from ..storage.readings import Trace
from .guards import own_flags
from .reference import TWIN, Reference, Referenced, RunSteps, Take, ideal_through

_THROUGHS = {
    1: (facts.OPENING_THROUGH, facts.CLOSING_THROUGH),
    3: (facts.OPENING_THROUGH_3, facts.CLOSING_THROUGH_3),
}
_ROOM_SWING_K = 2.0
_DELAY_PER_K = 20e-6  # a flexible cable's, away from the step of PTFE


class SwitchPort(Reference):
    """A through on a port of the switch, swept before and after each cable."""

    alongside = needs_calibration = True
    same_level_means = "the switch is stuck, or a very short cable needs another port, whose loss differs"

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

    def drift_bound(self, moved: float | Floats, daily: float | Floats, days: float, closed: bool) -> Floats:
        return np.asarray(moved / 2)  # the level at the cable's sweep lay somewhere between the two


class ThroughByHand(Reference):
    """A through that the operator puts in each cable's place, at the start of the run and at its end."""

    alongside = False
    same_level_means = "the through is still connected"

    def __init__(self, near_ports: Sequence[int], steps: int, daily_drift_db: float) -> None:
        self._near, self._steps = near_ports, steps
        self.ports = self._ports = {REFERENCE: near_ports[0], **dict(enumerate(near_ports))}
        self.spot_drift_db_s = daily_drift_db / 86400

    def begin(self, run: RunSteps) -> None:
        for near in self._near:
            self._ports[REFERENCE] = near  # the one through goes from pair to pair
            run.sweep_reference(_THROUGHS[near][0], INCOMING)

    def connect_cables(self, run: RunSteps) -> None:
        for path in range(len(self._near)):
            run.connect(path)

    def reopen(self, run: RunSteps, journal: Journal) -> None:
        for near in self._near:
            if closing := journal.get(_THROUGHS[near][1]):
                with journal.durably():
                    earlier = journal.get(facts.EARLIER_CLOSINGS)
                    journal.set(facts.EARLIER_CLOSINGS, [*earlier, (near, closing)])
                    journal.set(_THROUGHS[near][1], None)
        self.connect_cables(run)

    def finish(self, run: RunSteps) -> None:
        run.park()  # the operator has to reach in
        for near in self._near:
            self._ports[REFERENCE] = near
            run.sweep_reference(_THROUGHS[near][1], self._steps)

    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        for path in paths:
            opening = self.opening(journal, path)
            assert opening is not None
            yield Referenced(path, take(path), journal.trace(opening), None)

    def recall(self, journal: Journal, record: SweepRecord) -> Referenced:
        near = self._near[record.path]
        earlier = (sweep for port, sweep in journal.get(facts.EARLIER_CLOSINGS) if port == near)
        closing = next((sweep for sweep in earlier if sweep > record.id), journal.get(_THROUGHS[near][1]))
        return super().recall(journal, record)._replace(after=journal.trace(closing) if closing else None)

    def opening(self, journal: Journal, path: int = 0) -> int | None:
        return journal.get(_THROUGHS[self._near[path]][0])

    def closing(self, journal: Journal) -> int | None:
        return max(filter(None, (journal.get(_THROUGHS[near][1]) for near in self._near)), default=None)

    def drift_bound(self, moved: float | Floats, daily: float | Floats, days: float, closed: bool) -> Floats:
        # Days apart, the throughs say little of the path between them, and nothing of the leads' warming.
        return np.asarray(np.hypot(moved / 2, daily * (1.0 if closed else max(1.0, 2 * days))))


class Calibrated(Reference):
    """Nothing but the analyser's own calibration, which is taken to be at most a day old at the start."""

    alongside = False
    same_level_means = "a through is connected in its place"

    def __init__(self, near_ports: Sequence[int], daily_drift_db: float) -> None:
        self.ports = dict(enumerate(near_ports))
        self.spot_drift_db_s = daily_drift_db / 86400

    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        for path in paths:
            cable = take(path)
            yield Referenced(path, cable, ideal_through(cable.frequency_hz), None)

    def recall(self, journal: Journal, record: SweepRecord) -> Referenced:
        cable = journal.trace(record.id)
        return Referenced(record.path, cable, ideal_through(cable.frequency_hz), None)

    def drift_bound(self, moved: float | Floats, daily: float | Floats, days: float, closed: bool) -> Floats:
        return np.asarray(daily * (1.0 + days))


class Twin(Calibrated):
    """The analyser's calibration, less the drift that a cable outside the chamber shows in the same sweep."""

    def __init__(self, length_m: float, daily_drift_db: float) -> None:
        super().__init__([1], daily_drift_db)
        self.ports = {0: 1, REFERENCE: 3, TWIN: 3}
        self._first: Trace | None = None
        self._delay_s = length_m / SLOWEST_M_PER_S

    def begin(self, run: RunSteps) -> None:
        run.sweep_reference(facts.OPENING_TWIN, INCOMING)

    def sweeps(self, take: Take, paths: Sequence[int], journal: Journal) -> Iterator[Referenced]:
        for path in paths:
            cable = take(path)
            assert cable.twin is not None
            yield Referenced(path, cable, self._drift(journal, cable.twin), None)

    def recall(self, journal: Journal, record: SweepRecord) -> Referenced:
        path, cable, twin, _ = Reference.recall(self, journal, record)
        return Referenced(path, cable, self._drift(journal, twin), None)

    def _drift(self, journal: Journal, twin: Trace) -> Trace:
        """The twin over its first sweep, which is what a through would read by now."""
        first = self._first = self._first or journal.trace(journal.get(facts.OPENING_TWIN) or 0)
        # Pass by pass where they pair up, so that their scatter matches the noise.
        paired = first.passes_db.shape == twin.passes_db.shape
        with np.errstate(invalid="ignore", divide="ignore"):
            s12 = None if twin.s12 is None or first.s12 is None else twin.s12 / first.s12
        return replace(
            ideal_through(twin.frequency_hz),
            id=twin.id,
            elapsed_s=twin.elapsed_s,
            passes_db=twin.passes_db - (first.passes_db if paired else first.level_db),
            level_db=twin.level_db - first.level_db,
            noise_db=np.hypot(twin.noise_db, first.noise_db),
            flags=twin.flags | own_flags(first),
            partly_flagged=twin.partly_flagged,
            phase_rad=wrapped(twin.phase_rad - first.phase_rad),
            s12=s12,
            twin=twin,
        )

    def drift_bound(self, moved: float | Floats, daily: float | Floats, days: float, closed: bool) -> Floats:
        # The twin sees neither the drift from before the run, nor the leads inside the chamber.
        return np.asarray(daily)

    def own_change(self, before: Trace) -> tuple[Floats, Floats]:
        assert before.twin is not None
        turn_rad = 2 * math.pi * before.frequency_hz * self._delay_s
        return np.abs(
            before.twin.level_db
        ) * COPPER_PER_K * _ROOM_SWING_K, turn_rad * _DELAY_PER_K * _ROOM_SWING_K


def reference_for(config: Config) -> Reference:
    """The kind of reference that a config's bench has."""
    if (switch := config.bench.get("switch")) is not None:
        return SwitchPort(switch.settings.reference_port, [cable.port or 0 for cable in config.cables])
    kind = config.bench["vna"].settings.reference if "vna" in config.bench else "through"
    if kind == "twin":
        return Twin(config.cables[0].length or 1.0, config.uncertainty.drift)
    if kind == "none":
        return Calibrated(config.analyser_ports, config.uncertainty.drift)
    return ThroughByHand(config.analyser_ports, len(config.schedule.temperatures), config.uncertainty.drift)
