"""The fitted model with its residuals, and the two losses told apart."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..attempts import attempt
from ..conductor_loss import Rival, rival_fits
from ..fitting.error_bars import COVERAGE_FACTOR
from ..fitting.fit import Fit
from ..table import PAPER_REFERENCE_C
from ..wording import counted, figures, fixed, frequency, with_interval
from .alarms import misses
from .blocks import Block, Grid, Points, Row, Text
from .charts import batches, by_temperature
from .loss import homes
from .studied_cable import StudiedCable
from .study import Study

_MOST_OUTLIERS = 12


def _parameters(study: Study, fits: Sequence[Fit]) -> list[Row]:
    """A column for each of some fits of one model."""
    rows: list[Row] = []
    for name, estimate in fits[0].parameters.items():
        # The two forms are always fitted in °F, as the paper has them.
        convert = study.unit == "C" and estimate.unit.endswith("/°F")
        unit, scale = (estimate.unit[:-1] + "C", 1.8) if convert else (estimate.unit, 1.0)
        own = [each.parameters[name] for each in fits]
        cells = (with_interval(scale * each.value, scale * COVERAGE_FACTOR * each.u) for each in own)
        rows.append([f"{name} ({unit})", *cells])
    return [
        *rows,
        ["Worst deviation (dB)", *(figures(each.max_deviation_db, 2) for each in fits)],
        ["Rms deviation (dB)", *(figures(each.rms_db, 2) for each in fits)],
    ]


def _judgements(
    study: Study, found: Sequence[tuple[StudiedCable, Fit]]
) -> Iterator[tuple[StudiedCable, str]]:
    for cable, each in found:
        slight = each.lack_of_fit.suits is False and not misses(cable, each)
        yield cable, each.lack_of_fit.summary + " The miss is less than the loss’s uncertainty." * slight
        if study.options.model == "auto":
            yield cable, each.choice.reason
        yield from ((cable, feature.summary) for feature in each.features)


def model(study: Study) -> Iterator[Block]:
    """The section on the fitted model, its residuals and its outliers."""
    found, notes = study.having(lambda cable: cable.fit)
    yield Text(
        f"Unweighted least squares, for the whole length, with f in MHz and d in {study.degree} above the "
        "reference. Each ± is a 95 % interval, which allows for errors shared along a sweep or a frequency."
    )
    yield from (Text(note.text) for note in study.notes(_judgements(study, found)))
    for equation in dict.fromkeys(each.equation for _, each in found):
        alike = [(cable, each) for cable, each in found if each.equation == equation]
        yield Text(f"loss = {equation}", "formula")
        for batch in batches(alike):
            fits = [each for _, each in batch]
            yield Grid(
                f"Parameters of the {fits[0].model} model.",
                ["", *(cable.name for cable, _ in batch)],
                [
                    *_parameters(study, fits),
                    ["Points", *(f"{each.points:,}" for each in fits)],
                    [f"Reference ({study.degree})", *(study.number(each.reference_c) for each in fits)],
                ],
            )
    curves = []
    for cable, each in found:
        order = np.argsort(each.frequency_hz)
        curves.append((cable, (each.frequency_hz[order], each.temperature_c, each.residual_db[:, order])))
    caption = (
        "Measured less fitted loss. Ripple that every line repeats belongs to the frequency; lines that "
        "fan out show what the model misses."
    )
    yield from by_temperature(study, "residuals", caption, "Residual (dB)", curves, root=False)
    for cable, each in found:
        worst = sorted(each.outliers, key=lambda outlier: -abs(outlier.residual_db))[:_MOST_OUTLIERS]
        if worst:
            more = f", of which these are the worst {len(worst)}" if len(worst) < len(each.outliers) else ""
            sweeps = {str(outlier.temperature_c) for outlier in each.outliers}
            if more and len(sweeps) == 1 < len(each.temperature_c):
                more = f", all in the sweep at {study.temperature(worst[0].temperature_c)}{more}"
            yield Grid(
                f"{cable.name}: {counted(len(each.outliers), 'outlier')}{more}.",
                ["Frequency", f"Temperature ({study.degree})", "Residual (dB)"],
                [
                    [
                        frequency(o.frequency_hz),
                        study.number(o.temperature_c),
                        cable.db(o.residual_db, sign=True),
                    ]
                    for o in worst
                ],
                words=(),
                style="dense half",
            )
    yield from study.notes((cable, warning) for cable, each in found for warning in each.warnings)
    yield from notes


def separation(study: Study) -> Iterator[Block]:
    """The section on conductor and dielectric loss."""
    found, notes = study.having(lambda cable: cable.separation)
    yield Text(
        "The loss beyond the conductors’ grows as f if the dielectric absorbs it, and as f² if discs or a "
        "spiral reflect it. Both forms often fit, so the test is whether the conductors’ temperature "
        "coefficient, alpha_c, comes out as a metal’s."
    )
    for batch in batches(found):
        yield Grid(
            f"Both forms, with d in {study.degree} above {study.temperature(PAPER_REFERENCE_C)}. "
            "Each ± is 95 %.",
            ["", *(cable.name for cable, _ in batch)],
            [
                ["Verdict", *(each.verdict for _, each in batch)],
                [f"Absorptive: {batch[0][1].absorptive.equation}"],
                *_parameters(study, [each.absorptive for _, each in batch]),
                [f"Reflective: {batch[0][1].reflective.equation}"],
                *_parameters(study, [each.reflective for _, each in batch]),
            ],
        )
    for cable, each in found:
        yield Points(
            cable.name, [("", study.say(line)) for line in (each.summary, *each.evidence)], each.verdict
        )
    yield from notes


def rivals(study: Study) -> Iterator[Block]:
    """The section that shows how much the conductor loss depends on the model chosen."""

    def fits_of(cable: StudiedCable) -> tuple[Rival, ...] | str:
        if isinstance(cable.table, str):
            return cable.table
        return attempt(rival_fits, cable.table.frequency_hz, cable.home_db(cable.table.frequency_hz))

    found, notes = study.having(fits_of)
    yield Text(
        "One sweep, fitted as kc·√f + kd·G(f) with eight choices of G. Where kc moves while the fit stays "
        "good, a sweep at one temperature cannot say what the conductors lose."
    )
    for batch in batches(found):
        yield Grid(
            f"kc in dB/√MHz at {homes(study, [cable for cable, _ in batch])}, and in brackets the worst "
            "deviation in dB.",
            ["G(f)", *(cable.name for cable, _ in batch)],
            [
                [row[0].term, *(f"{figures(each.kc, 4)} ({fixed(each.max_deviation_db)})" for each in row)]
                for row in zip(*(fits for _, fits in batch), strict=True)
            ],
        )
    yield from notes
