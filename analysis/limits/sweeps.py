"""Which sweeps a limit applies to, and what each says at the limit's own temperature and frequencies."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...dataset import Dataset
from ...dataset.model import Floats
from ...dataset.run_state import Status
from ...dataset.tally import swept
from ..table import REACH_K, SAME_TEMPERATURE_K
from .specification import Limit

STATED_REACH_K = 15.0
"""How far a stated coefficient may move a sweep."""
_THERE_K = 0.02  # 21.1 °C is 70 °F
_STEEPEST_PER_K = 0.005  # copper gives 0.2 %, and the steepest of the paper's cables about 0.35 %
_SLOPE_DOUBT = 0.1  # the least standard uncertainty of a move, as a fraction of it
_LONE_SLOPE_DOUBT = 0.25  # where no third temperature shows how the slope bends

MOVED = "sweeps were moved to the limit’s temperature along the cable’s own slope, which adds to U"
BY_COEFFICIENT = "sweeps were moved to the limit’s temperature by the stated coefficient, trusted to ±20 %"
NOT_MOVED = (
    "a sweep was off the limit’s temperature, and neither the data nor a stated coefficient could move it; "
    "U includes the most that this is assumed to matter"
)


@dataclass(frozen=True, eq=False)
class Sample:
    """A quantity by frequency, at one temperature. NaN where it was not measured."""

    celsius: float
    value: Floats
    u: Floats
    """Standard uncertainty, as the data holds it. NaN if it holds none."""
    flags: NDArray[np.uint16]
    move_u: Floats
    """Standard uncertainty from moving it in temperature."""
    unmoved: Floats
    """The most that it may be off for not having been moved."""
    notes: frozenset[str] = frozenset()

    def less(self, other: "Sample", u: Floats) -> "Sample":
        """The difference, whose own uncertainty the caller knows."""
        return Sample(
            self.celsius,
            self.value - other.value,
            u,
            self.flags | other.flags,
            np.hypot(self.move_u, other.move_u),
            self.unmoved + other.unmoved,
            self.notes | other.notes,
        )

    def times(self, factor: float | Floats) -> "Sample":
        """In another unit. The factor is positive."""
        value, u, move_u, unmoved = (factor * x for x in (self.value, self.u, self.move_u, self.unmoved))
        return Sample(self.celsius, value, u, self.flags, move_u, unmoved, self.notes)


@dataclass(frozen=True, eq=False)
class Sweeps:
    """One quantity of one cable, by step and frequency."""

    hertz: Floats
    celsius: Floats
    values: Floats
    u: Floats
    flags: NDArray[np.uint16]
    power: float = 0.5
    """Between frequencies, the quantity runs straight in f to this power."""
    coefficient_per_k: float = math.nan
    steepest_per_k: Floats | None = None
    """By frequency: the most that it changes in a kelvin. By default, as a loss does."""

    @cached_property
    def _axis(self) -> tuple[NDArray[np.intp], Floats]:
        order = np.argsort(self.hertz)
        return order, np.maximum(self.hertz[order], 0).round(3) ** self.power

    def along(self, row: NDArray[np.generic], at_hz: Floats) -> Floats:
        """One step's values at other frequencies. NaN outside the sweep, and next to a missing point."""
        order, own = self._axis
        return np.asarray(np.interp(at_hz**self.power, own, row[order].astype(float), np.nan, np.nan))

    def at(self, step: int, at_hz: Floats, at_c: float = math.nan) -> Sample:
        """One sweep, moved to `at_c` as far as the data or the stated coefficient allows."""
        value, u = self.along(self.values[step], at_hz), self.along(self.u[step], at_hz)
        flags, zeros = self._flags(step, at_hz), np.zeros(at_hz.shape)
        own_c = float(self.celsius[step])
        if not abs(gap := at_c - own_c) > _THERE_K:
            return Sample(own_c if math.isnan(at_c) else at_c, value, u, flags, zeros, zeros)
        slope, slope_u = self._slope(step, at_hz, gap, value, u)
        known = np.isfinite(value)
        notes = {MOVED} if np.isfinite(slope).any() else set()
        if math.isfinite(self.coefficient_per_k) and (lacking := known & np.isnan(slope)).any():
            slope[lacking] = (self.coefficient_per_k * value / (1 - self.coefficient_per_k * gap))[lacking]
            slope_u[lacking] = _SLOPE_DOUBT * np.abs(slope[lacking])
            notes.add(BY_COEFFICIENT)
        if (stuck := known & np.isnan(slope)).any():
            notes.add(NOT_MOVED)
        if self.steepest_per_k is None:  # a cold metal's resistance falls faster than its temperature
            steepest = np.abs(value) * max(_STEEPEST_PER_K, 1 / max(own_c + 273.15, 1))
        else:
            steepest = self.along(self.steepest_per_k, at_hz)
        return Sample(
            at_c if notes - {NOT_MOVED} else own_c,
            value + gap * np.nan_to_num(slope),
            u,
            flags,
            abs(gap) * np.nan_to_num(slope_u),
            np.where(stuck, abs(gap) * steepest, 0.0),
            frozenset(notes),
        )

    def _flags(self, step: int, at_hz: Floats) -> NDArray[np.uint16]:
        """A value between two points has the flags of both."""
        flags = np.zeros(at_hz.shape, np.uint16)
        for marks in np.unique(self.flags[step][self.flags[step] > 0]):
            flags[self.along(self.flags[step] == marks, at_hz) > 0] |= marks
        return flags

    def _slope(self, step: int, at_hz: Floats, gap: float, value: Floats, u: Floats) -> tuple[Floats, Floats]:
        """From unflagged points at the nearest other temperature. The next nearest shows how it bends."""
        first, second, first_u, first_k = np.full((4, len(at_hz)), np.nan)
        apart = self.celsius - self.celsius[step]
        usable = np.flatnonzero(np.abs(apart) >= max(SAME_TEMPERATURE_K, abs(gap)))
        for other in sorted(usable, key=lambda other: abs(apart[other] - gap)):
            good = np.where(self.flags[other] > 0, np.nan, self.values[other])
            slope = (self.along(good, at_hz) - value) / apart[other]
            second = np.where(
                np.isnan(second) & (np.abs(apart[other] - first_k) > SAME_TEMPERATURE_K), slope, second
            )
            new = np.isnan(first) & np.isfinite(slope)
            noise = np.nan_to_num(np.hypot(u, self.along(self.u[other], at_hz)) / abs(apart[other]))
            first[new], first_u[new], first_k[new] = slope[new], noise[new], apart[other]
            if np.isfinite(second[np.isfinite(value)]).all():
                break
        bend = np.where(np.isnan(second), _LONE_SLOPE_DOUBT * np.abs(first), np.abs(first - second) / 2)
        return first, np.hypot(first_u, np.maximum(bend, _SLOPE_DOUBT * np.abs(first)))


