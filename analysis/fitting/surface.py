"""A fitted model as a function of frequency and temperature, with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats
from .error_bars import Scatter
from .models import Model


@dataclass(frozen=True)
class Estimate:
    """`value` ± 1.96 `u` is the 95 % interval. `u` is NaN if the data has nothing to judge it by."""

    value: float
    u: float
    unit: str


@dataclass(frozen=True, eq=False)
class Surface:
    """A fitted model as a function of frequency and temperature."""

    model: Model
    reference_c: float
    coefficients: Floats
    """Of the model's terms, with temperature in K from the reference."""
    freedoms: Floats
    """The change of the coefficients with each of the parameters that `scatter` describes."""
    scatter: Scatter

    def loss_db(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        return self._sum(self.coefficients[None], frequency_hz, temperature_c)[..., 0]

    def u_db(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        return self.scatter.uncertainty(self._sum(self.freedoms, frequency_hz, temperature_c))

    def parameters(self, loss_unit: str, degrees: str) -> dict[str, Estimate]:
        per_degree = (1 / 1.8 if degrees == "F" else 1.0) ** np.arange(self.model.orders)[:, None]
        # A tiny imaginary step gives each derivative exactly.
        step = 1e-40 * np.abs(self.coefficients).max()
        with np.errstate(all="ignore"):
            values = np.array(self.model.parameters(self.coefficients * per_degree))
            moved = [(self.coefficients + 1j * step * freedom) * per_degree for freedom in self.freedoms]
            gradients = np.array([self.model.parameters(each) for each in moved]).imag.T / step
            uncertainties = self.scatter.uncertainty(gradients)
        return {
            name: Estimate(float(value), float(u), unit.format(dB=loss_unit, deg=f"°{degrees}"))
            for (name, unit), value, u in zip(self.model.units.items(), values, uncertainties, strict=True)
        }

    def _sum(self, matrices: Floats, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        down = self.model.temperature_terms(temperature_c - self.reference_c)
        across = self.model.frequency_terms(frequency_hz)
        return np.asarray(np.einsum("...k,pkj,...j->...p", down, matrices, across))
