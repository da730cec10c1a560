"""A smooth surface with no physics: √f times a polynomial in ln f and in temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...dataset.model import Floats
from .cells import Cells
from .noise import polynomials, scaled
from .surface import Equation

BENDS_BELOW_C = -120.0
"""Data that reaches this cold is laid out on the cryogenic scale."""
_KNEE_K = 40.0
"""Below about this temperature, a metal's resistivity stops falling."""


def cryogenic_scale(temperature_c: Floats) -> Floats:
    """Spreads out the temperatures at which a cold conductor's loss bends."""
    return np.asarray(np.log(np.maximum(temperature_c + 273.15, 0) + _KNEE_K))


@dataclass(frozen=True, eq=False)
class SmoothEquation(Equation):
    """Beyond the measured ranges, each polynomial goes on along its tangent."""

    band_hz: Floats
    range_c: Floats
    coefficients: Floats
    """By order in temperature and in frequency."""

    @property
    def name(self) -> str:
        return "smooth"

    @property
    def text(self) -> str:
        if len(self.coefficients) == 1:
            return (
                "√f·Σ c0k·Pk(x), where P are Legendre's polynomials and x is ln f, scaled to ±1 over the data"
            )
        y = f"ln(T + {_KNEE_K:g} K)" if self.range_c[0] < BENDS_BELOW_C else "T"
        return (
            f"√f·Σ cjk·Pj(y)·Pk(x), where P are Legendre's polynomials, and x and y are ln f and {y}, "
            "scaled to ±1 over the data"
        )

    @property
    def units(self) -> Mapping[str, str]:
        return {f"c{j}{k}": "{dB}/√MHz" for j, k in np.ndindex(self.coefficients.shape)}

    def loss_db(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        down, across = self._terms(frequency_hz, temperature_c)
        return np.asarray(np.einsum("...k,...k->...", down @ self.coefficients, across))

    def slopes(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        down, across = self._terms(frequency_hz, temperature_c)
        products = down[..., :, None] * across[..., None, :]
        return np.reshape(products, (*products.shape[:-2], self.coefficients.size))

    def parameters(self, degree_k: float) -> tuple[Floats, Floats]:
        return self.coefficients.ravel(), np.eye(self.coefficients.size)

    def times(self, factor: float) -> Self:
        return replace(self, coefficients=self.coefficients * factor)

    def _terms(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        warp = cryogenic_scale if self.range_c[0] < BENDS_BELOW_C else np.asarray
        down = _extended(
            np.nan_to_num(scaled(warp(temperature_c), warp(self.range_c))), len(self.coefficients)
        )
        across = _extended(scaled(np.log(frequency_hz), np.log(self.band_hz)), self.coefficients.shape[1])
        return down, across * np.sqrt(frequency_hz / 1e6)[..., None]


def _extended(x: Floats, count: int) -> Floats:
    inside, orders = np.clip(x, -1, 1), np.arange(count)
    values = polynomials(inside, count)
    tangents = np.where(inside < 0, -1.0, 1.0)[..., None] ** (orders + 1) * orders * (orders + 1) / 2
    return np.asarray(values + (x - inside)[..., None] * tangents)


def fit_smooth(cells: Cells, band_hz: Floats, orders: tuple[int, int]) -> SmoothEquation:
    """`orders` counts the terms in temperature and in frequency."""
    blank = SmoothEquation(band_hz, cells.temperature_c[[0, -1], 0], np.zeros(orders))
    root = np.sqrt(cells.weight)
    terms = blank.slopes(cells.frequency_hz, cells.temperature_c) * root[..., None]
    amounts = np.linalg.lstsq(terms.reshape(root.size, -1), (cells.loss_db * root).ravel(), rcond=1e-10)[0]
    return replace(blank, coefficients=np.asarray(amounts, dtype=float).reshape(orders))
