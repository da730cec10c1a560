"""Error bars that allow for errors shared along a frequency or a sweep.

The residuals are split into kinds of error by restricted maximum likelihood. Each kind is then carried
through the least-squares solution, and Satterthwaite's rule says how well the total is known.
"""

from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats

COVERAGE_FACTOR = 1.96
"""Every uncertainty is scaled so that this many of it, either side, make the 95 % interval."""

_MOST_BLOCKS = 32
_LINEARITY_WAVES = 4
_CELLS_AT_ONCE = 8000
_EVIDENCE = 2.0
"""The gain in log likelihood that admits one of the rarer kinds of error."""


@dataclass(frozen=True, eq=False)
class Scatter:
    """The residuals split into kinds of error, and what each kind does to the parameters."""

    effects: Floats
    """By kind of error: the parameters' covariance for each unit of its variance."""
    variances: Floats
    doubt: Floats
    """The covariance of those variances."""

    def uncertainty(self, gradients: Floats) -> Floats:
        """Of quantities whose gradients with respect to the parameters lie along the last axis."""
        from scipy.special import stdtrit

        shares = np.einsum("...p,kpq,...q->...k", gradients, self.effects, gradients)
        variance = np.maximum(shares @ self.variances, 0)
        doubt = np.einsum("...k,kl,...l->...", shares, self.doubt, shares)
        with np.errstate(divide="ignore", invalid="ignore"):
            freedom = np.where(doubt > 0, 2 * variance**2 / doubt, np.inf)
        return np.asarray(np.sqrt(variance) * stdtrit(np.clip(freedom, 1, 1e6), 0.975) / COVERAGE_FACTOR)


def stated_scatter(slopes: Floats, weight: Floats, variance: float) -> Scatter:
    """For independent errors whose variance is known to be `variance` / `weight`."""
    inverse = np.linalg.pinv((slopes * np.sqrt(weight)).reshape(len(slopes), -1).T)
    return Scatter((inverse @ inverse.T)[None], np.array([variance]), np.zeros((1, 1)))


def with_linearity(scatter: Scatter, slopes: Floats, fitted: Floats, weight: Floats, u_db: Floats) -> Scatter:
    """Add the receiver's nonlinearity, which the fit absorbs and so leaves no trace in the residuals.

    It is taken as an unknown smooth function of the loss, of standard deviation `u_db`.
    """
    u_db = np.where(np.isfinite(u_db), u_db, 0.0)
    if not u_db.any():
        return scatter
    level = (fitted - fitted.min()) / (np.ptp(fitted) or 1.0)
    # The errors are fitted by the slopes. A few sweeps at a time are boiled down by QR, to spare memory.
    count, stride = len(slopes), _CELLS_AT_ONCE // level.shape[1] + 1
    triangle = np.empty((0, count + _LINEARITY_WAVES))
    for some in (slice(first, first + stride) for first in range(0, len(level), stride)):
        waves = np.cos(np.pi * np.arange(_LINEARITY_WAVES)[:, None, None] * level[some])
        errors = u_db[some] * waves / np.linalg.norm(waves, axis=0)
        columns = np.concatenate([slopes[:, some], errors]) * np.sqrt(weight[some])
        rows = np.vstack([triangle, columns.reshape(len(columns), -1).T])
        triangle = np.asarray(np.linalg.qr(rows, mode="r"))
    shifts = np.linalg.pinv(triangle[:, :count]) @ triangle[:, count:]
    return Scatter(
        np.array([*scatter.effects, shifts @ shifts.T]),
        np.append(scatter.variances, 1.0),
        np.pad(scatter.doubt, (0, 1)),
    )


def estimate_scatter(
    slopes: Floats, fitted: Floats, residual: Floats, weight: Floats, trends: Floats
) -> Scatter:
    """`slopes` holds the fitted table's derivative by each parameter.

    `trends` holds the model's terms in temperature, made orthonormal over the sweeps.
    """
    # On a fine grid neighbours err together, so they are pooled and count as one.
    total = _pool(weight)
    sweeps, frequencies = total.shape
    steps, columns = np.nonzero(total)
    root = np.sqrt(total[steps, columns])

    def cells(values: Floats) -> Floats:
        return np.asarray(_pool(values * weight)[..., steps, columns] / root)

    by_sweep, by_frequency = np.eye(sweeps)[steps], np.eye(frequencies)[columns] * root[:, None]
    usual = [by_frequency, by_sweep * root[:, None]] if sweeps > 1 else []  # ripple; drift
    apart = np.abs(np.subtract.outer(np.arange(frequencies), np.arange(frequencies)))
    rarer = [by_frequency @ np.linalg.cholesky(np.exp(-6 * apart / frequencies))]  # slow ripple, or misfit
    design = ignored = cells(slopes).T
    if sweeps > trends.shape[1]:
        # A sweep may also be wrong in scale, or in temperature; misfit along temperature looks the same.
        shapes = [shape / np.abs(shape).max() for shape in trends.T[:2] @ fitted if shape.any()]
        rarer += [by_sweep * cells(shape)[:, None] for shape in shapes]
        # Sweep errors that follow the trends are the parameters' own error. They show faintly in the
        # residuals, but variances taken from there would grow with that error, and be too wide.
        ignored = np.hstack([design, *(cells(trends.T[:, :, None] * shape).T for shape in (1.0, *shapes))])
    axes = _span(ignored)
    if axes.shape[1] == len(root):
        axes = _span(design)
    errors = cells(residual)
    errors -= axes @ (axes.T @ errors)
    freedom = len(errors) - axes.shape[1]
    if freedom < 1 or not errors.any():
        return stated_scatter(slopes, weight, np.nan if freedom < 1 else 0.0)

    patterns = [pattern / np.linalg.norm(pattern) * np.sqrt(len(errors)) for pattern in usual + rarer]
    seen = [pattern - axes @ (axes.T @ pattern) for pattern in patterns]
    size = float(errors @ errors) / freedom
    best = _Likelihood(seen, errors / np.sqrt(size), freedom).select(len(usual))
    inverse = np.linalg.pinv(design)
    carried = [inverse, *(inverse @ pattern for pattern in patterns)]
    effects = np.array([carried[kind] @ carried[kind].T for kind in best.kinds])
    return Scatter(effects, best.variances * size, 2 * _invert(best.information) * size**2)


