"""The one path from a dataset to a fit, for commands, reports and scripts alike."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...dataset import Dataset
from ..two_port import Line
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
    shared = [np.nan_to_num(term[index]) for name, term in data.budget_db.items() if name != "noise"]
    return replace(
        result, _line=Line(data, index), _shared_u_db=np.linalg.norm(shared, axis=0) if shared else None
    )


def cable_losses(data: Dataset, index: int, weights: bool = False) -> Losses:
    """With the stored uncertainties."""
    arrays = data.frequency_hz, data.known_temperatures(index), data.attenuation_db[index]
    return Losses(*arrays, **uncertainties(data, index, weights))


def uncertainties(data: Dataset, index: int, weights: bool) -> dict[str, Any]:
    """The stored ones, as arguments of a fit."""
    stored = {
        "u_db": data.attenuation_u_db if weights else None,
        "linearity_u_db": data.budget_db.get("linearity"),
    }
    return {name: values[index] for name, values in stored.items() if values is not None}
