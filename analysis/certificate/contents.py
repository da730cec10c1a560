"""What a certificate says."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version

import numpy as np

from ...dataset import Dataset
from .. import records
from ..figures import drawing, render, stamp
from ..limits import CableVerdict, Verification
from ..limits.decision import VERDICTS
from ..limits.drawing import draw_findings
from ..limits.phrases import remarks, row, rule_in_words, title
from ..wording import counted, figures, frequency, from_to, in_degrees, length, listed, temperature

NOT_STATED = "not stated"
_MEANINGS = {
    "pass": "The cable meets every limit below.",
    "fail": "The cable does not meet a limit below.",
    "inconclusive": "Neither a pass nor a fail: a result is too near its limit to tell.",
    "incomplete": "Neither a pass nor a fail: a point with a limit has no good measurement.",
    "not judged": "Neither a pass nor a fail: a limit cannot be applied to this data.",
}
Facts = Sequence[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class Contents:
    """One cable's certificate, as plain text."""

    number: str
    name: str
    verdict: str
    meaning: str
    marks: Facts
    item: Facts
    test: Facts
    results: Sequence[Sequence[str]]
    remarks: Sequence[str]
    figure_png: bytes | None
    rule: str
    uncertainty: Sequence[str]
    assumed: Sequence[str]
    deviations: Sequence[str]
    instruments: Sequence[Sequence[str]]
    sources: Facts
    authorised_by: str


def contents(verification: Verification, cable: CableVerdict) -> Contents:
    """What the data and the flags leave unsaid is shown as not stated."""
    data, degrees, limits = cable.data, verification.degrees, verification.limits
    checksum = records.checksum(data, cable.index)
    # The same data, cable and limits always give the same number, and no others do.
    identity = repr((checksum, cable.name, limits.checksum, [row(each, "C") for each in cable.findings]))
    serial = hashlib.sha256(identity.encode()).hexdigest()[:8].upper()

    def stated(key: str) -> str:
        return data.provenance.get(key) or NOT_STATED

    notes = data.provenance.get(f"notes_{cable.index + 1}")
    return Contents(
        number="-".join(filter(None, (data.provenance.get("test_number"), serial))),
        name=cable.name,
        verdict=cable.verdict,
        meaning=_MEANINGS[cable.verdict],
        marks=list(records.marks(data)),
        item=[
            ("Cable", cable.name),
            *((key.capitalize(), stated(f"{key}_{cable.index + 1}")) for key in records.CABLE_KEYS),
            ("Length", length(float(data.length_m[cable.index])) or NOT_STATED),
            *_conditions(data, cable.index, degrees),
            *([("Notes", notes)] if notes else []),
        ],
        test=[
            *((key.capitalize(), stated(f"test_{key}")) for key in ("laboratory", "customer", "method")),
            ("Operator", stated("test_operator")),
            ("Limits", limits.title or NOT_STATED),
            ("Date of test", " to ".join(records.dates(data)) or NOT_STATED),
            ("Date of issue", date.today().isoformat()),
        ],
        results=[row(finding, degrees) for finding in cable.findings],
        remarks=remarks(cable.findings, degrees),
        figure_png=_figure(cable, degrees),
        rule=rule_in_words(limits.rule),
        uncertainty=list(dict.fromkeys(_uncertainty(cable))),
        assumed=records.assumed(data),
        deviations=[in_degrees(line, degrees) for line in records.deviations(data, cable.index)]
        or [
            "None was recorded." if data.events else "The data was imported, and holds no record of its test."
        ],
        instruments=[
            [each.role, each.identity or NOT_STATED, (each.due or NOT_STATED) + " OVERDUE" * each.overdue]
            for each in records.instruments(data)
        ]
        or [[NOT_STATED] * 3],
        sources=[
            ("Data, SHA-256", checksum),
            *([("Limits, SHA-256", limits.checksum)] if limits.checksum else []),
            ("Software", f"coaxlab {version('coaxlab')}"),
        ],
        authorised_by=data.provenance.get("test_authorised_by", ""),
    )


def _conditions(data: Dataset, cable: int, degrees: str) -> Facts:
    known = np.isfinite(data.attenuation_db[cable])
    if not known.any():
        return [("Sweeps", "none")]
    hertz, celsius = data.frequency_hz[known.any(axis=0)], data.known_temperatures(cable)[known.any(axis=1)]
    band = from_to(frequency, hertz.min(), hertz.max())
    span = from_to(lambda end: temperature(end, degrees), np.fmin.reduce(celsius), np.fmax.reduce(celsius))
    sweeps = f"{len(celsius):,}, at {span}"
    if data.temperature_u_k is not None:
        most_k = np.fmax.reduce(data.temperature_u_k[cable][known.any(axis=1)])
        sweeps += f", as estimated for the cable itself; U is at most {figures(2 * most_k, 2)} K"
    return [("Band", f"{band}, {counted(len(hertz), 'point')}"), ("Sweeps", sweeps)]


def _uncertainty(cable: CableVerdict) -> Iterator[str]:
    if isinstance(budget := records.budget_of(cable.data, cable.index), str):
        yield "The data holds no uncertainty of its own."
    else:
        largest = list(budget.terms)[:3]
        yield (
            f"The loss’s expanded uncertainty (k = 2) is typically {figures(2 * budget.combined, 2)} dB, "
            f"and at most {figures(2 * budget.worst, 2)} dB."
            + (f" Its largest terms are {listed(largest)}." if len(largest) > 1 else "")
        )
    for finding in cable.findings:
        if (limit := finding.limit).uncertainty > 0:
            kind = limit.kind.replace("_", " ")
            yield f"The laboratory states U = {limit.uncertainty:g} {limit.unit} for the {kind}."
        elif (point := finding.deciding) and math.isnan(point.uncertainty):
            added = f"{figures(point.known_part, 2)} {limit.unit}"
            partly = f" beyond the {added} that the notes above explain" * bool(point.known_part)
            yield f"U is unknown for the {title(limit).lower()}, so its result allows for no error{partly}."


def _figure(cable: CableVerdict, degrees: str) -> bytes | None:
    """The two gravest findings that have something to show."""
    shown = sorted((each for each in cable.findings if each.shown), key=lambda f: VERDICTS.index(f.verdict))
    if not shown:
        return None
    with drawing():
        figure = draw_findings(
            [("", finding) for finding in shown[:2]], degrees, 1.4 if len(shown) == 1 else 1.6
        )
        if cable.data.simulated:
            stamp(figure, "simulated data")
        return render(figure, "png")[0]
