"""What a config will do and for how long, worked out with nothing moving."""

from .model import Config
from .pace import ramp_duration_s
from .tables import ROOM_C, ChamberSettings, ScheduleSettings

_POINT_S = 0.3  # a first guess; a run replaces it with what its sweeps really take


def ramp_s(schedule: ScheduleSettings, chamber: ChamberSettings, from_c: float, to_c: float) -> float:
    """How long the air needs to come within the band, at the stated ramp rate."""
    return max(0.0, abs(to_c - from_c) - schedule.band) / chamber.ramp


def sweeps_s(config: Config) -> float:
    """A guess at one step's sweeps: every cable, with the reference around each."""
    return (2 * len(config.cables) + 1) * config.sweep.passes * len(config.frequency_hz) * _POINT_S


def duration_s(config: Config) -> float:
    """The least time that the whole schedule takes, from room temperature. For a ramp it is a guess."""
    if config.schedule.method == "watch":
        return config.schedule.duration or 0.0
    return (
        ramp_duration_s(config)
        if config.schedule.method == "ramp"
        else dwells_s(config, config.schedule.dwell)
    )


def dwells_s(config: Config, dwell_s: float) -> float:
    """The whole schedule with this dwell at each step."""
    setpoints = config.schedule.temperatures
    ramps = sum(
        ramp_s(config.schedule, config.chamber, *pair)
        for pair in zip((ROOM_C, *setpoints), setpoints, strict=False)
    )
    return ramps + len(setpoints) * (dwell_s + sweeps_s(config))
