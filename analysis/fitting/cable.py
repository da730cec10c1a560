"""The one path from a dataset to a fit, for commands, reports and scripts alike."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...dataset import Dataset
from ..two_port import Line
from .fit import Fit
from .fitter import fit


def fit_cable(
    data: Dataset, index: int, model: str | None = None, weights: bool = False, **options: Any
) -> Fit:
    """Fit one cable at its own temperatures, with its length and its stored uncertainties."""
    result = fit(
        data.frequency_hz,
        data.known_temperatures(index),
        data.attenuation_db[index],
        model,
        length_m=float(data.length_m[index]),
        **uncertainties(data, index, weights),
        **options,
    )
    shared = [np.nan_to_num(term[index]) for name, term in data.budget_db.items() if name != "noise"]
    return replace(
        result, _line=Line(data, index), _shared_u_db=np.linalg.norm(shared, axis=0) if shared else None
    )


def uncertainties(data: Dataset, index: int, weights: bool) -> dict[str, Any]:
    """The stored ones, as arguments of a fit."""
    stored = {
        "u_db": data.attenuation_u_db if weights else None,
        "linearity_u_db": data.budget_db.get("linearity"),
    }
    return {name: values[index] for name, values in stored.items() if values is not None}
