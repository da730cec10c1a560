"""A cable's `simulate` table. docs/reference/analysers.md describes every key."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...dataset.schema import Kelvins, Metres, Seconds, Section, quantity

Conductivity = Annotated[float, quantity("conductivity"), Field(gt=0)]


class Geometry(Section):
    """A cable from its dimensions and its materials at 20 °C. By default, 75 Ω foam trunk cable."""

    inner_diameter: Metres = Field(default=2.77e-3, gt=0)
    outer_diameter: Metres = Field(default=11.48e-3, gt=0)
    permittivity: float = Field(default=1.29, ge=1)
    loss_tangent: float = Field(default=1e-4, ge=0)
    inner_conductivity: Conductivity = 5.8e7
    outer_conductivity: Conductivity = 3.5e7
    resistivity_per_k: float = Field(default=0.00393, ge=0, le=0.01)
    permittivity_per_k: float = Field(default=-3e-5, ge=-0.002, le=0.002)
    loss_tangent_per_k: float = Field(default=0.005, ge=-0.05, le=0.05)


class Ptfe(Section):
    """PTFE's change of crystal phase, which a warming reel makes between 18 and 22 °C."""

    step_ppm: float = Field(default=-600.0, ge=-1e4, le=1e4)
    hysteresis: Kelvins = Field(default=2.0, ge=0)
    """How much colder a cooling reel changes back."""


class SimulatedCable(Section):
    table: str | None = None
    cable: str | None = None
    """Which one, if the table holds several."""
    geometry: Geometry | None = None
    time_constant: Seconds = Field(default=1800.0, gt=0)
    velocity_factor: float | None = Field(default=None, ge=0.4, le=1)
    impedance: Annotated[float, quantity("impedance"), Field(ge=10, le=150)] | None = None
    ppm_per_c: float | None = Field(default=None, ge=-1000, le=1000)
    """Of the delay, apart from the skin effect's share."""
    ptfe: Ptfe | None = None

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        if self.geometry and (twice := self.model_fields_set & {"velocity_factor", "impedance", "ppm_per_c"}):
            raise ValueError(f"the geometry fixes {' and '.join(sorted(twice))}; give one or the other")
        return self
