"""What a config will do and for how long, worked out with nothing moving."""

from .model import Config
from .tables import ROOM_C, ChamberSettings, ScheduleSettings

_POINT_S = 0.3  # a first guess; a run replaces it with what its sweeps really take


def ramp_s(schedule: ScheduleSettings, chamber: ChamberSettings, from_c: float, to_c: float) -> float:
    """How long the air needs to come within the band, at the stated ramp rate."""
    return max(0.0, abs(to_c - from_c) - schedule.band) / chamber.ramp


def sweeps_s(config: Config) -> float:
    """A guess at one step's sweeps: every cable, with the reference around each."""
    return (2 * len(config.cables) + 1) * config.sweep.passes * len(config.frequency_hz) * _POINT_S


def duration_s(config: Config) -> float:
    """The least time that the whole schedule takes, from room temperature."""
    setpoints = config.schedule.temperatures
    ramps = sum(
        ramp_s(config.schedule, config.chamber, *pair)
        for pair in zip((ROOM_C, *setpoints), setpoints, strict=False)
    )
    return ramps + len(setpoints) * (config.schedule.dwell + sweeps_s(config))
