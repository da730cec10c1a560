"""The papers' models of loss.

Each is a sum of coefficient[k, j] · d^k · f^powers[j], with f in MHz and d the degrees above the reference.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats

Coefficients = NDArray[Any]  # complex while being differentiated

MODEL_NAMES = (
    *("equalizer", "three-term", "absorptive", "reflective"),
    *("curved", "rough", "plated", "clad", "thin", "smooth", "auto"),
)
"""The papers' models, those of physical.py and smooth.py, and the best of them all."""


@dataclass(frozen=True, eq=False)
class Model:
    """One form of equation for loss against frequency and temperature."""

    name: str
    equation: str
    powers: tuple[float, ...]
    orders: int
    """How many powers of d there are, and so how many temperatures are needed."""
    tied: bool
    """Whether the two highest powers of d share one frequency response."""
    units: Mapping[str, str]
    """Of each parameter, with {dB} and {deg} to be filled in."""
    parameters: Callable[[Coefficients], list[Any]]

    def frequency_terms(self, frequency_hz: Floats) -> Floats:
        return np.stack([(frequency_hz / 1e6) ** power for power in self.powers], axis=-1)

    def temperature_terms(self, d: Floats) -> Floats:
        # d**0 is 1 even for an unknown temperature.
        return np.stack([d**order for order in range(self.orders)], axis=-1)


def _ratio(upper: Coefficients, lower: Coefficients) -> Any:
    """Of two parallel rows."""
    return (upper @ lower) / (lower @ lower)


def _two_losses(name: str, power: int, term: str, per: str) -> Model:
    return Model(
        name,
        f"kc(1 + alpha_c·d)√f + kd(1 + alpha_d·d){term}",
        powers=(0.5, power),
        orders=2,
        tied=False,
        units={"kc": "{dB}/√MHz", "alpha_c": "1/{deg}", "kd": "{dB}/" + per, "alpha_d": "1/{deg}"},
        parameters=lambda c: [c[0, 0], c[1, 0] / c[0, 0], c[0, 1], c[1, 1] / c[0, 1]],
    )


EQUALIZER = Model(
    "equalizer",
    "a1·√f + b1·f + (a2·√f + b2·f)·d·(1 + c·d)",
    powers=(0.5, 1),
    orders=3,
    tied=True,
    units={
        **{"a1": "{dB}/√MHz", "b1": "{dB}/MHz"},
        **{"a2": "{dB}/√MHz/{deg}", "b2": "{dB}/MHz/{deg}", "c": "1/{deg}"},
    },
    parameters=lambda c: [*c[0], *c[1], _ratio(c[2], c[1])],
)
ABSORPTIVE = _two_losses("absorptive", 1, "f", "MHz")
REFLECTIVE = _two_losses("reflective", 2, "f²", "MHz²")
ISOTHERMAL = Model(
    "three-term",
    "a + b·√f + c·f",
    powers=(0, 0.5, 1),
    orders=1,
    tied=False,
    units={"a": "{dB}", "b": "{dB}/√MHz", "c": "{dB}/MHz"},
    parameters=lambda c: [*c[0]],
)
THREE_TERM = Model(
    "three-term",
    "(1 + gamma·d)(a + b·√f + c·f)",
    powers=ISOTHERMAL.powers,
    orders=2,
    tied=True,
    units={**ISOTHERMAL.units, "gamma": "1/{deg}"},
    parameters=lambda c: [*c[0], _ratio(c[1], c[0])],
)


def models_for(temperatures: int) -> dict[str, Model]:
    """By name, in order of preference."""
    models = (EQUALIZER, THREE_TERM if temperatures > 1 else ISOTHERMAL, ABSORPTIVE, REFLECTIVE)
    return {model.name: model for model in models}
