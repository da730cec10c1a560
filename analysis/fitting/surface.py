"""A fitted model as a function of frequency and temperature, with its uncertainty."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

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


class Equation(ABC):
    """A model with values for its parameters. Frequencies and temperatures broadcast together."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def text(self) -> str:
        """With f in MHz, and d the degrees above the reference."""

    @property
    @abstractmethod
    def units(self) -> Mapping[str, str]:
        """Of each parameter, with {dB} and {deg} to be filled in."""

    @abstractmethod
    def loss_db(self, frequency_hz: Floats, temperature_c: Floats) -> Floats: ...

    @abstractmethod
    def slopes(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        """How the loss changes with each of the fit's freedoms, which lie along the last axis."""

    @abstractmethod
    def parameters(self, degree_k: float) -> tuple[Floats, Floats]:
        """Their values for a degree of this size, and for each a row of slopes by the same freedoms."""

    @abstractmethod
    def times(self, factor: float) -> Self:
        """For a cable with that many times the loss."""

    def estimates(self, scatter: Scatter, loss_unit: str, degrees: str) -> dict[str, Estimate]:
        with np.errstate(all="ignore"):
            values, gradients = self.parameters(1 / 1.8 if degrees == "F" else 1.0)
            uncertainties = scatter.uncertainty(gradients)
        return {
            name: Estimate(float(value), float(u), unit.format(dB=loss_unit, deg=f"°{degrees}"))
            for (name, unit), value, u in zip(self.units.items(), values, uncertainties, strict=True)
        }


@dataclass(frozen=True, eq=False)
class PaperEquation(Equation):
    """One of the papers' models, fitted."""

    model: Model
    reference_c: float
    coefficients: Floats
    """Of the model's terms, with temperature in K from the reference."""
    freedoms: Floats
    """The directions in which the model lets the coefficients move."""

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def text(self) -> str:
        return self.model.equation

    @property
    def units(self) -> Mapping[str, str]:
        return self.model.units

    def loss_db(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        amounts = self.model.temperature_terms(temperature_c - self.reference_c) @ self.coefficients
        megahertz = frequency_hz / 1e6
        return np.asarray(
            sum(amounts[..., at] * megahertz**power for at, power in enumerate(self.model.powers))
        )

    def slopes(self, frequency_hz: Floats, temperature_c: Floats) -> Floats:
        down = self.model.temperature_terms(temperature_c - self.reference_c)
        across = self.model.frequency_terms(frequency_hz)
        return np.asarray(
            np.einsum("...pj,...j->...p", np.einsum("...k,pkj->...pj", down, self.freedoms), across)
        )

    def parameters(self, degree_k: float) -> tuple[Floats, Floats]:
        per_degree = degree_k ** np.arange(self.model.orders)[:, None]
        # A tiny imaginary step gives each derivative exactly.
        step = 1e-40 * np.abs(self.coefficients).max()
        moved = [(self.coefficients + 1j * step * freedom) * per_degree for freedom in self.freedoms]
        gradients = np.array([self.model.parameters(each) for each in moved]).imag.T / step
        return np.array(self.model.parameters(self.coefficients * per_degree)), gradients

    def times(self, factor: float) -> Self:
        return replace(self, coefficients=self.coefficients * factor)
