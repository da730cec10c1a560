"""Whether a cable stays under the most loss that a specification allows."""

import math
from dataclasses import dataclass

import numpy as np

from ..dataset import Dataset, InputError
from ..dataset.model import Floats
from ..dataset.run_state import Status
from .table import REACH_K, Indices, make_table


@dataclass(frozen=True)
class Margin:
    """The point of one sweep that comes nearest to its limit, or lies farthest over."""

    frequency_hz: float
    temperature_c: float
    loss_db: float
    limit_db: float
    u_db: float

    @property
    def margin_db(self) -> float:
        """Negative over the limit."""
        return round(self.limit_db - self.loss_db, 9)  # so that rounding cannot fail a loss on its limit


@dataclass(frozen=True)
class LimitCheck:
    """How one cable's loss compares with its limits."""

    margins: tuple[Margin, ...]
    checked: int
    over: int
    unchecked: int
    """Points with a limit but no measurement."""

    @property
    def worst(self) -> Margin:
        return min(self.margins, key=lambda margin: margin.margin_db)

    @property
    def verdict(self) -> str:
        """One of "pass", "fail" and "incomplete". Only a cable measured at every limit can pass."""
        return "fail" if self.over else "incomplete" if self.unchecked else "pass"


def check_limits(data: Dataset, limits: Dataset, cable: int = 0) -> LimitCheck:
    """Hold the cable with this index against `limits`, whose losses are the most allowed.

    A limit runs straight in √f between its frequencies. It applies to each sweep within 5 °F of its
    temperature, corrected to that temperature; with no temperature, to every sweep as it is. Limits with
    a length are scaled to the cable's.
    """
    which, scale = _matching(data, limits, cable)
    hertz, celsius, loss = data.frequency_hz, data.known_temperatures(cable), data.attenuation_db[cable]
    table = make_table(hertz, celsius, loss)
    margins, checked, over, unchecked = [], 0, 0, 0
    for at_c, most in zip(limits.temperature_c[which], scale * limits.attenuation_db[which], strict=True):
        if not (stated := np.isfinite(most)).any():
            continue
        spots = limits.frequency_hz[stated]
        at_hz = np.unique(np.append(spots, hertz[(hertz > spots.min()) & (hertz < spots.max())]).round(3))
        allowed = _along(spots, most[stated], at_hz)
        steps = _visits(data, cable, at_c)
        unchecked += 0 if steps.size else len(at_hz)
        for step in steps:
            found = _along(hertz, loss[step], at_hz)
            if math.isfinite(at_c) and np.isfinite(found).any():
                found += np.nan_to_num(
                    table.interpolate(at_hz, at_c) - table.interpolate(at_hz, celsius[step])
                )
            known = np.isfinite(found)
            checked, unchecked = checked + int(known.sum()), unchecked + int((~known).sum())
            over += int(np.count_nonzero((allowed - found).round(9) < 0))
            if known.any():
                at = np.nanargmin(allowed - found)
                u = _along(hertz, data.attenuation_u_db[cable, step], at_hz)[at]
                judged_c = at_c if math.isfinite(at_c) else celsius[step]
                margins.append(Margin(*map(float, (at_hz[at], judged_c, found[at], allowed[at], u))))
    if not margins:
        raise InputError(f"no limit lies where the cable was measured, which is {table.extent()}")
    return LimitCheck(tuple(margins), checked, over, unchecked)


def _matching(data: Dataset, limits: Dataset, cable: int) -> tuple[int, float]:
    """Which of the limits' cables applies, and the factor for its length."""
    name = data.cables[cable]
    if len(limits.cables) > 1 and name not in limits.cables:
        raise InputError(f"the limits are for {', '.join(limits.cables)}, and do not name this cable")
    which = limits.cables.index(name) if len(limits.cables) > 1 else 0
    if math.isnan(limits.length_m[which]):
        return which, 1.0
    if math.isnan(data.length_m[cable]):
        raise InputError("the limits are per length, and the cable's length is unknown")
    return which, float(data.length_m[cable] / limits.length_m[which])


def _visits(data: Dataset, cable: int, at_c: float) -> Indices:
    """Steps not yet swept count too, by their setpoints, so that an unfinished run cannot pass."""
    celsius = data.known_temperatures(cable)
    if math.isfinite(at_c):
        distance = np.abs(celsius - at_c)
        nearest = np.fmin.reduce(distance, initial=math.inf)
        return np.flatnonzero(distance <= min(REACH_K, nearest + 1.0))
    # Files that were joined leave each cable empty at the others' steps.
    planned = data.status != Status.COMPLETE or np.isfinite(data.elapsed_s).any()
    return np.flatnonzero(planned | np.isfinite(data.attenuation_db[cable]).any(axis=1))


def _along(hertz: Floats, values: Floats, at_hz: Floats) -> Floats:
    """Straight in √f. NaN outside the sweep, and next to a missing point."""
    order = np.argsort(hertz)
    return np.interp(np.sqrt(at_hz), np.sqrt(hertz[order].round(3)), values[order], left=np.nan, right=np.nan)
