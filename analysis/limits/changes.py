"""How a cable's loss and phase change from its reference temperature, in any unit that a limit may have."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...dataset import Dataset, InputError
from ...dataset.model import Floats
from ...dataset.units import format_temperature
from ..attempts import attempt
from ..phase.against_temperature import PhaseAnalysis, analyze_phase
from ..table import PAPER_REFERENCE_C, REACH_K
from .specification import WHOLE_BAND
from .sweeps import Sample, Sweeps, planned_steps, steps_at

_STEEPEST_DELAY_PER_K = 400e-6  # solid PTFE, in its step
_INDEPENDENT = "the data holds no uncertainty of a change, so the two sweeps’ own were combined"


@dataclass(frozen=True, eq=False)
class Specimen:
    """One cable of a dataset, as the limits see it."""

    data: Dataset
    index: int
    name: str
    velocity_factor: float | None = None

    @property
    def type(self) -> str:
        """As its config states it."""
        return self.data.provenance.get(f"type_{self.index + 1}", "")

    @cached_property
    def loss(self) -> Sweeps:
        """In dB."""
        data, at = self.data, self.index
        arrays = data.attenuation_db[at], data.attenuation_u_db[at], data.flags[at]
        return Sweeps(data.frequency_hz, data.known_temperatures(at), *arrays)

    @cached_property
    def phase(self) -> PhaseAnalysis | str:
        """Its delay, or the reason that the data does not give it."""
        return attempt(analyze_phase, self.data, self.index, velocity_factor=self.velocity_factor)

    @cached_property
    def delay_s(self) -> float:
        """Near room temperature."""
        if isinstance(self.phase, str):
            raise InputError(self.phase)
        return float(np.nanmedian(self.phase.delay_s))

    @cached_property
    def lag(self) -> Sweeps:
        """In radians, beyond that of the reference step. The change of delay counts the whole turns."""
        found, data = self.phase, self.data
        if self.loss.flags.any():  # such points decide nothing, but are shown beside the limit
            found = analyze_phase(data, self.index, velocity_factor=self.velocity_factor, keep_flagged=True)
        if isinstance(found, str) or found.drift is None or data.phase_rad is None:
            raise InputError(found if isinstance(found, str) else "; ".join(found.warnings))
        phase, celsius = data.phase_rad[self.index], self.loss.celsius
        ppm = np.full(len(celsius), np.nan)
        swept = np.isfinite(phase).any(axis=1)
        order = np.argsort(data.elapsed_s[self.index], kind="stable")
        for at_c, change in zip(found.drift.temperature_c, found.drift.change_ppm, strict=True):
            free = order[(np.isnan(ppm) & swept & (np.abs(celsius - at_c) < 1e-6))[order]]
            ppm[free[:1]] = change
        home, _ = self.reference(None)
        whole = 2 * math.pi * data.frequency_hz * self.delay_s
        direct, expected = phase[home] - phase, np.outer(1e-6 * (ppm - ppm[home]), whole)
        return replace(
            self.loss,
            values=direct + 2 * math.pi * np.round((expected - direct) / (2 * math.pi)),
            u=np.full(phase.shape, np.nan) if data.phase_u_rad is None else data.phase_u_rad[self.index],
            power=1.0,
            steepest_per_k=_STEEPEST_DELAY_PER_K * whole,
        )

    def reference(self, at_c: float | None) -> tuple[int, float]:
        """The step that changes are counted from, and its temperature. By default, that nearest 70 °F."""
        celsius, swept = self.loss.celsius, np.asarray(np.isfinite(self.loss.values).any(axis=1))
        if at_c is not None:
            near = steps_at(self.data, self.index, at_c)
            if not (near := [step for step in near if swept[step] and abs(celsius[step] - at_c) <= REACH_K]):
                raise InputError(f"no sweep was taken at the reference, {format_temperature(at_c)}")
            return near[0], at_c
        step = self.data.reference_step
        if step is None or not swept[step]:
            steps = [s for s in planned_steps(self.data, self.index) if swept[s] and np.isfinite(celsius[s])]
            if not steps:
                raise InputError("a change needs sweeps at known temperatures")
            # By setpoint where there is one, so that the cables of a run agree.
            nominal = np.where(np.isfinite(self.data.setpoint_c), self.data.setpoint_c, celsius)
            step = min(steps, key=lambda each: abs(nominal[each] - PAPER_REFERENCE_C))
        return step, float(celsius[step])

    def change(self, unit: str, step: int, at_hz: Floats, at_c: float, home: tuple[int, float]) -> Sample:
        """At one step, less that at the reference `home`. A longer delay is a positive change of phase."""
        of_loss = unit in ("dB", "%")
        sweeps = self.loss if of_loss else self.lag
        stored = self.data.change_u_db if of_loss else self.data.phase_change_u_rad
        now, then = sweeps.at(step, at_hz, at_c), sweeps.at(home[0], at_hz, home[1])
        if stored is None or np.isnan(stored[self.index, step]).all():
            change = now.less(then, np.hypot(now.u, then.u))
            if np.isfinite(change.u).any():
                change = replace(change, notes=change.notes | {_INDEPENDENT})
        else:
            both = [stored[self.index, s] for s in (step, home[0]) if s != self.data.reference_step]
            change = now.less(then, sweeps.along(np.hypot.reduce([0 * sweeps.hertz, *both]), at_hz))
        if unit == "%":
            whole = np.where(then.value > 0, then.value, np.nan)
            of_whole = change.value / whole * np.nan_to_num(then.u)
            return replace(change, u=np.hypot(change.u, of_whole)).times(100 / whole)
        if unit in WHOLE_BAND:
            per_second = {"ppm": 1e6 / self.delay_s, "ps": 1e12, "deg/GHz": 360e9}[unit]
            return _over_band(change.times(per_second / (2 * math.pi * at_hz)), at_hz)
        return change.times(math.degrees(1)) if unit == "deg" else change


def _over_band(delay: Sample, at_hz: Floats) -> Sample:
    """The slope of phase against frequency. Its points' errors are taken as shared, so none averages out."""
    weight = at_hz**2 / np.sum(at_hz**2)
    value, u, move_u, unmoved = (
        np.array([weight @ each]) for each in (delay.value, delay.u, delay.move_u, delay.unmoved)
    )
    flags = np.bitwise_or.reduce(delay.flags, keepdims=True)
    return Sample(delay.celsius, value, u, flags, move_u, unmoved, delay.notes)
