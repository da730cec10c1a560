"""The one path from a dataset to a fit, for commands, reports and scripts alike."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...dataset import Dataset
from ...dataset.flags import REVISIT_K, Flag
from ..stored_cable import StoredCable
from .fit import Fit
from .fitter import fit_losses
from .losses import Losses


def fit_cable(
    data: Dataset,
    index: int,
    model: str | None = None,
    weights: bool = False,
    losses: Losses | None = None,
    **options: Any,
) -> Fit:
    """Fit one cable at its own temperatures, with its length and its stored uncertainties.

    A caller that has the cable's `losses` already may pass them.
    """
    losses = losses or cable_losses(data, index, weights)
    result = fit_losses(losses, model, length_m=float(data.length_m[index]), **options)
    return replace(result, _cable=StoredCable(data, index))


def cable_losses(data: Dataset, index: int, weights: bool = False) -> Losses:
    """With the stored uncertainties. A changed cable's return to a temperature is left out."""
    celsius, changed = data.known_temperatures(index), (data.flags[index] & Flag.CHANGED).any(axis=1)
    before = ~changed & np.isfinite(data.attenuation_db[index]).any(axis=1)
    returned = changed & (np.abs(celsius[:, None] - celsius[before]) < REVISIT_K).any(axis=1)
    loss = np.where(returned[:, None], np.nan, data.attenuation_db[index])
    return Losses(data.frequency_hz, celsius, loss, **uncertainties(data, index, weights))


def uncertainties(data: Dataset, index: int, weights: bool) -> dict[str, Any]:
    """The stored ones, as arguments of a fit."""
    stored = {
        "u_db": data.attenuation_u_db if weights else None,
        "linearity_u_db": data.budget_db.get("linearity"),
    }
    return {name: values[index] for name, values in stored.items() if values is not None}
