"""A Dataset in a notebook, and the tables and figures that other results share with it."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from .flags import describe_any
from .model import Dataset, Floats
from .run_state import Status
from .units import format_frequency

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure


def marks(data: Dataset) -> list[str]:
    """What nobody may miss about where the data came from."""
    found = ["SIMULATED data: no real cable was measured."] if data.simulated else []
    if data.status != Status.COMPLETE:
        found.append(f'UNFINISHED data: the run\'s status is "{data.status}".')
    return found


def html_table(caption: str, heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """All text is escaped."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in rows)
    head = f"<caption>{_text(caption)}</caption><thead>{row('th', heads)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"


def html_notes(sentences: Iterable[str]) -> str:
    """A paragraph for each, escaped."""
    return "".join(f"<p>{_text(sentence)}</p>" for sentence in sentences)


def _text(text: str) -> str:
    # Alone in its element, a dollar sign cannot open a notebook's mathematics.
    return escape(text).replace("$", "<span>$</span>")


def new_figure(height_in: float = 4.0, marks: Sequence[str] = ()) -> Figure:
    """A figure that a notebook shows by itself. It needs no pyplot, and so no window and no closing."""
    from matplotlib.figure import Figure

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


def draw_sweeps(
    axes: Axes, frequency_hz: Floats, temperature_c: Floats, rows: Floats, **style: Any
) -> ScalarMappable | None:
    """A line for each sweep. Gives the scale of colours, if there are temperatures to tell apart."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    known, warmth = temperature_c[np.isfinite(temperature_c)], None
    if known.size and np.ptp(known) > 1:
        colours = ListedColormap(colormaps["plasma"](np.linspace(0, 0.86, 256)))
        warmth = ScalarMappable(Normalize(known.min(), known.max()), colours)
    unit, size = ("GHz", 1e9) if frequency_hz.max(initial=0) > 4e9 else ("MHz", 1e6)
    order = np.argsort(frequency_hz)
    style = {"linewidth": 1, "marker": "." if len(order) < 2 else ""} | style
    for celsius, row in zip(temperature_c, rows, strict=True):
        colour = warmth.to_rgba(celsius) if warmth and np.isfinite(celsius) else "#0072b2"
        axes.plot(frequency_hz[order] / size, row[order], color=colour, **style)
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


def dataset_html(data: Dataset) -> str:
    """A row for each cable."""
    hertz = data.frequency_hz
    caption = f"{len(data.setpoint_c)} × {len(hertz)} steps and frequencies"
    if len(hertz):
        caption += f", {format_frequency(hertz.min())} to {format_frequency(hertz.max())}"
    rows = [
        (
            name,
            _extent(data.length_m[index : index + 1]),
            _extent(data.known_temperatures(index).round(1)),
            _extent(data.attenuation_db[index]),
            f"{np.isfinite(data.attenuation_db[index]).sum():,}",
            f"{np.count_nonzero(data.flags[index]):,}",
            describe_any(np.unique(data.flags[index]).tolist()),
        )
        for index, name in enumerate(data.cables)
    ]
    heads = ("cable", "length (m)", "temperature (°C)", "loss (dB)", "values", "flagged", "flags")
    warnings = data.provenance.get("warnings", "").splitlines()
    return html_notes(marks(data)) + html_table(caption, heads, rows) + html_notes(warnings)


def _extent(values: Floats) -> str:
    known = values[np.isfinite(values)]
    return (
        " to ".join(dict.fromkeys(f"{end:.4g}" for end in (known.min(), known.max())))
        if known.size
        else "unknown"
    )
