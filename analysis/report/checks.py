"""The incoming check, and the limits."""

import math
from collections.abc import Iterator

import numpy as np

from ..incoming import IncomingCheck
from ..limits.loss_table import LimitCheck
from ..wording import UNKNOWN, counted, fixed, frequency, with_interval
from .blocks import Block, Grid, Marked, Row, Text
from .charts import against_frequency
from .study import StudiedCable, Study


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
        "Each reel at room temperature." + since * any(check.on_arrival for _, check in found),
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
    yield from study.notes((cable, remark) for cable, check in found for remark in _remarks(check))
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
        fixed(check.attenuation_db[at]),
        fixed(later - check.attenuation_db[at], sign=True),
        UNKNOWN if math.isnan(worst) else f"{fixed(worst, 1)} at {frequency(worst_hz)}",
        with_interval(check.impedance_ohm, max(2 * check.impedance_u_ohm, 0.1)),
    ]


def _remarks(check: IncomingCheck) -> Iterator[str]:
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


def verdict(cable: StudiedCable) -> Marked:
    """A cable's result against its limits, marked for display."""
    word = "not judged" if isinstance(cable.limits, str) else cable.limits.verdict
    return Marked(word.upper(), f"verdict {word if word in ('pass', 'fail') else 'open'}")


def limits_in_words(study: Study, check: LimitCheck) -> str:
    """A check against limits and its worst margin, for the conclusions."""
    worst = check.worst
    size = f"{fixed(abs(worst.margin_db), 2 if abs(worst.margin_db) >= 0.1 else 3)} dB"
    where = f"at {frequency(worst.frequency_hz)} and {study.temperature(worst.temperature_c)}"
    words = {
        "pass": f"Passes, with a margin of {size} {where}.",
        "fail": f"Fails by {size} {where}; {check.over:,} of {counted(check.checked, 'point')} over.",
        "inconclusive": f"Too near to call, by {size} {where}.",
        "incomplete": f"Within the limits where it was measured, by {size} {where}.",
    }[check.verdict]
    if check.unchecked:
        words += f" No measurement was found for {counted(check.unchecked, 'point')} with a limit."
    if abs(worst.margin_db) < 2 * worst.u_db:
        words += f" That margin is within the measurement’s uncertainty of ±{fixed(2 * worst.u_db, 3)} dB."
    return words


def limits(study: Study) -> Iterator[Block]:
    """The section that judges each cable against its limits."""
    found, notes = study.having(lambda cable: cable.limits)
    yield Text(
        "A limit runs straight in √f between its stated frequencies. It applies to the sweeps within 5 °F of "
        "its temperature, corrected to that temperature, or to every sweep if it states none. The margin is "
        "the limit less the loss, with nothing taken off for uncertainty."
    )
    yield Grid(
        "The least margin of each sweep that has a limit.",
        [
            "Cable",
            "Result",
            "Temperature",
            "Frequency",
            "Loss (dB)",
            "Limit (dB)",
            "Margin (dB)",
            "95 % (dB)",
        ],
        [
            [
                *(("", "") if number else (cable.name, verdict(cable))),
                *(study.temperature(m.temperature_c), frequency(m.frequency_hz)),
                *(fixed(m.loss_db, 3), fixed(m.limit_db, 3)),
                Marked(fixed(m.margin_db, 3, sign=True), "flagged" if m.margin_db < 0 else ""),
                f"±{fixed(2 * m.u_db, 3)}" if math.isfinite(m.u_db) else UNKNOWN,
            ]
            for cable, check in found
            for number, m in enumerate(check.margins)
        ],
        words=(0, 1),
    ).trimmed()
    yield from notes
