"""One cable's results in plain words, for the conclusions."""

import math
from collections.abc import Iterator

import numpy as np

from .. import records
from ..limits.phrases import in_words, title
from ..table import PAPER_REFERENCE_C, Table
from ..wording import counted, figures, fixed, frequency, length, listed
from .alarms import misses, notable_features
from .blocks import Points
from .checks import worst_return_loss
from .delay import delay_in_words
from .quality import quality_in_words
from .studied_cable import StudiedCable
from .study import Study
from .temperature import percent_per_degree, zone_places

_MOST_FEATURES = 3


def findings_of(study: Study, cable: StudiedCable) -> Points:
    """Under its name, with a line for each topic that has something to say."""
    return Points(cable.name, [item for item in _findings(study, cable) if item[1]], _identity(cable))


def swing(cable: StudiedCable) -> list[tuple[float, float]]:
    """At the top of the band, for the coldest and the hottest visit: the temperature and the change."""
    if isinstance(cable.warmed, str):
        return []
    celsius, loss = cable.warmed.against_temperature(cable.band_hz[1])
    change = loss - cable.home_db(cable.band_hz)[1]
    return [(celsius[end], change[end]) for end in (0, -1)] if np.isfinite(change).sum() > 1 else []


def _identity(cable: StudiedCable) -> str:
    stated = {
        key: cable.data.provenance.get(f"{key}_{cable.index + 1}") for key in (*records.CABLE_KEYS, "notes")
    }
    parts = [length(cable.length_m), *(f"{key} {stated[key]}" for key in records.CABLE_KEYS if stated[key])]
    return " · ".join(filter(None, [*parts, stated["notes"]]))


def _findings(study: Study, cable: StudiedCable) -> Iterator[tuple[str, str]]:
    yield "Limits", _limits(study, cable)
    features = notable_features(cable)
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
    yield "Match", _match(study, cable)
    yield "Confidence", f"{'' if study.is_assembly else _fit(study, cable)} {quality_in_words(cable)}".strip()


def _limits(study: Study, cable: StudiedCable) -> str:
    if study.verification is None:
        return ""
    findings = study.verification.cables[cable.number].findings
    if len(findings) == 1:
        return in_words(findings[0], study.unit)
    unmet = [(title(each.limit), in_words(each, study.unit)) for each in findings if each.verdict != "pass"]
    words = [
        f"{name}: {text[0].lower()}{text[1:].replace('judged:', 'judged, as', 1)}" for name, text in unmet
    ]
    return " ".join([f"Passes {len(findings) - len(unmet)} of {len(findings)}.", *words])


def _match(study: Study, cable: StudiedCable) -> str:
    if isinstance(arrived := cable.incoming, str) or math.isnan(worst := worst_return_loss(arrived)[0]):
        return ""
    ohms = f"Impedance {fixed(arrived.impedance_ohm, 1)} Ω. " * math.isfinite(arrived.impedance_ohm)
    when = "On arrival" if arrived.on_arrival else f"At {study.temperature(arrived.temperature_c)}"
    return f"{ohms}{when}, the return loss is {fixed(worst, 0 if worst > 30 else 1)} dB at worst."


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
        for celsius, change in swing(cable)
        if abs(celsius - cable.home_c) > 1
    ]
    return words + (f" At {frequency(cable.band_hz[1])} it is {listed(moves)}." if moves else "")


def _fit(study: Study, cable: StudiedCable) -> str:
    if isinstance(found := cable.fit, str):
        return "" if isinstance(cable.table, str) else study.say(f"no model was fitted: {found}")
    if found.points == len(found.parameters):
        return f"The {found.model} model passes through every point, so nothing checks it."
    words = f"The {found.model} model "
    words += "does not suit, and misses by up to" if misses(cable, found) else "fits within"
    words += f" {figures(found.max_deviation_db, 2)} dB"
    if found.outliers:
        fate = "left out" if found.points < np.isfinite(found.residual_db).sum() else "included"
        words += f", with {counted(len(found.outliers), 'outlier')} {fate}"
    return f"{words}."
