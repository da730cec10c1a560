"""A fit in a notebook."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from ...dataset.display import html_notes, html_table
from ...dataset.model import Floats
from ...dataset.plotting import draw_sweeps, new_figure
from .error_bars import COVERAGE_FACTOR
from .surface import Estimate


def fit_html(
    caption: str, parameters: Mapping[str, Estimate], findings: Sequence[str], warnings: Sequence[str]
) -> str:
    """The findings come first, since they say whether the parameters mean anything."""
    rows = [
        (
            name,
            f"{each.value:.6g}",
            f"± {COVERAGE_FACTOR * each.u:.2g}" if math.isfinite(each.u) else "unknown",
            each.unit,
        )
        for name, each in parameters.items()
    ]
    table = html_table(caption, ("", "value", "95 % interval", "unit"), rows)
    return html_notes(findings) + table + html_notes(warnings)


def plot_fit(
    model: str,
    frequency_hz: Floats,
    temperature_c: Floats,
    loss_db: Floats,
    fitted_db: Floats,
    marks: Sequence[str],
) -> Figure:
    """See `Fit.plot`."""
    figure = new_figure(5.5, marks)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    draw_sweeps(above, frequency_hz, temperature_c, loss_db, linestyle="none", marker=".", markersize=3)
    warmth = draw_sweeps(above, frequency_hz, temperature_c, fitted_db)
    draw_sweeps(below, frequency_hz, temperature_c, loss_db - fitted_db)
    above.set(title=f"Measured loss, and the {model} model", xlabel="", ylabel="Loss (dB)")
    below.set_ylabel("Measured less fitted (dB)")
    if warmth:
        figure.colorbar(warmth, ax=[above, below], label="Temperature (°C)")
    return figure
