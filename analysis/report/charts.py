"""The two kinds of figure that most sections use: a panel for each cable, or all cables in each panel."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from ...dataset.model import Floats
from ...dataset.plotting import peaks, warmth_scale
from ..figures import COLOURS, GREY, frequency_axis, label, legend, panels, pen
from ..wording import frequency
from .blocks import Picture
from .studied_cable import StudiedCable
from .study import Study

Item = TypeVar("Item")
Curves = tuple[Floats, Floats, Floats]
"""Frequencies, temperatures, and a row of values for each temperature."""

ABREAST = 4
"""Cables to a figure or a table, so that each fits on a printed page."""


def batches(items: Sequence[Item], size: int = ABREAST) -> Iterator[Sequence[Item]]:
    """The items in groups that fit side by side in one figure."""
    return (items[start : start + size] for start in range(0, len(items), size))


def each_cable(
    name: str,
    caption: str,
    found: Sequence[tuple[StudiedCable, Item]],
    draw: Callable[[Axes, StudiedCable, Item], None],
    finish: Callable[[Figure], None] | None = None,
    compact: bool = False,
    **options: Any,
) -> Iterator[Picture]:
    """Figures with one panel for each cable, which `draw` fills. Compact ones have a single row."""
    for number, batch in enumerate(batches(found), 1):
        figure, places = panels(len(batch), abreast=len(batch) if compact else 2, **options)
        narrow = compact and len(batch) > 2
        for axes, (cable, item) in zip(places, batch, strict=True):
            axes.set_title(label(cable.name, 56 // len(batch)) if narrow else label(cable.name))
            draw(axes, cable, item)
            if narrow:
                axes.set_xlabel(axes.get_xlabel().replace(", on a √f scale", ", √f" * (len(batch) < 4)))
                axes.xaxis.set_major_locator(FixedLocator(axes.get_xticks().tolist(), nbins=3))
        if finish:
            finish(figure)
        yield Picture(name if number == 1 else f"{name}-{number}", caption, figure)


def by_temperature(
    study: Study,
    name: str,
    caption: str,
    quantity: str,
    found: Sequence[tuple[StudiedCable, Curves]],
    *,
    root: bool,
) -> Iterator[Picture]:
    """Against frequency, with a line for each sweep, coloured by its temperature."""
    degrees = study.degrees(np.concatenate([celsius for _, (_, celsius, _) in found]))
    degrees = degrees[np.isfinite(degrees)]
    warmth = warmth_scale(degrees)
    most_points = 600 if len(found) == 1 else 300  # about one for each dot across a panel

    def draw(axes: Axes, _: StudiedCable, curves: Curves) -> None:
        hertz, celsius, rows = curves
        for at_c, row in zip(celsius, rows, strict=True):
            colour = warmth.to_rgba(study.degrees(at_c)) if warmth and math.isfinite(at_c) else None
            marker = "." if len(hertz) < 20 or np.isnan(row).mean() > 0.3 else ""
            kept = peaks(row, most_points)
            axes.plot(
                hertz[kept], row[kept], color=colour or (GREY if warmth else COLOURS[0]), marker=marker, lw=1
            )
        frequency_axis(axes, hertz, root=root)
        axes.set_ylabel(quantity)

    def finish(figure: Figure) -> None:
        ranges = np.array([axes.get_ylim() for axes in figure.axes])
        if np.ptp(ranges) < 2.5 * np.ptp(ranges, axis=1).min():  # one scale, unless it would flatten a cable
            for axes in figure.axes:
                axes.set_ylim(ranges.min(), ranges.max())
        if warmth:
            steps = np.unique(degrees.round())
            clear = np.diff(steps).min(initial=math.inf) > np.ptp(steps) / 14
            bar = figure.colorbar(warmth, figure.add_axes((0, 0, 1, 1)), ticks=steps if clear else None)
            bar.set_label(f"Temperature ({study.degree})")
            bar.ax.set_ylim(min(steps[0], degrees.min()), max(steps[-1], degrees.max()))

    return each_cable(
        name, caption, found, draw, finish, study.is_assembly, height_in=1.4 if study.is_assembly else 2.0
    )


def name_cables(
    figure: Figure, cables: Sequence[StudiedCable], *others: tuple[Line2D, str], **changes: Any
) -> None:
    """Give a figure a legend of its cables, and of any other lines."""
    named = [(Line2D([], [], **pen(c.number) | changes), c.name) for c in cables]
    legend(figure, [*named, *others])


def against_frequency(
    name: str,
    caption: str,
    quantities: Sequence[str],
    found: Sequence[tuple[StudiedCable, Floats, Sequence[Floats]]],
) -> Picture:
    """A panel for each quantity, with a line for each cable."""
    figure, places = panels(len(quantities), 1.7)
    for place, (axes, quantity) in enumerate(zip(places, quantities, strict=True)):
        for cable, hertz, values in found:
            kept = peaks(values[place])
            axes.plot(hertz[kept], values[place][kept], **pen(cable.number, len(kept)))
        frequency_axis(axes, np.concatenate([hertz for _, hertz, _ in found]))
        axes.set_ylabel(quantity)
    name_cables(figure, [cable for cable, _, _ in found])
    return Picture(name, caption, figure)


def band_ends(cables: Sequence[StudiedCable]) -> list[str]:
    """Titles for the panels at the bottom and the top of the band."""
    ends = [{frequency(cable.band_hz[end]) for cable in cables} for end in (0, 1)]
    return [
        f"At {end.pop()}" if len(end) == 1 else f"At the {word} of each band"
        for end, word in zip(ends, ("bottom", "top"), strict=True)
    ]