def planned_steps(data: Dataset, cable: int) -> list[int]:
    """Steps not yet swept count too, so that an unfinished run cannot pass."""
    # Files that were joined leave each cable empty at the others' steps.
    planned = data.status != Status.COMPLETE or np.isfinite(data.elapsed_s).any()
    return [int(step) for step in np.flatnonzero(planned | swept(data, cable))]


def steps_at(data: Dataset, cable: int, at_c: float, reach_k: float = REACH_K) -> list[int]:
    """Every visit to a temperature: the nearest sweeps, and all for which it was the setpoint."""
    steps = planned_steps(data, cable)
    distance = np.abs(data.known_temperatures(cable)[steps] - at_c)
    near = distance <= min(reach_k + 1e-9, np.fmin.reduce(distance, initial=math.inf) + 1.0)
    meant = np.abs(data.setpoint_c[steps] - at_c) <= 0.5
    return [step for step, chosen in zip(steps, near | meant, strict=True) if chosen]


def applicable(data: Dataset, cable: int, limit: Limit) -> list[tuple[int | None, float]]:
    """Each step that a limit applies to, with the temperature to judge it at, or NaN for its own.

    A temperature that no sweep stands for has the step None.
    """
    if not limit.temperatures_c:
        return [(step, math.nan) for step in planned_steps(data, cable)]
    celsius = data.known_temperatures(cable)
    reach = STATED_REACH_K if math.isfinite(limit.coefficient_per_k) else REACH_K
    found: list[tuple[int | None, float]] = []
    for at_c in limit.temperatures_c:
        steps = steps_at(data, cable, at_c, reach)
        for step in steps:
            if abs(celsius[step] - at_c) <= reach + 1e-9:
                found.append((step, at_c))
            else:  # a reel that fell short of its setpoint; if it is flagged, the flag tells why
                found.append((step, math.nan) if data.flags[cable, step].all() else (None, at_c))
        found += [] if steps else [(None, at_c)]
    if limit.between:
        low, high, taken = limit.temperatures_c[0], limit.temperatures_c[-1], {step for step, _ in found}
        inside = [s for s in planned_steps(data, cable) if s not in taken and not celsius[s] < low]
        found += [(step, math.nan) for step in inside if not celsius[step] > high]
    return found
