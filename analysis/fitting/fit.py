"""Fitting a model to one cable's losses, and predicting from it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.units import format_frequency, format_temperature, parse_quantity
from ..table import (
    PAPER_REFERENCE_C,
    REACH_K,
    Mask,
    Table,
    as_arrays,
    describe_range,
    make_table,
    require_positive,
)
from .error_bars import COVERAGE_FACTOR, estimate_scatter, stated_scatter, with_linearity
from .least_squares import LeastSquares, choose_model
from .models import Model
from .outliers import find_outliers
from .surface import Estimate, Surface

_ABSOLUTE_ZERO_C = -273.15
# The parameters that are quotients, and their divisors.
_QUOTIENTS = {"alpha_c": ("kc",), "alpha_d": ("kd",), "c": ("a2", "b2")}


@dataclass(frozen=True)
class Outlier:
    """A point that lies too far from the fit to be ordinary scatter."""

    frequency_hz: float
    temperature_c: float
    residual_db: float
    """Measured less fitted."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """The loss that a fit expects, with its uncertainty."""

    loss_db: Floats
    u_db: Floats
    """Of the smooth surface: `loss_db` ± 1.96 `u_db` is its 95 % interval."""
    scatter_db: float
    """The rms distance of single measurements from that surface, scaled to the same length."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A model fitted to one cable. Every loss in it has been multiplied by `scale`."""

    model: str
    equation: str
    """With f in MHz, and d the degrees above `reference_c`."""
    parameters: Mapping[str, Estimate]
    points: int
    max_deviation_db: float
    rms_db: float
    outliers: tuple[Outlier, ...]
    warnings: tuple[str, ...]
    reference_c: float
    scale: float
    length_m: float
    """The length that has the fitted loss; NaN if unknown."""
    frequency_range_hz: tuple[float, float]
    temperature_range_c: tuple[float, float]
    frequency_hz: Floats = field(repr=False)
    temperature_c: Floats = field(repr=False)
    loss_db: Floats = field(repr=False)
    residual_db: Floats = field(repr=False)
    """Measured less fitted, shaped like `loss_db`."""
    used: Mask = field(repr=False)
    _surface: Surface = field(repr=False)

    def predict(
        self, frequency_hz: ArrayLike, temperature_c: ArrayLike | None = None, length_m: float | None = None
    ) -> Prediction:
        """The loss at frequencies and temperatures that broadcast together; by default, at the reference."""
        frequency = np.asarray(frequency_hz, dtype=float)
        celsius = np.asarray(self.reference_c if temperature_c is None else temperature_c, dtype=float)
        require_positive(length=length_m)
        if not (np.isfinite(frequency) & (frequency > 0)).all():
            raise InputError("every frequency must be above 0 Hz")
        if temperature_c is not None:
            _require_temperatures(celsius)
        if length_m is not None and math.isnan(self.length_m):
            raise InputError(
                "the length of the measured cable is unknown, so no other length can be predicted"
            )
        (lowest, highest), (coldest, hottest) = self.frequency_range_hz, self.temperature_range_c
        reached = (celsius >= coldest - REACH_K) & (celsius <= hottest + REACH_K)
        measured = describe_range(self.frequency_range_hz, self.temperature_range_c)
        if temperature_c is not None and self._surface.model.orders == 1 and not reached.all():
            raise InputError(
                f"the data covers {measured}; the loss at another temperature needs sweeps at two or more"
            )
        beyond = {
            format_frequency: frequency[
                (frequency < lowest * (1 - 1e-9)) | (frequency > highest * (1 + 1e-9))
            ],
            format_temperature: celsius[~reached & np.isfinite(celsius)],
        }
        warnings = [
            f"Extrapolated to {' and '.join(map(describe, sorted({values.min(), values.max()})))}: the data "
            f"covers {measured}, and beyond it the uncertainty does not allow for the model being wrong."
            for describe, values in beyond.items()
            if values.size
        ]
        factor = 1.0 if length_m is None else length_m / self.length_m
        loss = factor * self._surface.loss_db(frequency, celsius)
        if (loss <= 0).any():
            warnings.append("A predicted loss is not positive, so the model does not hold there.")
        u = factor * self._surface.u_db(frequency, celsius)
        return Prediction(loss, u, factor * self.rms_db, tuple(warnings))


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
    """Fit "equalizer", "absorptive", "reflective" or "three-term"; by default, what the data supports.

    `loss_db` has a row for each temperature and a column for each frequency, with NaN where unmeasured.
    `u_db` weights each point by 1/u². `linearity_u_db` is the receiver's stated nonlinearity, which widens
    the error bars. `robust` leaves the outliers out. Parameters are per °F or °C, as `degrees` says, from
    `reference_c` (70 °F by default). `normalize=(20, 300e6)` scales the losses so that the measured one at
    300 MHz and the reference is 20 dB; `per="100 ft"` scales them from `length_m`.
    """
    if degrees not in ("F", "C"):
        raise InputError(f'degrees must be "F" or "C", not "{degrees}"')
    if reference_c is not None:
        _require_temperatures(np.asarray(reference_c))
    frequency, celsius, loss = as_arrays(frequency_hz, temperature_c, loss_db)
    whole = make_table(frequency, celsius, loss, u_db, linearity_u_db)
    chosen, reason = choose_model(whole, model)
    wrong = find_outliers(chosen, whole)
    table = whole
    if robust and wrong.any():
        table = whole.without(wrong)
        chosen, reason = choose_model(table, model)
    reference, remark = _reference(chosen, table, reference_c)
    scale = _scale(table, reference, normalize, length_m, per)
    table = replace(
        table,
        loss_db=table.loss_db * scale,
        weight=table.weight / scale**2,
        linearity_u_db=table.linearity_u_db * scale,
    )
    surface = _fit_surface(chosen, table, reference, weighted=u_db is not None)

    used, listed = np.zeros((2, *loss.shape), bool)
    used[table.origin], listed[whole.origin] = table.known, wrong
    residual = np.full(loss.shape, np.nan)
    fitted = surface.loss_db(whole.frequency_hz, whole.temperature_c[:, None])
    residual[whole.origin] = np.where(whole.known, whole.loss_db * scale - fitted, np.nan)
    parameters = surface.parameters(f"dB/({per.strip()})" if per else "dB", degrees)
    warnings = [*whole.warnings, reason, remark, *_cautions(chosen, table, parameters)]
    if wrong.any():
        fate = "left out of the fit" if robust else "still in the fit; a robust fit leaves them out"
        warnings.append(f"Outliers: {wrong.sum()} of {whole.known.sum()} points, {fate}.")
    return Fit(
        model=chosen.name,
        equation=chosen.equation,
        parameters=parameters,
        points=int(used.sum()),
        max_deviation_db=float(np.abs(residual[used]).max()),
        rms_db=float(np.sqrt(np.mean(residual[used] ** 2))),
        outliers=tuple(
            Outlier(float(frequency[column]), float(celsius[step]), float(residual[step, column]))
            for column, step in np.argwhere(listed.T)
        ),
        warnings=tuple(filter(None, warnings)),
        reference_c=reference,
        scale=scale,
        length_m=length_m * scale,
        frequency_range_hz=(float(table.frequency_hz[0]), float(table.frequency_hz[-1])),
        temperature_range_c=(float(table.temperature_c[0]), float(table.temperature_c[-1])),
        frequency_hz=frequency,
        temperature_c=celsius,
        loss_db=loss * scale,
        residual_db=residual,
        used=used,
        _surface=surface,
    )


