"""What a calibration says of one port of the switch, at a sweep's frequencies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..measure.mismatch import Through, Waves, rms, transmission
from ..storage.calibration import Calibration, Pairs, Slope, from_pairs

_PORTS_DIFFER = 0.5  # by this share of their reflection, where no calibration has shown how they do


class _End(NamedTuple):
    """The reflections at one end of a through, when it was calibrated."""

    reference: Waves
    apart: Waves
    """The port's own less the reference's; zero off the grid."""
    on_grid: NDArray[np.bool_]
    """Reflections turn too fast with frequency to be interpolated."""
    reference_rms: float
    apart_rms: float

    @classmethod
    def of(cls, own: Pairs | None, theirs: Pairs | None, grid: Floats, hertz: Floats) -> "_End | None":
        if not (own and theirs):
            return None
        index = np.minimum(np.searchsorted(grid, hertz - 1), len(grid) - 1)
        then, on_grid = from_pairs(theirs)[index], np.abs(grid[index] - hertz) <= 1
        apart = from_pairs(own)[index] - then
        return cls(then, apart * on_grid, on_grid, rms(then), rms(apart))


class CalibratedPort(NamedTuple):
    """Against the reference port. With no calibration, or no switch, the offsets are zero."""

    measured: bool
    loss_db: Floats
    loss_u_db: Floats
    phase_rad: Floats
    phase_u_rad: Floats
    wave: Waves
    """The offsets as a transmission."""
    slope: Slope | None
    near: _End | None = None
    far: _End | None = None

    @classmethod
    def of(cls, calibration: Calibration | None, port: int, hertz: Floats) -> "CalibratedPort":
        zeros, slope = np.zeros(len(hertz)), calibration.slope if calibration else None
        if calibration is None or not calibration.ports:
            return cls(False, zeros, zeros, zeros, zeros, transmission(zeros, zeros), slope)
        stored, grid = calibration.ports[port], np.array(calibration.frequency_hz)
        loss, loss_u, phase = calibration.offset(port, hertz)
        phase_u = np.interp(hertz, grid, stored.phase_u_rad) if stored.phase_u_rad else loss_u / DB_PER_NEPER
        near = _End.of(stored.s11, stored.reference_s11, grid, hertz)
        far = _End.of(stored.s22, stored.reference_s22, grid, hertz)
        return cls(True, loss, loss_u, phase, phase_u, transmission(loss, phase), slope, near, far)

    def moved(self, through: Through) -> Through:
        """The reference port's through, as it would read on this port."""
        through = through._replace(s21=through.s21 * self.wave, s12=through.s12 * self.wave)
        if self.near is None:
            return through._replace(doubt=_PORTS_DIFFER * rms(through.s11))
        (s11, near_doubt), (s22, far_doubt) = _moved(through.s11, self.near), _moved(through.s22, self.far)
        return through._replace(s11=s11, s22=s22, doubt=np.fmax(near_doubt, far_doubt))


def _moved(reflection: Waves, end: _End | None) -> tuple[Waves, Floats]:
    if end is None:
        return reflection, np.full(reflection.shape, _PORTS_DIFFER * rms(reflection))
    # What sets the ports apart has turned since the calibration, about as far as the reference has.
    stale = np.minimum(np.abs(reflection - end.reference) / (end.reference_rms + 1e-9), 1.5)
    return reflection + end.apart, end.apart_rms * np.where(end.on_grid, stale, 1)
