"""The section that draws every sweep of a ramp or a watch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ...dataset import InputError, Track
from ...dataset.flags import DOUBTFUL
from ...dataset.model import Floats
from ...dataset.plotting import peaks
from ..figures import COLOURS, GREY, legend, panels
from ..records import lag_findings
from ..wording import counted, frequency
from .blocks import Block, Picture, Text
from .studied_cable import StudiedCable
from .study import Study

_MOST_POINTS = 1200


def every_sweep(study: Study) -> Iterator[Block]:
    """Loss and phase against time and against temperature, as measured and with the lag removed."""
    found = [
        (cable, track)
        for cable in study.cables
        if (track := cable.data.track) and np.isfinite(track.attenuation_db[cable.index]).any()
    ]
    if not found:
        raise InputError("Only a ramp or a watch keeps every sweep.")
    yield Text(
        "The cables were swept while the air moved. Against the air, a cable that lags draws a loop. Against "
        "its own temperature that loop closes, and what stays open is true hysteresis or a lasting change."
    )
    for number, (cable, track) in enumerate(found, 1):
        yield _draw(study, cable, track, "track" if number == 1 else f"track-{number}")
        for line in lag_findings(cable.data, cable.index):
            yield Text(f"{cable.name}: {line}.", "alarm")


def _draw(study: Study, cable: StudiedCable, track: Track, name: str) -> Picture:
    index = cable.index
    counts = np.isfinite(track.attenuation_db[index]).sum(axis=0)
    top = int(np.flatnonzero(counts >= 0.9 * counts.max())[-1])
    curves = {"Loss (dB)": track.attenuation_db[index, :, top]}
    if track.phase_rad is not None and np.isfinite(track.phase_rad[index, :, top]).any():
        curves["Change of phase (deg)"] = _turned_deg(track.phase_rad[index, :, top])
    hours, doubtful = track.elapsed_s[index] / 3600, track.flags[index, :, top] & DOUBTFUL != 0
    air, own = study.degrees(track.air_c[index]), study.degrees(track.temperature_c[index])
    figure, places = panels(2 * len(curves), 2.0)
    marks: dict[str, Any] = {"color": COLOURS[1], "ls": "", "marker": ".", "ms": 2}
    for row, (quantity, values) in enumerate(curves.items()):
        by_time, by_temperature = places[2 * row : 2 * row + 2]
        kept = peaks(values, _MOST_POINTS)
        flagged = np.flatnonzero(doubtful)[:: doubtful.sum() // _MOST_POINTS + 1]
        by_time.plot(hours[kept], values[kept], color=COLOURS[2], lw=1)
        by_time.plot(hours[flagged], values[flagged], **marks)
        by_time.set(xlabel="Time from the start (h)", ylabel=quantity)
        by_temperature.plot(air[kept], values[kept], color=GREY, lw=0.8, ls="--")
        by_temperature.plot(own[kept], values[kept], color=COLOURS[0], lw=1)
        by_temperature.plot(own[flagged], values[flagged], **marks)
        by_temperature.set(xlabel=f"Temperature ({study.degree})", ylabel=quantity)
    entries = [
        (Line2D([], [], color=GREY, lw=0.8, ls="--"), "Against the air"),
        (Line2D([], [], color=COLOURS[0], lw=1), "Against the cable’s own temperature"),
    ]
    legend(
        figure,
        entries + [(Line2D([], [], color=COLOURS[1], ls="", marker="."), "Flagged")] * bool(doubtful.any()),
    )
    sweeps = counted(int(np.isfinite(hours).sum()), "sweep")
    return Picture(name, f"{cable.name}: {sweeps}, at {frequency(cable.data.frequency_hz[top])}.", figure)


def _turned_deg(phase_rad: Floats) -> Floats:
    """From the first sweep, counting whole turns."""
    turned, known = np.full(phase_rad.shape, np.nan), np.isfinite(phase_rad)
    turned[known] = np.degrees(np.unwrap(phase_rad[known]) - phase_rad[known][0])
    return turned
