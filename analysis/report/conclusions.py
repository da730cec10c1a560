"""What the data says, in plain words, and the warnings that go above it."""

import math
from collections.abc import Iterator

import numpy as np

from ...dataset.run_state import Status
from ..table import Table
from ..wording import UNKNOWN, counted, figures, fixed, frequency, listed, sentence
from .blocks import Block, Grid, Points, Row, Text
from .checks import limits_in_words, verdict, worst_return_loss
from .delay import delay_in_words
from .quality import quality_in_words
from .study import StudiedCable, Study

_POOR_FIT = 0.02  # of the greatest loss; the paper's fits stay within about half of this


def banners(study: Study) -> Iterator[tuple[str, str]]:
    """The notices at the top of the page, such as that the data is simulated."""
    if simulated := [cable.name for cable in study.cables if cable.data.simulated]:
        which = (
            "These results" if len(simulated) == len(study.cables) else f"The results for {listed(simulated)}"
        )
        yield "Simulated", f"{which} come from a simulated bench, not from a measurement of real cable."
    for data in study.datasets:
        if data.status != Status.COMPLETE:
            swept = np.isfinite(data.attenuation_db).any(axis=2) | data.flags.any(axis=2)
            state = {Status.RUNNING.value: "is still running", Status.FAILED.value: "failed"}.get(
                data.status, f"was {data.status}"
            )
            reason = f" {sentence(data.provenance['reason'])}" if data.provenance.get("reason") else ""
            done = f"{swept.sum()} of {counted(swept.size, 'sweep')}"
            yield "Unfinished", f"The run{study.source(data)} {state}, with {done} taken.{reason}"


def conclusions(study: Study) -> Iterator[Block]:
    """The opening section, which gives the findings in plain words."""
    if words := " ".join(_overall(study)):
        yield Text(words, "lead")
    if len(study.cables) > 1:
        yield _glance(study)
    for cable in study.cables:
        notes = cable.data.provenance.get(f"notes_{cable.index + 1}", "")
        length = f"{_length(cable.length_m)}." if math.isfinite(cable.length_m) else ""
        items = [(topic, text) for topic, text in _findings(study, cable) if text]
        yield Points(cable.name, items, f"{length} {notes}".strip())
    for data in study.datasets:
        for warning in data.provenance.get("warnings", "").splitlines():
            yield Text(f"On reading the data{study.source(data)}: {warning}", "note")


def _length(metres: float) -> str:
    feet = metres / 0.3048
    in_feet = abs(feet - round(feet)) < 1e-6 * feet
    return f"{feet:.6g} ft ({metres:.6g} m)" if in_feet else f"{metres:.6g} m"


def _overall(study: Study) -> Iterator[str]:
    if study.options.limits is not None:
        for word, one, several in (
            ("FAIL", "fails the limits", "fail the limits"),
            ("PASS", "passes the limits", "pass the limits"),
            ("INCOMPLETE", "was not measured at every limit", "were not measured at every limit"),
            ("NOT JUDGED", "cannot be held against the limits", "cannot be held against the limits"),
        ):
            if names := [f"“{cable.name}”" for cable in study.cables if verdict(cable).text == word]:
                yield f"{listed(names)} {one if len(names) == 1 else several}."
    designs = [(cable, cable.design) for cable in study.cables if not isinstance(cable.design, str)]
    # Only cables measured over much the same temperatures, in one band, can be ranked.
    alike = len({design.band_hz for _, design in designs}) == 1
    if len(designs) > 1 and alike and np.ptp([d.temperature_range_c for _, d in designs], axis=0).max() < 3:
        (steady, least), *_, (restless, most) = sorted(designs, key=lambda pair: pair[1].tilt_per_span_db)
        if most.tilt_per_span_db > 1.1 * least.tilt_per_span_db:
            yield (
                f"Temperature tilts a {study.options.span_db:g} dB span of “{restless.name}” the most, by "
                f"{fixed(most.tilt_per_span_db)} dB across the band, and “{steady.name}” the least, by "
                f"{fixed(least.tilt_per_span_db)} dB."
            )
    errors = [(cable, cable.zones[1]) for cable in study.cables if not isinstance(cable.zones, str)]
    if len(errors) > 1:
        cable, zone = max(errors, key=lambda pair: abs(pair[1].rule_error_db))
        yield (
            f"The rule of thumb of 0.11 % per °F is wrong by up to {fixed(abs(zone.rule_error_db))} dB, for "
            f"“{cable.name}” at {frequency(zone.frequency_hz)} and {study.temperature(zone.rule_error_at_c)}."
        )


def _swing(cable: StudiedCable) -> list[tuple[float, float]]:
    """At the top of the band, for the coldest and the hottest visit: the temperature and the change."""
    if isinstance(cable.warmed, str):
        return []
    celsius, loss = cable.warmed.against_temperature(cable.band_hz[1])
    change = loss - cable.home_db(cable.band_hz)[1]
    return [(celsius[end], change[end]) for end in (0, -1)] if np.isfinite(change).sum() > 1 else []