def _require_temperatures(celsius: Floats) -> None:
    if not (np.isfinite(celsius) & (celsius >= _ABSOLUTE_ZERO_C)).all():
        raise InputError("a temperature must be a number, and not below absolute zero")


def _reference(model: Model, table: Table, wanted_c: float | None) -> tuple[float, str | None]:
    """The temperature at which the parameters hold, and any warning about it."""
    if model.orders == 1:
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


def _fit_surface(model: Model, table: Table, reference_c: float, weighted: bool) -> Surface:
    problem = LeastSquares(model, table, reference_c)
    solution = problem.solve(table.weight)
    fitted, slopes = problem.evaluate(solution.coefficients), problem.evaluate(solution.freedoms)
    if weighted and table.known.sum() == len(slopes):
        scatter = stated_scatter(slopes, table.weight, 1.0)
    else:
        scatter = estimate_scatter(slopes, fitted, table.loss_db - fitted, table.weight, problem.trends)
    scatter = with_linearity(scatter, slopes, fitted, table.weight, table.linearity_u_db)
    coefficients, freedoms = map(problem.in_model_terms, (solution.coefficients, solution.freedoms))
    return Surface(model, reference_c, coefficients, freedoms, scatter)


def _cautions(model: Model, table: Table, parameters: Mapping[str, Estimate]) -> Iterator[str]:
    if table.known.sum() == len(parameters):
        yield "The solution is exact: no point is left over to check it, or to show the scatter."
    elif 1 < model.orders == len(table.temperature_c):
        yield (
            f"With only {model.orders} sweeps, an error shared by a whole sweep can hardly be seen, "
            "so the uncertainties may be too small."
        )
    for name, divisors in _QUOTIENTS.items():
        parts = [parameters[divisor] for divisor in divisors if divisor in parameters]
        if parts and all(abs(part.value) <= max(COVERAGE_FACTOR * part.u, 1e-12) for part in parts):
            yield f"{name} means nothing here, because {' and '.join(divisors)} cannot be told from zero."
