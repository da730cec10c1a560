"""What the data says, in plain words, and the warnings that go above it."""

import math
from collections.abc import Iterator

import numpy as np

from ...dataset import Flag
from .. import records
from ..fitting.features.feature import Feature
from ..fitting.fit import Fit
from ..limits.phrases import in_words, title
from ..table import PAPER_REFERENCE_C, Table
from ..wording import UNKNOWN, counted, figures, fixed, frequency, in_degrees, length, listed
from . import design, stability
from .blocks import Block, Grid, Picture, Points, Row, Text
from .charts import against_frequency
from .checks import verdict, worst_return_loss
from .delay import delay_in_words
from .quality import quality_in_words
from .study import StudiedCable, Study
from .temperature import percent_per_degree, rule_in_words, zone_places

_MOST_FEATURES = 3
_OUTCOMES = {
    "fail": ("fails the limits", "fail the limits"),
    "not judged": ("cannot be held against every limit", "cannot be held against every limit"),
    "incomplete": ("lacks a good measurement at some limit", "lack a good measurement at some limit"),
    "inconclusive": ("is too near a limit to pass or fail", "are too near a limit to pass or fail"),
    "pass": ("passes the limits", "pass the limits"),
}


def banners(study: Study) -> Iterator[tuple[str, str]]:
    """The notices at the top of the page, such as that the data is simulated."""
    if simulated := [cable.name for cable in study.cables if cable.data.simulated]:
        which = (
            "These results" if len(simulated) == len(study.cables) else f"The results for {listed(simulated)}"
        )
        yield "Simulated", f"{which} come from a simulated bench, not from a measurement of real cable."
    for data in study.datasets:
        for word, text in records.marks(data):
            if word != "Simulated":
                yield word, in_degrees(text, study.unit) + study.source(data)


def conclusions(study: Study) -> Iterator[Block]:
    """The opening section: the answer and one figure, and then each cable's findings in plain words."""
    yield from (Text(words, "alarm") for words in _alarms(study))
    if words := " ".join(_overall(study)):
        yield Text(words, "lead")
    if len(study.cables) > 1:
        yield _glance(study)
        yield from _picture(study)
    for cable in study.cables:
        yield Points(cable.name, [item for item in _findings(study, cable) if item[1]], _identity(cable))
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


def _identity(cable: StudiedCable) -> str:
    stated = {
        key: cable.data.provenance.get(f"{key}_{cable.index + 1}") for key in (*records.CABLE_KEYS, "notes")
    }
    parts = [length(cable.length_m), *(f"{key} {stated[key]}" for key in records.CABLE_KEYS if stated[key])]
    return " · ".join(filter(None, [*parts, stated["notes"]]))


def _alarms(study: Study) -> Iterator[str]:
    """What changes how all the rest is to be read."""
    for cable in study.cables:
        for line in records.lag_findings(cable.data, cable.index):
            yield f"“{cable.name}” was swept while the temperature moved, and {line}."
        if lines := records.changes(cable.data, cable.index):
            yield f"“{cable.name}” has changed during the run. {' '.join(map(study.say, lines))}"
        elif (steps := np.flatnonzero((cable.data.flags[cable.index] & Flag.CHANGED).any(axis=1))).size:
            yield (
                f"“{cable.name}”, or its connection, changed during the run, and is no longer as it was. "
                f"That touches {counted(steps.size, 'sweep')}, from step {steps[0] + 1} "
                f"({study.temperature(cable.data.setpoint_c[steps[0]])})."
            )
    fits = [(cable, cable.fit) for cable in study.cables if not isinstance(cable.fit, str)]
    modelled = not study.is_assembly or study.options.model is not None
    unsuited = [(cable, fit) for cable, fit in fits if modelled and _misses(cable, fit)]
    if len(study.cables) == len(unsuited) == 1:
        yield study.say(unsuited[0][1].lack_of_fit.summary)
    elif unsuited:
        models = listed(dict.fromkeys(fit.model for _, fit in unsuited))
        names = listed(
            f"“{cable.name}”" + (f" (try {fit.lack_of_fit.better})" if fit.lack_of_fit.better else "")
            for cable, fit in unsuited
        )
        yield f"The {models} model misses the data by more than its noise for {names}."
    if len(study.cables) > 1 and (odd := [f"“{cable.name}”" for cable, _ in fits if _features(cable)]):
        yield f"The loss of {listed(odd)} has a notch or a periodic ripple."