def _glance(study: Study) -> Grid:
    head = ["Cable", "Frequency", "Loss (dB)", "Loss (dB/100 m)", "Coldest (dB)", "Hottest (dB)"]
    head += ["Tilt of a span (dB)", "Dielectric", "Limits"]
    rows: list[Row] = []
    for cable in study.cables:
        loss = cable.home_db(cable.band_hz)[1]
        rows.append(
            [
                cable.name,
                frequency(cable.band_hz[1]) if math.isfinite(loss) else UNKNOWN,
                *(fixed(loss), fixed(100 * loss / cable.length_m)),
                *([fixed(change, sign=True) for _, change in _swing(cable)] or [UNKNOWN] * 2),
                UNKNOWN if isinstance(cable.design, str) else fixed(cable.design.tilt_per_span_db),
                UNKNOWN if isinstance(cable.separation, str) else cable.separation.verdict,
                UNKNOWN if study.options.limits is None else verdict(cable),
            ]
        )
    caption = "The cables side by side: loss near room temperature, and its change at the extremes."
    return Grid(caption, head, rows, words=(0, 7, 8)).trimmed()


def _findings(study: Study, cable: StudiedCable) -> Iterator[tuple[str, str]]:
    if study.options.limits is not None:
        check = cable.limits
        yield (
            "Limits",
            sentence(f"not judged: {check}") if isinstance(check, str) else limits_in_words(study, check),
        )
    if isinstance(cable.table, str):
        yield "Loss", sentence(cable.table)
    else:
        yield "Loss", _loss(study, cable, cable.table)
    if not isinstance(cable.zones, str):
        top = cable.zones[1]
        yield (
            "Temperature",
            f"At {frequency(top.frequency_hz)} the loss moves {fixed(100 * top.c_low, 3)} % per °F below "
            f"70 °F and {fixed(100 * top.c_high, 3)} % above. The rule of thumb is up to "
            f"{fixed(abs(top.rule_error_db))} dB too {'high' if top.rule_error_db > 0 else 'low'}.",
        )
    if not isinstance(design := cable.design, str):
        yield (
            "Equalizers",
            f"A {design.span_db:.4g} dB span needs {fixed(design.fixed_db[0], 1)} dB of fixed equalizer, "
            f"{fixed(design.alc_range_db[1] - design.alc_range_db[0], 1)} dB of level control and "
            f"{fixed(design.thermal_swing_db[0], 1)} dB of thermal equalizer. Without the last, "
            f"each span tilts by up to {fixed(design.tilt_per_span_db, 1)} dB.",
        )
    if not isinstance(cable.separation, str):
        open_question = "Undecided between absorption and reflection. " * (
            cable.separation.verdict == "undecided"
        )
        yield "Cause", open_question + cable.separation.summary
    if not isinstance(cable.phase, str):
        yield "Delay", delay_in_words(cable.phase)
    elif cable.data.phase_rad is not None:
        yield "Delay", sentence(f"not given: {cable.phase}")
    if not isinstance(arrived := cable.incoming, str) and math.isfinite(
        worst := worst_return_loss(arrived)[0]
    ):
        ohms = f"Impedance {fixed(arrived.impedance_ohm, 1)} Ω. " * math.isfinite(arrived.impedance_ohm)
        yield "Match", f"{ohms}The return loss is {fixed(worst, 1)} dB at worst."
    yield "Confidence", f"{_fit(cable)} {quality_in_words(cable)}".strip()


def _loss(study: Study, cable: StudiedCable, table: Table) -> str:
    ends = dict(zip(cable.band_hz, cable.home_db(cable.band_hz), strict=True))
    parts = [
        f"{figures(db, 4 if db >= 10 else 3)} dB at {frequency(at)}"
        for at, db in ends.items()
        if np.isfinite(db)
    ]
    if not parts:
        return f"The data covers {table.extent()}."
    words = f"{listed(parts)}, at {study.temperature(cable.home_c)}."
    moves = [
        f"{fixed(abs(change))} dB {'more' if change > 0 else 'less'} at {study.temperature(celsius)}"
        for celsius, change in _swing(cable)
        if abs(celsius - cable.home_c) > 1
    ]
    return words + (f" At {frequency(cable.band_hz[1])} it is {listed(moves)}." if moves else "")


def _fit(cable: StudiedCable) -> str:
    if isinstance(found := cable.fit, str):
        return "" if isinstance(cable.table, str) else sentence(f"no model was fitted: {found}")
    if found.points == len(found.parameters):
        return f"The {found.model} model passes through every point, so nothing checks it."
    poor = found.max_deviation_db > _POOR_FIT * np.nanmax(found.loss_db)
    words = f"The {found.model} model {'fits poorly: only ' if poor else 'fits '}within "
    words += f"{figures(found.max_deviation_db, 2)} dB"
    if found.outliers:
        fate = "left out" if found.points < np.isfinite(found.residual_db).sum() else "included"
        words += f", with {counted(len(found.outliers), 'outlier')} {fate}"
    return f"{words}."
