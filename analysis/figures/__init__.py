"""The look that every figure shares, and turning figures into files."""

import io
import math
import threading
import unicodedata
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from ...dataset.model import Floats
from ...dataset.plotting import frequency_unit
from .layout import PanelLayout
from .scales import fix_scales

WIDTH_IN = 7.0
GREY = "#5c6570"
# From Okabe and Ito's palette. Markers and dashes repeat the distinction, for print without colour.
COLOURS = ("#0072b2", "#d55e00", "#000000", "#56b4e9", "#e69f00", "#009e73", "#cc79a7")
_MARKERS = "osD^vP<X>*"
_DASHES = ("-", "--", "-.", ":")
_LONGEST_NAME = 34

_STYLE = {
    "font.size": 8.0,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "text.parse_math": False,  # a name may hold dollar signs
    "text.hinting": "no_hinting",  # which at 200 dots an inch gains nothing, and is slow
    "svg.fonttype": "none",
    "svg.hashsalt": "coaxlab",
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 9),
    "grid.color": "#e4e7eb",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.0,
    "legend.frameon": False,
    "legend.handlelength": 3.0,
}
# Runs of one colour are most of a figure, and zlib packs those alone in half the time.
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_type": zlib.Z_RLE}},
}
_drawing = threading.Lock()


@contextmanager
def drawing() -> Iterator[None]:
    """Make and save figures inside this. Matplotlib's style is global, so threads take turns."""
    with _drawing, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser finds another font for it
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def panels(count: int, height_in: float = 2.5, abreast: int = 2, **options: Any) -> tuple[Figure, list[Axes]]:
    """In rows, each this high."""
    columns, rows = min(count, abreast), math.ceil(count / abreast)
    figure = Figure(figsize=(WIDTH_IN, height_in * rows + (0.6 if rows == 1 else 0)), layout=PanelLayout())
    return figure, [figure.add_subplot(rows, columns, place + 1, **options) for place in range(count)]


def label(name: str, longest: int = _LONGEST_NAME) -> str:
    """A user's text, on one line, short enough for a title and legal in SVG."""
    text = "".join(" " if unicodedata.category(char) in ("Cc", "Cs", "Cn") else char for char in name)
    half = longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def pen(number: int, points: int = 1) -> dict[str, Any]:
    """How the line of a cable is drawn in every figure."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "markevery": max(1, points // 9) if points > 20 else 1,
    }


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the panels, where it hides nothing. The figure grows to make room."""
    names = [label(name) for _, name in entries]
    columns = max(1, min(len(names), 104 // (max(map(len, names)) + 9)))
    figure.set_figheight(figure.get_figheight() + 0.17 * (math.ceil(len(names) / columns) - 1))
    handles = [handle for handle, _ in entries]
    box = figure.legend(handles, ["x"] * len(names), loc="lower center", ncols=columns)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(name)  # only now, since a name that starts with _ would be dropped


def frequency_axis(axes: Axes, hertz: Floats, *, root: bool = False) -> None:
    """For lines drawn against Hz. With `root`, distance along the axis goes as √f."""
    low, high = float(hertz.min()), float(hertz.max())
    unit, scale = frequency_unit(high)
    axes.set_xlabel(f"Frequency ({unit}){', on a √f scale' if root else ''}")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    if root and low < high:
        axes.set_xscale("function", functions=(lambda f: np.sqrt(np.abs(f)), np.square))
        margin = 0.02 * (math.sqrt(high) - math.sqrt(low))
        axes.set_xlim(max(math.sqrt(low) - margin, 0) ** 2, (math.sqrt(high) + margin) ** 2)
        axes.xaxis.set_major_locator(FixedLocator(_root_ticks(low, high)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / scale:.7g}"))


def _root_ticks(low: float, high: float) -> list[float]:
    """Round frequencies that stay clear of each other on a √f scale, the roundest first."""
    ticks: list[float] = []
    room = (math.sqrt(high) - math.sqrt(low)) / 8.5
    decade = 10 ** math.ceil(math.log10(high - low))
    candidates = [
        np.arange(math.ceil(low / step - 1e-9), high / step + 1e-9) * step
        for step in (decade / part for part in (1, 2, 10, 20, 100))
    ]
    if high > 10 * low:
        candidates = [first * 10.0 ** np.arange(12, -1, -1) for first in (1, 5, 2, 3, 7, 1.5)]
    for tick in np.concatenate(candidates):
        if low <= tick <= high and all(abs(math.sqrt(tick) - math.sqrt(other)) >= room for other in ticks):
            ticks.append(float(tick))
    return sorted(ticks) if len(ticks) > 1 else [low, high]


def stamp(figure: Figure, words: str) -> None:
    """Small, in the top corner."""
    figure.suptitle(words, x=0.995, y=1 - 0.06 / figure.get_figheight(), ha="right", fontsize=7, color=GREY)


def render(figure: Figure, *kinds: str) -> list[bytes]:
    """A finished figure as each of "svg" and "png"."""
    figure.set_dpi(200)
    FigureCanvasAgg(figure)  # so that the layout and the PNG share what they measure
    if layout := figure.get_layout_engine():
        layout.execute(figure)
        figure.set_layout_engine(None)  # or saving would first draw it all once more
    fix_scales(figure)
    files = []
    for kind in kinds:
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=figure.dpi, **_SAVING[kind])
        files.append(buffer.getvalue())
    return files
