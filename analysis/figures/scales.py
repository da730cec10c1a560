"""The grid, marks and numbers of a finished figure. Lengths here are in points.

Matplotlib makes five artists for every tick and lays its number out at every drawing, which took a fifth of
a report's time. A figure that will not change again needs none of that.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedFormatter, FixedLocator
from matplotlib.transforms import IdentityTransform

from ...dataset.model import Floats

_MARK, TO_NUMBERS = 3.5, 7.0
_DIGIT_HEIGHT = 0.76  # of the font's size


def fix_scales(figure: Figure) -> None:
    """Work out every axis's ticks for good. The limits and the layout must be final."""
    for axes in figure.axes:
        for axis in filter(None, (axes.xaxis, axes.yaxis, getattr(axes, "zaxis", None))):
            places, numbers = ticks_of(axis)
            if not places or axis.get_major_formatter().get_offset():
                continue
            if axes.name == "3d":
                axis.set_major_locator(FixedLocator(places))
                axis.set_major_formatter(FixedFormatter(numbers))
            else:
                axis.set_visible(False)
                axes.add_artist(_Scale(axis, places, numbers))


def ticks_of(axis: Axis) -> tuple[list[float], list[str]]:
    """Those in view, and their numbers."""
    places = list(axis.get_majorticklocs())
    low, high = sorted(axis.get_view_interval())
    slack = 1e-10 * (high - low)
    pairs = zip(places, axis.get_major_formatter().format_ticks(places), strict=True)
    shown = [pair for pair in pairs if low - slack <= pair[0] <= high + slack]
    return [at for at, _ in shown], [number for _, number in shown]


def width_of(number: str, size: float) -> float:
    """In a font of this size."""
    return size * sum(map(_letter_width, number))


@lru_cache(128)
def _letter_width(letter: str) -> float:
    font = FontProperties(family=["DejaVu Sans"], size=100)
    texts = f"0{letter}0", "00"
    wider, narrower = (text_to_path.get_text_width_height_descent(each, font, False)[0] for each in texts)
    return float(wider - narrower) / 100


class _Scale(Artist):
    """Stands in for an axis along the bottom, up the left, or up the right of a colour bar."""

    zorder = 0.5

    def __init__(self, axis: Any, places: list[float], numbers: list[str]) -> None:
        super().__init__()
        self._axis, self._places, self._numbers = axis, places, numbers
        self._upright, self._right = axis is axis.axes.yaxis, axis.get_label_position() == "right"

    def draw(self, renderer: RendererBase) -> None:
        axes, point = self._axis.axes, float(np.asarray(renderer.points_to_pixels(1.0)))

        def dots(edge: float) -> Floats:
            """Where the ticks meet an edge of the panel: 0 for the near one, and 1 for the far one."""
            pairs = np.column_stack([self._places, np.full(len(self._places), edge)])
            if self._upright:
                return np.asarray(axes.get_yaxis_transform().transform(pairs[:, ::-1]))
            return np.asarray(axes.get_xaxis_transform().transform(pairs))

        feet = dots(float(self._right))
        outwards = point * np.array([1, 0] if self._right else [-1, 0] if self._upright else [0, -1])
        if not self._right:
            _draw_lines(renderer, feet, dots(1.0), rcParams["grid.color"], rcParams["grid.linewidth"])
        _draw_lines(renderer, feet, feet + _MARK * outwards, "black", rcParams["xtick.major.width"])
        self._draw_numbers(renderer, feet + TO_NUMBERS * outwards, point)
        self._axis.label.draw(renderer)

    def _draw_numbers(self, renderer: RendererBase, anchors: Floats, point: float) -> None:
        align: Any
        align, before = ("left", 0.0) if self._right else ("right", 1.0) if self._upright else ("center", 0.5)
        # SVG takes its anchor from this, so that the numbers still line up in another font.
        model = Text(horizontalalignment=align, transform=IdentityTransform())
        size, gc = float(model.get_fontsize()), renderer.new_gc()
        drop = point * size * _DIGIT_HEIGHT * (0.5 if self._upright else 1.0)
        for (x, y), number in zip(anchors - [0, drop], self._numbers, strict=True):
            model.set_position((x, y))
            left = x - before * point * width_of(number, size)
            baseline = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            renderer.draw_text(gc, left, baseline, number, model.get_fontproperties(), 0, mtext=model)
        gc.restore()


def _draw_lines(renderer: RendererBase, starts: Floats, ends: Floats, colour: str, width: float) -> None:
    gc = renderer.new_gc()
    gc.set_foreground(colour)
    gc.set_linewidth(width)
    path = Path(np.hstack([starts, ends]).reshape(-1, 2), [Path.MOVETO, Path.LINETO] * len(starts))
    renderer.draw_path(gc, path, IdentityTransform())
    gc.restore()
