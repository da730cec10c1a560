"""Loss against temperature, and the map of the two zone coefficients."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..figures import GREY, panels, pen
from ..table import PAPER_REFERENCE_C
from ..wording import fixed, frequency, places_for
from ..zones import RULE_OF_THUMB, Zones
from .blocks import Block, Grid, Picture, Text
from .charts import band_ends, name_cables
from .loss import homes
from .studied_cable import StudiedCable
from .study import Study

C_H, C_L = Markup("C<sub>H</sub>"), Markup("C<sub>L</sub>")


def percent_per_degree(study: Study, per_f: float) -> float:
    """A fraction for each °F, in per cent for each of the report's degrees."""
    return 100 * 1.8 * study.kelvins * per_f


def rule_of_thumb(study: Study) -> str:
    """The rule of thumb's rate."""
    return f"{percent_per_degree(study, RULE_OF_THUMB):.2f} % per {study.degree}"


def zone_places(study: Study, cable: StudiedCable, zone: Zones) -> int:
    """The places that a zone coefficient in per cent supports, from the change over the narrower zone."""
    if isinstance(cable.budget, str):
        return 4
    narrower_k = min(zone.hot_c - PAPER_REFERENCE_C, PAPER_REFERENCE_C - zone.cold_c)
    return places_for(100 * 2 * 2**0.5 * cable.budget.combined / zone.loss_db * study.kelvins / narrower_k, 4)


def _rule(study: Study) -> tuple[Line2D, str]:
    return Line2D([], [], color=GREY, lw=3, alpha=0.35), f"Rule of thumb, {rule_of_thumb(study)}"


def against_temperature(study: Study) -> Iterator[Block]:
    """The section that plots loss against temperature."""
    found, notes = study.having(lambda cable: cable.warmed)
    cables = [cable for cable, _ in found]
    figure, places = panels(2, 2.1)
    ends = np.sort(np.concatenate([table.temperature_c for _, table in found]))[[0, -1]]
    for end, (axes, title) in enumerate(zip(places, band_ends(cables), strict=True)):
        rule = 100 * RULE_OF_THUMB * 1.8 * (ends - cables[0].home_c)
        axes.plot(study.degrees(ends), rule, color=GREY, lw=3, alpha=0.35)
        for cable, table in found:
            celsius, loss = table.against_temperature(cable.band_hz[end])
            percent = 100 * (loss / (cable.home_db(cable.band_hz)[end] or np.nan) - 1)
            axes.plot(study.degrees(celsius), percent, **pen(cable.number, len(loss)))
        axes.set(title=title, xlabel=f"Temperature ({study.degree})", ylabel="Change of loss (%)")
    places[1].sharey(places[0])
    places[1].autoscale()
    name_cables(figure, cables, _rule(study))
    yield Text(
        "The usual rule of thumb is a straight line. It holds for the conductors, and not for the dielectric."
    )
    yield Picture("temperature", f"Measured loss relative to that at {homes(study, cables)}.", figure)
    yield from notes


def zones(study: Study) -> Iterator[Block]:
    """The section that maps each cable's hot coefficient against its cold one."""
    found, notes = study.having(lambda cable: cable.zones)
    cables, rule = [cable for cable, _ in found], percent_per_degree(study, RULE_OF_THUMB)
    scale, home = percent_per_degree(study, 1), study.temperature(PAPER_REFERENCE_C)
    reach = 1.3 * max(
        0.02, *(abs(scale * c - rule) for _, pair in found for z in pair for c in (z.c_low, z.c_high))
    )
    figure, places = panels(2, 2.4)
    for end, (axes, title) in enumerate(zip(places, band_ends(cables), strict=True)):
        for line in (axes.axhline, axes.axvline):
            line(rule, color=GREY, lw=3, alpha=0.35)
        for cable, pair in found:
            axes.plot(
                scale * pair[end].c_low,
                scale * pair[end].c_high,
                **pen(cable.number),
                ms=6,
                mec="white",
                mew=0.5,
            )
        for x, cold, across in ((0.02, "flat", "left"), (0.98, "steep", "right")):
            for y, hot, down in ((0.02, "flat", "bottom"), (0.98, "steep", "top")):
                words = f"{cold} cold, {hot} hot"
                axes.text(x, y, words, transform=axes.transAxes, ha=across, va=down, color=GREY, fontsize=7)
        axes.set(title=title, xlim=(rule - reach, rule + reach), ylim=(rule - reach, rule + reach))
        # Small capitals stand for subscripts, since starting Matplotlib's mathematics costs a whole figure.
        axes.set_xlabel(f"C\N{LATIN LETTER SMALL CAPITAL L}, below {home} (%/{study.degree})")
        axes.set_ylabel(f"C\N{LATIN LETTER SMALL CAPITAL H}, above {home} (%/{study.degree})")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    name_cables(figure, cables, _rule(study), linestyle="", ms=5)
    yield Text(
        Markup(
            "{} is the mean change of loss for each degree from {} to {}, and {} the same down to {}. "
            "A cable with only conductor loss lies where the grey lines cross."
        ).format(C_H, home, study.temperature(60), C_L, study.temperature(-40))
    )
    yield Picture("zones", "The two zone coefficients of each cable.", figure)
    yield Grid(
        "Zone coefficients, and the worst error of the rule of thumb (rule less measured).",
        [
            "Cable",
            "Frequency",
            C_H + f" (1/{study.degree})",
            C_L + f" (1/{study.degree})",
            "Quadrant",
            "Rule’s error (dB)",
            "at",
        ],
        [
            [
                "" if end else cable.name,
                frequency(z.frequency_hz),
                *(fixed(scale / 100 * c, 2 + zone_places(study, cable, z)) for c in (z.c_high, z.c_low)),
                z.quadrant,
                cable.db(z.rule_error_db, sign=True, most=2),
                study.temperature(z.rule_error_at_c),
            ]
            for cable, pair in found
            for end, z in enumerate(pair)
        ],
        words=(0, 4),
    )
    yield from study.notes((cable, warning) for cable, pair in found for z in pair for warning in z.warnings)
    yield from notes
