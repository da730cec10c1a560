"""What is assumed where nothing was measured: in a table's gaps, and beyond its ends.

The figures are standard uncertainties, as shares of the loss, chosen for ordinary cables.
"""

import numpy as np

from ....dataset.model import Floats
from ...table import Mask, Table
from ..noise import by_zone, fit_rows
from ..physical import COPPER_ALPHA_PER_K

PER_E_FOLD = 0.03
"""For each factor of e in frequency."""
BEND_PER_K2 = 3e-6
SHARE_OF_CHANGE = 0.2
"""Of the change that is expected beyond the measured temperatures."""
_PER_KELVIN = 1e-4
_DEEP_GAP = 0.15
"""Of the band. Farther than this into a gap, the rest of its sweep says little."""


def beyond_temperatures(kelvin: Floats) -> Floats:
    """The share of the loss that is in doubt this far from the nearest sweep."""
    return _PER_KELVIN * kelvin + BEND_PER_K2 * kelvin**2


def filled(residual: Floats, known: Mask, across: Floats, down: Floats) -> Floats:
    """Each missing cell gets what its own sweep and its own frequency suggest.

    `across` holds smooth shapes in frequency, and `down` in temperature.
    """
    if known.all():
        return residual
    # A slight weight on zero keeps a sweep or a frequency with few points from swinging.
    weight, by_sweep = np.where(known, 1.0, 1e-3), np.zeros_like(residual)
    for _ in range(6):
        by_frequency = fit_rows(((residual - by_sweep) * known).T, weight.T, down).T
        by_sweep = fit_rows((residual - by_frequency) * known, weight, across[:, :2])
    guess, index = by_sweep + by_frequency, np.arange(known.shape[1])
    left = [np.interp(index, index[has], row[has]) for row, has in zip(residual - guess, known, strict=True)]
    return np.asarray(guess + np.array(left) * (1 - _depth(known)))


def gap_variance(table: Table, residual: Floats) -> Floats:
    """By cell. Deep in a gap, the residuals' whole size is in doubt, and more if no sweep lies beyond it."""
    known, celsius = table.known, np.nan_to_num(table.temperature_c)[:, None]
    if known.all():
        return np.zeros(known.shape)
    coldest, hottest = (
        np.where(known, celsius, np.inf).min(axis=0),
        np.where(known, celsius, -np.inf).max(axis=0),
    )
    kelvin = np.abs(celsius - np.clip(celsius, coldest, hottest))
    beyond = table.loss_db.max(axis=0) * (
        beyond_temperatures(kelvin) + SHARE_OF_CHANGE * COPPER_ALPHA_PER_K * kelvin
    )
    return np.asarray(_depth(known) ** 2 * ((2 * by_zone(residual, known)) ** 2 + beyond**2))


def _depth(known: Mask) -> Floats:
    """0 at a measured cell, and rising to 1 deep in a gap."""
    index = np.arange(known.shape[1])
    before = np.maximum.accumulate(np.where(known, index, -len(index)), axis=1)
    after = np.minimum.accumulate(np.where(known, index, 2 * len(index))[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.minimum(np.minimum(index - before, after - index) / (_DEEP_GAP * len(index)), 1))
