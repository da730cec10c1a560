"""What an assembly is bought for: how little its phase and loss change, and how alike its kind changes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...dataset import InputError
from ..figures import GREY, panels, pen
from ..limits.decision import Point
from ..phase.drift import DelayDrift
from ..wording import UNKNOWN, fixed, frequency, places_for
from .blocks import Block, Grid, Picture, Text
from .charts import band_ends, name_cables
from .studied_cable import StudiedCable
from .study import Study

_USUAL_PLACES = {"ppm": 0, "deg": 1, "dB": 3, "%": 1}
_COLUMNS = {
    "loss_change": {"dB": "Largest change (dB)", "%": "Largest change (%)"},
    "tracking": {"ppm": "Delay (ppm)", "deg": "Phase (deg)", "%": "Loss (%)"},
}
_CAPTIONS = {
    "loss_change": "The change of loss from the sweep nearest room temperature, at the top of the band.",
    "tracking": "The most that each cable’s change differs from another’s. Delay is over the band, and the "
    "rest at its top.",
}


def amount(study: Study, point: Point | None, unit: str, *, named: bool = False) -> str:
    """A change with its expanded uncertainty, and where it was found."""
    if point is None:
        return UNKNOWN
    places = places_for(point.uncertainty, _USUAL_PLACES[unit])
    doubt = f" ± {fixed(point.uncertainty, places)}" * (point.uncertainty > 0)
    value = fixed(point.value, places, sign=True) + doubt + f" {unit}" * named
    return f"{value} at {study.temperature(point.temperature_c)}" + " (flagged)" * bool(point.flags)


def extremes(study: Study, cables: Sequence[StudiedCable], kind: str) -> Grid:
    """The largest value of one kind of change, for each cable."""
    columns = _COLUMNS[kind]
    rows = [
        [c.name, frequency(c.band_hz[1]), *(amount(study, c.extreme(kind, unit), unit) for unit in columns)]
        for c in cables
    ]
    caption = _CAPTIONS[kind] + " Each ± is 95 %." * any("±" in cell for row in rows for cell in row[2:])
    return Grid(caption, ["Cable", "Top of the band", *columns.values()], rows).trimmed()


def tracking(study: Study) -> Iterator[Block]:
    """The section on how alike the cables of one type change."""
    found = [c for c in study.cables if any(c.extreme("tracking", unit) for unit in _COLUMNS["tracking"])]
    if not found:
        raise InputError("It needs two cables of one type, measured at the same temperatures.")
    yield extremes(study, found, "tracking")
    if len({cable.specimen.type for cable in study.cables}) > 1:
        yield Text("Each cable is compared only with those of its own type.", "note")


def picture(study: Study) -> Iterator[Picture]:
    """The change of delay and of loss against temperature, as far as the cables have them."""
    drifts = [(c, c.phase.drift) for c in study.cables if not isinstance(c.phase, str) and c.phase.drift]
    warmed = [(c, c.warmed) for c in study.cables if not isinstance(c.warmed, str)]
    if not warmed:
        return
    figure, places = panels(1 + bool(drifts), 2.2)
    for cable, drift in drifts:
        _draw_delay(places[0], study, cable, drift)
    for cable, table in warmed:
        celsius, loss = table.against_temperature(cable.band_hz[1])
        percent = 100 * (loss / (cable.home_db(cable.band_hz)[1] or math.nan) - 1)
        places[-1].plot(study.degrees(celsius), percent, **pen(cable.number, len(loss)))
    places[-1].set(title=band_ends([cable for cable, _ in warmed])[1], ylabel="Change of loss (%)")
    for axes in places:
        axes.set_xlabel(f"Temperature ({study.degree})")
    cooled = (Line2D([], [], color=GREY, marker="o", ls="", mfc="white"), "Hollow: reached by cooling")
    name_cables(figure, [c for c, _ in warmed], *[cooled] * any(not d.rising.all() for _, d in drifts))
    what = "delay and of loss" if drifts else "loss"
    yield Picture("stability", f"The change of {what} from room temperature.", figure)


def _draw_delay(axes: Axes, study: Study, cable: StudiedCable, drift: DelayDrift) -> None:
    """In the order of the visits, so that any hysteresis shows as a loop."""
    degrees, style = study.degrees(drift.temperature_c), pen(cable.number)
    style["markevery"] = np.flatnonzero(drift.rising).tolist()
    axes.plot(degrees, drift.change_ppm, **style)
    style.update(linestyle="", markevery=1, markerfacecolor="white")
    axes.plot(degrees[~drift.rising], drift.change_ppm[~drift.rising], **style)
    axes.set(title="Over the whole band", ylabel="Change of delay (ppm)")
