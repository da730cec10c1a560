"""The measured loss: against frequency, as a change from 70 °F, and as a surface."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...dataset.model import Floats
from ...dataset.plotting import frequency_unit
from ..table import PAPER_REFERENCE_C, Indices, Table
from ..wording import UNKNOWN, frequency, listed
from .blocks import Block, Grid, Marked, Text
from .charts import batches, by_temperature, each_cable
from .stability import extremes
from .studied_cable import StudiedCable
from .study import Study

_MOST_ROWS = 32
_MOST_COLUMNS = 14


def _measured(table: Table) -> Floats:
    return np.where(table.known, table.loss_db, np.nan)


def _thinned(count: int, most: int) -> Indices:
    """Evenly spaced, and with the last."""
    return np.unique([*range(0, count, -(-count // most)), count - 1])


def homes(study: Study, cables: list[StudiedCable]) -> str:
    """The temperature from which changes are taken."""
    names = dict.fromkeys(study.temperature(cable.home_c) for cable in cables)
    return (
        listed(names)
        if len(names) == 1
        else f"the measured temperature nearest {study.temperature(PAPER_REFERENCE_C)}"
    )


def against_frequency(study: Study) -> Iterator[Block]:
    """The section that plots loss against the square root of frequency."""
    found, notes = study.having(lambda cable: cable.table)
    yield Text(
        "Conductor loss alone would draw a straight line on this scale. An upward bend is loss in the "
        "dielectric, or reflection from its supports."
    )
    curves = [(cable, (t.frequency_hz, t.temperature_c, _measured(t))) for cable, t in found]
    caption = "Measured loss of the whole length, with a line for each sweep."
    yield from by_temperature(study, "loss", caption, "Loss (dB)", curves, root=True)
    yield from notes


def change(study: Study) -> Iterator[Block]:
    """The section on how the loss changes from its value at 70 °F."""
    found, notes = study.having(lambda cable: cable.warmed)
    home = homes(study, [cable for cable, _ in found])
    if study.is_assembly:
        yield extremes(study, [cable for cable, _ in found], "loss_change")
    else:
        yield Text("This is what level control and thermal equalizers have to take out.")
    curves = [
        (cable, (t.frequency_hz, t.temperature_c, _measured(t) - cable.home_db(t.frequency_hz)))
        for cable, t in found
    ]
    caption = f"Measured loss less that at {home}."
    yield from by_temperature(study, "change", caption, "Change of loss (dB)", curves, root=True)
    yield from notes


def surface(study: Study) -> Iterator[Block]:
    """The section that draws loss over both frequency and temperature."""
    found, notes = study.having(lambda cable: cable.table)

    def draw(axes: Any, _: StudiedCable, table: Table) -> None:
        unit, scale = frequency_unit(table.frequency_hz[-1])
        hertz = table.frequency_hz[_thinned(len(table.frequency_hz), _MOST_ROWS)]
        visits = np.array([table.temperature_c[visit].mean() for visit in table.visits()])
        celsius = visits[_thinned(len(visits), 16)]
        loss = np.array([table.interpolate(hertz, at_c) for at_c in celsius])
        grid = np.meshgrid(hertz / scale, study.degrees(celsius))
        axes.plot_surface(
            *grid, loss, cmap="viridis", edgecolor="white", linewidth=0.25, rstride=1, cstride=1
        )
        axes.set(xlabel=f"Frequency ({unit})", ylabel=f"Temperature ({study.degree})", zlabel="Loss (dB)")
        axes.zaxis.set_rotate_label(False)
        axes.zaxis.label.set_rotation(90)
        axes.view_init(22, -128)
        axes.set_box_aspect((1, 1, 0.72), zoom=1.0)
        axes.tick_params(labelsize=7, pad=0)
        for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_pane_color("white")
            axis.labelpad = 1

    solid = [(cable, t) for cable, t in found if len(t.visits()) > 1 and len(t.frequency_hz) > 1]
    caption = "Measured loss against frequency and temperature. The colour follows the height."
    yield from each_cable("surface", caption, solid, draw, _make_room, height_in=3.0, projection="3d")
    if len(solid) < len(found):
        yield Text("A surface is drawn only for two or more temperatures and frequencies.", "note")
    grids = [grid for cable, table in found for grid in _tables(study, cable, table)]
    yield from grids
    if any(isinstance(cell, Marked) for grid in grids for row in grid.rows for cell in row):
        yield Text("* marks a flagged point, and † an outlier from the fit.", "note")
    if any(len(table.frequency_hz) > _MOST_ROWS for _, table in found):
        yield Text("A long sweep is thinned here; coaxlab export writes every point.", "note")
    yield from notes


def _make_room(figure: Figure) -> None:
    """By hand, since the automatic layout cuts off the labels of 3-D axes."""
    inch = 1 / figure.get_figheight()
    figure.set_layout_engine(None)
    for place, axes in enumerate(figure.axes):
        row, column = divmod(place, 2)
        left = 0.08 + 0.49 * column if len(figure.axes) > 1 else 0.3
        top = 1 - (0.4 + 2.9 * row) * inch
        axes.set_position((left, top - 2.5 * inch, 0.4, 2.5 * inch))


def _tables(study: Study, cable: StudiedCable, table: Table) -> Iterator[Grid]:
    """Columns are in the order of the visits, so that rising and falling stay apart."""
    hertz, celsius, loss = cable.arrays
    columns = table.origin[1][0][_thinned(len(table.frequency_hz), _MOST_ROWS)]
    outliers = () if isinstance(cable.fit, str) else cable.fit.outliers
    odd = {(outlier.frequency_hz, str(outlier.temperature_c)) for outlier in outliers}

    def cell(step: int, column: int) -> str | Marked:
        text = cable.db(loss[step, column])
        marks = "*" * bool(cable.data.flags[cable.index, step, column])
        marks += "†" * ((hertz[column], str(float(celsius[step]))) in odd)
        return Marked(text + marks, "flagged") if marks else text

    for steps in batches(np.sort(table.origin[0][:, 0]).tolist(), _MOST_COLUMNS):
        names = [study.number(celsius[step]) for step in steps]
        unit = "" if set(names) == {UNKNOWN} else f", by measured temperature in {study.degree}"
        yield Grid(
            f"{cable.name}: loss in dB{unit}.",
            ["Frequency", *(names if unit else ["Loss"] * len(names))],
            [[frequency(hertz[column]), *(cell(step, column) for step in steps)] for column in columns],
            words=(),
            style="dense half" if len(steps) <= 8 else "dense",
        )
