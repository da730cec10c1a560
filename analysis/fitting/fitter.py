"""Fitting a model to one cable's losses."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.units import format_temperature, parse_quantity
from ..table import (
    PAPER_REFERENCE_C,
    REACH_K,
    Table,
    describe_range,
    require_positive,
    require_temperatures,
)
from .diagnosis import Diagnosis
from .error_bars import COVERAGE_FACTOR, Scatter, estimate_scatter, stated_scatter, with_linearity
from .fit import Fit, Outlier
from .least_squares import LeastSquares, choose_model
from .losses import Losses
from .models import MODEL_NAMES, models_for
from .outliers import find_outliers
from .surface import Equation, Estimate

# The parameters that mean nothing unless one of some others differs from zero.
_DEPENDENT = {"alpha_c": ("kc",), "alpha_d": ("kd",), "c": ("a2", "b2"), "f0": ("kx",)}


def fit(
    frequency_hz: ArrayLike,
    temperature_c: ArrayLike,
    loss_db: ArrayLike,
    model: str | None = None,
    *,
    u_db: ArrayLike | None = None,
    linearity_u_db: ArrayLike = 0.0,
    robust: bool = False,
    degrees: str = "F",
    reference_c: float | None = None,
    normalize: tuple[float, float] | None = None,
    length_m: float = math.nan,
    per: str | None = None,
) -> Fit:
    """Fit a model to one cable's loss; by default, the first of the papers' that the data supports.

    Theirs are "equalizer", "three-term", "absorptive" and "reflective". The others are "curved", "rough",
    "plated", "clad", "thin" and "smooth". "auto" chooses among them all by cross-validation.

    `loss_db` has a row for each temperature and a column for each frequency, with NaN where unmeasured.
    `u_db` weights each point by 1/u². `linearity_u_db` is the receiver's stated nonlinearity, which widens
    the error bars. `robust` leaves the outliers out. Parameters are per °F or °C, as `degrees` says, from
    `reference_c` (70 °F by default). `normalize=(20, 300e6)` scales the losses so that the measured one at
    300 MHz and the reference is 20 dB; `per="100 ft"` scales them from `length_m`.
    """
    return fit_losses(
        Losses(frequency_hz, temperature_c, loss_db, u_db, linearity_u_db),
        model,
        robust=robust,
        degrees=degrees,
        reference_c=reference_c,
        normalize=normalize,
        length_m=length_m,
        per=per,
    )


def fit_losses(
    losses: Losses,
    model: str | None = None,
    *,
    robust: bool = False,
    degrees: str = "F",
    reference_c: float | None = None,
    normalize: tuple[float, float] | None = None,
    length_m: float = math.nan,
    per: str | None = None,
) -> Fit:
    """As `fit`, for a caller that fits one cable several times."""
    if degrees not in ("F", "C"):
        raise InputError(f'degrees must be "F" or "C", not "{degrees}"')
    if reference_c is not None:
        require_temperatures(np.asarray(reference_c))
    frequency, celsius, loss = losses.frequency_hz, losses.temperature_c, losses.loss_db
    whole, u_db = losses.table, losses.u_db
    usual = model not in MODEL_NAMES or model in models_for(1)
    chosen, reason = choose_model(whole, model if usual else None)
    reference, remark = _reference(whole, reference_c)
    diagnosis = losses.diagnosis(reference)
    problem = LeastSquares(chosen, whole, reference)
    wrong = find_outliers(problem) if usual else diagnosis.outliers_from(str(model))
    strays = wrong & ~diagnosis.in_notches if wrong.any() else wrong
    table = whole
    if robust and wrong.any():
        table = whole.without(wrong)
        chosen, reason = choose_model(table, model if usual else None)
        reference, remark = _reference(table, reference_c)
        if strays.any() or reference != diagnosis.reference_c:
            diagnosis = Diagnosis(whole.without(strays), reference)
    scale = _scale(table, reference, normalize, length_m, per)
    if usual:
        if table is not whole or scale != 1:
            problem = LeastSquares(chosen, _times(table, scale), reference)
        equation: Equation = problem.equation()
        fitted, slopes = map(problem.evaluate, (problem.plain.coefficients, problem.plain.freedoms))
        scatter = _scatter(problem.table, fitted, slopes, problem.trends, u_db is not None)
    else:
        equation = diagnosis.trial(diagnosis.choice().model if model == "auto" else str(model)).equation
        equation, reason = equation.times(scale), None
        scatter = _scatter_about(equation, _times(diagnosis.smooth_table, scale), u_db is not None)

    used, listed = table.in_origin(table.known, loss.shape), whole.in_origin(strays, loss.shape)
    fitted = equation.loss_db(whole.frequency_hz, whole.temperature_c[:, None])
    residual = whole.in_origin(np.where(whole.known, whole.loss_db * scale - fitted, np.nan), loss.shape)
    sizes, (columns, steps) = np.abs(residual[used]), np.nonzero(listed.T)
    parameters = equation.estimates(scatter, f"dB/({per.strip()})" if per else "dB", degrees)
    orders = chosen.orders if usual else min(len(table.visits()), 3)
    warnings = [*whole.warnings, reason, remark, *_cautions(orders, table, parameters)]
    if strays.any():
        fate = "left out of the fit" if robust else "still in the fit; a robust fit leaves them out"
        warnings.append(f"Outliers: {strays.sum()} of {whole.known.sum()} points, {fate}.")
    if usual and not robust and (notched := np.count_nonzero(wrong & ~strays)):
        warnings.append(
            f"A notch pulls the equation: {notched} points lie in one. A robust fit leaves them out."
        )
    refit = partial(
        fit_losses, losses, "auto", robust=True, reference_c=reference if math.isfinite(reference) else None
    )
    return Fit(
        model=equation.name,
        equation=equation.text,
        parameters=parameters,
        points=len(sizes),
        max_deviation_db=float(sizes.max()),
        rms_db=float(np.sqrt(np.mean(sizes**2))),
        outliers=tuple(
            map(
                Outlier,
                frequency[columns].tolist(),
                celsius[steps].tolist(),
                residual[steps, columns].tolist(),
            )
        ),
        warnings=tuple(filter(None, warnings)),
        reference_c=reference,
        scale=scale,
        length_m=length_m * scale,
        frequency_range_hz=(float(table.frequency_hz[0]), float(table.frequency_hz[-1])),
        temperature_range_c=(float(table.temperature_c[0]), float(table.temperature_c[-1])),
        frequency_hz=frequency,
        temperature_c=celsius,
        loss_db=loss if scale == 1 else loss * scale,
        residual_db=residual,
        used=used,
        _surface=equation,
        _diagnosis=diagnosis,
        _robust=robust,
        _refit=refit if robust and model is None and strays.any() else None,
        _named=model is not None,
    )


def _reference(table: Table, wanted_c: float | None) -> tuple[float, str | None]:
    """The temperature at which the parameters hold, and any warning about it."""
    if len(table.visits()) == 1:
        own = float(table.temperature_c.mean())
        if wanted_c is None or abs(wanted_c - own) <= REACH_K:
            return own, None
        return own, f"One temperature cannot be referred to another: the parameters are for {table.extent()}."
    reference = PAPER_REFERENCE_C if wanted_c is None else wanted_c
    if table.temperature_c[0] - REACH_K <= reference <= table.temperature_c[-1] + REACH_K:
        return reference, None
    return reference, (
        f"The parameters are extrapolated to the reference, {format_temperature(reference)}: "
        f"the data covers {table.extent()}."
    )


def _scale(
    table: Table, reference_c: float, normalize: tuple[float, float] | None, length_m: float, per: str | None
) -> float:
    require_positive(length=None if math.isnan(length_m) else length_m)
    if per is not None:
        if normalize is not None:
            raise InputError("losses can be normalized to a span or given per length, but not both")
        if math.isnan(length_m):
            raise InputError(f"loss per {per} needs the cable's length, which is unknown")
        unit_m = parse_quantity(per, "length")
        require_positive(unit_of_length=unit_m)
        return unit_m / length_m
    if normalize is None:
        return 1.0
    span_db, at_hz = normalize
    require_positive(span=span_db, frequency=at_hz)
    measured = float(table.interpolate(np.array([at_hz]), reference_c)[0])
    if not measured > 0:
        raise InputError(
            f"cannot normalize: no loss was measured at {describe_range([at_hz], [reference_c])}. The data "
            f"covers {table.extent()}; choose a frequency and a reference temperature within that"
        )
    return span_db / measured


def _times(table: Table, scale: float) -> Table:
    return replace(
        table,
        loss_db=table.loss_db * scale,
        weight=table.weight / scale**2,
        linearity_u_db=table.linearity_u_db * scale,
    )


def _scatter_about(equation: Equation, table: Table, weighted: bool) -> Scatter:
    grid = table.frequency_hz, table.temperature_c[:, None]
    slopes = np.moveaxis(equation.slopes(*grid), -1, 0)
    sizes = np.linalg.norm(slopes, axis=(1, 2))
    sizes[sizes == 0] = 1
    celsius = np.nan_to_num(table.temperature_c - table.temperature_c.mean())
    trends = np.linalg.qr(np.vander(celsius, min(len(table.visits()), 3), increasing=True))[0]
    scatter = _scatter(table, equation.loss_db(*grid), slopes / sizes[:, None, None], trends, weighted)
    return replace(scatter, effects=scatter.effects / np.outer(sizes, sizes))


def _scatter(table: Table, fitted: Floats, slopes: Floats, trends: Floats, weighted: bool) -> Scatter:
    if weighted and table.known.sum() == len(slopes):
        scatter = stated_scatter(slopes, table.weight, 1.0)
    else:
        scatter = estimate_scatter(slopes, fitted, table.loss_db - fitted, table.weight, trends)
    return with_linearity(scatter, slopes, fitted, table.weight, table.linearity_u_db)


def _cautions(orders: int, table: Table, parameters: Mapping[str, Estimate]) -> Iterator[str]:
    if table.known.sum() == len(parameters):
        yield "The solution is exact: no point is left over to check it, or to show the scatter."
    elif 1 < orders == len(table.temperature_c):
        yield (
            f"With only {orders} sweeps, an error shared by a whole sweep can hardly be seen, "
            "so the uncertainties may be too small."
        )
    for name, divisors in _DEPENDENT.items():
        parts = [parameters[divisor] for divisor in divisors if divisor in parameters]
        if parts and all(abs(part.value) <= max(COVERAGE_FACTOR * part.u, 1e-12) for part in parts):
            yield f"{name} means nothing here, because {' and '.join(divisors)} cannot be told from zero."
