"""How loss changes with temperature: Shekel and Winston's two zone coefficients, and the rule of thumb."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..dataset.errors import InputError
from ..dataset.units import format_frequency, format_temperature, to_celsius, to_fahrenheit
from .table import PAPER_REFERENCE_C, REACH_K, Table, make_table, require_positive

RULE_OF_THUMB = 0.0011
"""The fraction by which loss is commonly taken to rise for each °F."""

_ZONE_ENDS_C = (to_celsius(-40.0), to_celsius(140.0))
_NARROWEST_ZONE_K = 5.0
# By whether C_L and C_H exceed the rule.
_QUADRANTS = {
    (True, True): "steep when cold and when hot",
    (True, False): "steep when cold, flat when hot",
    (False, True): "flat when cold, steep when hot",
    (False, False): "flat when cold and when hot",
}


@dataclass(frozen=True, kw_only=True)
class Zones:
    """The loss's temperature coefficients above and below 70 °F, at one frequency."""

    frequency_hz: float
    loss_db: float
    """At 70 °F."""
    c_high: float
    """The mean change for each °F from 70 °F to `hot_c`, as a fraction of `loss_db`."""
    c_low: float
    """The same from `cold_c` to 70 °F."""
    quadrant: str
    """Steep means above the rule of thumb, and flat below it."""
    cold_c: float
    hot_c: float
    rule_error_db: float
    """The rule's loss less the measured one, at the temperature where they differ most."""
    rule_error_at_c: float
    warnings: tuple[str, ...]


def zone_coefficients(
    frequency_hz: ArrayLike, temperature_c: ArrayLike, loss_db: ArrayLike, at_hz: float
) -> Zones:
    """C_H and C_L at one frequency, from the measured losses with no model.

    The zones run from 70 °F to 140 and to -40 °F, or as far as the data goes.
    """
    return zones_of(make_table(frequency_hz, temperature_c, loss_db), at_hz)


def zones_of(table: Table, at_hz: float) -> Zones:
    """As `zone_coefficients`, for a caller that has the table."""
    require_positive(frequency=at_hz)
    celsius, loss = table.against_temperature(at_hz)
    if not celsius.size:
        raise InputError(
            f"no loss was measured at {format_frequency(at_hz)}: the data covers {table.extent()}"
        )
    both_sides = celsius[0] + _NARROWEST_ZONE_K <= PAPER_REFERENCE_C <= celsius[-1] - _NARROWEST_ZONE_K
    if len(celsius) < 3 or not both_sides:
        raise InputError(
            "C_H and C_L need 3 temperatures, reaching at least 9 °F (5 °C) to each side of 70 °F; "
            f"the data has {len(celsius)}, and covers {table.extent()}"
        )
    coldest, hottest = _ZONE_ENDS_C
    cold_c = coldest if celsius[0] <= coldest + REACH_K else float(celsius[0])
    hot_c = hottest if celsius[-1] >= hottest - REACH_K else float(celsius[-1])
    cold, middle, hot = (
        float(table.interpolate(np.array([at_hz]), at_c)[0]) for at_c in (cold_c, PAPER_REFERENCE_C, hot_c)
    )
    if middle <= 0:
        raise InputError(f"the loss at {format_frequency(at_hz)} and 70 °F is not positive")
    c_high = (hot - middle) / ((to_fahrenheit(hot_c) - 70) * middle)
    c_low = (middle - cold) / ((70 - to_fahrenheit(cold_c)) * middle)
    errors = middle * (1 + RULE_OF_THUMB * (to_fahrenheit(celsius) - 70)) - loss
    worst = np.abs(errors).argmax()
    return Zones(
        frequency_hz=at_hz,
        loss_db=middle,
        c_high=c_high,
        c_low=c_low,
        quadrant=_QUADRANTS[c_low > RULE_OF_THUMB, c_high > RULE_OF_THUMB],
        cold_c=cold_c,
        hot_c=hot_c,
        rule_error_db=float(errors[worst]),
        rule_error_at_c=float(celsius[worst]),
        warnings=tuple(
            f"{name} runs to {format_temperature(end)}, where the data ends, not {format_temperature(usual)}."
            for name, end, usual in (("C_L", cold_c, coldest), ("C_H", hot_c, hottest))
            if end != usual
        ),
    )
