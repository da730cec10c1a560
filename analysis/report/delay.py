"""Delay, and how it follows temperature."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..figures import COLOURS, frequency_axis, legend
from ..phase.against_temperature import DelayDrift, PhaseAnalysis
from ..wording import UNKNOWN, figures, fixed, frequency, with_interval
from .blocks import Block, Grid, Row, Text, filled
from .charts import batches, each_cable
from .study import StudiedCable, Study

_PENS: dict[str, dict[str, Any]] = {
    "Rising": {"color": COLOURS[1], "marker": "^", "linestyle": "-"},
    "Falling": {"color": COLOURS[0], "marker": "v", "linestyle": "--", "markerfacecolor": "white"},
    "Measured": {"color": COLOURS[3], "marker": "o", "linestyle": "", "markersize": 2.5},
    "Fitted: constant + k/√f": {"color": COLOURS[2], "linestyle": "-"},
    "The same, with k from the loss": {"color": COLOURS[1], "linestyle": "--"},
}
_RISING, _FALLING, _MEASURED, _FITTED, _PREDICTED = _PENS


def _coefficient(drift: DelayDrift) -> str:
    return with_interval(drift.band_ppm_per_c, 2 * drift.band_u_ppm_per_c)


def delay_in_words(found: PhaseAnalysis) -> str:
    """A cable's delay and its change with temperature, for the conclusions."""
    whole = f"{figures(1e9 * float(np.nanmedian(found.delay_s)), 5 if found.resolved else 3)} ns"
    words = whole if found.resolved else f"About {whole}, from the stated length and velocity"
    if (drift := found.drift) is None:
        return f"{words}."
    words += f", changing by {_coefficient(drift)} ppm/°C over the band."
    words += f" Without the skin effect’s part, that is {figures(drift.constant_ppm_per_c)} ppm/°C."
    if knee := drift.knee:
        words += f" It also steps by {fixed(knee.height_ppm, 0, sign=True)} ppm near 20 °C, as PTFE does."
        if math.isfinite(knee.hysteresis_c):
            rising, falling, gap = (fixed(c, 1) for c in (knee.rising_c, knee.falling_c, knee.hysteresis_c))
            words += f" The step is at {rising} °C rising and {falling} °C falling: {gap} °C of hysteresis."
    if math.isfinite(drift.hysteresis_ppm):
        words += (
            f" Rising and falling visits differ by up to {fixed(abs(drift.hysteresis_ppm), 0)} ppm, "
            f"at {fixed(drift.hysteresis_at_c, 0)} °C."
        )
    return words


def phase(study: Study) -> Iterator[Block]:
    """The section on delay and its temperature coefficient."""
    found, notes = study.having(lambda cable: cable.phase)
    yield Text(
        "The delay’s temperature coefficient has a constant part, from the dielectric and from expansion, "
        "and a part that falls as 1/√f, from the skin effect. Rogers predicts the second from the loss. "
        "Standing waves add a ripple that can pass for either."
    )
    for batch in batches(found):
        head = ["", *(cable.name for cable, _ in batch)]
        yield Grid(
            "Phase delay and its change with temperature. Each ± is two standard errors of the scatter.",
            head,
            _rows(study, [p for _, p in batch]),
        )
    drifting = [(cable, (each, each.drift)) for cable, each in found if each.drift]
    for name, caption, draw, pens in (
        (
            "delay",
            "Change of delay over the whole band, with rising and falling visits kept apart.",
            _draw_loop,
            (_RISING, _FALLING),
        ),
        (
            "delay-coefficient",
            "The temperature coefficient of the delay. A step in the delay is left out of it.",
            _draw_coefficient,
            (_MEASURED, _FITTED, _PREDICTED),
        ),
    ):
        yield from each_cable(name, caption, drifting, draw, _key(pens))
    yield from study.notes((cable, remark) for cable, each in found for remark in _remarks(each))
    yield from notes


def _key(names: Sequence[str]) -> Callable[[Figure], None]:
    return lambda figure: legend(figure, [(Line2D([], [], **_PENS[name]), name) for name in names])


