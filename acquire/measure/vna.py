"""Measuring with a network analyser, under the calibration that its owner made.

Evenly spaced frequencies are swept. A point is instead read standing, as a sweep 1 Hz wide, if it stands
alone, if it is weak enough to need averaging, or if sweeping has been seen to outrun the cable's delay.
"""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...drivers.roles import Scattering
from ..bench.instruments import Bench
from ..config.tables import AnalyserSettings, UncertaintySettings
from ..storage.readings import Reading
from .receiver import Receiver

FLOOR_MARGIN_DB = 40.0
"""Voltages add here, so a leak as strong as the floor moves a reading this far above it by 0.09 dB."""

_DB_PER_NEPER = 8.686
_MOST_POINTS = 101  # what the smallest analyser takes
_LEAST_SWEPT = 5  # fewer are read standing, since a sweep costs a standing reading too
_LEAST_STANDING = 3
_LONGEST_SWEEP_S = 15.0  # the chamber is not polled meanwhile, and three sweeps may precede a reading
_TUNING_TOLERANCE_HZ = 10.0
_OUTRUN_DB = 0.01
_SPIKE_DB = 0.05
_SIGMAS = 5.0
_SLOWEST_M_PER_S = 0.66 * 299_792_458  # in solid polyethylene
_DARK_SHARE = 5e-4  # of a point's time that the signal may spend in the cable: 0.004 dB at worst
_NARROWEST_HZ = 10.0


class Vna(Receiver):
    def __init__(self, bench: Bench, stated: UncertaintySettings, passes: int, longest_m: float) -> None:
        self._bench, self._stated, self._passes = bench, stated, passes
        self._settings: AnalyserSettings = bench.slots["vna"].settings
        delay_s = longest_m / _SLOWEST_M_PER_S
        self._bandwidth_hz = min(self._settings.if_bandwidth, max(_NARROWEST_HZ, _DARK_SHARE / delay_s))
        point_s = 2.5 / self._bandwidth_hz + 0.002  # a two-port calibration sweeps both ways
        self._most_points = int(min(_MOST_POINTS, max(_LEAST_STANDING, _LONGEST_SWEEP_S / point_s)))

    def start(self) -> str | None:
        vna = self._bench.vna
        vna.set_level(self._settings.level)
        vna.set_bandwidth(self._bandwidth_hz)
        vna.require_correction()
        self.reference_ohm = vna.reference_ohm()
        self._top_hz = vna.frequency_range()[1]
        vna.set_output(True)
        return None

    def measure(self, frequencies: Floats, backoff_db: float = 0.0) -> Iterator[Reading]:
        for run in even_runs(frequencies, self._most_points):
            swept = self._swept(run) if len(run) >= _LEAST_SWEPT else None
            for index, hertz in enumerate(run.tolist()):
                reading = swept[index] if swept else self._standing(hertz, _LEAST_STANDING)
                if not reading.flags and (needed := self._needed(reading)) > reading.averaged:
                    reading = self._standing(hertz, max(needed, _LEAST_STANDING))
                yield reading

    def verify(self) -> None:
        self._bench.vna.verify()
        self._bench.vna.require_correction()

    def stop(self) -> None:
        self._bench.vna.set_output(False)

    def _swept(self, run: Floats) -> list[Reading] | None:
        """None if a point reads otherwise standing: the receiver moved on before the signal arrived."""
        sweep = self._sweep(run)
        columns = (run, sweep.frequency_hz, sweep.s11, sweep.s21, self._floor_db(run))
        readings = [self._reading(*point) for point in zip(*(c.tolist() for c in columns), strict=True)]
        # The first point follows no step, so it shows nothing.
        moving = readings[1 + int(np.argmax(np.nan_to_num(np.abs(sweep.s21[1:]))))]
        standing = self._standing(moving.frequency_hz, _LEAST_STANDING)
        if standing.flags == moving.flags == Flag.FLOOR:
            return readings
        allowed = _OUTRUN_DB + _SIGMAS * math.hypot(standing.noise_db, moving.noise_db)
        return readings if abs(standing.level_db - moving.level_db) <= allowed else None

    def _standing(self, hertz: float, count: int) -> Reading:
        start = min(hertz, self._top_hz - 1)
        sweep = self._sweep(np.linspace(start, start + 1, count))
        s21, floor_db = complex(sweep.s21.mean()), float(self._floor_db(np.array([hertz]))[0])
        tuned = float(sweep.frequency_hz[0])
        reading = self._reading(hertz, tuned, complex(sweep.s11.mean()), s21, floor_db)
        # With the source dead, an analyser divides noise by noise, and that looks like a strong signal.
        allowed = _SPIKE_DB + _SIGMAS * np.fmax(reading.noise_db, self._stated.noise)
        strong = not reading.flags & (Flag.FLOOR | Flag.INVALID)
        if strong and _DB_PER_NEPER * np.abs(sweep.s21 / s21 - 1).max() > allowed:
            return reading._replace(noise_db=math.nan, averaged=count, flags=int(Flag.SPIKE))
        return reading._replace(noise_db=reading.noise_db / math.sqrt(count), averaged=count)

    def _sweep(self, hertz: Floats) -> Scattering:
        vna = self._bench.vna
        sweep = vna.sweep(float(hertz[0]), float(hertz[-1]), len(hertz))
        if (count := len(sweep.frequency_hz)) != len(hertz):
            raise vna.error("", f"it swept {count} points, not {len(hertz)}")
        if (wrong := np.flatnonzero(~(np.abs(sweep.frequency_hz - hertz) <= _TUNING_TOLERANCE_HZ))).size:
            raise vna.error(
                "", f"it swept {sweep.frequency_hz[wrong[0]]:.0f} Hz, not {hertz[wrong[0]]:.0f} Hz"
            )
        return sweep

    def _floor_db(self, hertz: Floats) -> Floats:
        stated = self._settings.floor
        return self._bench.vna.floor_db(hertz) if stated is None else np.full(hertz.shape, stated)

    def _reading(self, hertz: float, tuned: float, s11: complex, s21: complex, floor_db: float) -> Reading:
        if not (cmath.isfinite(s11) and cmath.isfinite(s21)):
            return Reading(hertz, tuned, math.nan, math.nan, flags=int(Flag.INVALID))
        level, noise, flags = 20 * math.log10(abs(s21)) if s21 else -math.inf, math.nan, 0
        if level < floor_db + FLOOR_MARGIN_DB:
            flags = int(Flag.FLOOR)
        elif level + self._settings.level > self._settings.ceiling:
            flags = int(Flag.COMPRESSED)
        else:
            # Half of the noise's power lies along the signal, and half turns its phase.
            noise = math.hypot(self._stated.noise, _DB_PER_NEPER * 10 ** ((floor_db - level) / 20) / 2**0.5)
        return Reading(hertz, tuned, level, noise, 1, flags, 0.0, cmath.phase(s21), s11.real, s11.imag)

    def _needed(self, reading: Reading) -> int:
        noise = reading.noise_db * math.sqrt(reading.averaged)
        return min(self._most_points, self._stated.readings_needed(noise, self._passes))


def even_runs(frequencies: Floats, longest: int) -> Iterator[Floats]:
    """The list in order, cut into pieces that each rise by even steps."""
    steps, first = np.diff(frequencies), 0
    while first < len(frequencies):
        ahead = steps[first : first + longest - 1]
        even = (ahead > 0) & (np.abs(ahead - ahead[:1]) < 0.01)
        count = 1 + int(np.append(even, False).argmin())
        yield frequencies[first : first + count]
        first += count
