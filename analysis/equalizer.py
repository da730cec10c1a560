"""Equalizer design from the fitted surface: Shekel and Winston's Table II, for any band, pilot and span."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..dataset.errors import InputError
from ..dataset.model import Floats
from ..dataset.units import format_frequency, format_temperature
from .fitting.fit import Fit
from .table import REACH_K, require_positive

_PAPER_PILOT_HZ = 67.25e6
_100_F_IN_K = 100 / 1.8


@dataclass(frozen=True, eq=False, kw_only=True)
class EqualizerDesign:
    """For one span. Equalizers lose 0 dB at the top of the band, and shapes are 1 at its bottom."""

    band_hz: tuple[float, float]
    pilot_hz: float
    span_db: float
    """The fitted loss at the top of the band and the reference temperature."""
    tilt_db: float
    temperature_range_c: tuple[float, float]
    frequency_hz: Floats
    fixed_db: Floats
    fixed_shape: Floats
    thermal_per_100f_db: Floats
    """The paper's figure: the setting 100 °F above the reference, which is usually an extrapolation."""
    thermal_swing_db: Floats
    """From the least to the greatest setting over the measured temperatures."""
    thermal_shape: Floats
    alc_db: tuple[float, float]
    """The change of loss at the pilot, at the coldest and at the hottest temperature."""
    alc_range_db: tuple[float, float]
    """Its least and greatest, which allow for a turning point in between."""
    turning_point_c: float
    """Where the fitted loss stops rising with temperature; NaN unless that is in the measured range."""
    error_left_db: float
    """The worst measured point in the band, after both equalizers."""
    tilt_per_span_db: float
    """The worst tilt across the band with the fixed equalizer alone."""
    spans_without_thermal: float
    """How many spans use up `tilt_db` with the fixed equalizer alone."""
    spans_with_thermal: float
    """The same with both, from the worst peak-to-peak error left across the band."""
    warnings: tuple[str, ...]


def design_equalizer(
    fit: Fit,
    *,
    band_hz: tuple[float, float] | None = None,
    pilot_hz: float | None = None,
    span_db: float | None = None,
    tilt_db: float = 1.0,
    at_hz: ArrayLike | None = None,
) -> EqualizerDesign:
    """Design the fixed and thermal equalizers, tabulated at `at_hz`, from an "equalizer" fit.

    By default the band is the measured one, the span is the fitted cable as it stands, and the pilot is
    67.25 MHz, or the middle of a band that does not hold that.
    """
    if fit.model != "equalizer":
        raise InputError(
            f"equalizer design needs the equalizer model, and so 3 temperatures; this fit is {fit.model}"
        )
    bottom, top = band_hz or fit.frequency_range_hz
    require_positive(bottom_of_the_band=bottom, pilot=pilot_hz, span=span_db, tilt=tilt_db)
    if not bottom < top:
        raise InputError(f"the band must rise, but is {format_frequency(bottom)} to {format_frequency(top)}")
    if pilot_hz is None:
        pilot_hz = _PAPER_PILOT_HZ if bottom <= _PAPER_PILOT_HZ <= top else (bottom + top) / 2
    frequency = _round_steps(bottom, top) if at_hz is None else np.array(at_hz, dtype=float, ndmin=1)
    everywhere = np.array([bottom, top, pilot_hz, *frequency])
    at_reference = fit.equation_db(everywhere)
    if at_reference[1] <= 0:
        raise InputError(
            f"the fitted loss at {format_frequency(top)} is not positive; keep to the measured band"
        )
    scale = 1.0 if span_db is None else span_db / float(at_reference[1])
    p1 = scale * at_reference

    def change(celsius: ArrayLike) -> Floats:
        """P2·Q, by temperature and frequency."""
        return scale * fit.equation_db(everywhere, np.reshape(celsius, (-1, 1))) - p1

    coldest, hottest = fit.temperature_range_c
    middle, half = (coldest + hottest) / 2, (hottest - coldest) / 2
    cold, mild, hot = change([coldest, middle, hottest])[:, 1]
    bend = cold + hot - 2 * mild
    turning_c = middle + half * (cold - hot) / (2 * bend) if abs(cold - hot) < 2 * abs(bend) else math.nan
    extremes = change([coldest, hottest] if math.isnan(turning_c) else [coldest, hottest, turning_c])
    settings = extremes[:, 1:2] - extremes
    swing = settings[extremes[:, 1].argmax()] - settings[extremes[:, 1].argmin()]
    paper_c = fit.reference_c + _100_F_IN_K
    at_paper = change(paper_c)[0]
    tilt = float(np.abs(settings[:, 0]).max())
    error, ripple = _errors_left(fit, bottom, top)

    warnings = list(fit.extrapolations(everywhere, fit.reference_c))
    if paper_c > hottest + REACH_K:
        warnings.append(
            f"The figure per 100 °F is the setting at {format_temperature(paper_c)}, which was not measured; "
            "design to the swing over the measured range."
        )
    return EqualizerDesign(
        band_hz=(bottom, top),
        pilot_hz=pilot_hz,
        span_db=float(p1[1]),
        tilt_db=tilt_db,
        temperature_range_c=(coldest, hottest),
        frequency_hz=frequency,
        fixed_db=p1[1] - p1[3:],
        fixed_shape=_shape(p1[1] - p1),
        thermal_per_100f_db=at_paper[1] - at_paper[3:],
        thermal_swing_db=swing[3:],
        thermal_shape=_shape(swing),
        alc_db=(float(extremes[0, 2]), float(extremes[1, 2])),
        alc_range_db=(float(extremes[:, 2].min()), float(extremes[:, 2].max())),
        turning_point_c=float(turning_c),
        error_left_db=scale * error,
        tilt_per_span_db=tilt,
        spans_without_thermal=tilt_db / tilt if tilt else math.inf,
        spans_with_thermal=tilt_db / (scale * ripple) if ripple else math.inf,
        warnings=tuple(warnings),
    )


def _shape(values: Floats) -> Floats:
    return values[3:] / (values[0] or math.nan)


def _round_steps(bottom: float, top: float) -> Floats:
    """The band's ends, and a few round frequencies between."""
    decade = 10 ** math.floor(math.log10((top - bottom) / 7))
    step = next(decade * size for size in (1, 2, 5, 10) if (top - bottom) / (decade * size) <= 7)
    return np.unique([bottom, *np.arange(math.ceil(bottom / step), top / step) * step, top])


def _errors_left(fit: Fit, bottom: float, top: float) -> tuple[float, float]:
    """The largest residual in the band, and the largest peak-to-peak of one sweep's. NaN with no points."""
    inside = fit.used & (fit.frequency_hz >= bottom * (1 - 1e-9)) & (fit.frequency_hz <= top * (1 + 1e-9))
    sweeps = [sweep[cells] for sweep, cells in zip(fit.residual_db, inside, strict=True) if cells.any()]
    return (
        max((float(np.abs(sweep).max()) for sweep in sweeps), default=math.nan),
        max((float(np.ptp(sweep)) for sweep in sweeps if len(sweep) > 1), default=math.nan),
    )
