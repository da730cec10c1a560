"""Finding wrong values, without mistaking the model's own misfit or a cable's ripple for them."""

import numpy as np

from ...dataset.model import Floats
from ..table import Mask, Table
from .least_squares import LeastSquares
from .models import Model

_FALSE_ALARMS = 0.002
"""The chance that normal errors give a table any outlier."""
_LEAST_SIGMAS = 5.0
_LEAST_FRACTION = 0.003
"""Of the loss. Anything smaller is harmless, however clean the rest is."""
_CELLS_PER_SCALE = 200


def find_outliers(model: Model, table: Table) -> Mask:
    """Mark the points of a table that lie too far from a robust fit of the model."""
    problem, known = LeastSquares(model, table), table.known
    # Each sweep gets an offset and a slope of its own, if it has the points to spare.
    sweeps, frequencies = known.shape
    own = known.sum(axis=1) >= 6 if sweeps > 1 else np.zeros(1, bool)
    spent = len(model.units) + 2 * max(int(own.sum()) - model.orders, 0)
    if known.sum() - spent < 3:
        return np.zeros_like(known)
    roots = np.sqrt(table.frequency_hz)
    line = np.column_stack([np.ones(frequencies), (roots - roots.mean()) / np.ptp(roots)])

    def separate(weight: Floats) -> tuple[Floats, Floats, Floats]:
        fitted = problem.evaluate(problem.solve(weight).coefficients)
        residual, trend = table.loss_db - fitted, np.zeros_like(fitted)
        normal = (weight[own, None, :] * line.T) @ line
        trend[own] = (np.linalg.pinv(normal) @ ((weight * residual)[own] @ line)[..., None])[..., 0] @ line.T
        return fitted, trend, np.abs(residual - trend)

    # Least absolute deviations first, by reweighting, since gross errors cannot drag that far.
    root = np.sqrt(table.weight)
    weight, tiny = table.weight, 1e-7 * np.median((np.abs(table.loss_db) * root)[known])
    for _ in range(12):
        errors = separate(weight)[2] * root
        weight = table.weight / np.maximum(errors, max(0.05 * np.median(errors[known]), tiny))
    wrong = np.zeros_like(known)
    for skipped in (spent, 0):  # that fit passes through `spent` points, which say nothing of the scatter
        fitted, trend, distance = separate(weight)
        least = _LEAST_FRACTION * np.maximum(np.abs(fitted), np.median(np.abs(fitted)))
        limit = _limit(distance * root, known, spent, skipped)
        wrong = known & (distance * root > limit) & (distance > least)
        weight = np.where(wrong, 1e-9 * table.weight, table.weight)
    if own.all():
        level = (fitted + trend).mean(axis=1)
        noise = float(np.median(distance[known]))
        wrong |= known & _stray_sweep(table, level, max(least.mean(), _LEAST_SIGMAS * noise))[:, None]
    return wrong


def _sigmas(tests: int, freedom: float) -> float:
    from scipy.special import stdtrit

    return max(_LEAST_SIGMAS, float(stdtrit(freedom, 1 - _FALSE_ALARMS / (2 * tests))))


def _limit(errors: Floats, known: Mask, spent: int, skipped: int) -> Floats:
    """The largest believable error at each frequency. It rises where a part of the band is noisier."""
    count = int(known.sum())
    scale = np.full(known.shape[1], np.median(np.sort(errors[known])[skipped:]))
    parts = min(max(count // _CELLS_PER_SCALE, 1), known.shape[1], 16)
    for part in np.array_split(np.arange(known.shape[1]), parts):
        scale[part] = max(scale[part[0]], np.median(errors[:, part][known[:, part]]))
    # A median's scale is 0.6745 sigma, and is worth about half as many points as a standard deviation's.
    return scale / 0.6745 * _sigmas(count, max((count - spent) / 2, 3))


def _stray_sweep(table: Table, level: Floats, least: float) -> Mask:
    """The one sweep, if any, whose mean level is far from a parabola in temperature through the others."""
    stray = np.zeros(len(level), bool)
    freedom = len(level) - 4
    if freedom < 2 or len(table.visits()) < 5:
        return stray
    terms = np.linalg.qr(np.vander(table.temperature_c - table.temperature_c.mean(), 3))[0]
    residual, slack = level - terms @ (terms.T @ level), np.maximum(1 - (terms**2).sum(axis=1), 1e-9)
    explained = residual**2 / slack
    worst = explained.argmax()
    others = (residual @ residual - explained[worst]) / freedom
    far = explained[worst] > _sigmas(len(level), freedom) ** 2 * others
    stray[worst] = far and abs(residual[worst]) > least
    return stray
