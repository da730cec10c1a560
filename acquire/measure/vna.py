"""Measuring with a network analyser, under the calibration that its owner made.

The frequencies are swept in as few pieces as the analyser allows. A point is instead read standing, as a
sweep 1 Hz wide, if it has few neighbours, or if sweeping has been seen to outrun the cable's delay.

Two defences cost time: fetching the data again, against a garbling link, and a standing reading, against a
long delay. Both are spared when a sweep agrees with one that has passed them.
"""

import math
from collections.abc import Generator, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER, SLOWEST_M_PER_S
from ...drivers.clock import Clock
from ...drivers.roles import SweepLimits
from ...drivers.vnas.segments import sweepable
from ..bench.instruments import Bench
from ..config.tables import AnalyserSettings, UncertaintySettings
from ..storage.readings import POINT, Points
from .receiver import Measured, Receiver

FLOOR_MARGIN_DB = 40.0
"""Voltages add here, so a leak as strong as the floor moves a reading this far above it by 0.09 dB."""

_PARAMETERS = ("s11", "s21", "s12", "s22")
_S21 = 1
_LEAST_SWEPT = 5  # fewer are read standing, since a sweep may cost a standing reading too
_LEAST_STANDING = 3
_MOST_AVERAGED = 101
_LONGEST_BLOCK_S = 15.0  # for which the chamber may go unpolled
_NAP_S = 5.0
_TUNING_TOLERANCE_HZ = 10.0
_OUTRUN_DB = 0.01
_SPIKE_DB = 0.05
_SIGMAS = 5.0
_DARK_SHARE = 5e-4  # of a point's time that the signal may spend in the cable: 0.004 dB at worst
_NARROWEST_HZ = 10.0

Result = TypeVar("Result")
Busy = Generator[Measured, None, Result]
"""Work that gives the caller a turn now and then."""
Waves = NDArray[np.complex128]
"""By pair of ports, S-parameter and frequency. A parameter that is not measured or not corrected is NaN."""


