"""Delay, and how it follows temperature."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...dataset.plotting import peaks
from ..figures import COLOURS, frequency_axis, legend
from ..phase.against_temperature import PhaseAnalysis
from ..phase.drift import DelayDrift
from ..phase.ptfe_step import Knee
from ..wording import UNKNOWN, figures, fixed, frequency, places_for, with_interval
from .blocks import Block, Grid, Row, Text, filled
from .charts import batches, each_cable
from .studied_cable import StudiedCable
from .study import Study

_PENS: dict[str, dict[str, Any]] = {
    "Rising": {"color": COLOURS[1], "marker": "^", "linestyle": "-"},
    "Falling": {"color": COLOURS[0], "marker": "v", "linestyle": "--", "markerfacecolor": "white"},
    "Measured": {"color": COLOURS[3], "marker": "o", "linestyle": "", "markersize": 2.5},
    "Fitted: constant + k/√f": {"color": COLOURS[2], "linestyle": "-"},
    "The same, with k from the loss": {"color": COLOURS[1], "linestyle": "--"},
}
_RISING, _FALLING, _MEASURED, _FITTED, _PREDICTED = _PENS


def _coefficient(study: Study, drift: DelayDrift) -> str:
    return with_interval(study.kelvins * drift.band_ppm_per_c, 2 * study.kelvins * drift.band_u_ppm_per_c)


def _rate(study: Study, drift: DelayDrift, ppm_per_c: float) -> str:
    """Another coefficient, to no more places than that over the band supports."""
    places = places_for(2 * study.kelvins * drift.band_u_ppm_per_c)
    return fixed(study.kelvins * ppm_per_c, min(places, 2))


def _with_u(value: float, u: float, places: int) -> str:
    """With its 95 % interval, if the data holds an uncertainty."""
    if not (u > 0 and math.isfinite(value)):
        return fixed(value, places)
    places = min(places_for(2 * u), places + 1)
    return f"{fixed(value, places)} ± {fixed(max(2 * u, 10.0**-places), places)}"


def _hysteresis(study: Study, drift: DelayDrift) -> str:
    gap = drift.knee.hysteresis_c if drift.knee else math.nan
    return _with_u(gap / study.kelvins, drift.hysteresis_u_c / study.kelvins, 1)


def _step(drift: DelayDrift) -> str:
    return _with_u(drift.knee.height_ppm if drift.knee else math.nan, drift.step_u_ppm, 0)


def _whole_ns(found: PhaseAnalysis) -> str:
    return figures(1e9 * float(np.nanmedian(found.delay_s)), 4 if found.resolved else 2)


def delay_in_words(study: Study, found: PhaseAnalysis) -> str:
    """A cable's delay and its change with temperature, for the conclusions."""
    whole = f"{_whole_ns(found)} ns"
    words = whole if found.resolved else f"About {whole}, from the stated length and velocity"
    if (drift := found.drift) is None:
        return f"{words}."
    words += f", changing by {_coefficient(study, drift)} ppm/{study.degree} over the band."
    if knee := drift.knee:
        words += f" It also steps by {_step(drift)} ppm near {study.temperature(20)}, as PTFE does."
        if math.isfinite(knee.hysteresis_c):
            rising, falling = (fixed(study.degrees(c), 1) for c in (knee.rising_c, knee.falling_c))
            gap, unit = _hysteresis(study, drift), study.degree
            words += f" The step is at {rising} {unit} rising and {falling} {unit} falling: "
            words += f"{gap} {unit} of hysteresis."
    if math.isfinite(drift.hysteresis_ppm):
        gap = _with_u(abs(drift.hysteresis_ppm), drift.hysteresis_u_ppm, 0)
        at = study.temperature(drift.hysteresis_at_c)
        words += f" Rising and falling visits differ by up to {gap} ppm, at {at}."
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
        stored = all(each.drift and each.drift.change_u_ppm is not None for _, each in batch)
        doubt = (
            "95 %; that of k is from the scatter alone" if stored else "two standard errors of the scatter"
        )
        yield Grid(
            f"Phase delay and its change with temperature. Each ± is {doubt}.",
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
        # An assembly's first page shows the loops, and the skin effect is little of its delay.
        if "stability" not in study.drawn:
            yield from each_cable(name, caption, drifting, partial(draw, study), _key(pens), height_in=2.1)
    yield from study.notes((cable, remark) for cable, each in found for remark in _remarks(study, each))
    yield from notes


def _key(names: Sequence[str]) -> Callable[[Figure], None]:
    return lambda figure: legend(figure, [(Line2D([], [], **_PENS[name]), name) for name in names])


def _draw_loop(study: Study, axes: Axes, _: StudiedCable, found: tuple[PhaseAnalysis, DelayDrift]) -> None:
    drift = found[1]
    turns = np.flatnonzero(np.diff(drift.rising)) + 1
    for leg in np.split(np.arange(len(drift.rising)), turns):
        visits = [leg[0] - 1, *leg] if leg[0] else leg  # the line starts from the turning point
        style = _PENS[_RISING if drift.rising[leg[0]] else _FALLING]
        marked = slice(len(visits) - len(leg), None)
        axes.plot(
            study.degrees(drift.temperature_c[visits]), drift.change_ppm[visits], markevery=marked, **style
        )
    axes.set(xlabel=f"Temperature ({study.degree})", ylabel="Change of delay (ppm)")


def _draw_coefficient(
    study: Study, axes: Axes, _: StudiedCable, found: tuple[PhaseAnalysis, DelayDrift]
) -> None:
    whole, drift = found
    kept = peaks(drift.ppm_per_c)
    hertz = whole.frequency_hz[kept]
    axes.plot(hertz, study.kelvins * drift.ppm_per_c[kept], **_PENS[_MEASURED])
    for name, skin in ((_FITTED, drift.skin_ppm_per_c), (_PREDICTED, whole.predicted_skin_ppm_per_c)):
        axes.plot(
            hertz, study.kelvins * (drift.constant_ppm_per_c + skin / np.sqrt(hertz / 1e6)), **_PENS[name]
        )
    frequency_axis(axes, hertz, root=True)
    axes.set_ylabel(f"Coefficient of delay (ppm/{study.degree})")


def _rows(study: Study, found: Sequence[PhaseAnalysis]) -> list[Row]:
    def row(name: str, cell: Callable[[PhaseAnalysis], str]) -> Row:
        return [name, *map(cell, found)]

    def drift(name: str, cell: Callable[[DelayDrift], str]) -> Row:
        return row(name, lambda each: cell(each.drift) if each.drift else UNKNOWN)

    def knee(name: str, cell: Callable[[Knee], str]) -> Row:
        return drift(name, lambda d: cell(d.knee) if d.knee else UNKNOWN)

    unit, per, kelvins = study.degree, f"(ppm/{study.degree})", study.kelvins
    rows = [
        row("Delay (ns)", _whole_ns),
        row(
            "Taken from",
            lambda p: f"the {'phase' if p.resolved else 'length'}, at {study.temperature(p.reference_c)}",
        ),
        row("Velocity factor", lambda p: fixed(p.velocity_factor, 3)),
        row("Most that standing waves add (ps)", _ripple),
        drift(f"Coefficient over the band {per}", lambda d: _coefficient(study, d)),
        drift("… rising visits alone", lambda d: _rate(study, d, d.rising_ppm_per_c)),
        drift("… falling visits alone", lambda d: _rate(study, d, d.falling_ppm_per_c)),
        drift(f"Constant part {per}", lambda d: _rate(study, d, d.constant_ppm_per_c)),
        drift(
            f"1/√f part at 1 MHz, k {per}",
            lambda d: with_interval(kelvins * d.skin_ppm_per_c, 2 * kelvins * d.skin_u_ppm_per_c),
        ),
        row(f"k predicted from the loss {per}", lambda p: figures(kelvins * p.predicted_skin_ppm_per_c, 2)),
        drift("Farthest visit from the fitted line (ppm)", lambda d: fixed(d.bend_ppm, 0)),
        drift("PTFE step (ppm)", _step),
        knee(f"… half made when rising ({unit})", lambda k: fixed(study.degrees(k.rising_c), 1)),
        knee(f"… half made when falling ({unit})", lambda k: fixed(study.degrees(k.falling_c), 1)),
        drift(f"… its hysteresis ({unit})", lambda d: _hysteresis(study, d)),
        drift(
            "Largest gap, falling less rising (ppm)",
            lambda d: _with_u(d.hysteresis_ppm, d.hysteresis_u_ppm, 0),
        ),
    ]
    return filled(rows)


def _ripple(found: PhaseAnalysis) -> str:
    if np.isnan(found.ripple_s).all():
        return UNKNOWN
    at = np.nanargmax(found.ripple_s)
    return f"{figures(1e12 * found.ripple_s[at], 2)} at {frequency(found.frequency_hz[at])}"


def _remarks(study: Study, found: PhaseAnalysis) -> Iterator[str]:
    yield from found.warnings
    if np.isnan(found.ripple_s).all():
        yield "the standing-wave bound needs the reflection, which the data does not have"
    if found.drift and found.drift.knee and math.isnan(found.drift.knee.hysteresis_c):
        visits = "2 °C from 14 to 26 °C" if study.unit == "C" else "4 °F from 56 to 80 °F"
        yield f"to place the step and find its hysteresis, visit every {visits}, both ways"
