"""What can stand between the leads besides a reel: an attenuator, terminations, or a twin in the room."""

import math
from random import Random

from ...dataset.model import Floats
from .cables import CablePhysics
from .delays import TURN
from .networks import TwoPort, delayed, voltage
from .reel_heat import AMBIENT_C

_MOST_REFLECTION = 0.048  # a VSWR of 1.1
_ATTENUATOR_S = 0.12e-9
# The room follows the day, and its thermostat's cycle: each one's share of the swing, and its period.
_ROOM_CYCLES = ((0.75, 86400.0), (0.25, 2400.0))


class Attenuator:
    """A fixed attenuator. With a loss of infinity, it is a termination on each lead."""

    def __init__(self, nominal_db: float, tolerance_db: float, build: Random) -> None:
        error_db = build.uniform(-tolerance_db, tolerance_db)
        self.loss_db = max(nominal_db + error_db, 0.0)
        self._reflections = [build.uniform(-1, 1) * _MOST_REFLECTION for _ in range(2)]

    def network(self, hertz: Floats) -> TwoPort:
        turn = delayed(hertz, _ATTENUATOR_S)
        near, far = (size * turn for size in self._reflections)
        through = voltage(self.loss_db) * turn
        return TwoPort(near, through, through, far)


class Twin:
    """A second cable like the first, which lags the room's air as that one lags the chamber's."""

    def __init__(self, cable: CablePhysics, time_constant_s: float, swing_k: float, build: Random) -> None:
        self.cable, self._time_constant_s = cable, time_constant_s
        self._cycles = [
            (share * swing_k, TURN / period_s, build.uniform(0, TURN)) for share, period_s in _ROOM_CYCLES
        ]

    def room_c(self, now: float) -> float:
        return self._lagging_c(now, 0.0)

    def celsius(self, now: float) -> float:
        return self._lagging_c(now, self._time_constant_s)

    def _lagging_c(self, now: float, lag_s: float) -> float:
        return AMBIENT_C + sum(
            size * math.sin(rate * now + phase - math.atan(rate * lag_s)) / math.hypot(1, rate * lag_s)
            for size, rate, phase in self._cycles
        )