def _span(columns: Floats) -> Floats:
    """An orthonormal basis."""
    axes, strengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(axes[:, strengths > 1e-9 * strengths[0]])


def _pool(values: Floats) -> Floats:
    for axis in (-1, -2):
        count = values.shape[axis]
        if count > _MOST_BLOCKS:
            values = np.add.reduceat(values, np.arange(_MOST_BLOCKS) * count // _MOST_BLOCKS, axis=axis)
    return values


@dataclass(frozen=True, eq=False)
class _Split:
    kinds: list[int]
    variances: Floats
    information: Floats
    log_likelihood: float


class _Likelihood:
    """Of residuals with unit variance. Kind 0 is independent error, and the others follow `patterns`.

    It works in the small space that the patterns span: the rest can only be independent error.
    """

    def __init__(self, patterns: list[Floats], errors: Floats, freedom: int) -> None:
        joined = np.hstack(patterns)
        strengths, axes = np.linalg.eigh(joined.T @ joined)
        keep = strengths > 1e-9 * len(errors)
        roots, axes = np.sqrt(strengths[keep]), axes[:, keep]
        self._errors = errors @ joined @ axes / roots
        self._rest_count = freedom - len(self._errors)
        self._rest_sum = max(freedom - self._errors @ self._errors, 0.0)
        self._patterns = (axes * roots).T
        self._kinds = np.repeat(1 + np.arange(len(patterns)), [pattern.shape[1] for pattern in patterns])
        self._sizes = np.bincount(self._kinds, (self._patterns**2).sum(axis=0))

    def select(self, usual: int) -> _Split:
        """Use the first `usual` patterns, and add the others one by one while the evidence calls for it."""
        best = self._maximize(list(range(1 + usual)))
        waiting = set(range(1 + usual, len(self._sizes)))
        while waiting:
            trials = {kind: self._maximize([*best.kinds, kind]) for kind in sorted(waiting)}
            kind = max(trials, key=lambda kind: trials[kind].log_likelihood)
            if trials[kind].log_likelihood <= best.log_likelihood + _EVIDENCE:
                break
            best = trials[kind]
            waiting.remove(kind)
        return best

    def _maximize(self, kinds: list[int]) -> _Split:
        """By Fisher scoring. A kind whose variance comes out as zero is dropped."""
        kinds = [kind for kind in kinds if kind == 0 or self._sizes[kind] > 1e-6]
        members = self._kinds[:, None] == kinds
        patterns, members = self._patterns[:, members.any(axis=1)], members[members.any(axis=1)].astype(float)
        variances = np.eye(len(kinds))[0]
        inverse = identity = np.eye(len(self._errors))
        products = patterns
        for turn in range(40):
            if turn:
                shared = patterns * (members @ variances) @ patterns.T
                inverse = np.linalg.inv(variances[0] * identity + shared)
                products = inverse @ patterns
            weighted = inverse @ self._errors
            information = members.T @ (patterns.T @ products) ** 2 @ members
            information[0] = information[:, 0] = (products**2).sum(axis=0) @ members
            information[0, 0] = np.vdot(inverse, inverse) + self._rest_count / variances[0] ** 2
            observed = (weighted @ patterns) ** 2 @ members
            observed[0] = weighted @ weighted + self._rest_sum / variances[0] ** 2
            update = _solve_positive(information, observed)
            update[0] = max(update[0], variances[0] / 100, 1e-7)
            if (np.abs(update - variances) <= 0.01 * variances).all():
                break
            variances = update if turn < 8 else (update + variances) / 2  # damped, in case it swings
        log_likelihood = np.linalg.slogdet(inverse)[1] - self._errors @ weighted
        log_likelihood -= self._rest_count * np.log(variances[0]) + self._rest_sum / variances[0]
        live = np.flatnonzero(update)
        return _Split(
            [kinds[index] for index in live], update[live], information[live][:, live], log_likelihood / 2
        )


def _invert(matrix: Floats) -> Floats:
    scale = matrix.diagonal() ** -0.5
    strengths, axes = np.linalg.eigh(matrix * scale * scale[:, None])
    strengths[strengths <= 1e-10 * strengths[-1]] = np.inf
    axes *= scale[:, None]
    return np.asarray(axes / strengths @ axes.T)


def _solve_positive(matrix: Floats, target: Floats) -> Floats:
    """Solve, holding at zero the unknowns that would be negative."""
    live = np.arange(len(target))
    while (solved := _invert(matrix[live][:, live]) @ target[live]).min() < 0:
        live = live[live != live[(solved * np.sqrt(matrix.diagonal()[live])).argmin()]]
    result = np.zeros(len(target))
    result[live] = solved
    return result
