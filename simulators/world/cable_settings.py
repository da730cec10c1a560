"""A cable's `simulate` table."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...dataset.schema import Celsius, Kelvins, Metres, Seconds, Section, quantity

Conductivity = Annotated[float, quantity("conductivity"), Field(gt=0)]


class Geometry(Section):
    """A cable from its dimensions and its materials at 20 °C. By default, 75 Ω foam trunk cable."""

    inner_diameter: Metres = Field(default=2.77e-3, gt=0)
    """The diameter of the inner conductor."""
    outer_diameter: Metres = Field(default=11.48e-3, gt=0)
    """The inside diameter of the outer conductor."""
    permittivity: float = Field(default=1.29, ge=1)
    """The dielectric's relative permittivity."""
    loss_tangent: float = Field(default=1e-4, ge=0)
    """The dielectric's loss tangent."""
    inner_conductivity: Conductivity = 5.8e7
    """The conductivity of the inner conductor."""
    outer_conductivity: Conductivity = 3.5e7
    """The conductivity of the outer conductor."""
    resistivity_per_k: float = Field(default=0.00393, ge=0, le=0.01)
    """The conductors' change of resistivity for each kelvin, as a fraction of its value."""
    permittivity_per_k: float = Field(default=-3e-5, ge=-0.002, le=0.002)
    """The permittivity's fractional change for each kelvin. The delay changes by half as much."""
    loss_tangent_per_k: float = Field(default=0.005, ge=-0.05, le=0.05)
    """The loss tangent's fractional change for each kelvin."""


class Ptfe(Section):
    """PTFE's change of crystal phase, which a warming reel makes between 18 and 22 °C."""

    step_ppm: float = Field(default=-600.0, ge=-1e4, le=1e4)
    """How much the delay changes as the reel warms through the step, in parts per million."""
    hysteresis: Kelvins = Field(default=2.0, ge=0)
    """How much colder a cooling reel changes back."""


class Core(Section):
    """A part of the reel that lags far behind the rest, such as the turns against a wooden drum."""

    share: float = Field(default=0.1, gt=0, lt=1)
    """Its part of the cable's length, as a fraction."""
    time_constant: Seconds = Field(default=6 * 3600.0, gt=0)
    """Its thermal time constant."""


class SimulatedCable(Section):
    """How one cable behaves on the simulated bench."""

    table: str | None = None
    """A file with the whole reel's loss, in any form that coaxlab imports. If it has only one
    temperature, the loss changes as copper's does.
    """
    cable: str | None = None
    """Which cable of `table` to play, if that file holds several."""
    geometry: Geometry | None = None
    """The cable's construction, used if there is no `table`. By default, 75 Ω foam trunk cable."""
    time_constant: Seconds = Field(default=1800.0, gt=0)
    """The reel's slowest thermal time constant, apart from its `core`."""
    core: Core | None = None
    """Gives the reel a slow core. The `slow-core` effect draws one of 2 to 10 % that lags by 4 to 8 h."""
    arrives_at: Celsius | None = Field(default=None, gt=-273.15, le=130)
    """The reel's temperature when the run begins; by default the room's, 21.5 °C. The `arrival` effect
    draws it from 0 to 35 °C.
    """
    lasting_change: float | None = Field(default=None, ge=-0.5, le=1)
    """The fraction by which the loss grows for good as the reel cools, once it has been above 45 °C. The
    `lasting-change` effect draws it from 0.005 to 0.03.
    """
    hysteresis: Kelvins = Field(default=0.0, ge=0, le=20)
    """True hysteresis: its loss and phase stand still until the reel has turned back by this much."""
    velocity_factor: float | None = Field(default=None, ge=0.4, le=1)
    """With the cable's `length`, it sets the delay. By default the cable's own, else the table's, else
    0.88.
    """
    impedance: Annotated[float, quantity("impedance"), Field(ge=10, le=150)] | None = None
    """The cable's impedance. By default the table's reference impedance, else 75 Ω."""
    ppm_per_c: float | None = Field(default=None, ge=-1000, le=1000)
    """The delay's change with temperature, in ppm/°C; by default −15. The skin effect adds a part that
    falls as 1/√f.
    """
    ptfe: Ptfe | None = None
    """Gives the cable PTFE's step in delay near room temperature."""

    @model_validator(mode="after")
    def _said_once(self) -> Self:
        if self.geometry and (twice := self.model_fields_set & {"velocity_factor", "impedance", "ppm_per_c"}):
            raise ValueError(f"the geometry fixes {' and '.join(sorted(twice))}; give one or the other")
        return self
