"""Warnings about numbers that were read without doubt, but are unlike a cable's."""

import numpy as np

from ..model import Dataset
from ..units import format_frequency
from .source import Source


def warn_of_oddities(dataset: Dataset, source: Source) -> None:
    """Warn of data that a real cable is unlikely to give, such as gain."""
    loss, hertz = dataset.attenuation_db, dataset.frequency_hz
    if (gain := loss < -1e-9).any():
        where = format_frequency(hertz[np.unravel_index(np.nanargmin(loss), loss.shape)[2]])
        cause = f"{gain.sum()} of {np.isfinite(loss).sum()} points show gain"
        cause += f", up to {-np.nanmin(loss):.3g} dB at {where}"
        source.warn(f"{cause}; a cable has none, so check the calibration, and a table's sign (--values)")
    if (loss > 300).any() and np.isnan(dataset.length_m).all():
        source.warn(
            f"a loss of {np.nanmax(loss):g} dB is beyond any instrument; check --loss-unit and --decimal"
        )
    if not 1e4 <= hertz[-1] <= 2e11:
        source.warn(f"the top frequency is {format_frequency(hertz[-1])}; check the file's unit")
    if (dataset.temperature_c > 400).any():
        source.warn(f"{source.in_words(np.nanmax(dataset.temperature_c))} is hot for a cable; check the unit")
