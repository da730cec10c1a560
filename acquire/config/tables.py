"""The config's tables."""

import math
from typing import Annotated, Any

from pydantic import Field, StrictBool, StrictInt

from ...dataset.schema import Celsius, Dbm, Decibels, Hertz, Kelvins, Metres, Seconds, Section, quantity

HOUR = 3600.0
ROOM_C = (70 - 32) * (5 / 9)
MOST_POINTS = 100_001


class ScheduleSettings(Section):
    temperatures: tuple[Celsius, ...] = Field(min_length=1, max_length=1000)
    band: Kelvins = Field(default=5 * (5 / 9), gt=0)
    dwell: Seconds = Field(default=4 * HOUR, ge=0, le=1000 * HOUR)
    settle: Decibels | None = Field(default=None, gt=0)
    max_dwell: Seconds = Field(default=24 * HOUR, gt=0, le=1000 * HOUR)
    park: Celsius = ROOM_C


class SweepSettings(Section):
    start: Hertz | None = Field(default=None, gt=0)
    stop: Hertz | None = Field(default=None, gt=0)
    step: Hertz | None = Field(default=None, gt=0)
    points: StrictInt | None = Field(default=None, ge=2, le=MOST_POINTS)
    frequencies: tuple[Annotated[Hertz, Field(gt=0)], ...] = Field(default=(), max_length=MOST_POINTS)
    passes: StrictInt = Field(default=2, ge=1, le=16)


class CableSettings(Section):
    name: str = Field(min_length=1, max_length=200)
    length: Metres | None = Field(default=None, gt=0)
    port: StrictInt | None = Field(default=None, ge=1)
    velocity_factor: float | None = Field(default=None, gt=0, le=1)
    notes: str = ""
    simulate: dict[str, Any] | None = None
    """Read only by the simulators."""


class RecoverySettings(Section):
    patience: Seconds = Field(default=HOUR, ge=0, le=1000 * HOUR)
    max_gap: Seconds = Field(default=300.0, gt=0)
    retakes: StrictInt = Field(default=3, ge=0, le=8)
    transcript: StrictBool = False


class SourceSettings(Section):
    level: Dbm = 0.0
    backoff: Decibels = Field(default=10.0, ge=0, le=40)


class LoSettings(Section):
    level: Dbm = 7.0
    offset: Hertz
    if_bandwidth: Hertz = Field(default=1e6, gt=0)


class MeterSettings(Section):
    floor: Dbm | None = None
    ceiling: Dbm = -5.0
    zero_every: Seconds = Field(default=4 * HOUR, gt=0)


class AnalyserSettings(Section):
    level: Dbm = -5.0
    if_bandwidth: Hertz = Field(default=100.0, ge=1, le=1e6)
    floor: Decibels | None = Field(default=None, lt=0)
    """The rms |S21| with no signal. By default the driver's figure."""
    ceiling: Dbm = 3.0
    """The most that the receiver takes before it compresses."""


class SwitchSettings(Section):
    reference_port: StrictInt = Field(default=1, ge=1)
    calibration: str | None = None


class ChamberSettings(Section):
    limits: tuple[Celsius, Celsius]
    ramp: Annotated[float, quantity("temperature rate")] = Field(default=2 * 5 / 540, gt=0)
    poll: Seconds = Field(default=30.0, ge=1)
    frozen_after: Seconds = Field(default=600.0, gt=0)
    fatal_alarms: tuple[str, ...] = ()
    restores: StrictInt = Field(default=3, ge=0)


class UncertaintySettings(Section):
    noise: Decibels = Field(default=0.005, gt=0)
    """The standard deviation of one reading of a strong signal."""
    linearity: Decibels = Field(default=0.02, ge=0)
    """The bound on the receiver's error in a ratio."""
    switch_repeatability: Decibels = Field(default=0.003, ge=0)
    """The standard deviation of one throw, or of one mating of the connectors."""
    drift: Decibels = Field(default=0.15, ge=0)
    """The bound on the bench's drift in a day, leads included. It counts only where there is no switch."""
    port_return_loss: Decibels = Field(default=40.0, gt=0)
    cable_return_loss: Decibels = Field(default=26.0, gt=0)
    temperature: Kelvins = Field(default=0.2, ge=0)
    """The bound on the difference between the chamber's reading and the air at the reels."""
    target: Decibels = Field(default=0.005, gt=0)
    """The noise that averaging aims for, in one path's level."""

    def noise_db(self, above_floor_db: float) -> float:
        """The standard deviation of one reading, this far above the noise floor."""
        return math.hypot(self.noise, 4.343 * 10 ** (-above_floor_db / 10))

    def readings_needed(self, noise_db: float, passes: int) -> int:
        """How many readings with this noise each pass must average to reach the target."""
        return max(1, math.ceil((noise_db / self.target) ** 2 / passes - 0.05))
