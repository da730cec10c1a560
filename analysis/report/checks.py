"""The incoming check, and the limits."""

import math
from collections.abc import Iterator

import numpy as np

from ...dataset import Flag, InputError
from ..incoming import IncomingCheck
from ..limits.decision import VERDICTS
from ..limits.drawing import draw_findings
from ..limits.phrases import HEAD, remarks, row, rule_in_words
from ..wording import UNKNOWN, fixed, frequency, with_interval
from .blocks import Block, Grid, Marked, Picture, Row, Text
from .charts import against_frequency
from .studied_cable import StudiedCable
from .study import Study


def worst_return_loss(check: IncomingCheck) -> tuple[float, float]:
    """In dB, and its frequency. NaN if it was not measured."""
    if np.isnan(check.return_loss_db).all():
        return math.nan, math.nan
    at = np.nanargmin(check.return_loss_db)
    return float(check.return_loss_db[at]), float(check.frequency_hz[at])


def incoming(study: Study) -> Iterator[Block]:
    """The section on each cable as it was on arrival."""
    found, notes = study.having(lambda cable: cable.incoming)
    reflected = any(np.isfinite(check.return_loss_db).any() for _, check in found)
    head = ["Cable", "Swept", "Frequency", "Loss (dB)", "Change since (dB)"]
    since = " The change since is the schedule’s loss at that temperature, less the loss on arrival."
    yield Grid(
        "Each cable at room temperature." + since * any(check.on_arrival for _, check in found),
        [*head, "Worst return loss (dB)", "Impedance (Ω)"],
        [_incoming_row(study, cable, check) for cable, check in found],
        words=(0, 1),
    ).trimmed()
    yield against_frequency(
        "incoming",
        "The sweeps of the incoming check.",
        ["Loss (dB)", "Return loss (dB)"][: 1 + reflected],
        [(cable, check.frequency_hz, [check.attenuation_db, check.return_loss_db]) for cable, check in found],
    )
    yield from study.notes((cable, remark) for cable, check in found for remark in _remarks(cable, check))
    yield from notes


def _incoming_row(study: Study, cable: StudiedCable, check: IncomingCheck) -> Row:
    known = np.flatnonzero(np.isfinite(check.attenuation_db))
    at = known[np.argmin(np.abs(check.frequency_hz[known] - np.nan_to_num(cable.band_hz[1], nan=1e12)))]
    later = math.nan
    if check.on_arrival and not isinstance(cable.table, str) and math.isfinite(check.temperature_c):
        later = cable.table.interpolate(check.frequency_hz[[at]], check.temperature_c)[0]
    worst, worst_hz = worst_return_loss(check)
    return [
        cable.name,
        f"{'on arrival, ' * check.on_arrival}at {study.temperature(check.temperature_c)}",
        frequency(check.frequency_hz[at]),
        cable.db(check.attenuation_db[at]),
        cable.db(later - check.attenuation_db[at], sign=True),
        UNKNOWN if math.isnan(worst) else f"{fixed(worst, 1)} at {frequency(worst_hz)}",
        with_interval(check.impedance_ohm, max(2 * check.impedance_u_ohm, 0.1)),
    ]


def _remarks(cable: StudiedCable, check: IncomingCheck) -> Iterator[str]:
    arrival = cable.data.incoming if check.on_arrival else None
    if arrival is not None and (arrival.flags[cable.index] & Flag.UNSETTLED).any():
        yield "the cable was not known to have settled on arrival, so its temperature then is an estimate"
    if np.isnan(check.return_loss_db).all():
        yield "return loss and impedance need the reflection, which only a network analyser measures"
    elif math.isnan(check.reference_ohm):
        yield "the impedance needs that of the analyser’s ports, which the data does not state"
    elif math.isnan(check.impedance_ohm):
        yield "the reflection is not that of a uniform, terminated cable, so it gives no impedance"
    else:
        yield (
            f"return loss is against {check.reference_ohm:g} Ω. The impedance is that of the uniform line "
            "which best explains the reflection; its ± leaves out the analyser’s calibration"
        )


def verdict(word: str) -> Marked:
    """A result against the limits, marked for display."""
    return Marked(word.upper(), f"verdict {word if word in ('pass', 'fail') else 'open'}")


def limits(study: Study) -> Iterator[Block]:
    """The section that judges each cable against its limits."""
    if (judged := study.verification) is None:
        raise InputError("No limits were given.")
    rows: list[Row] = []
    for cable in judged.cables:
        rows += [[cable.name]] * (len(judged.cables) > 1)
        rows += [[*row(each, study.unit)[:-1], verdict(each.verdict)] for each in cable.findings]
    caption = "The point that decides each limit. The margin and its expanded uncertainty U are in its unit."
    yield Grid(caption, HEAD, rows, words=(0,), style="limits")
    yield Text(f"Decision rule: {rule_in_words(judged.limits.rule)}", "note")
    pairs = zip(study.cables, judged.cables, strict=True)
    lines = ((cable, line) for cable, each in pairs for line in remarks(each.findings, study.unit))
    yield from (Text(note.text, "note listed") for note in study.notes(lines))
    worst = [min(each.findings, key=lambda found: VERDICTS.index(found.verdict)) for each in judged.cables]
    shown = [(each.name, found) for each, found in zip(judged.cables, worst, strict=True) if found.shown]
    if shown := sorted(shown, key=lambda pair: VERDICTS.index(pair[1].verdict))[:2]:
        which = ", for the two cables that fare worst" * (len(judged.cables) > 2)
        yield Picture("limits", f"The limit that matters most{which}.", draw_findings(shown, study.unit, 1.7))
