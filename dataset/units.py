"""Quantities written with their unit, such as "50 MHz" or "-40 F".

Inside the package, values are in Hz, °C, K (differences), s, m, dB and dBm.
"""

import math
import re
from typing import Any, TypeVar

from numpy.typing import NDArray

from .errors import InputError

Value = TypeVar("Value", float, NDArray[Any])

CRYOGENIC_C = -150.0
"""Where cryogenics is usually said to begin."""

# Per kind: an example, and each unit's (scale, offset) into the base unit.
_KINDS: dict[str, tuple[str, dict[str, tuple[float, float]]]] = {
    "frequency": ("50 MHz", {"Hz": (1, 0), "kHz": (1e3, 0), "MHz": (1e6, 0), "GHz": (1e9, 0)}),
    "temperature": ("70 F", {"F": (5 / 9, -32), "C": (1, 0), "K": (1, -273.15)}),
    "temperature difference": ("5 F", {"F": (5 / 9, 0), "C": (1, 0), "K": (1, 0)}),
    "temperature rate": ("2 F/min", {"F/min": (5 / 540, 0), "C/min": (1 / 60, 0), "K/min": (1 / 60, 0)}),
    "time": (
        "4 h",
        {
            **{"ns": (1e-9, 0), "us": (1e-6, 0), "ms": (1e-3, 0), "s": (1, 0)},
            **{"min": (60, 0), "h": (3600, 0), "d": (86400, 0)},
        },
    ),
    "length": (
        "1000 ft",
        {
            **{"um": (1e-6, 0), "mm": (1e-3, 0), "cm": (0.01, 0), "m": (1, 0), "km": (1e3, 0)},
            **{"mil": (2.54e-5, 0), "in": (0.0254, 0), "ft": (0.3048, 0)},
        },
    ),
    "loss": ("0.02 dB", {"dB": (1, 0)}),
    "phase": ("90 deg", {"deg": (math.pi / 180, 0), "rad": (1, 0)}),
    "power": ("0 dBm", {"dBm": (1, 0)}),
    "voltage": ("2.1 V", {"mV": (1e-3, 0), "V": (1, 0)}),
    "log slope": ("40 dB/V", {"dB/V": (1, 0), "dB/mV": (1e3, 0)}),
    "impedance": ("75 ohm", {"ohm": (1, 0)}),
    "capacitance": ("0.1 pF", {"fF": (1e-15, 0), "pF": (1e-12, 0), "nF": (1e-9, 0)}),
    "conductivity": ("58 MS/m", {"S/m": (1, 0), "MS/m": (1e6, 0)}),
}
_SPELLINGS = {
    **{"sec": "s", "hr": "h", "hour": "h", "hours": "h", "day": "d", "days": "d", "minutes": "min"},
    **{"feet": "ft", "ohms": "ohm", "ω": "ohm", "℉": "f", "℃": "c", "μm": "um", "μs": "us"},
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,].*)?")


def to_base(value: Value, unit: str, kind: str) -> Value:
    """Convert from `unit`, in any letter case and with or without a degree sign, to the base unit."""
    wanted = re.sub(r"\s|[°º]|^deg(?=.)", "", unit.casefold())
    wanted = _SPELLINGS.get(wanted, wanted)
    units = _KINDS[kind][1]
    for name, (scale, offset) in units.items():
        if name.casefold() == wanted:
            converted: Value = (value + offset) * scale
            return converted
    raise InputError(f'"{unit}" is not a unit of {kind}; use {", ".join(units)}')


def parse_quantity(text: object, kind: str) -> float:
    """Read a number with its unit. A bare number is refused, since 140 may mean °F or °C."""
    # Whoever copies a lone example may get the wrong scale.
    example = '21 C" or "70 F' if kind == "temperature" else _KINDS[kind][0]
    match = _QUANTITY.fullmatch(str(text).replace("−", "-").replace("–", "-").strip())
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f'cannot read "{text}" as a {kind}; write it like "{example}"')
    if match[2] is None:
        raise InputError(f'{text} has no unit; write it like "{example}"')
    return to_base(float(match[1]), match[2], kind)


def loss_length(unit: str) -> float:
    """The metres that a unit such as "dB/100 ft" refers to. NaN for plain dB."""
    match = re.fullmatch(r"db(?:(?:/|per)([1-9]\d{0,5})?(m|km|ft|feet))?", re.sub(r"\s", "", unit.casefold()))
    if match is None:
        raise InputError(f'"{unit}" is not a unit of loss; use dB, dB/100 ft, dB/100 m or dB/km')
    return to_base(float(match[1] or 1), match[2], "length") if match[2] else math.nan


def to_fahrenheit(celsius: Value) -> Value:
    """Convert a temperature from °C to °F."""
    fahrenheit: Value = celsius * 1.8 + 32
    return fahrenheit


def to_celsius(fahrenheit: Value) -> Value:
    """Convert a temperature from °F to °C."""
    celsius: Value = (fahrenheit - 32) / 1.8
    return celsius


def scale_of(written: str) -> str:
    """The one to put first for whoever wrote this temperature or unit: "F", or "C" for °C and kelvins."""
    return "F" if set(written) & set("Ff℉") else "C"


def format_temperature(celsius: float, first: str = "F") -> str:
    """On both scales, with "F" or "C" `first`. A cryostat's is in K and °C."""
    if celsius < CRYOGENIC_C:
        return f"{round(celsius + 273.15, 2) + 0.0:g} K ({round(celsius, 2):g} °C)"
    in_f, in_c = f"{round(to_fahrenheit(celsius), 1) + 0.0:g} °F", f"{round(celsius, 1) + 0.0:g} °C"
    return f"{in_f} ({in_c})" if first == "F" else f"{in_c} ({in_f})"


def format_frequency(hertz: float) -> str:
    """A frequency as text, in the largest unit that leaves it at 1 or more."""
    for unit, scale in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(hertz) >= scale:
            return f"{hertz / scale:.9g} {unit}"
    return f"{hertz:.9g} Hz"


def format_duration(seconds: float) -> str:
    """A length of time as text, rounded for people to read."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"
