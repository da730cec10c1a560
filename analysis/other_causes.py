"""Whether the conductors themselves explain a loss that looks absorbed or reflected."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..dataset.model import Floats
from .calculators.roughness import roughness_factor, skin_depth_m
from .fitting.cells import pool
from .fitting.physical import CONDUCTORS, COPPER_ALPHA_PER_K
from .table import PAPER_REFERENCE_C, Table

_CAUSE = "rough, plated or clad conductors"
"""Loss alone seldom tells these three apart."""
_POWERS = {"absorptive": 1, "reflective": 2}
_RARITY = {"absorptive": 0.0, "reflective": 8.0}
"""Added to chi-square. Any dielectric absorbs, but few cables have both rough conductors and discs."""
_STEEPEST_PER_K = 0.015
"""Of a second loss. The paper's steepest changes by 0.011 of itself for each K."""


@dataclass(frozen=True)
class OtherCause:
    """The explanation that comes closest to a form's."""

    meaning: str
    excess: float
    """Its chi-square less the form's: negative if it follows the data better."""


@cache
def _shapes() -> list[Callable[[Floats], Floats]]:
    """What each cause adds to the conductors' loss, against its size in skin depths.

    The models of roughness differ widely in shape, and any one of them may be a cable's.
    """
    depths = np.geomspace(1e-3, 300, 200)
    gradient = roughness_factor(1e6 * depths**2, float(skin_depth_m(1e6))) - 1
    return [
        *filter(None, (CONDUCTORS[name].excess for name in ("rough", "plated", "clad"))),
        lambda s: np.asarray(np.interp(np.log(s), np.log(depths), gradient)),
        lambda s: np.asarray(np.arctan(1.4 * s**2)),  # Hammerstad's
    ]


def closest_other_cause(table: Table, form: str, alpha_per_k: tuple[float, float]) -> OtherCause:
    """Set a form against conductors that are rough, plated or clad, with or without the other form.

    On both sides, each sweep's √f term is free. So neither gains by the way that it curves in temperature,
    or loses by a thermometer's error. `alpha_per_k` is the range of a metal's alpha_c.
    """
    from scipy.optimize import nnls

    cells = pool(table)
    f, d = cells.frequency_hz / cells.frequency_hz.max(), cells.temperature_c - PAPER_REFERENCE_C
    root = np.sqrt(cells.weight)
    skin = np.sqrt(f) * root
    norms = np.linalg.norm(skin, axis=1)
    skin /= norms[:, None]

    def beyond_skin(values: Floats, shared: float = 0.0) -> Floats:
        """A column for each table in `values`. Of what the sweeps have in common, a share is taken out."""
        common = (values * cells.weight).sum(axis=-2, keepdims=True) / cells.weight.sum(axis=0)
        values = (values - shared * common) * root
        return np.reshape(values - skin * (values * skin).sum(axis=-1, keepdims=True), (-1, root.size)).T

    def form_residual(shared: float) -> Floats:
        terms = beyond_skin(f ** _POWERS[form] * np.array([d**0, d]), shared)
        loss = beyond_skin(cells.loss_db, shared)[:, 0]
        return np.asarray(loss - terms @ np.linalg.lstsq(terms, loss)[0])

    # A ripple that repeats in every sweep counts once, and not once a sweep.
    residual = form_residual(0.0).reshape(root.shape)
    between = np.sum((residual * root).sum(axis=0) ** 2 / cells.weight.sum(axis=0))
    within = max(np.sum(residual**2) - between, 0) / max(len(root) - 1, 1)
    shared = 1 - float(np.sqrt(np.clip(within / (between or 1.0), 1e-6, 1)))
    own = float(np.sum(form_residual(shared) ** 2))
    loss = beyond_skin(cells.loss_db, shared)[:, 0]
    other = next(name for name in _POWERS if name != form)
    second = f ** _POWERS[other] * np.array([d**0, 1 + _STEEPEST_PER_K * d])
    rho = np.maximum(1 + 2 * COPPER_ALPHA_PER_K * d, 0.01)
    best = np.inf, ""
    for excess in _shapes():
        for f0 in np.geomspace(f.min() / 30, 300, 24):
            extra = np.sqrt(rho * f) * np.array([excess(np.sqrt(f / (rho * f0))), excess(np.sqrt(f / f0))])
            alone = nnls(beyond_skin(extra, shared), loss, maxiter=200)[1] ** 2
            best = min(best, (alone, _CAUSE))
            terms = np.concatenate([extra, second])
            amounts, error = nnls(beyond_skin(terms, shared), loss, maxiter=200)
            # The other form must earn its place, and pass the test of alpha_c that it faces by itself.
            both = error**2 * (1 + _RARITY[other] / cells.count)
            if both < min(best[0], alone * (1 - 4 / cells.count)):
                sizes = ((cells.loss_db - np.tensordot(amounts, terms, 1)) * root * skin).sum(axis=1) / norms
                slope, size = np.polyfit(d[:, 0], sizes, 1)
                if alpha_per_k[0] * size < slope < alpha_per_k[1] * size:
                    best = both, f"{_CAUSE}, with some {other} loss"
    variance = max(min(own, best[0]) / max(cells.count - len(root) - 2, 1), (1e-9 * cells.loss_db.max()) ** 2)
    return OtherCause(best[1], float((best[0] - own) / variance))
