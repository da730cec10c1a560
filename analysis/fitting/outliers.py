"""Finding wrong values, without mistaking the model's own misfit or a cable's ripple for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...dataset.model import Floats
from ..table import Mask, Table
from .least_squares import LeastSquares
from .noise import MEDIAN_SIGMAS, fit_rows, median

_FALSE_ALARMS = 0.002
"""The chance that normal errors give a table any outlier."""
_LEAST_SIGMAS = 5.0
_LEAST_FRACTION = 0.003
"""Of the loss. Anything smaller is harmless, however clean the rest is."""
_CELLS_PER_SCALE = 200
_REWEIGHTINGS = 12
_SETTLED = 0.3
"""Of the median error: how far all the remaining turns may move a fit that counts as settled."""


@dataclass(frozen=True, eq=False)
class _Fitted:
    surface: Floats
    trend: Floats
    """Each sweep's own offset and slope."""
    distance: Floats
    """Of each point from the sum of those."""

    @cached_property
    def least(self) -> Floats:
        """The distance below which a point is harmless."""
        sizes = np.abs(self.surface)
        return np.asarray(_LEAST_FRACTION * np.maximum(sizes, median(sizes)))


def find_outliers(problem: LeastSquares) -> Mask:
    """Mark the points of a table that lie too far from a robust fit of the model."""
    model, table, known = problem.model, problem.table, problem.table.known
    # Each sweep gets an offset and a slope of its own, if it has the points to spare.
    sweeps, frequencies = known.shape
    own = known.sum(axis=1) >= 6 if sweeps > 1 else np.zeros(1, bool)
    spent = len(model.units) + 2 * max(int(own.sum()) - model.orders, 0)
    if known.sum() - spent < 3:
        return np.zeros_like(known)
    roots = np.sqrt(table.frequency_hz)
    line = np.column_stack([np.ones(frequencies), (roots - roots.mean()) / np.ptp(roots)])

    root = np.sqrt(table.weight)

    def separate(weight: Floats) -> _Fitted:
        surface = problem.evaluate(
            problem.plain.coefficients if weight is table.weight else problem.solve(weight)
        )
        residual = table.loss_db - surface
        trend = fit_rows(residual, weight, line)
        trend[~own] = 0
        residual -= trend
        return _Fitted(surface, trend, np.abs(residual, out=residual))

    def too_far(fitted: _Fitted, skipped: int) -> Mask:
        errors = fitted.distance * root
        if _ordinary(errors.max(), median(errors[known])):
            return np.zeros_like(known)
        return known & (errors > _limit(errors, known, spent, skipped)) & (fitted.distance > fitted.least)

    # Least absolute deviations first, by reweighting, since gross errors cannot drag that far.
    fitted = plain = separate(table.weight)
    errors, tiny = plain.distance * root, 1e-7 * median((np.abs(table.loss_db) * root)[known])
    typical, clean = median(errors[known]), False
    for turns_left in reversed(range(_REWEIGHTINGS)):
        fitted = separate(table.weight / np.maximum(errors, max(0.05 * typical, tiny)))
        errors, before = fitted.distance * root, errors
        typical = median(errors[known])
        # A clean table is done with early: the fit has all but stopped, and no point is near the limit.
        drift = turns_left * np.abs(errors - before).max()
        if clean := drift < _SETTLED * typical and _ordinary(errors.max() + drift, 0.95 * typical):
            break
    # That fit passes through `spent` points, which say nothing of the scatter.
    wrong = np.zeros_like(known) if clean else too_far(fitted, spent)
    fitted = separate(np.where(wrong, 1e-9 * table.weight, table.weight)) if wrong.any() else plain
    wrong = too_far(fitted, 0)
    if own.all():
        level = (fitted.surface + fitted.trend).mean(axis=1)
        sweep, off_db = _stray_sweep(table, level)
        if off_db and off_db > max(fitted.least.mean(), _LEAST_SIGMAS * median(fitted.distance[known])):
            wrong[sweep] |= known[sweep]
    return wrong


def _ordinary(error: float, typical: float) -> bool:
    """Whether an error is below any limit that this median error can lead to."""
    return error < _LEAST_SIGMAS * typical / MEDIAN_SIGMAS


def _sigmas(tests: int, freedom: float) -> float:
    from scipy.special import stdtrit

    return max(_LEAST_SIGMAS, float(stdtrit(freedom, 1 - _FALSE_ALARMS / (2 * tests))))


def _limit(errors: Floats, known: Mask, spent: int, skipped: int) -> Floats:
    """The largest believable error at each frequency. It rises where a part of the band is noisier."""
    count = int(known.sum())
    scale = np.full(known.shape[1], median(np.partition(errors[known], skipped)[skipped:]))
    parts = min(max(count // _CELLS_PER_SCALE, 1), known.shape[1], 16)
    for own, some, has in zip(
        *(np.array_split(each, parts, -1) for each in (scale, errors, known)), strict=True
    ):
        own[:] = max(own[0], median(some[has]))
    # A median is worth about half as many points as a standard deviation.
    return np.asarray(scale / MEDIAN_SIGMAS * _sigmas(count, max((count - spent) / 2, 3)))


def _stray_sweep(table: Table, level: Floats) -> tuple[int, float]:
    """The sweep whose mean level is far from a parabola through the others, and how far; 0 dB if none is."""
    freedom = len(level) - 4
    if freedom < 2 or len(table.visits()) < 5:
        return 0, 0.0
    terms = np.linalg.qr(np.vander(table.temperature_c - table.temperature_c.mean(), 3))[0]
    residual, slack = level - terms @ (terms.T @ level), np.maximum(1 - (terms**2).sum(axis=1), 1e-9)
    explained = residual**2 / slack
    worst = explained.argmax()
    others = (residual @ residual - explained[worst]) / freedom
    far = explained[worst] > _sigmas(len(level), freedom) ** 2 * others
    return int(worst), float(abs(residual[worst])) if far else 0.0
