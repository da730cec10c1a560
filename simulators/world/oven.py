"""The chamber with its controller."""

import math
from collections.abc import Callable
from random import Random

from .faults import Faults
from .reel_heat import AMBIENT_C, STEP_S, ReelHeat

_FULL_RATE = 2 / 1.8 / 60  # K/s: 2 °F a minute
_PROPORTIONAL_S, _INTEGRAL_S, _ACTUATOR_S = 120.0, 700.0, 80.0
_WINDUP_K = 5.0  # the integral builds up within this of the setpoint, which makes the air overshoot
_LEAK_S = 30_000.0
_RIPPLE_K, _RIPPLE_PERIOD_S = 0.25, 310.0


class Oven:
    """What every chamber emulator drives and reads. Emulators call `World.sync` first."""

    def __init__(self, reels: ReelHeat, unit: str, faults: Faults, build: Random, noise: Random):
        self.setpoint_c = AMBIENT_C
        self.running = False
        self.unit = unit
        """The controller's, "C" or "F"."""
        self.limits_c = (-70.0, 180.0)
        """The setpoints that the controller accepts."""
        self.air_c = AMBIENT_C
        """The truth."""
        self.time_s = 0.0
        self.on_step: list[Callable[[], None]] = []
        """Called after every step of time, for whatever depends on the temperature's history."""
        self.reels = reels
        self._faults, self._noise = faults, noise
        self.sensor_offset_k = build.uniform(-0.1, 0.1)
        self._ripple_phase = build.uniform(0, 2 * math.pi)
        self._core_c, self._rate, self._integral = AMBIENT_C, 0.0, 0.0
        self._frozen_c: float | None = None

    def reset(self) -> None:
        """The controller after a loss of power."""
        self.setpoint_c, self.running = AMBIENT_C, False

    def reel_c(self, index: int) -> float:
        """The true mean temperature of a reel."""
        return self.reels.mean_c(index)

    def sensor_c(self) -> float | None:
        """What the controller shows for the air; None if its sensor is broken."""
        if self._fault("broken-sensor"):
            return None
        if self._frozen_c is not None:
            return self._frozen_c
        return self.air_c + self.sensor_offset_k + self._noise.gauss(0, 0.015)

    def probe_c(self) -> float:
        """A product probe, tucked into the first reel."""
        return self.reel_c(0) + self._noise.gauss(0, 0.015)

    def alarmed(self) -> bool:
        """Whether the controller's first alarm is up."""
        return self._fault("alarm")

    def advance(self, now: float) -> None:
        troubled = "chamber" in self._faults.afflicted
        while self.time_s + STEP_S <= now:
            self.time_s += STEP_S
            self._step(troubled)
            for listener in self.on_step:
                listener()

    def _fault(self, kind: str) -> bool:
        return self._faults.active("chamber", kind, self.time_s) is not None

    def _step(self, troubled: bool) -> None:
        measured = self._core_c + self.sensor_offset_k
        shift = 0.0
        if troubled:
            if not self._fault("frozen-sensor"):
                self._frozen_c = None
            elif self._frozen_c is None:
                self._frozen_c = self.air_c + self.sensor_offset_k
            measured = measured if self._frozen_c is None else self._frozen_c
            if excursion := self._faults.active("chamber", "excursion", self.time_s):
                shift = math.copysign(excursion.size, AMBIENT_C - self.setpoint_c)  # as with an open door
        demand = self._demand(self.setpoint_c + shift - measured) if self.running else 0.0
        if troubled and self.running:
            if self._fault("runaway"):
                demand = _FULL_RATE
            elif self._fault("stall") or self._fault("broken-sensor"):
                demand = self._integral = 0.0
        self._rate += (demand - self._rate) * STEP_S / _ACTUATOR_S
        self._core_c += (self._rate + (AMBIENT_C - self._core_c) / _LEAK_S) * STEP_S
        ripple = math.sin(2 * math.pi * self.time_s / _RIPPLE_PERIOD_S + self._ripple_phase)
        self.air_c = self._core_c + _RIPPLE_K * ripple * self.running
        self.reels.step(self.air_c)

    def _demand(self, error: float) -> float:
        """A PI controller. The compressor has half its strength left at -40 °C."""
        cooling = _FULL_RATE * min(1.0, max(0.05, (self._core_c + 100) / 120))
        wanted = error / _PROPORTIONAL_S + self._integral
        if abs(error) < _WINDUP_K:
            self._integral += error / _PROPORTIONAL_S * STEP_S / _INTEGRAL_S
            self._integral = min(_FULL_RATE, max(-_FULL_RATE, self._integral))
        return min(_FULL_RATE, max(-cooling, wanted))
