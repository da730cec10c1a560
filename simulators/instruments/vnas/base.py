"""What the emulators of SCPI network analysers hold and do, apart from their commands."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ....drivers.instrument import Options
from ....drivers.vnas.base import ScpiAnalyserOptions
from ...hardware import BENCH_GRADE
from ...scpi import ScpiEmulator, ScpiError, number
from ...world.analyser import AnalyserPhysics, Stimulus
from ...world.networks import Complexes, TwoPort
from ...world.world import World

PAIRS = {f"S{near + to}{near + of}": near for near in (1, 3) for to in (0, 1) for of in (0, 1)}
"""By S-parameter: the first of its pair of ports."""

_RETRACE_S = 0.01
_RECALL_S = 2.0
_FIELDS = {(1, 1): "s11", (0, 1): "s21", (1, 0): "s12", (0, 0): "s22"}  # by which of its ports are odd


def clipped(text: str, low: float, high: float) -> float:
    """These instruments take the nearest value that they can, and report no error."""
    return min(max(number(text, -math.inf, math.inf), low), high)


class Analyser(ScpiEmulator):
    """It starts out calibrated, and a preset or a reboot loses that."""

    options: ScpiAnalyserOptions
    model_range: ClassVar[tuple[float, float]]
    levels_dbm: ClassVar[tuple[float, float]]
    most_points: ClassVar[int]
    ports: ClassVar[int] = 2
    grade = BENCH_GRADE

    def __init__(self, world: World, name: str, options: Options) -> None:
        assert isinstance(options, ScpiAnalyserOptions)
        self.physics = AnalyserPhysics(world, self.grade, options.impedance)
        super().__init__(world, name, options)
        self.stimulus.corrected = self.calibrated = True

    @property
    def span(self) -> tuple[float, float]:
        return self.options.range or self.model_range

    def preset(self) -> None:
        self.stimulus = Stimulus(*self.span, points=201, bandwidth_hz=10e3, dbm=0.0, corrected=False)
        self.calibrated = self.averaging = False
        self.held: dict[int, TwoPort] = {}

    def has(self, fault: str) -> bool:
        return self.world.faults.active(self.name, fault, self.time_s) is not None

    @property
    def corrected(self) -> bool:
        return self.stimulus.corrected and not self.has("uncorrected")

    def calibration_of(self, parameter: str) -> str:
        """Which kind corrects an S-parameter: "full", "through" or "none"."""
        if not self.corrected or (self.has("through-only") and parameter[1] == parameter[2]):
            return "none"
        return "through" if self.has("through-only") else "full"

    def recall(self) -> None:
        """Whatever its name, a file holds the calibration."""
        self.preset()
        self.stimulus.corrected = self.calibrated = True
        self.time_s += _RECALL_S

    def parameter(self, text: str) -> str:
        """The S-parameter that an argument spells, if this model has it."""
        if PAIRS.get(name := text.strip("'\" ").upper(), math.inf) > self.ports:
            raise ScpiError(-224)
        return name

    def set_start(self, text: str) -> None:
        self.stimulus.start_hz = start = clipped(text, *self.span)
        self.stimulus.stop_hz = max(self.stimulus.stop_hz, start)

    def set_stop(self, text: str) -> None:
        self.stimulus.stop_hz = stop = clipped(text, *self.span)
        self.stimulus.start_hz = min(self.stimulus.start_hz, stop)

    def take(self, parameters: list[str]) -> None:
        """Start a sweep for these traces. A two-port calibration needs each pair swept both ways."""
        pairs = sorted({PAIRS[name] for name in parameters})
        for pair in pairs:
            self._measure(pair)
        self.pending_s = self.time_s + _RETRACE_S + 2 * len(pairs) * self.one_way_s()

    def one_way_s(self) -> float:
        points = self.stimulus.points if self.stimulus.listed_hz is None else len(self.stimulus.listed_hz)
        return points * (1.1 / self.stimulus.bandwidth_hz + 20e-6)

    def trace(self, parameter: str, *, fresh: bool = False) -> Complexes:
        """The last sweep's, however old."""
        if (pair := PAIRS[parameter]) not in self.held or fresh:
            self._measure(pair)
        values: Complexes = getattr(self.held[pair], _FIELDS[int(parameter[1]) % 2, int(parameter[2]) % 2])
        return np.ascontiguousarray(values)

    def _measure(self, pair: int) -> None:
        stimulus = replace(self.stimulus, corrected=self.corrected, through_only=self.has("through-only"))
        swept = self.physics.sweep_both_ways(stimulus, self.time_s, pair)
        if self.averaging and (held := self.held.get(pair)) and len(held.s11) == len(swept.s11):
            swept = TwoPort(*((new + 15 * old) / 16 for new, old in zip(swept, held, strict=True)))
        self.held[pair] = swept
