"""Generators, the mixer with its IF strip, and the log detector."""

import math
from random import Random

from .faults import Faults
from .paths import Paths

_PADS_DB = 20.0
_MIXER_1DB_DBM = 1.0
_CONVERSION_DB = 7.0
_IF_GAIN_DB = 20.0
_IF_BANDWIDTH_HZ = 200e3
_ISOLATION_DB = 35.0
_DAY_S = 86400.0
_SLOPE_PIVOT_DBM = -10.0  # where a wrong slope gives no error

FLOOR_DBM = -70.0
SAMPLE_S = 0.05


class Synthesiser:
    """A generator's RF side. It drifts by 0.1 dB or more within a day, and is not flat."""

    def __init__(self, name: str, faults: Faults, build: Random, noise: Random) -> None:
        self.name = name
        self._faults, self._noise = faults, noise
        self._drift_db = build.choice((-1, 1)) * build.uniform(0.25, 0.35)
        self._phases = [build.uniform(0, math.tau) for _ in range(2)]
        self._error = build.gauss(0, 1e-6)  # its timebase is its own
        self.reset()

    def reset(self) -> None:
        self.hertz, self.dbm, self.on, self.settled_s = 1e9, -110.0, False, 0.0

    def disturb(self, now: float, settling_s: float) -> None:
        """After a change there is no usable signal for about `settling_s`."""
        if (settled_s := now + settling_s * (0.5 + self._noise.random())) > self.settled_s:
            self.settled_s = settled_s

    def true_hertz(self) -> float:
        return self.hertz * (1 + self._error)

    def output_dbm(self, now: float) -> float:
        troubled = self.name in self._faults.afflicted
        if not self.on or (troubled and self._faults.active(self.name, "no-output", now)):
            return -200.0
        drift = self._drift_db * (1 - math.exp(-now / _DAY_S))
        drift += 0.03 * math.sin(math.tau * now / _DAY_S + self._phases[0])
        drift += 0.08 * math.sin(self.dbm / 4 + self.hertz / 90e6)  # its attenuator is no standard
        dbm = self.dbm + drift + 0.3 * math.sin(self.hertz / 37e6 + self._phases[1])
        jump = troubled and self._faults.active(self.name, "level-jump", now)
        return dbm - jump.size if jump else dbm


class FrontEnd:
    """What reaches the power sensor: the IF behind the mixer or, with no LO, the signal itself."""

    def __init__(
        self, source: Synthesiser, lo: Synthesiser | None, paths: Paths, if_hz: float, build: Random
    ):
        self._source, self._lo, self._paths, self._if_hz = source, lo, paths, if_hz
        self._phase = build.uniform(0, math.tau)

    def milliwatts(self, start_s: float, duration_s: float) -> float:
        """The mean over a window, of which any part before the generators have settled is dark."""
        source, lo = self._source, self._lo
        dbm = source.output_dbm(start_s)
        if dbm > -200:
            dbm -= _PADS_DB + self._paths.loss_db(source.hertz, start_s)
        settled_s = lo.settled_s if lo and lo.settled_s > source.settled_s else source.settled_s
        lit = 1.0 if settled_s <= start_s else max(0.0, 1 - (settled_s - start_s) / duration_s)
        return lit * (10 ** (dbm / 10) if lo is None else self._if_milliwatts(dbm, lo, start_s))

    def _if_milliwatts(self, rf_dbm: float, lo: Synthesiser, now: float) -> float:
        rf_hz, lo_hz, lo_dbm = self._source.true_hertz(), lo.true_hertz(), lo.output_dbm(now)
        compression = 10 * math.log10(1 + 0.259 * 10 ** ((rf_dbm - _MIXER_1DB_DBM) / 10))
        starvation = 10 * math.log10(1 + 10 ** (-(lo_dbm + 6) / 10))
        ripple = 0.2 * math.sin(rf_hz / 23e6 + self._phase)
        mixed = rf_dbm - _CONVERSION_DB - compression - starvation + ripple
        tones = (
            (mixed, abs(lo_hz - rf_hz)),
            (rf_dbm - _ISOLATION_DB, rf_hz),
            (lo_dbm - _ISOLATION_DB, lo_hz),
        )
        total = 0.0
        for dbm, hertz in tones:
            detuning = 2 * (hertz - self._if_hz) / _IF_BANDWIDTH_HZ
            total += 10 ** ((dbm + _IF_GAIN_DB) / 10) / (1 + detuning**6)
        return total


class Detector:
    """A log power sensor, with noise, a conformance error, a floor, and a zero that drifts."""

    def __init__(
        self, front_end: FrontEnd, faults: Faults, slope: float, build: Random, noise: Random
    ) -> None:
        self._slope = slope
        self._front_end, self._faults, self._noise = front_end, faults, noise
        self._floor_mw = 10 ** (FLOOR_DBM / 10)
        self._phases = [build.uniform(0, math.tau) for _ in range(2)]
        self._zero_drift = build.choice((-1, 1)) * self._floor_mw / _DAY_S
        self.reset()

    def reset(self) -> None:
        self._offset_mw, self._zeroed_s = 10 * self._floor_mw, 0.0

    def zero(self, now: float) -> bool:
        """Fails, leaving the old zero, if a signal is present."""
        if self._front_end.milliwatts(now, SAMPLE_S) > 100 * self._floor_mw:
            return False
        self._offset_mw, self._zeroed_s = self._noise.gauss(0, 0.1 * self._floor_mw), now
        return True

    def read_dbm(self, start_s: float, duration_s: float) -> float | None:
        """The mean over a window; None where the meter would give its error value."""
        troubled = "meter" in self._faults.afflicted
        if troubled and self._faults.active("meter", "sentinel", start_s):
            return None
        gauss, scatter = self._noise.gauss, math.sqrt(SAMPLE_S / duration_s)
        power = self._front_end.milliwatts(start_s, duration_s)
        power += self._offset_mw + self._zero_drift * (start_s - self._zeroed_s)
        power += gauss(0, self._floor_mw * scatter)
        dbm = 10 * math.log10(max(power, self._floor_mw))
        # Within the ±0.02 dB of the paper's meter.
        dbm += 0.011 * math.sin(dbm / 5.1 + self._phases[0]) + 0.004 * math.sin(dbm / 1.3 + self._phases[1])
        dbm += self._slope * (dbm - _SLOPE_PIVOT_DBM)
        spike = troubled and self._faults.active("meter", "spike", start_s)
        if spike and self._noise.random() < 0.1:
            dbm += gauss(0, spike.size)
        return dbm + gauss(0, 0.008 * scatter)
