"""The RF side of a network analyser, which all of their emulators share."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from random import Random

import numpy as np

from ...dataset.model import Floats
from .delays import TURN
from .fixture import LEADS_S
from .networks import NEPERS_PER_DB, Complexes, TwoPort, delayed, per_grid, voltage
from .paths import FIRST_PAIR, SECOND_PAIR
from .world import World

_DAY_S = 86400.0
_THROW_S = 0.03e-12
_COMPRESSION_DB_PER_MW = 0.01
_RAW_MATCH = 10.0  # how many times a full calibration cuts the reflection of the analyser's own ports
_OWN_DRIFT = 0.04  # the most that one receiver's drift differs from the first's, in rate and again by day
_CALIBRATED_HZ = np.linspace(0, 50e9**0.5, 401) ** 2


@dataclass(frozen=True)
class Grade:
    """How good an analyser is."""

    noise_dbm: float
    """In 1 Hz."""
    trace_noise_db: float
    """At 100 Hz."""
    accuracy_db: float
    """The swing of its dynamic accuracy error."""
    drift_db: float
    directivity: float
    """What its calibration leaves."""
    harmonics: tuple[tuple[float, float], ...] = ()
    """From each frequency up, its signal is so many dB weaker."""


@dataclass
class Stimulus:
    """What an analyser's commands set."""

    start_hz: float
    stop_hz: float
    points: int
    bandwidth_hz: float
    dbm: float
    on: bool = True
    stepped: bool = True
    corrected: bool = True
    listed_hz: Floats | None = None
    """The frequencies of a segmented sweep, in place of `start_hz`, `stop_hz` and `points`."""
    through_only: bool = False
    """Whether it was calibrated with a through alone, which leaves reflections and the ports' match raw."""

    def hertz(self) -> Floats:
        if self.listed_hz is not None:
            return np.array(self.listed_hz, dtype=float)
        return _evenly(self.start_hz, self.stop_hz, self.points).copy()


@lru_cache(maxsize=16)
def _evenly(start_hz: float, stop_hz: float, points: int) -> Floats:
    return np.linspace(start_hz, stop_hz, points).round()


class _Direction:
    """The receivers that listen while one port is driven."""

    def __init__(self, world: World, port: int, build: Random, noise: Random) -> None:
        self.noise = np.random.default_rng(noise.getrandbits(64))
        self.phases = [build.uniform(0, TURN) for _ in range(5)]
        self.residual_match = world.effects.residual_match(port)
        own = world.dice(f"vna drift {port}")[0]
        most = 0.0 if port == FIRST_PAIR else _OWN_DRIFT
        self._own = [(own.uniform(-most, most), own.uniform(0, most), own.uniform(0, TURN)) for _ in range(2)]

    def drift_shares(self, now: float) -> list[float]:
        """Its drift of gain and of phase, as shares of the analyser's."""
        return [1 + rate + daily * math.sin(TURN * now / _DAY_S + phase) for rate, daily, phase in self._own]

    def gauss(self, count: int) -> Complexes:
        """Of unit power."""
        return self.noise.normal(0, math.sqrt(0.5), 2 * count).view(np.complex128)


