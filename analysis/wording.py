"""Numbers and lists as a reader expects them. What is unknown shows as a dash."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from ..dataset.units import format_frequency, to_celsius, to_fahrenheit

UNKNOWN = "–"
_BOTH_SCALES = r"(?P<first>[-−]?[\d.]+ °(?P<scale>[FC])) \((?P<second>[-−]?[\d.]+ °(?!(?P=scale))[FC])\)"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def fixed(value: float, places: int = 2, *, sign: bool = False) -> str:
    """A number to so many decimal places, with a true minus sign. With -1, it is rounded to tens."""
    if not math.isfinite(value):
        return UNKNOWN
    return f"{round(value, places) + 0.0:{'+' if sign else ''}.{max(places, 0)}f}".replace("-", "−")


def figures(value: float, count: int = 3, *, sign: bool = False) -> str:
    """To this many significant figures."""
    if not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    power = math.floor(math.log10(abs(value)))
    if -4 <= power < 6:
        return fixed(value, max(count - 1 - power, 0), sign=sign)
    return f"{fixed(value / 10**power, count - 1, sign=sign)}×10{str(power).translate(_RAISED)}"


def places_for(half_width: float, otherwise: int = 2) -> int:
    """The decimal places that an interval supports: two of its digits if it starts with 1 or 2, else one."""
    if not 0 < half_width < math.inf:
        return otherwise
    return min(-math.floor(math.log10(half_width / 2.95)), 6)


def with_interval(value: float, half_width: float) -> str:
    """The value to the second digit of its interval, but to five figures at most."""
    if not (math.isfinite(value) and value and 0 < half_width < math.inf):
        return figures(value, 5)
    power = math.floor(math.log10(max(abs(value), half_width)))
    if half_width < 10 ** (power - 4):
        return figures(value, 5)
    shift = 0 if -4 <= power < 5 else power
    places = max(shift - max(math.floor(math.log10(half_width)) - 1, power - 4), 0)
    pair = " ± ".join(fixed(number / 10**shift, places) for number in (value, half_width))
    return f"({pair})×10{str(shift).translate(_RAISED)}" if shift else pair


def frequency(hertz: float) -> str:
    """A frequency with its unit, kept on one line."""
    return format_frequency(float(f"{hertz:.6g}")).replace(" ", "\u00a0")


def from_to(describe: Callable[[float], str], low: float, high: float) -> str:
    """Such as "5 MHz to 1 GHz". Ends that read alike are given once."""
    return " to ".join(dict.fromkeys((describe(low), describe(high))))


def length(metres: float) -> str:
    """In feet too if it is a whole number of them. Empty if it is unknown."""
    if not math.isfinite(metres):
        return ""
    feet = metres / 0.3048
    return f"{feet:.6g} ft ({metres:.6g} m)" if abs(feet - round(feet)) < 1e-6 * feet else f"{metres:.6g} m"


def in_unit(celsius: Any, degrees: str) -> Any:
    """Temperatures in "F" or "C"."""
    return to_fahrenheit(celsius) if degrees == "F" else celsius


def temperature(celsius: float, degrees: str) -> str:
    """A temperature in "F" or "C", kept on one line."""
    if not math.isfinite(celsius):
        return "an unknown temperature"
    return f"{fixed(in_unit(celsius, degrees), 1).removesuffix('.0')}\u00a0°{degrees}"


def in_degrees(text: str, degrees: str) -> str:
    """A message that gives its temperatures on both scales, with only the chosen one. Markup stays Markup."""

    def chosen(pair: re.Match[str]) -> str:
        return (pair["first"] if pair["scale"] == degrees else pair["second"]).replace("-", "−")

    return type(text)(re.sub(_BOTH_SCALES, chosen, text))


def degrees_first(text: str, degrees: str) -> str:
    """As `in_degrees`, but with the other scale kept, in second place. No line changes its length."""

    def ordered(pair: re.Match[str]) -> str:
        return pair[0] if pair["scale"] == degrees else f"{pair['second']} ({pair['first']})"

    return re.sub(_BOTH_SCALES, ordered, text)


def restated(message: str, degrees: str) -> str:
    """As `in_degrees`, and with lone temperatures and rates converted too."""
    message = in_degrees(message, degrees)

    def per_degree(found: re.Match[str]) -> str:
        size = 1.0 if degrees == "C" else 1 / 1.8
        return re.sub(r"\d+(?:\.(\d+))?", lambda n: fixed(size * float(n[0]), len(n[1] or "")), found[1])

    rate = r"([\d.]+(?: ± [\d.]+)?) ppm/K\b"
    message = re.sub(rate, lambda found: f"{per_degree(found)} ppm/°{degrees}", message)
    if degrees == "F":
        return message

    def rates(found: re.Match[str]) -> str:
        return re.sub(r"\d+\.(\d+)", lambda n: fixed(1.8 * float(n[0]), len(n[1])), found[0]).replace(
            "°F", "°C"
        )

    def lone(found: re.Match[str]) -> str:
        return temperature(to_celsius(float(found[1].replace("−", "-"))), "C")

    message = re.sub(
        r"\d+\.\d+(?: (?:±|to|and|or) \d+\.\d+)* ?%? ?(?:/|per )°F(?: \(95 %\), against [\d.]+)?",
        rates,
        message,
    )
    return re.sub(r"(?<![\d.])(?<!per )([-−]?\d+(?:\.\d+)?) °F", lone, message)


def counted(count: int, noun: str) -> str:
    """A count with its noun, in the plural where needed."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    """Names joined as in a sentence: "a, b and c"."""
    *others, last = list(names) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def sentence(text: str) -> str:
    """With a capital and a full stop, unless it starts with a symbol such as alpha_c."""
    first = text.partition(" ")[0]
    opening = text[:1].upper() if first.isalpha() else text[:1]
    return opening + text[1:] + ("" if text.endswith(".") else ".")


def tied(text: str) -> str:
    """So that no line breaks between a number and its unit. Markup stays Markup."""
    return type(text)(
        re.sub(r"(?<=\d) (?=dB|%|°|ppm|[np]s\b|deg|Ω|[kMG]?Hz)", "\u00a0", text).replace(
            "U = ", "U\u00a0=\u00a0"
        )
    )
