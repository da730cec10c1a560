"""The section on repeatability from cycle to cycle, and on lasting change."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...dataset import InputError
from ..attempts import attempt
from ..cycles import CycleAnalysis, Repeats, analyze_cycles
from ..figures import panels, pen
from ..wording import UNKNOWN, figures, fixed, frequency, listed, places_for
from .blocks import Block, Grid, Picture, Text
from .charts import name_cables
from .studied_cable import StudiedCable
from .study import Study

_DEGREES = math.degrees(1)


def repeatability(study: Study) -> Iterator[Block]:
    """The section on how the cables repeat themselves."""
    tried = [(cable, attempt(analyze_cycles, cable.data, cable.index)) for cable in study.cables]
    if not (found := [(cable, each) for cable, each in tried if not isinstance(each, str)]):
        raise InputError(str(tried[0][1]))
    changed = [
        c.name for c, each in found if each.loss.has_changed or (each.phase and each.phase.has_changed)
    ]
    if changed:
        yield Text(f"Cycling has left a lasting change in {listed(changed)}.", "alarm")
    else:
        yield Text("No lasting change stands out from the uncertainty.", "lead")
    rows = [
        [
            *(cable.name, str(each.cycles), frequency(each.frequency_hz[top := _top(each)])),
            study.temperature(each.setpoint_c[each.step]),
            *_cells(each.loss, top, 1.0),
            *_cells(each.phase, top, _DEGREES),
        ]
        for cable, each in found
    ]
    yield Grid(
        "Repeatability is the standard deviation from cycle to cycle over all steps, without the first "
        "of three or more. The lasting change is the last cycle less the first. Each ± is 95 %.",
        [
            *("Cable", "Cycles", "Frequency", "Lasting change at"),
            *("Loss repeats to (dB)", "Lasting (dB)", "Phase repeats to (deg)", "Lasting (deg)"),
        ],
        rows,
    ).trimmed()
    yield _picture(found)
    yield from study.notes((cable, each) for cable, each in tried if isinstance(each, str))


def _top(analysis: CycleAnalysis) -> int:
    return int(np.flatnonzero(np.isfinite(analysis.loss.lasting)).max(initial=0))


def _cells(repeats: Repeats | None, at: int, scale: float) -> tuple[str, str]:
    if repeats is None or math.isnan(repeats.lasting[at]):
        return UNKNOWN, UNKNOWN
    doubt = 2 * scale * repeats.lasting_u[at]
    places = places_for(doubt, 3)
    lasting = fixed(scale * repeats.lasting[at], places, sign=True)
    lasting += f" ± {fixed(doubt, places)}" if doubt > 0 else ""
    return figures(scale * repeats.repeatability[at], 2), lasting


def _picture(found: list[tuple[StudiedCable, CycleAnalysis]]) -> Picture:
    figure, places = panels(1 + any(each.phase for _, each in found), 1.8)
    for axes, quantity, scale in zip(places, ("loss (dB)", "phase (deg)"), (1.0, _DEGREES), strict=False):
        for cable, each in found:
            if repeats := each.loss if axes is places[0] else each.phase:
                change = scale * repeats.change[:, each.step, _top(each)]
                axes.plot(np.arange(each.cycles) + 1, change, **pen(cable.number, each.cycles))
        axes.set(xlabel="Cycle", ylabel=f"Change of {quantity}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    name_cables(figure, [cable for cable, _ in found])
    return Picture(
        "cycles", "The change from the first cycle, at the table’s frequency and temperature.", figure
    )
