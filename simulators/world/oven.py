"""The chamber with its controller."""

import math
from collections.abc import Callable
from random import Random

from .faults import Fault, Faults
from .reel_heat import AMBIENT_C, STEP_S, ReelHeat
from .scales import in_celsius, on_scale

_FULL_RATE = 2 / 1.8 / 60  # K/s: 2 °F a minute
_PROPORTIONAL_S, _INTEGRAL_S, _ACTUATOR_S = 120.0, 700.0, 80.0
_WINDUP_K = 5.0  # the integral builds up within this of the setpoint, which makes the air overshoot
_LEAK_S = 30_000.0
_FAN_K = 33.5  # a fan that runs on with the loop off warms the space to 55 °C
_MANUAL_SHARE, _ICED_SHARE = 0.3, 0.05  # of full heating, and of the cooling
_RIPPLE_K, _RIPPLE_PERIOD_S = 0.25, 310.0
_CRYOSTAT_BELOW_C, _ZERO_K = -85.0, -273.15  # no compressor reaches further
_CRYOSTAT_S = 320.0  # slow enough not to overshoot


class Oven:
    """What every chamber emulator drives and reads. Emulators call `World.sync` first."""

    def __init__(self, reels: ReelHeat, unit: str, faults: Faults, build: Random, noise: Random):
        self.setpoint_c = AMBIENT_C
        self.running = False
        """What the run switch, event or key says. `driving` is the truth."""
        self.loop_on = True
        """The control loop, which some controllers can switch off by itself."""
        self.fan_on = False
        """Keeps the fan turning while the loop is off, in a chamber that has no run switch."""
        self.iced = False
        self.ramp_c = AMBIENT_C
        """The setpoint of the moment, which lags `setpoint_c` under the controller's own ramp."""
        self.unit = unit
        """The controller's, "C" or "F"."""
        self.limits_c = (-70.0, 180.0)
        """The setpoints that the controller accepts."""
        self.air_c = AMBIENT_C
        """The truth."""
        self.imposed_c: float | None = None
        """If set, the air is at this whatever the controller does."""
        self.time_s = 0.0
        self.on_step: list[Callable[[], None]] = []
        """Called after every step of time, for whatever depends on the temperature's history."""
        self.reels = reels
        self._faults, self._noise = faults, noise
        self.sensor_offset_k = build.uniform(-0.1, 0.1)
        self._ripple_phase = build.uniform(0, 2 * math.pi)
        self._core_c, self._rate, self._integral = AMBIENT_C, 0.0, 0.0
        self._frozen_c: float | None = None
        self._powered = False
        self._mended: set[Fault | None] = set()

    def reach_down_to(self, celsius: float) -> None:
        """Become a cryostat, if nothing else could be rated for this temperature."""
        if celsius < _CRYOSTAT_BELOW_C:
            self.reels.cryostat, self.limits_c = True, (_ZERO_K, self.limits_c[1])

    def reset(self) -> None:
        """The controller after a loss of power."""
        self.setpoint_c, self.loop_on, self.fan_on = AMBIENT_C, True, False
        self.cut_out()

    def cut_out(self) -> None:
        """Stop, as its panel or its limit does, even if it ignores the stops that it is sent."""
        self.running = self._powered = False

    @property
    def driving(self) -> bool:
        """Whether it really heats or cools."""
        powered = self.running or (self._powered and self.suffers("stop-ignored"))
        return (powered and self.loop_on) or self.suffers("heater-stuck")

    def fault(self, kind: str) -> Fault | None:
        """The chamber's fault of this kind, unless it is over or has been mended."""
        if "chamber" not in self._faults.afflicted:
            return None
        fault = self._faults.active("chamber", kind, self.time_s)
        return None if fault in self._mended else fault

    def suffers(self, kind: str) -> bool:
        return "chamber" in self._faults.afflicted and self.fault(kind) is not None

    def mend(self, kind: str) -> None:
        """End a fault that a command can end, such as humidity that was left on."""
        self._mended.add(self.fault(kind))

    def shown_setpoint_c(self) -> float:
        """For a controller that shows where its own ramp has got to."""
        return self.ramp_c if self.running and self.suffers("own-ramp") else self.setpoint_c

    def reel_c(self, index: int) -> float:
        """The true mean temperature of a reel."""
        return self.reels.mean_c(index)

    def sensor_c(self) -> float | None:
        """What the controller shows for the air; None if its sensor is broken."""
        troubled = "chamber" in self._faults.afflicted
        if troubled and self.suffers("broken-sensor"):
            return None
        celsius = self._frozen_c
        if celsius is None:
            celsius = self.air_c + self.sensor_offset_k + self._noise.gauss(0, 0.015)
        if troubled and self.suffers("whole-degrees"):
            return in_celsius(round(on_scale(celsius, self.unit)), self.unit)
        return celsius

    def probe_c(self) -> float:
        """A product probe, tucked into the first reel."""
        return self.reel_c(0) + self._noise.gauss(0, 0.015)

    def alarmed(self) -> bool:
        """Whether the controller's first alarm is up."""
        return "chamber" in self._faults.afflicted and (self.suffers("alarm") or self.suffers("tripped"))

    def advance(self, now: float) -> None:
        troubled = "chamber" in self._faults.afflicted
        while self.time_s + STEP_S <= now:
            self.time_s += STEP_S
            self._step(troubled)
            for listener in self.on_step:
                listener()

    def _step(self, troubled: bool) -> None:
        measured = self._core_c + self.sensor_offset_k
        shift = 0.0
        if troubled:
            if not self.suffers("frozen-sensor"):
                self._frozen_c = None
            elif self._frozen_c is None:
                self._frozen_c = self.air_c + self.sensor_offset_k
            measured = measured if self._frozen_c is None else self._frozen_c
            if excursion := self._faults.active("chamber", "excursion", self.time_s):
                shift = math.copysign(excursion.size, AMBIENT_C - self.setpoint_c)  # as with an open door
        self._powered = self.running or (troubled and self._powered and self.suffers("stop-ignored"))
        controls = self._powered and self.loop_on
        if troubled and (ramp := self.fault("own-ramp")):
            most = ramp.size * STEP_S
            self.ramp_c += min(most, max(-most, self.setpoint_c - self.ramp_c))
            self.ramp_c = self.ramp_c if controls else measured
        else:
            self.ramp_c = self.setpoint_c
        demand = self._demand(self.ramp_c + shift - measured) if controls else 0.0
        if troubled:
            demand = self._troubled(demand, controls)
        if not self.loop_on and (self._powered or self.fan_on):
            demand += _FAN_K / _LEAK_S
        self._rate += (demand - self._rate) * STEP_S / _ACTUATOR_S
        self._core_c += (self._rate + (AMBIENT_C - self._core_c) / _LEAK_S) * STEP_S
        ripple = math.sin(math.tau * self.time_s / _RIPPLE_PERIOD_S + self._ripple_phase)
        scale = self.reels.scale(self._core_c) if self.reels.cryostat else 1.0
        self.air_c = self._core_c + _RIPPLE_K * ripple * scale if controls else self._core_c
        if self.imposed_c is not None:
            self.air_c = self._core_c = self.imposed_c
        self.reels.step(self.air_c)

    def _troubled(self, demand: float, controls: bool) -> float:
        if self.suffers("heater-stuck") or (controls and self.suffers("runaway")):
            return _FULL_RATE
        if not controls:
            return 0.0
        if self.suffers("manual"):
            return _MANUAL_SHARE * _FULL_RATE
        if self.suffers("stall") or self.suffers("broken-sensor"):
            self._integral = 0.0
            return 0.0
        self.iced |= self._core_c < 0 and self.suffers("humidity-on")
        return max(demand, -_ICED_SHARE * _FULL_RATE) if self.iced else demand

    def _demand(self, error: float) -> float:
        """A PI controller. The compressor has half its strength left at -40 °C."""
        if self.reels.cryostat:  # its cooler runs flat out, and a heater makes up the difference
            leak = (AMBIENT_C - self._core_c) / _LEAK_S
            return min(_FULL_RATE, max(-_FULL_RATE, error / _CRYOSTAT_S)) - leak
        wanted = error / _PROPORTIONAL_S + self._integral
        if -_WINDUP_K < error < _WINDUP_K:
            self._integral += error / _PROPORTIONAL_S * STEP_S / _INTEGRAL_S
            if not -_FULL_RATE <= self._integral <= _FULL_RATE:
                self._integral = math.copysign(_FULL_RATE, self._integral)
        if wanted >= 0:
            return wanted if wanted < _FULL_RATE else _FULL_RATE
        strength = (self._core_c + 100) / 120
        most = -_FULL_RATE * (1.0 if strength > 1 else strength if strength > 0.05 else 0.05)
        return wanted if wanted > most else most
