"""Whether a table holds loss, gain or a ratio."""

import numpy as np

from ...model import Floats
from ..source import Source
from ..traces.forms import RATIO_OR_DB
from .layout import Layout


def as_loss(values: Floats, layout: Layout, unit: str | None, source: Source) -> Floats:
    """Settle whether the numbers are loss or gain, from the flag, the heading and their signs."""
    negative = (values < 0).sum() / max((values < 0).sum() + (values > 0).sum(), 1)
    senses = {layout.labels[index].sense for index in layout.losses} - {None}
    said = senses.pop() if len(senses) == 1 else None
    if source.options.values == "ratio":
        if unit or negative:
            raise source.error("the values are in dB, or negative, so --values cannot say ratio", layout.line)
        source.understood.append("values taken as a ratio")
        return np.asarray(-20 * np.log10(np.where(values > 0, values, np.nan)))
    if said == "gain" and unit is None and not negative:
        raise source.error(f"a gain has no unit and no negative value; {RATIO_OR_DB}", layout.line)
    sense = source.options.values or said
    if not source.options.values and said == "loss" and negative > 0.9:
        sense = "gain"
        source.warn("the loss is negative, so it was read as gain; --values loss keeps the sign", layout.line)
    if sense is None and 0.2 < negative < 0.8:
        raise source.error("the values have both signs; give --values loss or --values gain", layout.line)
    if sense == "gain" or (sense is None and negative > 0.5):
        source.understood.append("values taken as gain")
        return 0.0 - values
    return values
