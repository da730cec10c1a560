"""Places a figure's panels in one pass, from the sizes of their texts.

Matplotlib's constrained layout gives much the same picture, but measures every part of it several times,
which took a third of a report's time. Lengths here are in points.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from .scales import TO_NUMBERS, ticks_of, width_of

_PAD = 4.3
_TITLE_GAP, _LABEL_GAP = 6.0, 4.0
_BAR_GAP, _BAR_WIDTH = 13.0, 6.5
_LINE = 1.2  # of the font's size


class PanelLayout(LayoutEngine):
    """For a grid of panels, with any of: a stamp above, a legend below, and a colour bar to the right."""

    _adjust_compatible = _colorbar_gridspec = False

    def execute(self, fig: Figure) -> None:
        size = 72 * fig.get_size_inches()
        cells = {axes: spec for axes in fig.axes if (spec := axes.get_subplotspec())}
        bars = [axes for axes in fig.axes if axes not in cells]
        rows, columns = next(iter(cells.values())).get_geometry()[:2]
        places = {axes: divmod(spec.num1, columns) for axes, spec in cells.items()}
        above, below = np.full((2, rows), _PAD)
        before, after = np.full((2, columns), _PAD)
        for axes, (row, _) in places.items():
            title = axes.get_title("left")
            height = _TITLE_GAP + _size(axes.title) * (0.8 + _LINE * title.count("\n")) if title else 2.0
            above[row] = max(above[row], _PAD + height)
            below[row] = max(below[row], _PAD + _label_beside(axes.xaxis, _number_size(axes.xaxis), -1))
        above[0] += (_size(fig.texts[0]) + 2 * _PAD) if fig.get_suptitle() else 0
        below[-1] += sum(72 * box.get_window_extent().height / fig.dpi + 2 * _PAD for box in fig.legends)

        def place() -> None:
            width, height = (size - (sum(before + after), sum(above + below))) / (columns, rows)
            lefts = np.cumsum(before + width + after) - after - width
            bottoms = size[1] - np.cumsum(above + height + below) + below
            for axes, (row, column) in places.items():
                axes.set_position(
                    tuple(np.array([lefts[column], bottoms[row], width, height]) / [*size, *size])
                )
            for bar in bars:
                box = [
                    lefts[-1] + width + _BAR_GAP,
                    bottoms[-1],
                    _BAR_WIDTH,
                    bottoms[0] + height - bottoms[-1],
                ]
                bar.set_position(tuple(np.array(box) / [*size, *size]))

        place()  # the heights are final, and decide the numbers up the side, whose widths decide the rest
        for axes, (_, column) in places.items():
            before[column] = max(before[column], _PAD + _label_beside(axes.yaxis, _widest(axes.yaxis), -1))
        for bar in bars:
            after[-1] += _BAR_GAP + _BAR_WIDTH + _label_beside(bar.yaxis, _widest(bar.yaxis), 1)
        place()
        for axes, (_, column) in places.items():
            after[column] = max(after[column], _PAD + _overhang(axes, size[0]))
        place()


def _label_beside(axis: Any, numbers: float, side: int) -> float:
    """Put an axis's label beyond numbers of this size, and give the room that all of it takes."""
    away, axes = TO_NUMBERS + numbers + _LABEL_GAP, axis.axes
    across = np.array([0, 1] if axis is axes.xaxis else [1, 0])
    right, up = side * away / 72 * across
    shift = ScaledTranslation(right, up, axes.figure.dpi_scale_trans)
    axis.set_label_coords(*np.where(across, side > 0, 0.5), axes.transAxes + shift)
    return away + _size(axis.label) if axis.get_label_text() else away - _LABEL_GAP


def _overhang(axes: Axes, figure_width: float) -> float:
    """How far the last number along the bottom reaches beyond the panel."""
    places, numbers = ticks_of(axes.xaxis)
    if not places:
        return 0.0
    low, high, last = axes.xaxis.get_transform().transform(np.array([*axes.get_xlim(), places[-1]]))
    inside = (high - last) / (high - low) * axes.get_position().width * figure_width
    return float(width_of(numbers[-1], _number_size(axes.xaxis)) / 2 - inside)


def _widest(axis: Axis) -> float:
    return max((width_of(number, _number_size(axis)) for number in ticks_of(axis)[1]), default=0.0)


def _number_size(axis: Axis) -> float:
    return _size(axis.get_major_ticks(1)[0].label1)


def _size(text: Text) -> float:
    return float(text.get_fontsize())
