"""The check of a reel as it arrives: attenuation, return loss and impedance near 70 °F."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..dataset import Dataset, InputError
from ..dataset.model import Floats
from .table import PAPER_REFERENCE_C

_DOUBTFUL = 0.05  # an impedance less sure than this fraction of itself is not given


@dataclass(frozen=True, eq=False)
class IncomingCheck:
    """One cable's sweep at room temperature. What was not measured is NaN."""

    on_arrival: bool
    """False if there was no sweep before the schedule, and the step nearest 70 °F stands in."""
    temperature_c: float
    frequency_hz: Floats
    attenuation_db: Floats
    return_loss_db: Floats
    reference_ohm: float
    impedance_ohm: float
    impedance_u_ohm: float
    """Standard error from the scatter over frequency; the analyser's calibration is not in it."""


def incoming_check(data: Dataset, cable: int = 0) -> IncomingCheck:
    """For the cable with this index. Raises InputError if it has no sweep at all."""
    source = data
    if data.incoming is not None and np.isfinite(data.incoming.attenuation_db[cable]).any():
        source = data.incoming
    swept = np.flatnonzero(np.isfinite(source.attenuation_db[cable]).any(axis=1))
    if not swept.size:
        raise InputError("no loss was measured")
    distance = np.abs(source.temperature_c[cable, swept] - PAPER_REFERENCE_C)
    step = swept[np.argmin(np.nan_to_num(distance, nan=math.inf))]
    loss = source.attenuation_db[cable, step]
    reference = source.reference_ohm if math.isfinite(source.reference_ohm) else data.reference_ohm
    s11 = np.full(loss.shape, np.nan + 0j) if source.reflection is None else source.reflection[cable, step]
    ohms, ohms_u = impedance(source, cable, int(step), reference)
    return IncomingCheck(
        on_arrival=source is not data,
        temperature_c=float(source.temperature_c[cable, step]),
        frequency_hz=source.frequency_hz,
        attenuation_db=loss,
        return_loss_db=return_loss_db(s11),
        reference_ohm=reference,
        impedance_ohm=ohms,
        impedance_u_ohm=ohms_u,
    )


def return_loss_db(reflection: NDArray[np.complex128]) -> Floats:
    """Positive, and at most 120 dB."""
    return np.asarray(-20 * np.log10(np.maximum(np.abs(reflection), 1e-6)))


def impedance(
    data: Dataset, cable: int, step: int, reference_ohm: float, columns: NDArray[np.bool_] | None = None
) -> tuple[float, float]:
    """That of the uniform line which best explains one sweep, and its standard error. NaN if none does."""
    if data.reflection is None:
        return math.nan, math.nan
    at = (cable, step, slice(None) if columns is None else columns)
    loss = data.attenuation_db[at]
    phase = np.full(loss.shape, np.nan) if data.phase_rad is None else data.phase_rad[at]
    gamma, gamma_u = _end_reflection(data.reflection[at], loss, phase)
    ohms, ohms_u = reference_ohm * (1 + gamma) / (1 - gamma), 2 * reference_ohm * gamma_u / (1 - gamma) ** 2
    return (ohms, ohms_u) if ohms_u < _DOUBTFUL * ohms else (math.nan, math.nan)


def _end_reflection(s11: NDArray[np.complex128], loss_db: Floats, phase: Floats) -> tuple[float, float]:
    """The real Γ of a uniform line, and its standard error.

    Such a line has S11 = Γ·(1 − S21·P), where P = S21/(1 − Γ·S11) is its own transmission. Without
    phase, the echo from the far end counts as scatter.
    """
    known = np.isfinite(s11) & np.isfinite(loss_db)
    if known.sum() < 3 or np.median(np.abs(s11[known])) > 0.7:  # an open or shorted end
        return math.nan, math.nan
    s11, s21 = s11[known], np.nan_to_num(10 ** (-loss_db / 20) * np.exp(1j * phase))[known]
    gamma = 0.0
    for _ in range(20):
        shape = 1 - s21**2 / (1 - gamma * s11)
        weight = float(np.sum(np.abs(shape) ** 2)) + 1e-12
        gamma = float(np.clip(np.vdot(shape, s11).real / weight, -0.99, 0.99))
    misfit = float(np.mean(np.abs(s11 - gamma * shape) ** 2))
    if misfit > 0.1**2 and misfit > gamma**2:  # no uniform line, or seen through uncorrected leads
        return math.nan, math.nan
    return gamma, math.sqrt(misfit / 2 / weight)
