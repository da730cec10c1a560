"""The simulated hardware behind an emulator: all that a plugin may use of the world.

These classes are public and the world is not, so a change to the world stops here. Each acts at its
emulator's `time_s`, and what takes time adds to that.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..drivers.roles import Scattering
from .emulator import Emulator
from .world.analyser import AnalyserPhysics, Grade, Stimulus

BENCH_GRADE = Grade(
    noise_dbm=-123.0, trace_noise_db=0.001, accuracy_db=0.014, drift_db=0.03, directivity=0.003
)


class SimulatedChamber:
    """The chamber that holds the cables, as its controller sees it. Temperatures are in °C."""

    def __init__(self, emulator: Emulator) -> None:
        self._oven = emulator.world.oven

    def reset(self) -> None:
        """Lose power: stop, and forget the setpoint."""
        self._oven.reset()

    @property
    def setpoint_c(self) -> float:
        """The temperature that the controller aims at."""
        return self._oven.setpoint_c

    @property
    def running(self) -> bool:
        """Whether it is heating or cooling towards the setpoint."""
        return self._oven.running

    @property
    def unit(self) -> str:
        """The unit that its panel is set to, "C" or "F"."""
        return self._oven.unit

    @property
    def limits_c(self) -> tuple[float, float]:
        """The lowest and highest setpoint that it accepts."""
        return self._oven.limits_c

    def set_setpoint(self, celsius: float) -> bool:
        """Take a setpoint. Returns False, and keeps the old one, if it is outside the limits."""
        low, high = self.limits_c
        if accepted := low - 1e-3 <= celsius <= high + 1e-3:
            self._oven.setpoint_c = celsius
        return accepted

    def set_running(self, on: bool) -> None:
        """Start or stop heating and cooling."""
        self._oven.running = on

    def air_c(self) -> float | None:
        """A reading of the air sensor, or None if that is broken."""
        return self._oven.sensor_c()

    def probe_c(self) -> float:
        """A reading of the product probe, which is tucked into the first reel."""
        return self._oven.probe_c()

    def alarmed(self) -> bool:
        """Whether the controller's first alarm is up."""
        return self._oven.alarmed()


class SimulatedSwitch:
    """The contacts that route the signal. Ports count from 1, and 0 is no path."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator

    @property
    def port(self) -> int:
        """Where the contacts really are. Few switches can sense this; most report their last command."""
        return self._emulator.world.paths.port

    def throw(self, port: int) -> None:
        """Drive the contacts to a port. Stuck contacts stay where they are."""
        self._emulator.world.paths.throw(port, self._emulator.time_s)


class SimulatedGenerator:
    """The RF side of the source or of the LO, whichever the config makes this instrument."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator
        self._rf = emulator.world.generators[emulator.name]

    def reset(self) -> None:
        """Lose power: RF goes off, and the frequency and level are forgotten."""
        self._rf.reset()

    @property
    def hertz(self) -> float:
        """The frequency that it is set to."""
        return self._rf.hertz

    @property
    def dbm(self) -> float:
        """The level that it is set to."""
        return self._rf.dbm

    @property
    def on(self) -> bool:
        """Whether RF is on."""
        return self._rf.on

    def set(
        self,
        *,
        hertz: float | None = None,
        dbm: float | None = None,
        on: bool | None = None,
        settling_s: float = 0.01,
    ) -> None:
        """Change the settings given. There is then no signal for 0.5 to 1.5 times `settling_s`."""
        rf = self._rf
        rf.hertz = rf.hertz if hertz is None else hertz
        rf.dbm = rf.dbm if dbm is None else dbm
        rf.on = rf.on if on is None else on
        rf.disturb(self._emulator.time_s, settling_s)


class SimulatedDetector:
    """A power sensor at the end of the signal's path, with noise and a floor near -70 dBm."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator

    def reset(self) -> None:
        """Lose power, and with it the zero."""
        self._emulator.world.detector.reset()

    def read_dbm(self, duration_s: float) -> float | None:
        """Average for so long. Returns None where a meter would give its error value."""
        emulator = self._emulator
        dbm = emulator.world.detector.read_dbm(emulator.time_s, duration_s)
        emulator.time_s += duration_s
        return dbm

    def zero(self) -> bool:
        """Zero the sensor. Returns False, and keeps the old zero, if a signal is present."""
        return self._emulator.world.detector.zero(self._emulator.time_s)


class SimulatedAnalyser:
    """The RF side of a bench network analyser, calibrated at the ends of the reference path."""

    on: bool
    """Whether RF is on."""
    dbm: float
    """The source's level."""
    bandwidth_hz: float
    """The IF bandwidth, which sets the noise and the length of a sweep."""
    corrected: bool
    """Whether error correction is on."""

    def __init__(self, emulator: Emulator, ohm: float) -> None:
        self._emulator = emulator
        self._physics = AnalyserPhysics(emulator.world, BENCH_GRADE, ohm)
        self.reset()

    def reset(self) -> None:
        """Lose power. It wakes with RF on, at 0 dBm and 1 kHz, and with its calibration."""
        self.on, self.dbm, self.bandwidth_hz, self.corrected = True, 0.0, 1000.0, True

    @property
    def ohm(self) -> float:
        """The impedance that its calibration refers to."""
        return self._physics.ohm

    def sweep(self, start_hz: float, stop_hz: float, points: int) -> Scattering:
        """Take a stepped linear sweep. It holds NaN where an analyser would give its error value."""
        stimulus = Stimulus(
            start_hz, stop_hz, points, self.bandwidth_hz, self.dbm, on=self.on, corrected=self.corrected
        )
        s11, s21 = self._physics.sweep(stimulus, self._emulator.time_s)
        self._emulator.time_s += points * 1.2 / self.bandwidth_hz
        return Scattering(stimulus.hertz(), s11, s21)

    def sweep_matrix(self, frequency_hz: Sequence[float], port: int = 1) -> NDArray[np.complex128]:
        """Sweep any list of frequencies both ways, between ports 1 and 2 or, with `port=3`, 3 and 4.

        The result has a 2 × 2 matrix for each frequency, so `[:, 1, 0]` is S21, or S43.
        """
        hertz = np.array(frequency_hz, dtype=float)
        stimulus = Stimulus(
            0, 0, len(hertz), self.bandwidth_hz, self.dbm, self.on, corrected=self.corrected, listed_hz=hertz
        )
        s11, s21, s12, s22 = self._physics.sweep_both_ways(stimulus, self._emulator.time_s, port)
        self._emulator.time_s += 2 * len(hertz) * 1.2 / self.bandwidth_hz
        return np.moveaxis(np.array([[s11, s12], [s21, s22]]), -1, 0)
