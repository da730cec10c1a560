"""Spot sweeps: each cable at a few frequencies during a step. The cable is its own thermometer."""

from collections.abc import Sequence

from ...dataset.model import Floats
from ..measure.reference import Reference
from ..measure.sweeper import Sweeper
from ..storage.journal import REFERENCE, Journal, Purpose
from ..storage.readings import Trace
from .reels import spot_frequencies

_PASSES = 2


class SpotSweeps:
    """Takes them, and leaves them in the journal for the reels' models."""

    def __init__(self, grid_hz: Floats, journal: Journal, sweeper: Sweeper, reference: Reference) -> None:
        self._journal, self._sweeper, self._reference = journal, sweeper, reference
        self._frequency_hz = spot_frequencies(grid_hz)
        self.last_spot: dict[int, Trace] = {}

    def take(self, step: int, paths: Sequence[int]) -> None:
        """Safe to repeat."""

        def sweep(path: int) -> Trace:
            trace = self._sweeper.sweep(step, path, self._frequency_hz, _PASSES, Purpose.SPOT)
            if path == REFERENCE:
                self._journal.accept(trace.id)
            return trace

        with self._sweeper.rf_on():
            for path, trace, reference in self._reference.spots(sweep, paths):
                self._journal.accept(trace.id, {"before": reference.id if reference else None})
                self.last_spot[path] = trace
