"""The RF side of a network analyser, which all of their emulators share."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats
from .cables import Complexes
from .delays import TURN
from .reel_heat import AMBIENT_C
from .world import World

_NEPERS_PER_DB = math.log(10) / 20
_DAY_S = 86400.0
_LEADS_S = 14e-9
_LEADS_PER_K = -20e-6
_SKEW_S = 20e-12  # between the leads of two ports
_THROW_S = 0.03e-12
_COMPRESSION_DB_PER_MW = 0.01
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

    def hertz(self) -> Floats:
        return np.linspace(self.start_hz, self.stop_hz, self.points).round()


class AnalyserPhysics:
    """Calibrated at room temperature, at the ends of the reference path's leads."""

    def __init__(self, world: World, grade: Grade, ohm: float | None) -> None:
        """With no `ohm` it suits the first cable, as on a bench that is set up rightly."""
        self._world, self._grade = world, grade
        paths = world.paths
        self.ohm = ohm or (paths.cables[0].nominal_ohm if paths.cables else 50.0)
        build, noise = world.dice("vna")
        self._noise = np.random.default_rng(noise.getrandbits(64))
        self._phases = [build.uniform(0, TURN) for _ in range(5)]
        self._drift = build.choice((-1, 1)) * build.uniform(0.7, 1.3) * grade.drift_db * _NEPERS_PER_DB
        self._throw, self._throw_s = -1, 0.0
        through = copy.copy(paths)
        through.port = self._reference = next(iter(paths.connected))
        self._through_db = np.array([through.loss_db(hertz, 0.0) for hertz in _CALIBRATED_HZ.tolist()])
        self._ports: dict[int, tuple[float, complex]] = {self._reference: (0.0, 0j)}
        if any(cable.memories for cable in paths.cables):
            world.oven.on_step.append(self._remember)

    def _remember(self) -> None:
        for index, cable in enumerate(self._world.paths.cables):
            for memory in cable.memories:
                memory.follow(self._world.oven.reel_c(index))

    def sweep(self, stimulus: Stimulus, now: float) -> tuple[Complexes, Complexes]:
        """S11 and S21, with NaN where the instrument would give its error value."""
        faults, grade, hertz = self._world.faults, self._grade, stimulus.hertz()
        distinct, places = np.unique(hertz, return_inverse=True)
        s11, s21 = (part[places] for part in self._path(distinct, now))
        if not stimulus.on or faults.active("vna", "no-output", now):
            # The reference receiver hears only noise too, so the ratios are anything but small.
            s11, s21 = (self._gauss(len(hertz)) / self._gauss(len(hertz)) for _ in range(2))
            return s11, s21
        dbm = np.full(hertz.shape, stimulus.dbm)
        for above_hz, weaker_db in grade.harmonics:
            dbm[hertz > above_hz] = stimulus.dbm - weaker_db
        s21 = s21 * self._caught(stimulus)
        s21 *= self._receiver_error(dbm + np.log(np.abs(s21) + 1e-12) / _NEPERS_PER_DB, hertz, now)
        if jump := faults.active("vna", "level-jump", now):
            s21 *= math.exp(-jump.size * _NEPERS_PER_DB)
        if spike := faults.active("vna", "spike", now):
            struck = self._noise.random(len(hertz)) < 0.1
            s21 *= np.exp(struck * self._noise.normal(0, spike.size * _NEPERS_PER_DB, len(hertz)))
        floor = np.exp((grade.noise_dbm - dbm) * _NEPERS_PER_DB) * math.sqrt(stimulus.bandwidth_hz)
        jitter = grade.trace_noise_db * _NEPERS_PER_DB * math.sqrt(1 + stimulus.bandwidth_hz / 100)
        s11, s21 = (s * (1 + jitter * self._gauss(len(s))) + floor * self._gauss(len(s)) for s in (s11, s21))
        if stimulus.corrected:
            leads = np.exp(np.interp(hertz, _CALIBRATED_HZ, self._through_db) * _NEPERS_PER_DB)
        else:
            leads = np.exp(-1j * TURN * hertz * _LEADS_S)
            s11 += 0.05
        if faults.active("vna", "sentinel", now):
            s21[self._noise.random(len(hertz)) < 0.5] = complex(math.nan, math.nan)
        return s11 * leads, s21 * leads

    def _path(self, hertz: Floats, now: float) -> tuple[Complexes, Complexes]:
        """As the receivers see it, but with the calibrated length of the leads left out."""
        paths, oven = self._world.paths, self._world.oven
        if paths.cycles != self._throw:
            self._throw, self._throw_s = paths.cycles, self._noise.normal(0, _THROW_S)
        skew_s, mismatch = self._port(paths.port)
        extra_s = skew_s + self._throw_s + _LEADS_S * _LEADS_PER_K * (oven.air_c - AMBIENT_C)
        turn = np.exp(-1j * TURN * hertz * extra_s)
        s21 = turn * np.exp(-_NEPERS_PER_DB * np.array([paths.loss_db(one, now) for one in hertz.tolist()]))
        load = np.zeros_like(s21)
        if paths.is_open(now):
            load += 1
        elif (index := paths.connected[paths.port]) is not None:
            load, beyond_loss = paths.cables[index].scatter(hertz, oven.reel_c(index), self.ohm)
            s21 *= beyond_loss
        # The switch lies one lead before the plane of the calibration, so its echo turns the other way.
        stray = mismatch * np.exp(1j * TURN * hertz * _LEADS_S)
        stray += self._grade.directivity * np.exp(1j * (hertz / 170e6 + self._phases[0]))
        leads = np.exp(-np.interp(hertz, _CALIBRATED_HZ, self._through_db) * _NEPERS_PER_DB)
        return (load * turn + stray) * leads, s21

    def _port(self, port: int) -> tuple[float, complex]:
        """How a port of the switch differs from the calibrated one: in delay, and in its own reflection."""
        if port not in self._ports:
            build = self._world.dice(f"vna port {port}")[0]
            self._ports[port] = build.gauss(0, _SKEW_S), complex(build.gauss(0, 0.004), build.gauss(0, 0.004))
        return self._ports[port]

    def _caught(self, stimulus: Stimulus) -> Floats:
        """The share of the signal that the IF filter catches, coming as late as the cable makes it."""
        paths = self._world.paths
        index = paths.connected.get(paths.port)
        delay_s = 0.0 if index is None else paths.cables[index].delay_s
        step_hz = (stimulus.stop_hz - stimulus.start_hz) / max(stimulus.points - 1, 1)
        if not stimulus.stepped:
            # It moves a step in each time constant of the filter, so the lag is this many bandwidths.
            return np.full(stimulus.points, 1 / math.hypot(1, 2 * step_hz * delay_s))
        # After a step, the old frequency goes on arriving for the length of the delay.
        dark = min(1.0, delay_s * stimulus.bandwidth_hz) * min(1.0, step_hz / stimulus.bandwidth_hz)
        return np.append(1.0, np.full(stimulus.points - 1, 1 - dark))

    def _receiver_error(self, dbm: Floats, hertz: Floats, now: float) -> Complexes:
        """Dynamic accuracy, compression and drift, in magnitude and phase."""
        phases, swing = self._phases, self._grade.accuracy_db
        error_db = swing * (0.7 * np.sin(dbm / 6.3 + phases[1]) + 0.3 * np.sin(dbm / 1.7 + phases[2]))
        error_db -= _COMPRESSION_DB_PER_MW * 10 ** (dbm / 10)
        error_rad = swing * _NEPERS_PER_DB * np.sin(dbm / 9.1 + phases[3])
        drift = self._drift * (1 - math.exp(-now / _DAY_S) + 0.4 * math.sin(TURN * now / _DAY_S + phases[4]))
        return np.exp(error_db * _NEPERS_PER_DB + drift + 1j * (error_rad + drift * hertz / 1e9))

    def _gauss(self, count: int) -> Complexes:
        """Of unit power."""
        return self._noise.normal(0, math.sqrt(0.5), 2 * count).view(np.complex128)
