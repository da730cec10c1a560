"""A Dataset as a figure, and what the figures of fits and reports share with it."""

import io
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .display import marks
from .model import Dataset, Floats

_WARMTH = ListedColormap(colormaps["plasma"](np.linspace(0, 0.86, 256)))
"""For temperature. Lightness rises all the way, so the order survives colour blindness and grey print."""
_MOST_POINTS = 600  # of a line: about one for each dot across a panel
_MOST_IN_A_NOTEBOOK = 2000


def peaks(values: Floats, most: int = _MOST_POINTS) -> NDArray[np.intp]:
    """Which points of a line to draw: its ends, and the least and the greatest of each short stretch."""
    count = len(values)
    if count <= most:
        return np.arange(count)
    width = math.ceil(2 * count / most)
    stretches = np.pad(values, (0, -count % width), mode="edge").reshape(-1, width)
    gaps, starts = np.isnan(stretches), width * np.arange(len(stretches))
    lows = np.where(gaps, np.inf, stretches).argmin(axis=1)
    highs = np.where(gaps, -np.inf, stretches).argmax(axis=1)
    return np.unique(np.minimum(np.concatenate([[0, count - 1], starts + lows, starts + highs]), count - 1))


def frequency_unit(top_hz: float) -> tuple[str, float]:
    """The unit for a frequency axis that reaches this high, and its size in Hz."""
    return ("GHz", 1e9) if top_hz > 4e9 else ("MHz", 1e6) if top_hz >= 1e6 else ("kHz", 1e3)


def new_figure(height_in: float = 4.0, marks: Sequence[str] = ()) -> Figure:
    """A figure that a notebook shows by itself. It needs no pyplot, and so no window and no closing."""
    figure = Figure(figsize=(7.5, height_in), layout="constrained")
    if marks:
        figure.suptitle(" ".join(marks), color="#b00020", fontsize="medium", parse_math=False)
    return for_notebook(figure)


def for_notebook(figure: Figure, style: Callable[[], AbstractContextManager[None]] = nullcontext) -> Figure:
    """Let a figure show itself as a cell's result, though pyplot does not know of it."""

    def png() -> bytes:
        with style():
            figure.savefig(buffer := io.BytesIO(), format="png", dpi=110)
        return buffer.getvalue()

    figure._repr_png_ = png  # type: ignore[attr-defined]
    return figure


def warmth_scale(degrees: Floats) -> ScalarMappable | None:
    """The colours of these temperatures. None if they cannot be told apart."""
    known = degrees[np.isfinite(degrees)]
    if not known.size or np.ptp(known) <= 1:
        return None
    return ScalarMappable(Normalize(known.min(), known.max()), _WARMTH)


def draw_sweeps(
    axes: Axes, frequency_hz: Floats, temperature_c: Floats, rows: Floats, **style: Any
) -> ScalarMappable | None:
    """A line for each sweep. Gives the scale of colours, if there are temperatures to tell apart."""
    warmth = warmth_scale(temperature_c)
    unit, size = frequency_unit(frequency_hz.max(initial=0))
    order = np.argsort(frequency_hz)
    style = {"linewidth": 1, "marker": "." if len(order) < 2 else ""} | style
    for celsius, row in zip(temperature_c, rows, strict=True):
        colour = warmth.to_rgba(celsius) if warmth and np.isfinite(celsius) else "#0072b2"
        kept = order if style["marker"] else order[peaks(row[order], _MOST_IN_A_NOTEBOOK)]
        axes.plot(frequency_hz[kept] / size, row[kept], color=colour, **style)
    axes.set_xlabel(f"Frequency ({unit})")
    axes.grid(alpha=0.3)
    return warmth


def plot_dataset(data: Dataset, cables: Sequence[int]) -> Figure:
    """See `Dataset.plot`."""
    columns = max(min(len(cables), 2), 1)
    rows = max(-(-len(cables) // columns), 1)
    figure = new_figure(1 + 2.8 * rows, marks(data))
    for place, cable in enumerate(cables, 1):
        axes, loss = figure.add_subplot(rows, columns, place), data.attenuation_db[cable]
        celsius = data.known_temperatures(cable)
        if warmth := draw_sweeps(axes, data.frequency_hz, celsius, loss):
            figure.colorbar(warmth, ax=axes, label="Temperature (°C)")
        if (flagged := (data.flags[cable] != 0) & np.isfinite(loss)).any():
            draw_sweeps(
                axes, data.frequency_hz, celsius, np.where(flagged, loss, np.nan), marker="x", linewidth=0
            )
        axes.set_title(data.cables[cable], parse_math=False)
        axes.set_ylabel("Loss (dB); × is flagged" if flagged.any() else "Loss (dB)")
    return figure