class AnalyserPhysics:
    """Calibrated at room temperature, with the loss and delay of the reference path's leads taken out.

    A pair of ports is named by its first: 1 for ports 1 and 2, and 3 for ports 3 and 4.
    """

    def __init__(self, world: World, grade: Grade, ohm: float | None) -> None:
        """With no `ohm` it suits the first cable, as on a bench that is set up rightly."""
        self._world, self._grade = world, grade
        paths = world.paths
        self.ohm = ohm or (paths.cables[0].nominal_ohm if paths.cables else 50.0)
        build, noise = world.dice("vna")
        self._directions = {1: _Direction(world, 1, build, noise)}
        self._drift = build.choice((-1, 1)) * build.uniform(0.7, 1.3) * grade.drift_db * NEPERS_PER_DB
        self._directions |= {n: _Direction(world, n, *world.dice(f"vna receiver {n}")) for n in (2, 3, 4)}
        self._throw, self._throw_s = -1, 0.0
        self._through_db = {
            pair: paths.through_db(_CALIBRATED_HZ, pair) for pair in (FIRST_PAIR, SECOND_PAIR)
        }
        self._leads = per_grid(lambda hertz: delayed(hertz, LEADS_S))
        self._port_echo = cache(self._draw_port_echo)

    def sweep(self, stimulus: Stimulus, now: float, pair: int = FIRST_PAIR) -> tuple[Complexes, Complexes]:
        """S11 and S21, with NaN where the instrument would give its error value."""
        hertz = stimulus.hertz()
        return self._receive(self._path(hertz, now, pair), stimulus, hertz, now, pair, pair)

    def sweep_both_ways(self, stimulus: Stimulus, now: float, pair: int = FIRST_PAIR) -> TwoPort:
        """All four S-parameters. On the second pair, `s11` is S33, `s21` is S43, and so on."""
        hertz = stimulus.hertz()
        path = self._path(hertz, now, pair)
        s11, s21 = self._receive(path, stimulus, hertz, now, pair, pair)
        s22, s12 = self._receive(path.flipped(), stimulus, hertz, now, pair, pair + 1)
        return TwoPort(s11, s21, s12, s22)

    def _path(self, hertz: Floats, now: float, pair: int) -> TwoPort:
        """As perfect receivers would see it, with the calibrated length of the leads left out."""
        if pair not in self._through_db:
            raise ValueError(f"a pair of ports begins at port 1 or 3, not {pair}")
        paths = self._world.paths
        if paths.cycles != self._throw:
            self._throw, self._throw_s = paths.cycles, self._directions[1].noise.normal(0, _THROW_S)
        network = paths.network(hertz, now, paths.port_of(pair), self.ohm)
        return network.scaled(delayed(hertz, self._throw_s - LEADS_S))

    def _receive(
        self, path: TwoPort, stimulus: Stimulus, hertz: Floats, now: float, pair: int, driven: int
    ) -> tuple[Complexes, Complexes]:
        """The reflection and the transmission with one port driven, which is the path's port 1."""
        faults, grade, direction = self._world.faults, self._grade, self._directions[driven]
        count, noise, gauss = len(hertz), direction.noise, direction.gauss
        if not stimulus.on or faults.active("vna", "no-output", now):
            # The reference receiver hears only noise too, so the ratios are anything but small.
            return gauss(count) / gauss(count), gauss(count) / gauss(count)
        through = voltage(np.interp(hertz, _CALIBRATED_HZ, self._through_db[pair]))
        raw_match = stimulus.through_only or not stimulus.corrected
        seen = self._miscalibrated(path.scaled(1 / through), hertz, pair, driven, raw_match)
        s11, s21 = (s * through for s in seen)
        dbm = np.full(hertz.shape, float(stimulus.dbm))
        for above_hz, weaker_db in grade.harmonics:
            dbm[hertz > above_hz] = stimulus.dbm - weaker_db
        s21 *= self._caught(stimulus, hertz, pair)
        s21 *= self._receiver_error(dbm + np.log(np.abs(s21) + 1e-12) / NEPERS_PER_DB, hertz, now, direction)
        if jump := faults.active("vna", "level-jump", now):
            s21 *= voltage(jump.size)
        if spike := faults.active("vna", "spike", now):
            struck = noise.random(count) < 0.1
            s21 *= np.exp(struck * noise.normal(0, spike.size * NEPERS_PER_DB, count))
        floor = voltage(dbm - grade.noise_dbm) * math.sqrt(stimulus.bandwidth_hz)
        jitter = grade.trace_noise_db * NEPERS_PER_DB * math.sqrt(1 + stimulus.bandwidth_hz / 100)
        s11, s21 = (s * (1 + jitter * gauss(count)) + floor * gauss(count) for s in (s11, s21))
        if slope := self._world.effects.slope:
            s11, s21 = (s * (np.abs(s) / through) ** slope for s in (s11, s21))
        if faults.active("vna", "sentinel", now):
            s21[noise.random(count) < 0.5] = complex(math.nan, math.nan)
        s11 = (s11 + 0.05) * self._leads(hertz) if raw_match else s11 / through
        return s11, s21 / through if stimulus.corrected else s21 * self._leads(hertz)

    def _miscalibrated(
        self, path: TwoPort, hertz: Floats, pair: int, driven: int, raw_match: bool
    ) -> tuple[Complexes, Complexes]:
        """With the errors that a calibration leaves, which no S-parameter shows."""
        direction, (s11, s21, s12, s22) = self._directions[driven], path
        if direction.residual_match:
            source, load = direction.residual_match(hertz)
            if raw_match:
                source, load = source * _RAW_MATCH, load * _RAW_MATCH
                s21 = s21 * (1 - source * load)  # the through had these echoes too
            passed = s21 / (1 - load * s22)
            s11 = s11 + path.s21 * load * s12 / (1 - load * s22)
            s11, s21 = s11 / (1 - source * s11), passed / (1 - source * s11)
        # The switch lies one lead before the plane of the calibration, so its echo turns the other way.
        stray = self._port_echo(self._world.paths.port_of(pair), driven) * self._leads(hertz).conj()
        return s11 + stray + self._grade.directivity * np.exp(1j * (hertz / 170e6 + direction.phases[0])), s21

    def _draw_port_echo(self, port: int, driven: int) -> complex:
        """How the reflection of a port of the switch differs from that of the calibrated one."""
        paths = self._world.paths
        if not paths.switched or port == paths.reference_port:
            return 0j
        build = self._world.dice(f"vna port {port}" if driven == 1 else f"vna far port {port}")[0]
        _, real, imaginary = (build.gauss(0, 0.004) for _ in range(3))  # the first is the port's skew
        return complex(real, imaginary)

    def _caught(self, stimulus: Stimulus, hertz: Floats, pair: int) -> Floats:
        """The share of the signal that the IF filter catches, coming as late as the cable makes it."""
        paths = self._world.paths
        delay_s = paths.cable_delay_s(paths.port_of(pair))
        steps_hz = np.zeros(len(hertz))
        steps_hz[1:] = np.abs(hertz[1:] - hertz[:-1])
        if not stimulus.stepped:
            # It moves a step in each time constant of the filter, so the lag is this many bandwidths.
            steps_hz[:1] = steps_hz[:2].max(initial=0)
            return np.asarray(1 / np.hypot(1, 2 * steps_hz * delay_s))
        # After a step, the old frequency goes on arriving for the length of the delay.
        bandwidth_hz = stimulus.bandwidth_hz
        return np.asarray(1 - min(1.0, delay_s * bandwidth_hz) * np.minimum(1.0, steps_hz / bandwidth_hz))

    def _receiver_error(self, dbm: Floats, hertz: Floats, now: float, direction: _Direction) -> Complexes:
        """Dynamic accuracy, compression and drift, in magnitude and phase."""
        phases, swing = direction.phases, self._grade.accuracy_db
        error_db = swing * (0.7 * np.sin(dbm / 6.3 + phases[1]) + 0.3 * np.sin(dbm / 1.7 + phases[2]))
        error_db -= _COMPRESSION_DB_PER_MW * voltage(-2 * dbm)
        error_rad = swing * NEPERS_PER_DB * np.sin(dbm / 9.1 + phases[3])
        (nepers, radians), (gain_share, phase_share) = self._drifted(hertz, now), direction.drift_shares(now)
        return np.exp(
            error_db * NEPERS_PER_DB + nepers * gain_share + 1j * (error_rad + radians * phase_share)
        )

    def _drifted(self, hertz: Floats, now: float) -> tuple[float, Floats | float]:
        """The drift that all its receivers share, in nepers and radians."""
        rf, daily = self._world.scenario.settings.rf, TURN * now / _DAY_S + self._directions[1].phases[4]
        own = self._drift * (1 - math.exp(-now / _DAY_S) + 0.4 * math.sin(daily))
        return (
            own if rf.drift is None else rf.drift * NEPERS_PER_DB * now / rf.drift_time,
            own * hertz / 1e9 if rf.phase_drift is None else rf.phase_drift * now / rf.drift_time,
        )
