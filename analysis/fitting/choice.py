"""Choosing a model by cross-validation, and testing one for lack of fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...dataset.model import Floats
from ..table import Indices
from .cells import Cells
from .noise import Noise
from .physical import CONDUCTORS
from .surface import Equation

_MEANINGS = {
    "equalizer": "the paper's surface for equalizer design",
    "three-term": "Gay's equation",
    "absorptive": "smooth conductors and an absorbing dielectric",
    "reflective": "smooth conductors and reflections from discs or a spiral",
    "smooth": "a surface with no physics",
} | {name: conductor.meaning for name, conductor in CONDUCTORS.items()}
_POOLING_ERROR = 1e-5
"""Of the largest loss. Models that differ by less count as equal."""
_HARMLESS = 2e-4
"""Of the largest loss. No bench resolves a misfit smaller than this."""


@dataclass(frozen=True)
class ModelChoice:
    """The model that cross-validation prefers, and why."""

    model: str
    reason: str
    errors_db: Mapping[str, float]
    """For each model that the data supports, best first: its rms error on points left out of its fit."""


@dataclass(frozen=True)
class LackOfFit:
    """Whether a model follows the data as closely as the data's own noise allows."""

    suits: bool | None
    """None if there are too few points to tell."""
    misfit_db: float
    """The rms of the residuals beyond the noise. Notches and periodic ripple are not counted."""
    noise_db: float
    """The rms scatter from one frequency to the next, found with no model."""
    better: str | None
    """A model that follows the data clearly better, if this one does not suit."""
    summary: str


@dataclass(frozen=True, eq=False)
class Trial:
    """A fitted model, and how well it predicts what it was not shown."""

    equation: Equation
    error: float
    """The mean square; infinite if the model cannot spare any point."""
    doubt: float
    """The standard error of that."""


def cross_validate(equation: Equation, cells: Cells) -> Trial:
    """Leave out each block of frequencies in turn, and each temperature if there are four or more.

    Whole rows and columns go, because their errors are shared. Those at the ends stay, because the task
    is to interpolate. Each refit is exact for a linear model, and to first order for the others.
    """
    root = np.sqrt(cells.weight)
    residual = (cells.loss_db - equation.loss_db(cells.frequency_hz, cells.temperature_c)) * root
    slopes = (equation.slopes(cells.frequency_hz, cells.temperature_c) * root[..., None]).reshape(
        root.size, -1
    )
    axes, strengths, _ = np.linalg.svd(
        slopes / (np.linalg.norm(slopes, axis=0) + 1e-300), full_matrices=False
    )
    axes = axes[:, strengths > 1e-7 * strengths[0]].reshape(*root.shape, -1)
    folds = []
    if root.shape[1] > 3:
        folds.append(_left_out(axes.swapaxes(0, 1), residual.T, np.arange(root.shape[1])))
    if len(cells.visits) > 3:
        folds.append(_left_out(axes, residual, cells.visits))
    if not folds or cells.count <= len(equation.units) or not all(np.isfinite(each).all() for each in folds):
        return Trial(equation, math.inf, math.inf)
    error = np.mean([each.sum() for each in folds]) / cells.count
    doubt = np.mean([each.std() * math.sqrt(len(each)) for each in folds]) / cells.count
    floor = (_POOLING_ERROR * cells.loss_db.max()) ** 2
    return Trial(equation, float(error + 2 * floor), float(doubt + floor))


def _left_out(axes: Floats, residual: Floats, starts: Indices) -> Floats:
    """The sum of squared errors in each group of rows, when the fit is made without it."""
    own = np.add.reduceat(axes.swapaxes(1, 2) @ axes, starts)[1:-1]
    pull = np.add.reduceat(residual[:, None, :] @ axes, starts)[1:-1].swapaxes(1, 2)
    sums = np.add.reduceat((residual**2).sum(axis=1), starts)
    rest = np.eye(axes.shape[2]) - own
    try:
        np.linalg.cholesky(rest - 1e-7 * np.eye(axes.shape[2]))
    except np.linalg.LinAlgError:  # some parameter rests on one group alone
        return np.full(len(sums), np.inf)
    shift = np.linalg.solve(rest, pull)
    sums[1:-1] += (shift * (2 * pull + own @ shift)).sum(axis=(1, 2))
    return np.asarray(sums)


def choose(trials: Mapping[str, Trial], scale: float) -> ModelChoice:
    """The model with the fewest parameters among those within one standard error of the best."""
    ranked = sorted(trials, key=lambda name: trials[name].error)
    errors = {name: scale * math.sqrt(trials[name].error) for name in ranked}
    best = trials[ranked[0]]
    if math.isinf(best.error):
        name = next(iter(trials))
        return ModelChoice(name, f"There are too few points to compare models, so {name} is used.", errors)
    close = [name for name in ranked if trials[name].error <= best.error + min(best.doubt, best.error / 2)]
    name = min(close, key=lambda name: (name == "smooth", len(trials[name].equation.units)))
    reason = (
        f"Cross-validation chose the {name} model ({_MEANINGS[name]}): it predicts points left out of its "
        f"fit to {errors[name]:.2g} dB rms"
    )
    worse = [other for other in ranked if other not in close and math.isfinite(errors[other])]
    reason += f", against {errors[worse[0]]:.2g} dB for {worse[0]}." if worse else "."
    if others := [other for other in close if other != name]:
        reason += f" As good, but no simpler: {', '.join(others)}."
        reason += " So the choice does not show how the cable is made."
    return ModelChoice(name, reason, errors)


def lack_of_fit(
    own: Trial, best: Trial, rms_db: tuple[float, float], noise: Noise, top_db: float, scale: float
) -> LackOfFit:
    """`rms_db` holds the residuals' size for both models, allowing for their parameters."""
    name, rival, noise_db = own.equation.name, best.equation.name, noise.total_db
    if not noise.freedom or math.isinf(best.error) or math.isnan(rms_db[0]):
        return LackOfFit(None, math.nan, math.nan, None, "There are too few points to test the model's fit.")
    misfit, rival_misfit = (math.sqrt(max(rms**2 - noise_db**2, 0)) for rms in rms_db)
    # Errors shared by a whole sweep also exceed the scatter, so it takes a better model, or far more.
    beaten = own.error > best.error + 3 * best.doubt and misfit > max(noise_db, _HARMLESS * top_db)
    gross = max(3 * noise_db * (1 + 3 / noise.freedom), 5 * _HARMLESS * top_db)
    sizes = f"it misses by {scale * misfit:.2g} dB rms beyond the noise of {scale * noise_db:.2g} dB"
    better = rival if beaten or (misfit > gross and rival_misfit < misfit / 2) else None
    if better:
        summary = (
            f"The {name} model does not suit this cable: {sizes}. The {rival} model ({_MEANINGS[rival]}) "
        )
        summary += (
            "does." if rival_misfit <= gross else f"is better, and misses by {scale * rival_misfit:.2g} dB."
        )
    elif misfit > gross:
        summary = (
            f"The {name} model does not suit this cable: {sizes}, and no other is clearly better. The cause "
            "may be the cable or the bench."
        )
    elif misfit > noise_db:
        summary = f"The {name} model suits this cable: {sizes}, which is too little to count against it."
    else:
        summary = (
            f"The {name} model shows no lack of fit: its residuals are {scale * rms_db[0]:.2g} dB rms, and "
            f"the noise is {scale * noise_db:.2g} dB."
        )
    return LackOfFit(not better and misfit <= gross, scale * misfit, scale * noise_db, better, summary)