class Vna(Receiver):
    def __init__(
        self, bench: Bench, clock: Clock, stated: UncertaintySettings, passes: int, longest_m: float
    ) -> None:
        self._bench, self._clock, self._stated, self._passes = bench, clock, stated, passes
        self._settings: AnalyserSettings = bench.slots["vna"].settings
        delay_s = longest_m / SLOWEST_M_PER_S
        self._bandwidth_hz = min(self._settings.if_bandwidth, max(_NARROWEST_HZ, _DARK_SHARE / delay_s))
        self._point_s = 2.5 / self._bandwidth_hz + 0.002  # a two-port calibration sweeps both ways
        self._limits = SweepLimits()
        self._cuts: dict[tuple[bytes, int, int], list[slice]] = {}
        self._corrected: dict[int, frozenset[str]] = {}
        self._trusted: dict[tuple[float, ...], list[Waves]] = {}
        """The last two sweeps of each grid, since a switch alternates between the reference and a cable."""

    def start(self) -> str | None:
        vna = self._bench.vna
        vna.set_level(self._settings.level)
        vna.set_bandwidth(self._bandwidth_hz)
        vna.require_correction()
        self.reference_ohm = vna.reference_ohm()
        self._top_hz = vna.frequency_range()[1]
        self._limits = limits = vna.sweep_limits()
        self._most_points = limits.points
        if not limits.unattended:
            self._most_points = int(
                min(limits.points, max(_LEAST_STANDING, _LONGEST_BLOCK_S / self._point_s))
            )
        self._corrected.clear()
        vna.set_output(True)
        return None

    def measure(self, frequencies: Floats, backoff_db: float = 0.0) -> Iterator[Measured]:
        points = np.zeros((len(self.ports), len(frequencies)), POINT)
        for piece in self._pieces(frequencies):
            hertz, part = frequencies[piece], points[:, piece]
            swept = len(hertz) >= _LEAST_SWEPT and (yield from self._swept(hertz, part))
            if not swept:
                for index in range(len(hertz)):
                    part[:, index] = yield from self._standing(hertz[index], _LEAST_STANDING)
            needed = self._needed(part)
            for index in np.flatnonzero(needed > part["averaged"][0]).tolist():
                count = max(min(needed[index], self._most_points), _LEAST_STANDING)
                part[:, index] = yield from self._standing(hertz[index], count)
        yield list(points)

    def _pieces(self, frequencies: Floats) -> list[slice]:
        key = frequencies.tobytes(), self._most_points, self._limits.segments
        if key not in self._cuts:
            self._cuts[key] = list(sweepable(frequencies, *key[1:]))
        return self._cuts[key]

    def verify(self) -> None:
        self._bench.vna.verify()
        self._bench.vna.require_correction()

    def stop(self) -> None:
        self._bench.vna.set_output(False)

    def _swept(self, hertz: Floats, points: Points) -> Busy[bool]:
        """Fills `points`. False if the receiver moved on before the signal arrived."""
        key, floor_db = (hertz[0], hertz[-1], len(hertz), *self.ports), self._floor_db(hertz)
        tuned, waves = yield from self._sweep(hertz)
        level, trusted = np.abs(waves[:, _S21]), self._trusted.pop(key, [])
        same = (each for each in trusted if self._alike(level, np.abs(each[:, _S21]), floor_db).all())
        earlier = next(same, None)
        if earlier is None or not self._alike(waves, earlier, floor_db).all():
            self._bench.vna.confirm_traces()
        points[:] = self._points(hertz, tuned, waves, floor_db)
        if earlier is None and not (yield from self._keeps_up(points)):
            return False
        self._trusted[key] = [waves, *trusted[:1]]
        yield from self._average(hertz, points, waves, floor_db)
        return True

    def _keeps_up(self, points: Points) -> Busy[bool]:
        """Whether the strongest point of each pair reads the same standing."""
        # The first point follows no step, so it shows nothing.
        strongest = 1 + np.argmax(np.nan_to_num(points["level_db"][:, 1:], nan=-np.inf), axis=1)
        for index in set(strongest.tolist()):
            here = strongest == index
            standing = yield from self._standing(points["frequency_hz"][0, index], _LEAST_STANDING)
            standing, moving = standing[here], points[here, index]
            allowed = _OUTRUN_DB + _SIGMAS * np.hypot(standing["noise_db"], moving["noise_db"])
            with np.errstate(invalid="ignore"):
                same = np.abs(standing["level_db"] - moving["level_db"]) <= allowed
            if not (same | ((standing["flags"] == Flag.FLOOR) & (moving["flags"] == Flag.FLOOR))).all():
                return False
        return True

    def _average(self, hertz: Floats, points: Points, first: Waves, floor_db: Floats) -> Busy[None]:
        """Sweep the weak stretch again and again, for as long as most of its points need it."""
        needed, count = self._needed(points), np.ones(len(hertz), int)
        total, steady = first.copy(), np.ones(points.shape, bool)
        while len(weak := np.flatnonzero(needed > count)) >= _LEAST_SWEPT:
            again = slice(weak[0], weak[-1] + 1)
            _, waves = yield from self._sweep(hertz[again])
            if not self._alike(waves, first[..., again], floor_db[again]).all():
                self._bench.vna.confirm_traces()
                steady[:, again] &= self._alike(
                    waves[:, _S21], first[:, _S21, again], floor_db[again], _SPIKE_DB
                )
            total[..., again] += waves
            count[again] += 1
        if count.max() > 1:
            tuned = hertz + points["detuned_hz"][0]
            points[:] = self._points(hertz, tuned, total / count, floor_db, count, steady)

    def _standing(self, hertz: float, count: int) -> Busy[Points]:
        """One point for each pair."""
        start, at = min(hertz, self._top_hz - 1), np.array([hertz])
        tuned, waves = yield from self._sweep(np.linspace(start, start + 1, count))
        mean, floor_db = waves.mean(axis=2, keepdims=True), self._floor_db(at)
        steady: Any = True
        if not self._alike(waves, waves[..., :1], floor_db).all():
            self._bench.vna.confirm_traces()
            # With the source dead, an analyser divides noise by noise, and that looks like a strong signal.
            steady = self._alike(waves[:, _S21], mean[:, _S21], floor_db, _SPIKE_DB).all(
                axis=1, keepdims=True
            )
        return self._points(at, tuned[:1], mean, floor_db, count, steady)[:, 0]

    def _sweep(self, hertz: Floats) -> Busy[tuple[Floats, Waves]]:
        """The frequencies that the analyser reports, and its data."""
        yield []
        vna = self._bench.vna
        for port in set(self.ports) - self._corrected.keys():
            if port > self._limits.ports:
                raise vna.error("", f"it has no ports {port} and {port + 1}")
            self._corrected[port] = vna.corrected_parameters(port)
            if "s21" not in self._corrected[port] and self._settings.reference != "through":
                raise vna.error("", f"its error correction is off between ports {port} and {port + 1}")
        vna.begin_traces(hertz, self.ports)
        if (expected_s := len(hertz) * len(self.ports) * 2.5 / self._bandwidth_hz) > _NAP_S:
            # Beyond any likely time, fetching reports the analyser that never finishes.
            deadline = self._clock.now() + 4 * expected_s
            while self._clock.now() < deadline and vna.busy_with_traces():
                self._clock.sleep(min(_NAP_S, expected_s / 20))
                yield []
        sweeps = vna.fetch_traces()
        waves = np.full((len(self.ports), len(_PARAMETERS), len(hertz)), complex(math.nan, math.nan))
        for pair, (port, sweep) in enumerate(zip(self.ports, sweeps, strict=True)):
            if (count := len(tuned := sweep.frequency_hz)) != len(hertz):
                raise vna.error("", f"it swept {count} points, not {len(hertz)}")
            if (wrong := np.flatnonzero(~(np.abs(tuned - hertz) <= _TUNING_TOLERANCE_HZ))).size:
                raise vna.error("", f"it swept {tuned[wrong[0]]:.0f} Hz, not {hertz[wrong[0]]:.0f} Hz")
            for index, name in enumerate(_PARAMETERS):
                # A through corrects S21 by itself, but nothing later corrects a reflection.
                if (values := getattr(sweep, name)) is not None and name in {"s21", *self._corrected[port]}:
                    waves[pair, index] = values
            if "s11" in self._corrected[port]:
                waves[pair, _S21, ~np.isfinite(sweep.s11)] = math.nan
        return tuned, waves

    def _alike(
        self, one: NDArray[Any], other: NDArray[Any], floor_db: Floats, spare_db: float = 0.0
    ) -> NDArray[np.bool_]:
        """Where two readings differ by no more than noise explains, or are both missing."""
        relative = (spare_db + _SIGMAS * self._stated.noise) / DB_PER_NEPER
        allowed = relative * np.abs(other) + _SIGMAS * 10 ** (floor_db / 20)
        return np.asarray((np.abs(one - other) <= allowed) | (np.isnan(one) & np.isnan(other)))

    def _floor_db(self, hertz: Floats) -> Floats:
        stated = self._settings.floor
        return self._bench.vna.floor_db(hertz) if stated is None else np.full(hertz.shape, stated)

    def _points(
        self,
        hertz: Floats,
        tuned: Floats,
        waves: Waves,
        floor_db: Floats,
        count: int | NDArray[np.int_] = 1,
        steady: bool | NDArray[np.bool_] = True,
    ) -> Points:
        s21 = waves[:, _S21]
        with np.errstate(divide="ignore", over="ignore"):
            level = 20 * np.log10(np.abs(s21))
            # Half of the noise's power lies along the signal, and half turns its phase.
            noise = np.hypot(self._stated.noise, DB_PER_NEPER * 10 ** ((floor_db - level) / 20) / 2**0.5)
        flags = np.zeros(s21.shape, np.uint16)  # the later of these wins
        flags[level + self._settings.level > self._settings.ceiling] = Flag.COMPRESSED
        if steady is not True:
            flags[~np.broadcast_to(steady, s21.shape)] = Flag.SPIKE
        flags[level < floor_db + FLOOR_MARGIN_DB] = Flag.FLOOR
        flags[~np.isfinite(s21)] = Flag.INVALID
        points = np.empty(s21.shape, POINT)
        points["frequency_hz"], points["detuned_hz"] = hertz, tuned - hertz
        points["level_db"], points["phase_rad"] = level, np.angle(s21)
        points["noise_db"] = np.where(flags, np.nan, noise / np.sqrt(count))
        points["averaged"], points["flags"] = count, flags
        points["reflection"], points["s12"], points["s22"] = waves[:, 0], waves[:, 2], waves[:, 3]
        return points

    def _needed(self, points: Points) -> NDArray[np.int_]:
        """By frequency: how many readings the weakest pair must average. None where it is flagged."""
        variance = np.fmax.reduce(points["noise_db"].astype(float) ** 2 * points["averaged"], initial=0.0)
        needed = np.ceil(variance / self._stated.target**2 / self._passes - 0.05)
        return np.asarray(np.minimum(needed, _MOST_AVERAGED).astype(int))