def _misses(cable: StudiedCable, fit: Fit) -> bool:
    """Whether the model does not suit. A misfit inside the uncertainty is left to the model's section."""
    slight = not isinstance(cable.budget, str) and fit.lack_of_fit.misfit_db < cable.budget.combined
    return fit.lack_of_fit.suits is False and not slight


def _features(cable: StudiedCable) -> list[Feature]:
    """Every notch, and any ripple that the bench's own uncertainty does not cover."""
    least = 0.0 if isinstance(cable.budget, str) else 2 * cable.budget.combined
    found = () if isinstance(cable.fit, str) else cable.fit.features
    return [each for each in found if each.kind != "ripple" or each.depth_db > least]


def _overall(study: Study) -> Iterator[str]:
    for word, (one, several) in _OUTCOMES.items():
        judged = study.verification.cables if study.verification else ()
        if names := [f"“{cable.name}”" for cable in judged if cable.verdict == word]:
            yield f"{listed(names)} {one if len(names) == 1 else several}."
    yield from _of_assemblies(study) if study.is_assembly else _of_reels(study)


def _of_assemblies(study: Study) -> Iterator[str]:
    for kind, unit, words in (
        ("delay_change", "ppm", "From room temperature, the delay changes by up to"),
        ("loss_change", "%", "The loss at the top of the band changes by up to"),
        ("tracking", "ppm", "Cables of one type track each other’s delay to"),
    ):
        if points := [point for cable in study.cables if (point := cable.extreme(kind, unit))]:
            point = max(points, key=lambda each: abs(each.value))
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
            f"The rule of thumb of {rule_in_words(study)} is wrong by up to "
            f"{cable.db(abs(zone.rule_error_db), most=2)} dB, for “{cable.name}” at "
            f"{frequency(zone.frequency_hz)} and {study.temperature(zone.rule_error_at_c)}."
        )


def _swing(cable: StudiedCable) -> list[tuple[float, float]]:
    """At the top of the band, for the coldest and the hottest visit: the temperature and the change."""
    if isinstance(cable.warmed, str):
        return []
    celsius, loss = cable.warmed.against_temperature(cable.band_hz[1])
    change = loss - cable.home_db(cable.band_hz)[1]
    return [(celsius[end], change[end]) for end in (0, -1)] if np.isfinite(change).sum() > 1 else []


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
                *([cable.db(change, sign=True) for _, change in _swing(cable)] or [UNKNOWN] * 2),
                *own,
                verdict(study.verification.cables[cable.number].verdict) if study.verification else UNKNOWN,
            ]
        )
    caption = "The cables side by side: loss near room temperature, and its change at the extremes."
    return Grid(caption, [*head, "Limits"], rows).trimmed()


