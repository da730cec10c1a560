"""A table's own noise, found with no model of the cable."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from ...dataset.model import Floats
from ..table import Mask, Table

MEDIAN_SIGMAS = 0.6745
"""The median size of a normal error, in standard deviations."""
_LEAST = 1e-8
"""Of the largest loss. Data that was computed, not measured, still has its rounding."""
_CELLS_PER_ZONE = 60
_MOST_ZONES = 12


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard deviations in dB."""

    point_db: Floats
    """Of a single point, by frequency."""
    freedom: float
    """How many independent values `point_db` rests on; 0 if there were too few."""
    repeating_db: float
    """Of what differs from one frequency to the next, but repeats in every sweep."""

    @property
    def total_db(self) -> float:
        return float(np.sqrt(np.mean(self.point_db**2) + self.repeating_db**2))


def scaled(values: Floats, ends: Floats) -> Floats:
    """From −1 at the first of `ends` to 1 at the last."""
    return np.asarray(2 * (values - ends[0]) / ((ends[-1] - ends[0]) or 1.0) - 1)


def polynomials(x: Floats, count: int) -> Floats:
    """The first `count` of Legendre's, along a new last axis."""
    return np.asarray(legvander(x, count - 1), dtype=float).reshape(*x.shape, count)


def median(values: Floats) -> float:
    """Of numbers that are all known. NumPy's own also looks for NaN, which takes several times as long."""
    half = values.size // 2
    parted = np.partition(values, half, axis=None)
    return float(parted[half] if values.size % 2 else (parted[:half].max() + parted[half]) / 2)


def products(shapes: Floats) -> Floats:
    """A column for each pair of columns. Weights times these are normal equations."""
    across = np.ascontiguousarray(shapes.T)
    return np.reshape(across[:, None] * across, (-1, len(shapes))).T


def fit_rows(values: Floats, weight: Floats, shapes: Floats) -> Floats:
    """The least-squares fit of the columns of `shapes` to each row."""
    normal = np.reshape(weight @ products(shapes), (len(weight), shapes.shape[1], shapes.shape[1]))
    ridge = 1e-11 * normal.trace(axis1=1, axis2=2)[:, None, None] + 1e-300
    amounts = np.linalg.solve(
        normal + ridge * np.eye(shapes.shape[1]), ((weight * values) @ shapes)[..., None]
    )
    return np.asarray(amounts[..., 0] @ shapes.T)


def smooth_shapes(hertz: Floats) -> Floats:
    """Columns that together follow any cable's loss, apart from its narrow features."""
    roots = hertz**0.25
    return polynomials(scaled(roots, roots), min(max(len(roots) // 4, 2), 6) + 1)


def detrended(table: Table, *, robust: bool = False) -> Floats:
    """Each sweep less a smooth curve of its own; 0 where missing. A `robust` curve ignores peaks."""
    shapes, known = smooth_shapes(table.frequency_hz), table.known.astype(float)
    residual = (table.loss_db - fit_rows(table.loss_db, known, shapes)) * known
    for _ in range(4 * robust):
        typical = median(np.abs(residual[table.known])) + _LEAST * table.loss_db.max()
        weight = known / (1 + (residual / (4 * typical)) ** 2)
        residual = (table.loss_db - fit_rows(table.loss_db, weight, shapes)) * known
    return np.asarray(residual)


def _zones(count: int, least: int) -> list[slice]:
    """Parts of a band of `count` frequencies, each of at least `least`."""
    parts = min(max(count // max(least, 1), 1), _MOST_ZONES)
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def by_zone(values: Floats, known: Mask, robust: bool = False) -> Floats:
    """The rms of a table's values at each frequency, from the part of the band round it."""
    count, centres, sizes = values.shape[1], [], []
    for zone in _zones(count, max(_CELLS_PER_ZONE // len(values), 40 * robust)):
        if (some := np.abs(values[:, zone][known[:, zone]])).size:
            centres.append((zone.start + zone.stop - 1) / 2)
            sizes.append(median(some) / MEDIAN_SIGMAS if robust else np.sqrt(np.mean(some**2)))
    return np.asarray(np.interp(np.arange(count), centres, sizes)) if sizes else np.zeros(count)


def measure_noise(table: Table) -> Noise:
    """From how each point differs from its neighbours, once what all sweeps share is taken out."""
    hertz, known = table.frequency_hz, table.known
    least = _LEAST * table.loss_db.max()
    # The terms of a cable's loss are taken out of every four neighbours, so any spacing will do.
    width = min(4, len(hertz))
    windows = np.lib.stride_tricks.sliding_window_view
    whole = windows(known, width, axis=1).all(axis=2)
    if not whole.any() or (width < 4 and len(known) < 6 - width):
        return Noise(np.full(len(hertz), least), 0, 0.0)
    across = _differences(np.sqrt(hertz), width)
    if width < 4:  # too few to spare one for a constant
        across /= np.sqrt(hertz)
    rough = (windows(table.loss_db, width, axis=1) * across).sum(axis=2) / np.linalg.norm(across, axis=1)
    orders = min(3, len(table.visits()), max(len(known) - 2, 1), len(known) - 1)
    counts = whole.sum(axis=0)
    if not (counts > orders).any():
        orders = 0
    alone = rough
    if orders:
        celsius = np.nan_to_num(table.temperature_c)
        shared = fit_rows(rough.T, whole.T.astype(float), polynomials(scaled(celsius, celsius), orders)).T
        alone = (rough - shared) * np.sqrt(counts / np.maximum(counts - orders, 1))
    usable = whole & (counts > orders)
    point = np.maximum(by_zone(alone, usable), least)
    repeating = np.mean(rough[whole] ** 2) - np.mean(alone[usable] ** 2)
    spare = np.maximum(counts - orders, 0).sum()
    return Noise(
        np.interp(np.arange(len(hertz)), np.arange(len(point)) + (width - 1) / 2, point),
        max(float(spare) / 2, 1.0),  # neighbouring differences share their points
        float(np.sqrt(max(repeating, 0))) if width == 4 else 0.0,
    )


def _differences(places: Floats, width: int) -> Floats:
    """For each `width` neighbours, weights that give 0 for any polynomial with fewer terms than that."""
    near = np.lib.stride_tricks.sliding_window_view(places, width)
    gaps = (near[:, :, None] - near[:, None, :]) / (places[-1] - places[0]) * len(places)
    gaps = np.where(np.abs(gaps) < 1e-9, 1e-9 * np.subtract.outer(np.arange(width), np.arange(width)), gaps)
    return np.asarray(1 / (gaps + np.eye(width)).prod(axis=2))
