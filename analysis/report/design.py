"""The equalizers that a span of each cable needs."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...dataset.model import Floats
from ...dataset.units import to_celsius
from ..equalizer import EqualizerDesign
from ..table import PAPER_REFERENCE_C
from ..wording import UNKNOWN, fixed, frequency
from .blocks import Block, Grid, Picture, Row, Text, filled
from .charts import against_frequency, batches
from .studied_cable import StudiedCable
from .study import Study


def _spans(count: float) -> str:
    return "over 100" if count > 100 else fixed(count, 1 if count < 10 else 0)


def equalizers(study: Study) -> Iterator[Block]:
    """The section on the fixed and thermal equalizers that each cable needs."""
    found, notes = study.having(lambda cable: cable.design)
    yield Text(
        f"For a span that loses {study.options.span_db:g} dB at the top of the band and "
        f"{study.temperature(PAPER_REFERENCE_C)}. A fixed equalizer flattens it at that temperature. "
        "Level control (ALC) follows the pilot, and a thermal equalizer takes out the tilt that "
        "temperature adds. Both equalizers lose 0 dB at the top of the band."
    )
    by_band: dict[tuple[float, float], list[tuple[StudiedCable, EqualizerDesign]]] = defaultdict(list)
    for cable, design in found:
        by_band[design.band_hz].append((cable, design))
    for (bottom, top), alike in by_band.items():
        for batch in batches(alike):
            yield Grid(
                f"Equalizers for {frequency(bottom)} to {frequency(top)}, in dB for each span. "
                "In brackets is the shape, which is 1 at the bottom of the band.",
                ["", *(cable.name for cable, _ in batch)],
                _rows(study, [design for _, design in batch], min(2, *(cable.places for cable, _ in batch))),
            )
    if "equalizers" not in study.drawn:
        yield from picture(study)
    yield from study.notes(
        (cable, warning.replace("The figure per 100 °F", "Shekel and Winston’s figure"))
        for cable, design in found
        for warning in design.warnings
    )
    yield from notes


def picture(study: Study) -> Iterator[Picture]:
    """Both equalizers against frequency, if any cable has a design."""
    found = [(cable, cable.design) for cable in study.cables if not isinstance(cable.design, str)]
    smooth = [(cable, cable.design_at(np.linspace(*design.band_hz, 46))) for cable, design in found]
    if smooth:
        yield against_frequency(
            "equalizers",
            f"The equalizers for a span of {study.options.span_db:g} dB. The thermal one’s swing is over the "
            "measured temperatures.",
            ["Fixed equalizer (dB)", "Thermal swing (dB)"],
            [
                (c, d.frequency_hz, [d.fixed_db, d.thermal_swing_db])
                for c, d in smooth
                if not isinstance(d, str)
            ],
        )


def _rows(study: Study, designs: Sequence[EqualizerDesign], places: int) -> list[Row]:
    first = designs[0]

    def row(name: str, cell: Callable[[EqualizerDesign], str]) -> Row:
        return [name, *map(cell, designs)]

    def curve(values: Callable[[EqualizerDesign], tuple[Floats, Floats]]) -> Iterator[Row]:
        for at, hertz in enumerate(first.frequency_hz[:-1]):
            pairs = map(values, designs)
            yield [
                frequency(hertz),
                *(f"{fixed(db[at], places)} ({fixed(shape[at], places + 1)})" for db, shape in pairs),
            ]

    def turning(design: EqualizerDesign) -> str:
        return UNKNOWN if math.isnan(design.turning_point_c) else study.temperature(design.turning_point_c)

    rows = [
        ["Fixed equalizer"],
        *curve(lambda d: (d.fixed_db, d.fixed_shape)),
        [f"Level control, at the pilot of {frequency(first.pilot_hz)}"],
        row(
            "Temperatures",
            lambda d: " to ".join(map(study.number, d.temperature_range_c)) + f" {study.degree}",
        ),
        row("Change when coldest", lambda d: fixed(d.alc_db[0], places, sign=True)),
        row("Change when hottest", lambda d: fixed(d.alc_db[1], places, sign=True)),
        row("Range needed", lambda d: fixed(d.alc_range_db[1] - d.alc_range_db[0], places)),
        row("Loss turns back at", turning),
        ["Thermal equalizer: swing over those temperatures"],
        *curve(lambda d: (d.thermal_swing_db, d.thermal_shape)),
        [f"Thermal equalizer: Shekel and Winston’s setting, at {study.temperature(to_celsius(170.0))}"],
        *curve(lambda d: (d.thermal_per_100f_db, d.thermal_shape)),
        ["What is left"],
        row("Worst tilt, fixed equalizer alone", lambda d: fixed(d.tilt_per_span_db, places)),
        row("Worst error, both equalizers", lambda d: fixed(d.error_left_db, places)),
        [f"Spans that use up {first.tilt_db:g} dB of tilt"],
        row("Fixed equalizer alone", lambda d: _spans(d.spans_without_thermal)),
        row("Both equalizers", lambda d: _spans(d.spans_with_thermal)),
    ]
    return filled(rows)
