"""The calculators' results, as lines of text or as JSON."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from .printing import print_json, print_warning

if TYPE_CHECKING:
    from ..analysis.calculators.geometry import Coax

Line = tuple[str, str, float, str]
"""The JSON key, the words for people, the value in base units, and the unit to show it in."""

_SCALES = {
    "mm": 1e3,
    "µm": 1e6,
    "GHz": 1e-9,
    "°": 180 / math.pi,
    "ps": 1e12,
    "dB/100 m": 100,
    "dB/100 ft": 30.48,
}


def construction_lines(coax: Coax) -> Iterator[Line]:
    yield "inner_m", "Inner diameter, d", coax.inner_m, "mm"
    yield "outer_m", "Outer diameter, D", coax.outer_m, "mm"
    yield "ratio", "D/d", coax.ratio, ""
    yield "impedance_ohm", "Impedance", coax.impedance_ohm, "ohm"
    yield "velocity_factor", "Velocity factor", coax.velocity_factor, ""
    yield "cutoff_hz", "TE11 cut-off", coax.cutoff_hz, "GHz"


def loss_lines(coax: Coax, hertz: float) -> list[Line]:
    from ..analysis.calculators.roughness import skin_depth_m
    from ..dataset.units import format_frequency

    conductor, dielectric = float(coax.conductor_db_per_m(hertz)), float(coax.dielectric_db_per_m(hertz))
    if hertz > coax.cutoff_hz * (1 + 1e-9):
        print_warning(
            f"{format_frequency(hertz)} is above the TE11 cut-off; the loss is that of the TEM mode alone."
        )
    if skin_depth_m(hertz, coax.inner_conductivity) > coax.inner_m / 10:
        print_warning(
            f"At {format_frequency(hertz)} the skin is not thin, so the conductor loss is approximate."
        )
    return [
        ("conductor_db_per_m", "Conductor loss", conductor, "dB/100 m"),
        ("dielectric_db_per_m", "Dielectric loss", dielectric, "dB/100 m"),
        ("loss_db_per_m", "Total", conductor + dielectric, "dB/100 m"),
        ("loss_db_per_m", "", conductor + dielectric, "dB/100 ft"),
    ]


def show(lines: Iterable[Line], by_frequency: dict[float, list[Line]], as_json: bool) -> None:
    from ..dataset.units import format_frequency

    def values(lines: Iterable[Line]) -> dict[str, Any]:
        return {key: value for key, _, value, _ in lines}

    if as_json:
        each = [{"frequency_hz": hertz, **values(more)} for hertz, more in by_frequency.items()]
        print_json(values(lines) | ({"frequencies": each} if each else {}))
        return
    _print(list(lines), "")
    for hertz, more in by_frequency.items():
        print(f"At {format_frequency(hertz)}:")
        _print(more, "  ")


def _print(lines: Sequence[Line], indent: str) -> None:
    width = max((len(words) for _, words, _, _ in lines), default=0)
    for _, words, value, unit in lines:
        print(f"{indent}{words:{width}}  {value * _SCALES.get(unit, 1):10.5g} {unit}".rstrip())
