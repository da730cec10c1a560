"""A finding as a figure: what was measured, its uncertainty and its limit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...dataset.plotting import peaks
from ..figures import COLOURS, frequency_axis, label, legend, panels
from ..wording import in_unit, temperature
from .decision import Finding, expanded
from .phrases import title

_LIMIT: dict[str, Any] = {"color": COLOURS[1], "linestyle": "--"}
_FLAGGED: dict[str, Any] = {"color": COLOURS[2], "linestyle": "", "marker": "x"}


def draw_findings(found: Sequence[tuple[str, Finding]], degrees: str, height_in: float = 2.0) -> Figure:
    """A panel for each finding, under its name if it has one. Call it inside `drawing()`."""
    figure, places = panels(len(found), height_in)
    for axes, (name, finding) in zip(places, found, strict=True):
        heading = _draw(axes, finding, degrees)
        axes.set_title(f"{label(name)}\n{heading}" if name else heading)
    entries = [(Line2D([], [], color=COLOURS[0]), "Measured"), (Line2D([], [], **_LIMIT), "Limit")]
    doubt = [(Patch(color=COLOURS[0], alpha=0.25, lw=0), "±U")]
    flagged = [(Line2D([], [], **_FLAGGED), "Flagged")]
    points = [point for _, finding in found for point in finding.points]
    legend(
        figure,
        [
            *entries,
            *doubt * any(point.uncertainty > 0 for point in points),
            *flagged * any(f.shown is not None and bool(f.shown.sample.flags.any()) for _, f in found),
        ],
    )
    return figure


def _draw(axes: Axes, finding: Finding, degrees: str) -> str:
    """The deciding sweep against frequency; or, for a figure of the whole band, every sweep."""
    shown, heading = finding.shown, title(finding.limit)
    assert shown is not None
    axes.set_ylabel(f"{heading} ({finding.limit.unit})")
    if len(shown.frequency_hz) == 1:
        rows = [(p.temperature_c, p.value, p.uncertainty, p.flags) for p in finding.points]
        celsius, value, doubt, flags = np.transpose(rows)
        known = np.isfinite(celsius).all()
        across = in_unit(celsius, degrees) if known else np.arange(len(rows)) + 1
        axes.errorbar(across, value, np.nan_to_num(doubt), fmt="o", color=COLOURS[0], ms=3, elinewidth=1)
        for bound in filter(math.isfinite, (shown.least[0], shown.most[0])):
            axes.axhline(bound, **_LIMIT)
        axes.set_xlabel(f"Temperature (°{degrees})" if known else "Sweep (number)")
    else:
        kept = peaks(shown.sample.value)
        across, value, flags = shown.frequency_hz[kept], shown.sample.value[kept], shown.sample.flags[kept]
        doubt = expanded(shown)[kept]
        axes.fill_between(across, value - doubt, value + doubt, color=COLOURS[0], alpha=0.25, lw=0)
        axes.plot(across, value, color=COLOURS[0], marker="." if len(kept) < 20 else "")
        for bound in (shown.least, shown.most):
            if np.isfinite(bound).any():
                axes.plot(across, bound[kept], **_LIMIT)
        frequency_axis(axes, across)
        if math.isfinite(shown.sample.celsius):
            heading += f" at {temperature(shown.sample.celsius, degrees)}"
    axes.plot(across[flags > 0], value[flags > 0], **_FLAGGED)
    return f"{heading}: {finding.verdict.upper()}"