def _draw_loop(axes: Axes, _: StudiedCable, found: tuple[PhaseAnalysis, DelayDrift]) -> None:
    drift = found[1]
    turns = np.flatnonzero(np.diff(drift.rising)) + 1
    for leg in np.split(np.arange(len(drift.rising)), turns):
        visits = [leg[0] - 1, *leg] if leg[0] else leg  # the line starts from the turning point
        style = _PENS[_RISING if drift.rising[leg[0]] else _FALLING]
        marked = slice(len(visits) - len(leg), None)
        axes.plot(drift.temperature_c[visits], drift.change_ppm[visits], markevery=marked, **style)
    axes.set(xlabel="Temperature (°C)", ylabel="Change of delay (ppm)")


def _draw_coefficient(axes: Axes, _: StudiedCable, found: tuple[PhaseAnalysis, DelayDrift]) -> None:
    whole, drift = found
    hertz = whole.frequency_hz
    axes.plot(hertz, drift.ppm_per_c, **_PENS[_MEASURED])
    for name, skin in ((_FITTED, drift.skin_ppm_per_c), (_PREDICTED, whole.predicted_skin_ppm_per_c)):
        axes.plot(hertz, drift.constant_ppm_per_c + skin / np.sqrt(hertz / 1e6), **_PENS[name])
    frequency_axis(axes, hertz, root=True)
    axes.set_ylabel("Coefficient of delay (ppm/°C)")


def _rows(study: Study, found: Sequence[PhaseAnalysis]) -> list[Row]:
    def row(name: str, cell: Callable[[PhaseAnalysis], str]) -> Row:
        return [name, *map(cell, found)]

    def drift(name: str, cell: Callable[[DelayDrift], str]) -> Row:
        return row(name, lambda each: cell(each.drift) if each.drift else UNKNOWN)

    def knee(name: str, field: str, places: int) -> Row:
        return drift(name, lambda d: fixed(getattr(d.knee, field), places) if d.knee else UNKNOWN)

    rows = [
        row("Delay (ns)", lambda p: figures(1e9 * float(np.nanmedian(p.delay_s)), 5 if p.resolved else 3)),
        row("Taken from", lambda p: "the phase" if p.resolved else "the stated length"),
        row("Temperature", lambda p: study.temperature(p.reference_c)),
        row("Velocity factor", lambda p: fixed(p.velocity_factor, 3)),
        row("Most that standing waves add (ps)", _ripple),
        drift("Coefficient over the band (ppm/°C)", _coefficient),
        drift("… rising visits alone", lambda d: figures(d.rising_ppm_per_c)),
        drift("… falling visits alone", lambda d: figures(d.falling_ppm_per_c)),
        drift("Constant part (ppm/°C)", lambda d: figures(d.constant_ppm_per_c)),
        drift(
            "1/√f part at 1 MHz, k (ppm/°C)",
            lambda d: with_interval(d.skin_ppm_per_c, 2 * d.skin_u_ppm_per_c),
        ),
        row("k predicted from the loss (ppm/°C)", lambda p: figures(p.predicted_skin_ppm_per_c)),
        drift("Farthest visit from the fitted line (ppm)", lambda d: fixed(d.bend_ppm, 1)),
        knee("PTFE step (ppm)", "height_ppm", 0),
        knee("… half made when rising (°C)", "rising_c", 1),
        knee("… half made when falling (°C)", "falling_c", 1),
        knee("… its hysteresis (°C)", "hysteresis_c", 1),
        drift("Largest gap, falling less rising (ppm)", lambda d: fixed(d.hysteresis_ppm, 1)),
    ]
    return filled(rows)


def _ripple(found: PhaseAnalysis) -> str:
    if np.isnan(found.ripple_s).all():
        return UNKNOWN
    at = np.nanargmax(found.ripple_s)
    return f"{figures(1e12 * found.ripple_s[at], 2)} at {frequency(found.frequency_hz[at])}"


def _remarks(found: PhaseAnalysis) -> Iterator[str]:
    yield from found.warnings
    if np.isnan(found.ripple_s).all():
        yield "the standing-wave bound needs the reflection, which the data does not have"
    if found.drift and found.drift.knee and math.isnan(found.drift.knee.hysteresis_c):
        yield "to place the step and find its hysteresis, visit every 2 °C from 14 to 26 °C, both ways"
