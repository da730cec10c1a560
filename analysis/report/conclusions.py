"""What the data says, in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from ...dataset.flags import DOUBTFUL
from ...dataset.progress import counting, working
from ..wording import UNKNOWN, frequency, in_degrees, listed
from . import design, stability
from .alarms import alarms
from .blocks import Block, Grid, Picture, Row, Text
from .charts import against_frequency
from .checks import verdict
from .findings import findings_of, swing
from .studied_cable import largest
from .study import Study
from .temperature import rule_of_thumb

_OUTCOMES = {
    "fail": ("fails the limits", "fail the limits"),
    "not judged": ("cannot be held against every limit", "cannot be held against every limit"),
    "incomplete": ("lacks a good measurement at some limit", "lack a good measurement at some limit"),
    "inconclusive": ("is too near a limit to pass or fail", "are too near a limit to pass or fail"),
    "pass": ("passes the limits", "pass the limits"),
}


def conclusions(study: Study) -> Iterator[Block]:
    """The opening section: the answer and one figure, and then each cable's findings in plain words."""
    with working("analysing the cables", len(study.cables)):
        findings = [findings_of(study, cable) for cable in counting(study.cables)]
    yield from (Text(words, "alarm") for words in alarms(study))
    if words := " ".join(_overall(study)):
        yield Text(words, "lead")
    if len(study.cables) > 1:
        yield _glance(study)
        yield from _picture(study)
    yield from findings
    if len(study.cables) == 1:
        yield from _picture(study)
    for data in study.datasets:
        for warning in data.provenance.get("warnings", "").splitlines():
            yield Text(f"On reading the data{study.source(data)}: {in_degrees(warning, study.unit)}", "note")


def _picture(study: Study) -> Iterator[Picture]:
    """The one that suits the cables, or else their loss."""
    if first := next((stability if study.is_assembly else design).picture(study), None):
        yield first
    elif tables := [(c, c.table.frequency_hz) for c in study.cables if not isinstance(c.table, str)]:
        curves = [(cable, hertz, [cable.home_db(hertz)]) for cable, hertz in tables]
        yield against_frequency("summary", "The loss of the whole length.", ["Loss (dB)"], curves)


def _overall(study: Study) -> Iterator[str]:
    judged = study.verification.cables if study.verification else ()
    for word, (one, several) in _OUTCOMES.items():
        if names := [f"“{cable.name}”" for cable in judged if cable.verdict == word]:
            yield f"{listed(names)} {one if len(names) == 1 else several}."
    deciding = (finding.deciding for cable in judged for finding in cable.findings)
    if any(point and math.isnan(point.uncertainty) for point in deciding):
        yield "The data gives no uncertainty for at least one limit, which is judged on its margin alone."
    yield from _of_assemblies(study) if study.is_assembly else _of_reels(study)


def _of_assemblies(study: Study) -> Iterator[str]:
    for kind, unit, words in (
        ("delay_change", "ppm", "From room temperature, the delay changes by up to"),
        ("loss_change", "%", "The loss at the top of the band changes by up to"),
        ("tracking", "ppm", "Cables of one type track each other’s delay to"),
    ):
        point = largest(filter(None, (cable.extreme(kind, unit) for cable in study.cables)))
        if point and not point.flags & DOUBTFUL:
            size = stability.amount(study, point, unit, named=True)
            yield f"{words} {size[1:] if kind == 'tracking' else size}."


def _of_reels(study: Study) -> Iterator[str]:
    designs = [(cable, cable.design) for cable in study.cables if not isinstance(cable.design, str)]
    # Only cables measured over much the same temperatures, in one band, can be ranked.
    alike = len({each.band_hz for _, each in designs}) == 1
    if len(designs) > 1 and alike and np.ptp([d.temperature_range_c for _, d in designs], axis=0).max() < 3:
        (steady, least), *_, (restless, most) = sorted(designs, key=lambda pair: pair[1].tilt_per_span_db)
        if most.tilt_per_span_db > 1.1 * least.tilt_per_span_db:
            yield (
                f"Temperature tilts a {study.options.span_db:g} dB span of “{restless.name}” the most, by "
                f"{restless.db(most.tilt_per_span_db, most=2)} dB across the band, and “{steady.name}” the "
                f"least, by {steady.db(least.tilt_per_span_db, most=2)} dB."
            )
    errors = [(cable, cable.zones[1]) for cable in study.cables if not isinstance(cable.zones, str)]
    if len(errors) > 1:
        cable, zone = max(errors, key=lambda pair: abs(pair[1].rule_error_db))
        yield (
            f"The rule of thumb of {rule_of_thumb(study)} is wrong by up to "
            f"{cable.db(abs(zone.rule_error_db), most=2)} dB, for “{cable.name}” at "
            f"{frequency(zone.frequency_hz)} and {study.temperature(zone.rule_error_at_c)}."
        )


def _glance(study: Study) -> Grid:
    head = ["Cable", "Frequency", "Loss (dB)", "Coldest (dB)", "Hottest (dB)"]
    head += ["Delay, at most (ppm)"] if study.is_assembly else ["Loss (dB/100 m)", "Tilt of a span (dB)"]
    rows: list[Row] = []
    for cable in study.cables:
        loss = cable.home_db(cable.band_hz)[1]
        if study.is_assembly:
            own = [stability.amount(study, cable.extreme("delay_change", "ppm"), "ppm")]
        else:
            tilt = math.nan if isinstance(cable.design, str) else cable.design.tilt_per_span_db
            own = [cable.db(100 * loss / cable.length_m, most=2), cable.db(tilt, most=2)]
        rows.append(
            [
                cable.name,
                frequency(cable.band_hz[1]) if math.isfinite(loss) else UNKNOWN,
                cable.db(loss),
                *([cable.db(change, sign=True) for _, change in swing(cable)] or [UNKNOWN] * 2),
                *own,
                verdict(study.verification.cables[cable.number].verdict) if study.verification else UNKNOWN,
            ]
        )
    caption = "The cables side by side: loss near room temperature, and its change at the extremes."
    return Grid(caption, [*head, "Limits"], rows).trimmed()
