"""The `[simulation.rf]` table."""

from typing import Annotated

from pydantic import Field

from ...dataset.schema import Decibels, Kelvins, Metres, Seconds, Section, quantity


class RfSettings(Section):
    """Sizes of the simulated RF path's errors, set by hand. Giving an effect's size turns that effect on."""

    return_loss: Decibels | None = Field(default=None, ge=6)
    """The `mismatch` effect: the return loss of the source and of the load, each behind its lead."""
    impedance: Annotated[float, quantity("impedance"), Field(ge=10, le=150)] | None = None
    """The impedance of a meter's source and load. By default it suits the first cable. An analyser has
    its own `impedance`.
    """
    leakage: Decibels | None = Field(default=None, le=-20)
    """The `leakage` effect: what goes round the cable, relative to the through, such as "-100 dB"."""
    slope_percent: float | None = Field(default=None, ge=-10, le=10)
    """The `slope` effect: by how much the receiver overstates every change of level in dB."""
    extra_lead: Metres | None = Field(default=None, ge=-1, le=3)
    """The `leads` effect: how much more of each cable's PTFE leads is in the chamber than `leads_inside`."""
    leads_inside: Metres = Field(default=3.0, ge=0, le=3)
    """How much of each path's 3 m of leads is in the chamber, the through's included."""
    drift: Decibels | None = Field(default=None, ge=-10, le=10)
    """How far an analyser's gain moves, at a steady rate, in `drift_time`. By default its model's own."""
    phase_drift: Annotated[float, quantity("phase")] | None = None
    """How far an analyser's phase moves in `drift_time`, at every frequency. By default its model's own."""
    drift_time: Seconds = Field(default=86400.0, gt=0)
    """The time that `drift` and `phase_drift` take. They go on at the same rate afterwards."""
    room_swing: Kelvins = Field(default=0.5, ge=0, le=20)
    """How far the room that holds a twin cable wanders, either way."""
    attenuator_tolerance: Decibels = Field(default=0.05, ge=0, le=1)
    """How far an attenuator that the operator connects may be from its stated loss."""
