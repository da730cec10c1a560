"""What a model's residuals still show, as a surface with its uncertainty.

The residuals are split into two parts that hardly interact. One is smooth in frequency and may do anything
in temperature; the other is smooth in temperature and may do anything in frequency. Each is then a few
series along one axis, which are kriged. That keeps the cost linear in the size of the table.
"""

import numpy as np

from ....dataset.model import Floats
from ...table import Mask, Table
from ..cells import block_starts
from ..kriging import Kriging, interpolation_weights
from ..noise import Noise, by_zone, polynomials, scaled
from .detail import fine_detail
from .kernels import frequency_kernels, temperature_kernels
from .unmeasured import filled, gap_variance

_BLOCKS = 80


class ResidualSurface:
    """Frequencies are held to the measured band."""

    def __init__(self, table: Table, residual: Floats, noise: Noise) -> None:
        self._hertz, self._celsius = table.frequency_hz, np.nan_to_num(table.temperature_c)
        known, distinct = table.known, len(np.unique(table.frequency_hz))
        self.frequency_terms = min(max(distinct // 3, 3), 6, distinct)
        self._temperature_terms = min(len(table.visits()), 3)
        by_sweep, self._noise = _noise_by_axis(table, noise)
        self._across_r = np.linalg.qr(self._across(self._hertz) / self._noise[:, None], mode="r")
        self._down_r = np.linalg.qr(self._down(self._celsius) / by_sweep[:, None], mode="r")
        across, down = self._shapes(self._hertz), self._trends(self._celsius)
        self._gaps = gap_variance(table, residual)
        residual = filled(residual, known, across, down)

        self._in_temperature = None
        if len(known) > 1:
            amounts = residual @ (across / self._noise[:, None] ** 2)
            kernels = temperature_kernels(self._celsius)
            self._in_temperature = Kriging(self._celsius, amounts, by_sweep, down, kernels, noise.freedom)
            residual = residual - amounts @ across.T
        series = residual.T @ (down / by_sweep[:, None] ** 2)
        starts = block_starts(self._hertz, _BLOCKS)
        weight = np.add.reduceat(self._noise**-2, starts)[:, None]

        def pooled(values: Floats) -> Floats:
            return np.asarray(np.add.reduceat(values / self._noise[:, None] ** 2, starts) / weight)

        alone = len(known) == 1 and self.frequency_terms < len(starts) == len(self._hertz)
        self._in_frequency = Kriging(
            pooled(self._hertz[:, None])[:, 0],
            pooled(series),
            weight[:, 0] ** -0.5,
            pooled(across),
            frequency_kernels(self._hertz, jitter=not alone),
            0 if alone else noise.freedom,  # one sweep's noise is better judged here, beside its shape
        )
        self._detail, self._detail_variance = np.zeros((2, *series.shape))
        self._left_variance = np.zeros(len(self._hertz))
        if len(starts) < len(self._hertz):
            left = series - self._in_frequency.at(self._hertz, across)[0]
            self._detail, self._detail_variance = fine_detail(left, self._noise)
            self._left_variance = _shared_variance(residual - down @ series.T, known)

    def at(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        """The residual and its variance, at frequencies and temperatures that broadcast together."""
        hertz, columns = np.unique(np.clip(frequency_hz, *self._hertz[[0, -1]]), return_inverse=True)
        celsius, rows = np.unique(np.nan_to_num(temperature_c), return_inverse=True)
        columns, rows = columns.reshape(frequency_hz.shape), rows.reshape(temperature_c.shape)
        across, down = self._shapes(hertz), self._trends(celsius)

        def between(values: Floats) -> Floats:
            return np.column_stack([np.interp(hertz, self._hertz, each) for each in values.T])

        def combined(by_row: Floats, by_column: Floats) -> Floats:
            return np.asarray(np.einsum("...k,...k->...", by_row[rows], by_column[columns]))

        series, doubt = self._in_frequency.at(hertz, across)
        if self._in_temperature:  # which counts the noise in the smooth shapes
            doubt = np.maximum(doubt - self._in_frequency.shapes_variance(across), 0)
        value = combined(down, series + between(self._detail))
        variance = combined(down**2, doubt + between(self._detail_variance))
        variance = variance + between(self._left_variance[:, None])[columns, 0]
        if self._in_temperature:
            amounts, doubt = self._in_temperature.at(celsius, down)
            value, variance = value + combined(amounts, across), variance + combined(doubt, across**2)
        if self._gaps.any():
            variance = variance + combined(
                interpolation_weights(self._celsius, celsius), between(self._gaps.T)
            )
        return value, variance

    def _across(self, hertz: Floats) -> Floats:
        """First √f, in which an error of temperature shows; then the rest of a polynomial in √f."""
        roots = np.sqrt(hertz / self._hertz[-1])
        if self.frequency_terms == 2:
            return np.column_stack([roots, roots**2])
        terms = polynomials(scaled(np.sqrt(hertz), np.sqrt(self._hertz)), self.frequency_terms)
        return np.column_stack([roots, terms[:, 1:]])[:, : self.frequency_terms]

    def _down(self, celsius: Floats) -> Floats:
        return polynomials(scaled(celsius, self._celsius), self._temperature_terms)

    def _shapes(self, hertz: Floats) -> Floats:
        """Orthonormal over the measured frequencies, in units of the noise."""
        return np.asarray(self._across(hertz) @ np.linalg.inv(self._across_r))

    def _trends(self, celsius: Floats) -> Floats:
        return np.asarray(self._down(celsius) @ np.linalg.inv(self._down_r))


def _noise_by_axis(table: Table, noise: Noise) -> tuple[Floats, Floats]:
    """A factor for each sweep and a size for each frequency, whose product is about a cell's noise."""
    weight = table.weight / np.median(table.weight[table.known])
    by_frequency = weight.mean(axis=0)
    by_sweep = (weight / by_frequency).mean(axis=1)
    # Stated weights can only raise the noise that the table shows.
    return by_sweep**-0.5, np.maximum(noise.point_db, np.median(noise.point_db) / np.sqrt(by_frequency))


def _shared_variance(left: Floats, known: Mask) -> Floats:
    """What neighbouring frequencies still have in common, beyond chance: structure that was not followed."""
    both = known[:, 1:] & known[:, :-1]
    sums, steps = (by_zone(left[:, 1:] + sign * left[:, :-1], both) ** 2 for sign in (1, -1))
    chance = 3 * steps / 2 / np.sqrt(max(both.sum() / 12, 1))
    shared = (sums - steps) / 4
    return np.pad(np.where(shared > chance, shared, 0), (0, 1), mode="edge")
