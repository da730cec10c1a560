"""One cable's losses by temperature and frequency, checked and put in order for the analyses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..dataset.errors import InputError
from ..dataset.model import Floats
from ..dataset.units import format_frequency, format_temperature, to_celsius
from .wording import from_to

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

PAPER_REFERENCE_C = to_celsius(70.0)
SAME_TEMPERATURE_K = 1.5
"""Sweeps this close together are visits to one temperature."""
REACH_K = 5 / 1.8
"""A chamber holds its setpoint only this well, so a sweep speaks for temperatures this far from its own."""


@dataclass(frozen=True, eq=False)
class Table:
    """Both axes ascend, and every sweep and frequency has a value. A missing cell has weight 0 and loss 0."""

    frequency_hz: Floats
    temperature_c: Floats
    """All known, or all NaN."""
    loss_db: Floats
    weight: Floats
    linearity_u_db: Floats
    origin: tuple[Indices, Indices]
    """Where the cells lie in the caller's array."""
    warnings: tuple[str, ...]

    @cached_property
    def known(self) -> Mask:
        return self.weight > 0

    def without(self, cells: Mask) -> "Table":
        weight = np.where(cells, 0.0, self.weight)
        steps, columns = np.flatnonzero(weight.any(axis=1)), np.flatnonzero(weight.any(axis=0))
        keep = np.ix_(steps, columns)
        return replace(
            self,
            frequency_hz=self.frequency_hz[columns],
            temperature_c=self.temperature_c[steps],
            loss_db=self.loss_db[keep],
            weight=weight[keep],
            linearity_u_db=self.linearity_u_db[keep],
            origin=(self.origin[0][steps], self.origin[1][:, columns]),
        )

    def in_origin(self, values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        """Values by cell, in the caller's array of this shape. Its other cells get NaN, or False."""
        placed = np.full(shape, False if values.dtype == bool else np.nan)
        steps, columns = self.origin[0][:, 0], self.origin[1][0]
        placed[steps if np.array_equal(columns, np.arange(shape[1])) else self.origin] = values
        return placed

    def visits(self) -> list[slice]:
        """The sweeps at each distinct temperature."""
        starts, temperatures = [0], self.temperature_c.tolist()
        for step, celsius in enumerate(temperatures):
            if celsius - temperatures[starts[-1]] > SAME_TEMPERATURE_K:
                starts.append(step)
        return [slice(*ends) for ends in zip(starts, [*starts[1:], None], strict=True)]

    def against_temperature(self, at_hz: float) -> tuple[Floats, Floats]:
        """The distinct temperatures whose sweeps reach a frequency, and the loss there at each."""
        sweeps = self._at_frequencies(np.array([at_hz]))[:, 0]
        return self._averaged(sweeps)

    def interpolate(self, at_hz: Floats, at_c: float) -> Floats:
        """Linear in √f and in temperature. NaN where the data does not reach."""
        sweeps = self._at_frequencies(at_hz)
        result = np.full(len(at_hz), np.nan)
        for reached, alike in by_pattern(np.isfinite(sweeps)):
            if not reached.any():
                continue
            celsius, loss = self._averaged(sweeps[:, alike])
            if at_c < celsius[0] - REACH_K or at_c > celsius[-1] + REACH_K:
                continue
            if len(celsius) == 1:
                result[alike] = loss[0]
                continue
            upper = np.clip(np.searchsorted(celsius, at_c), 1, len(celsius) - 1)
            part = (at_c - celsius[upper - 1]) / (celsius[upper] - celsius[upper - 1])
            result[alike] = (1 - part) * loss[upper - 1] + part * loss[upper]
        return result

    def extent(self) -> str:
        """The ranges covered, for messages."""
        return describe_range(self.frequency_hz, self.temperature_c)

    def _at_frequencies(self, at_hz: Floats) -> Floats:
        # Rounded, so that the end of the band is found however its unit was converted.
        wanted, roots = np.sqrt(np.maximum(at_hz, 0).round(3)), np.sqrt(self.frequency_hz.round(3))
        return np.array(
            [
                np.interp(wanted, roots[known], loss[known], left=np.nan, right=np.nan)
                for loss, known in zip(self.loss_db, self.known, strict=True)
            ]
        )

    def _averaged(self, sweeps: Floats) -> tuple[Floats, Floats]:
        present = np.isfinite(sweeps.reshape(len(sweeps), -1)[:, 0])
        visits = [visit for visit in self.visits() if present[visit].any()]
        return (
            np.array([self.temperature_c[visit][present[visit]].mean() for visit in visits]),
            np.array([sweeps[visit][present[visit]].mean(axis=0) for visit in visits]),
        )


def by_pattern(known: Mask) -> list[tuple[Mask, Indices]]:
    """Each distinct column of a mask, with the places of the columns that equal it."""
    if not known.size:
        return []
    # Neighbours are mostly alike, so only the first of each run is sorted.
    begins = np.append(True, (known[:, 1:] != known[:, :-1]).any(axis=0))
    patterns, runs = np.unique(known[:, begins], axis=1, return_inverse=True)
    members = runs.ravel()[np.cumsum(begins) - 1]
    groups = np.split(np.argsort(members, kind="stable"), np.cumsum(np.bincount(members))[:-1])
    return list(zip(patterns.T, groups, strict=True))


def as_arrays(
    frequency_hz: ArrayLike, temperature_c: ArrayLike, loss_db: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """As floats, with a row of losses for each temperature."""
    try:
        frequency = np.array(frequency_hz, dtype=float, ndmin=1, copy=None)
        celsius = np.array(temperature_c, dtype=float, ndmin=1, copy=None)
        loss = np.array(loss_db, dtype=float, ndmin=2, copy=None)
    except (TypeError, ValueError) as error:
        raise InputError(f"frequencies, temperatures and losses must be arrays of numbers: {error}") from None
    if frequency.ndim != 1 or celsius.ndim != 1 or loss.shape != (celsius.size, frequency.size):
        raise InputError(
            f"the losses have shape {loss.shape}, but {celsius.size} temperatures and {frequency.size} "
            "frequencies need a row for each temperature and a column for each frequency"
        )
    return frequency, celsius, loss


def make_table(
    frequency_hz: ArrayLike,
    temperature_c: ArrayLike,
    loss_db: ArrayLike,
    u_db: ArrayLike | None = None,
    linearity_u_db: ArrayLike = 0.0,
) -> Table:
    """Leave out what no model can use, and say so."""
    frequency, celsius, loss = as_arrays(frequency_hz, temperature_c, loss_db)
    known = np.isfinite(loss)
    warnings = []
    usable = np.isfinite(frequency) & (frequency > 0)
    if known[:, ~usable].any():
        warnings.append("Values at 0 Hz, or at no valid frequency, are left out.")
        known &= usable
    if not known.any():
        raise InputError("there is no measured loss above 0 Hz, so no model can be fitted")
    swept, placed = known.any(axis=1), np.isfinite(celsius)
    if not (swept & placed).any():
        celsius = np.full_like(celsius, np.nan)
        if swept.sum() > 1:
            warnings.append(f"The {swept.sum()} sweeps have no temperature, and are taken as repeats of one.")
    elif (swept & ~placed).any():
        warnings.append(f"Sweeps with no temperature are left out: {(swept & ~placed).sum()}.")
        known &= placed[:, None]
    loss = loss if known.all() else np.where(known, loss, 0.0)
    if 2 * np.count_nonzero(loss > 0) < np.count_nonzero(known):
        raise InputError(
            "most of the losses are zero or negative; a cable's loss is positive, unlike its S21"
        )
    steps, columns = np.flatnonzero(known.any(axis=1)), np.flatnonzero(known.any(axis=0))
    steps = steps[np.argsort(celsius[steps], kind="stable")]
    columns = columns[np.argsort(frequency[columns], kind="stable")]
    steps_in_order = np.array_equal(steps, np.arange(len(celsius)))
    columns_in_order = np.array_equal(columns, np.arange(len(frequency)))

    def ordered(values: Floats) -> Floats:
        """With no copy, where that would change nothing."""
        if not any(values.strides):  # one number for every cell
            return values[: len(steps), : len(columns)]
        values = values if steps_in_order else values[steps]
        return values if columns_in_order else values.take(columns, axis=1)

    weight = known.astype(float) if u_db is None else _weights(u_db, known)
    return Table(
        frequency[columns],
        celsius[steps],
        ordered(loss),
        ordered(weight),
        ordered(_spread(linearity_u_db, known)),
        (steps[:, None], columns[None, :]),
        tuple(warnings),
    )


def _spread(u_db: ArrayLike, known: Mask) -> Floats:
    try:
        return np.broadcast_to(np.asarray(u_db, dtype=float), known.shape)
    except ValueError:
        raise InputError(f"the uncertainties must be numbers in the losses' shape, {known.shape}") from None


def _weights(u_db: ArrayLike, known: Mask) -> Floats:
    u = _spread(u_db, known)
    if lacking := np.count_nonzero(known & ~(np.isfinite(u) & (u > 0))):
        raise InputError(
            f"weights need an uncertainty above 0 for every point, and {lacking} of {known.sum()} have none; "
            "fit without weights"
        )
    return np.asarray(1 / np.where(known, u, np.inf) ** 2)


def describe_range(frequency_hz: ArrayLike, temperature_c: ArrayLike) -> str:
    """Such as "50 MHz to 320 MHz at 70 °F (21.1 °C)", from ascending axes."""
    band = from_to(format_frequency, *np.asarray(frequency_hz)[[0, -1]])
    ends = np.asarray(temperature_c)[[0, -1]]
    if np.isnan(ends).any():
        return f"{band} at an unknown temperature"
    return f"{band} at {from_to(format_temperature, *ends)}"


def require_positive(**values: float | None) -> None:
    """Refuse any argument that is given and is not a finite number above zero."""
    for name, value in values.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"the {name.replace('_', ' ')} must be above 0, not {value:g}")


def require_temperatures(celsius: Floats) -> None:
    """Refuse what is no temperature."""
    if not (np.isfinite(celsius) & (celsius >= -273.15)).all():
        raise InputError("a temperature must be a number, and not below absolute zero")


def measured_loss(
    frequency_hz: ArrayLike, temperature_c: ArrayLike, loss_db: ArrayLike, at_hz: ArrayLike, at_c: float
) -> Floats:
    """The loss at `at_hz` and `at_c`, interpolated from the measurements with no model.

    Repeated visits to a temperature are averaged. The result is NaN outside the measured band, and more
    than 5 °F outside the measured temperatures.
    """
    wanted = np.asarray(at_hz, dtype=float)
    table = make_table(frequency_hz, temperature_c, loss_db)
    return table.interpolate(wanted.ravel(), at_c).reshape(wanted.shape)
