"""A chamber that runs by itself, for rehearsing a watch."""

import numpy as np

from ...dataset.model import Floats
from .oven import Oven
from .reel_heat import STEP_S
from .scenario import Files, Simulation


def logged_air(name: str, files: Files) -> tuple[Floats, Floats]:
    """Seconds from a log's first reading, and °C."""
    from ...dataset.importing.temperature_log import read_temperature_log

    log = read_temperature_log(files(name), usual_unit="C")
    return log.times[0] - log.times[0][0], log.celsius


def add_program(settings: Simulation, oven: Oven, files: Files) -> None:
    """Let the oven follow the `program` or the `air_log`, if there is one."""
    if settings.air_log is not None:
        seconds, celsius = logged_air(settings.air_log, files)
    elif settings.program:
        seconds, celsius = np.transpose(settings.program)
    else:
        return

    def follow() -> None:
        oven.running |= oven.time_s <= STEP_S  # after its controller has been switched on
        oven.setpoint_c = float(np.interp(oven.time_s, seconds, celsius))
        if settings.air_log is not None:
            oven.imposed_c = oven.setpoint_c

    oven.on_step.append(follow)
    follow()
