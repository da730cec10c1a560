"""Limits and findings in words, for the console, the notebook, the report and the certificate alike."""

import math
from collections.abc import Iterable

from ..wording import (
    UNKNOWN,
    fixed,
    frequency,
    from_to,
    in_degrees,
    listed,
    places_for,
    sentence,
    temperature,
    tied,
)
from .decision import Finding, Point
from .specification import RULES, Limit, Spots

HEAD = ("Requirement", "Closest at", "Measured", "Limit", "Margin", "U", "Result")
_TITLES = {"return_loss": "Return loss", "loss": "Loss", "impedance": "Impedance"}


def title(limit: Limit) -> str:
    """What is limited, such as "Change of loss"."""
    if limit.kind == "tracking":
        return f"Tracking of {'loss' if limit.unit in ('dB', '%') else 'phase'}"
    return _TITLES.get(limit.kind) or f"Change of {limit.kind.removesuffix('_change')}"


def requirement(limit: Limit, degrees: str) -> str:
    """A limit in full, such as "Return loss at least 20 dB, 5 MHz to 1 GHz"."""
    unit = limit.unit + f" per {limit.per_m:g} m" * math.isfinite(limit.per_m)
    most, least, band = _amounts(limit.most), _amounts(limit.least), limit.band_hz
    celsius = limit.temperatures_c
    if limit.table is not None:
        bounds = "as tabulated"
        band = (float(limit.table.frequency_hz.min()), float(limit.table.frequency_hz.max()))
        celsius = celsius or tuple(sorted(set(filter(math.isfinite, limit.table.setpoint_c.tolist()))))
    elif limit.least != -math.inf and least == _amounts(limit.most, -1):
        bounds = f"within ±{most} {unit}"
    elif limit.least == -math.inf or limit.most == math.inf:
        bounds = f"at least {least} {unit}" if limit.most == math.inf else f"at most {most} {unit}"
    else:
        bounds = f"from {least} to {most} {unit}"
    for bound in (limit.most, limit.least):
        band = (bound[0][0], bound[-1][0]) if isinstance(bound, tuple) else band
    parts = [f"{title(limit)} {bounds}"]
    if band:
        parts.append(from_to(frequency, *band))
    if names := [temperature(at_c, degrees) for at_c in celsius]:
        parts.append(f"{names[0]} to {names[-1]}" if limit.between else f"at {listed(names)}")
    return tied(", ".join(parts))


def _amounts(bound: float | Spots, sign: int = 1) -> str:
    values = [bound[0][1], bound[-1][1]] if isinstance(bound, tuple) else [bound]
    return "…".join(dict.fromkeys(f"{sign * value + 0.0:g}".replace("-", "−") for value in values))


def place(point: Point, degrees: str) -> str:
    """A point's frequency and temperature, as far as it has them."""
    parts = [frequency(point.frequency_hz)] if math.isfinite(point.frequency_hz) else []
    parts += [temperature(point.temperature_c, degrees)] * math.isfinite(point.temperature_c)
    return ", ".join(parts) or UNKNOWN


def numbers(point: Point, unit: str) -> tuple[str, str, str, str]:
    """The value, limit, margin and U, to the digits that U supports."""
    places = places_for(point.uncertainty, {"dB": 2, "ppm": 0}.get(unit, 1))
    if not point.uncertainty > 0 and point.margin:  # so that a failure never reads as a margin of 0.00
        places = min(max(places, -math.floor(math.log10(abs(point.margin)))), 6)
    value = f"{fixed(point.value, places)}\u00a0{unit}"
    # A limit is no measurement, so a large U does not round it.
    own = max(places, 0) + (round(point.limit, max(places, 0)) != round(point.limit, 9) and places < 2)
    limit = f"{fixed(point.limit, own)}\u00a0{unit}"
    margin = ("−" if point.margin < 0 else "+") + fixed(abs(point.margin), places)
    return value, limit, margin, fixed(point.uncertainty, places)


def row(finding: Finding, degrees: str) -> list[str]:
    """The cells under HEAD."""
    point = finding.deciding
    cells = [place(point, degrees), *numbers(point, finding.limit.unit)] if point else [UNKNOWN] * 5
    cells[4] = "unknown" if point and math.isnan(point.uncertainty) else cells[4]
    cells[1] += " (flagged)" * bool(point and point.flags)
    return [requirement(finding.limit, degrees), *cells, finding.verdict.upper()]


def in_words(finding: Finding, degrees: str) -> str:
    """A finding in a sentence."""
    point, unit = finding.deciding, finding.limit.unit
    if point is None or point.flags:
        return in_degrees(sentence(f"not judged: {finding.reason or finding.notes[0]}"), degrees)
    *_, margin, uncertainty = numbers(point, unit)
    where = place(point, degrees).replace(", ", " and ")
    size = f"{margin[1:]} {unit}" + f" at {where}" * (where != UNKNOWN)
    side = "outside" if point.margin < 0 else "inside"
    doubt = f" (U = {uncertainty} {unit})" * (uncertainty != UNKNOWN)
    if not doubt and (added := point.known_part):
        doubt = f" (U is unknown, and more than {fixed(added, places_for(added))} {unit})"
    return {
        "pass": f"Passes, with a margin of {size}{doubt}.",
        "fail": f"Fails by {size}{doubt}.",
        "inconclusive": f"Too near to call, being {side} the limit by {size}{doubt}.",
        "incomplete": f"Incomplete; where it can be judged, it is {side} the limit by {size}{doubt}.",
    }[finding.verdict]


def remarks(findings: Iterable[Finding], degrees: str) -> list[str]:
    """Each reason and note once, after the limits that it concerns."""
    whose: dict[str, dict[str, None]] = {}
    for finding in findings:
        for note in filter(None, (finding.reason, *finding.notes)):
            whose.setdefault(note, {})[title(finding.limit).lower()] = None
    lines = (f"{listed(names).capitalize()}: {note}" for note, names in whose.items())
    return [in_degrees(sentence(line), degrees) for line in lines]


def rule_in_words(rule: str) -> str:
    """The decision rule in full."""
    return (
        f"{RULES[rule]} A cable passes only if every point with a limit was measured, is not flagged, and "
        "passes. One unflagged point that fails is enough to fail it."
    )
