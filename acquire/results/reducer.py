"""Reduces sweeps with all that is known of their bench."""

from collections.abc import Sequence

from ..config.model import Config
from ..measure.references import reference_for
from ..storage import facts
from ..storage.calibration import Calibration
from ..storage.journal import Journal
from ..storage.leakage import Leakage
from ..storage.readings import Trace
from .calibrated_port import CalibratedPort
from .reduction import Loss, reduce_sweep


class Reducer:
    """`leakage` runs by cable, where it was measured."""

    def __init__(
        self, config: Config, calibration: Calibration | None, leakage: Sequence[Leakage | None] = ()
    ) -> None:
        self._reference, self._correct = reference_for(config), config.uncertainty.correct_mismatch
        self._calibration, self._leakage = calibration, dict(enumerate(leakage))
        self._ports: dict[tuple[int, bytes], CalibratedPort] = {}

    @classmethod
    def of(cls, config: Config, journal: Journal) -> "Reducer":
        """With what a run has measured so far."""
        return cls(config, journal.get(facts.CALIBRATION), journal.get(facts.LEAKAGE))

    def __call__(self, path: int, cable: Trace, before: Trace, after: Trace | None) -> Loss:
        """Takes the fields of a `Referenced`."""
        port, hertz = self._reference.ports.get(path, 0), cable.frequency_hz
        if (key := (port, hertz.tobytes())) not in self._ports:
            self._ports[key] = CalibratedPort.of(self._calibration, port, hertz)
        return reduce_sweep(
            self._reference,
            self._ports[key],
            cable,
            before,
            after,
            leakage=self._leakage.get(path),
            correct_mismatch=self._correct,
        )