def _findings(study: Study, cable: StudiedCable) -> Iterator[tuple[str, str]]:
    if study.verification:
        findings = study.verification.cables[cable.number].findings
        if len(findings) == 1:
            yield "Limits", in_words(findings[0], study.unit)
        else:
            unmet = [each for each in findings if each.verdict != "pass"]
            said = [(title(each.limit), in_words(each, study.unit)) for each in unmet]
            words = [
                f"{name}: {text[0].lower()}{text[1:].replace('judged:', 'judged, as', 1)}"
                for name, text in said
            ]
            yield "Limits", " ".join([f"Passes {len(findings) - len(unmet)} of {len(findings)}.", *words])
    features = _features(cable)
    more = f" And {len(features) - _MOST_FEATURES} more." * (len(features) > _MOST_FEATURES)
    yield "Features", " ".join(study.say(each.summary) for each in features[:_MOST_FEATURES]) + more
    loss = study.say(cable.table) if isinstance(cable.table, str) else _loss(study, cable, cable.table)
    delay = ""
    if not isinstance(cable.phase, str):
        delay = delay_in_words(study, cable.phase)
    elif cable.data.phase_rad is not None:
        delay = study.say(f"not given: {cable.phase}")
    if study.is_assembly:
        yield from (("Delay", delay), ("Loss", loss))
    else:
        yield from (("Equalizers", _equalizers(cable)), ("Loss", loss))
        yield from (("Temperature", _zones(study, cable)), ("Cause", _cause(study, cable)), ("Delay", delay))
    if not isinstance(arrived := cable.incoming, str) and math.isfinite(
        worst := worst_return_loss(arrived)[0]
    ):
        ohms = f"Impedance {fixed(arrived.impedance_ohm, 1)} Ω. " * math.isfinite(arrived.impedance_ohm)
        yield "Match", f"{ohms}The return loss is {fixed(worst, 0 if worst > 30 else 1)} dB at worst."
    yield "Confidence", f"{'' if study.is_assembly else _fit(study, cable)} {quality_in_words(cable)}".strip()


def _equalizers(cable: StudiedCable) -> str:
    if isinstance(found := cable.design, str):
        return ""
    return (
        f"A {found.span_db:.4g} dB span needs {fixed(found.fixed_db[0], 1)} dB of fixed equalizer, "
        f"{fixed(found.alc_range_db[1] - found.alc_range_db[0], 1)} dB of level control and "
        f"{fixed(found.thermal_swing_db[0], 1)} dB of thermal equalizer. Without the last, "
        f"each span tilts by up to {fixed(found.tilt_per_span_db, 1)} dB."
    )


def _zones(study: Study, cable: StudiedCable) -> str:
    if isinstance(cable.zones, str):
        return ""
    top = cable.zones[1]
    places = min(zone_places(study, cable, top), 3)
    low, high = (fixed(percent_per_degree(study, each), places) for each in (top.c_low, top.c_high))
    return (
        f"At {frequency(top.frequency_hz)} the loss moves {low} % per {study.degree} below "
        f"{study.temperature(PAPER_REFERENCE_C)} and {high} % above. The rule of thumb is up to "
        f"{cable.db(abs(top.rule_error_db), most=2)} dB too {'high' if top.rule_error_db > 0 else 'low'}."
    )


def _cause(study: Study, cable: StudiedCable) -> str:
    if isinstance(found := cable.separation, str):
        return ""
    return "Undecided. " * (found.verdict == "undecided") + study.say(found.summary)


def _loss(study: Study, cable: StudiedCable, table: Table) -> str:
    ends = dict(zip(cable.band_hz, cable.home_db(cable.band_hz), strict=True))
    parts = [f"{cable.db(db)} dB at {frequency(at)}" for at, db in ends.items() if np.isfinite(db)]
    if not parts:
        return study.say(f"the data covers {table.extent()}")
    words = f"{listed(parts)}, at {study.temperature(cable.home_c)}."
    moves = [
        f"{cable.db(abs(change))} dB {'more' if change > 0 else 'less'} at {study.temperature(celsius)}"
        for celsius, change in _swing(cable)
        if abs(celsius - cable.home_c) > 1
    ]
    return words + (f" At {frequency(cable.band_hz[1])} it is {listed(moves)}." if moves else "")


def _fit(study: Study, cable: StudiedCable) -> str:
    if isinstance(found := cable.fit, str):
        return "" if isinstance(cable.table, str) else study.say(f"no model was fitted: {found}")
    if found.points == len(found.parameters):
        return f"The {found.model} model passes through every point, so nothing checks it."
    words = f"The {found.model} model "
    words += "does not suit, and misses by up to" if _misses(cable, found) else "fits within"
    words += f" {figures(found.max_deviation_db, 2)} dB"
    if found.outliers:
        fate = "left out" if found.points < np.isfinite(found.residual_db).sum() else "included"
        words += f", with {counted(len(found.outliers), 'outlier')} {fate}"
    return f"{words}."
