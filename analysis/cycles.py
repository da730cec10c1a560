"""How a cable repeats itself from cycle to cycle, and whether the cycling has changed it for good."""

import math
from dataclasses import dataclass

import numpy as np

from ..dataset import Dataset, Flag, InputError
from ..dataset.angles import wrapped
from ..dataset.flags import DOUBTFUL
from ..dataset.model import Floats

_LEFT_OUT = DOUBTFUL & ~Flag.CHANGED  # a change is what is being measured
_SIGMAS = 3.0
_APART_K = 3.0  # steps at least this far apart give the slope
_ROUND_K = 1.0


@dataclass(frozen=True, eq=False)
class Repeats:
    """Loss in dB, or phase in radians."""

    change: Floats
    """By cycle, step within the cycle, and frequency: from the first cycle, at the same temperature."""
    repeatability: Floats
    """By frequency: the standard deviation from cycle to cycle, pooled over the steps.

    With three cycles or more, the first is left out, since a new cable settles in it.
    """
    lasting: Floats
    """By frequency: the last cycle less the first, at the step nearest room temperature."""
    lasting_u: Floats
    """Its standard uncertainty; NaN if the data has none."""

    @property
    def has_changed(self) -> bool:
        """Whether the lasting change is beyond its uncertainty over a quarter of the band or more."""
        known = np.isfinite(self.lasting + self.lasting_u)
        return bool(known.any() and (np.abs(self.lasting) > _SIGMAS * self.lasting_u)[known].mean() >= 0.25)


@dataclass(frozen=True, eq=False)
class CycleAnalysis:
    """One cable through the cycles that it has begun."""

    frequency_hz: Floats
    setpoint_c: Floats
    """By step within a cycle."""
    step: int
    """The one at which the lasting change is taken."""
    cycles: int
    loss: Repeats
    phase: Repeats | None


def analyze_cycles(data: Dataset, cable: int = 0) -> CycleAnalysis:
    """Of the cable with this index. Raises InputError unless it has a step measured in two cycles."""
    if data.cycle is None:
        raise InputError("It needs a run with schedule.cycles.")
    # By cycle: its steps. Any that an amendment added come after these, and repeat nothing.
    count = np.count_nonzero(data.cycle == 0)
    steps = np.arange((int(data.cycle.max()) + 1) * count).reshape(-1, count)
    good = (data.flags[cable, steps] & _LEFT_OUT == 0) & np.isfinite(data.attenuation_db[cable, steps])
    elapsed = data.elapsed_s[cable, steps]
    good[:-1][elapsed[:-1] > np.fmin.reduce(elapsed[1:], axis=1, keepdims=True)] = False  # retaken too late
    taken = good.any(axis=2)
    if not (both := taken[0] & taken[1:].any(axis=0)).any():
        raise InputError("It needs a step with good sweeps in the first cycle and in a later one.")
    setpoints = data.setpoint_c[:count]
    # The earliest of the steps that are nearest to the room, so that it is before any heat if one is.
    away = np.where(both, np.abs(setpoints - data.setpoint_c[data.reference_step or 0]), np.inf)
    step = int((away <= away.min() + _ROUND_K).argmax())
    last, cycles = int(np.flatnonzero(taken[:, step])[-1]), int(np.flatnonzero(taken.any(axis=1))[-1]) + 1
    celsius = data.known_temperatures(cable)[steps[:cycles]]

    def repeats(values: Floats, change_u: Floats | None, *, turns: bool) -> Repeats:
        values = np.where(good, values[steps], np.nan)[:cycles]
        change = (
            values - values[0] - _slopes(celsius[0], values[0], turns) * (celsius - celsius[0])[..., None]
        )
        change = wrapped(change) if turns else change
        u = np.full(values.shape, np.nan) if change_u is None else change_u[cable, steps]
        return Repeats(
            change,
            _pooled(change[int(cycles > 2) :]),
            change[last, step],
            np.hypot(u[0, step], u[last, step]),
        )

    loss = repeats(data.attenuation_db[cable], data.change_u_db, turns=False)
    phase = (
        None
        if data.phase_rad is None
        else repeats(data.phase_rad[cable], data.phase_change_u_rad, turns=True)
    )
    return CycleAnalysis(data.frequency_hz, setpoints, step, cycles, loss, phase)


def _slopes(celsius: Floats, values: Floats, turns: bool) -> Floats:
    """By step and frequency, towards the nearest other step. They bring visits to one temperature."""
    slopes = np.zeros_like(values)
    for step, at_c in enumerate(celsius):
        apart = np.where(
            (np.abs(celsius - at_c) >= _APART_K) & np.isfinite(values).any(axis=1), celsius - at_c, np.inf
        )
        other = int(np.abs(apart).argmin())
        difference = values[other] - values[step]
        if turns:  # the change grows with frequency from nothing, which counts its whole turns
            known = np.isfinite(difference)
            difference[known] = np.unwrap(wrapped(difference[known]))
        slopes[step] = np.nan_to_num(difference / apart[other])
    return slopes


def _pooled(change: Floats) -> Floats:
    known = np.isfinite(change)
    counts = known.sum(axis=0)
    mean = np.where(known, change, 0).sum(axis=0) / np.maximum(counts, 1)
    squares, degrees = (
        np.where(known, (change - mean) ** 2, 0).sum(axis=(0, 1)),
        np.maximum(counts - 1, 0).sum(axis=0),
    )
    return np.sqrt(np.where(degrees > 0, squares / np.maximum(degrees, 1), math.nan))
