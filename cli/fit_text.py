"""The analyses' results as lines of text."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence

from ..analysis import EqualizerDesign, Fit, Prediction, Rival, Separation, Zones
from ..analysis.fitting.error_bars import COVERAGE_FACTOR
from ..analysis.table import describe_range
from ..analysis.zones import RULE_OF_THUMB
from ..dataset.model import Floats
from ..dataset.units import format_frequency, format_temperature


def findings(fit: Fit) -> list[str]:
    """What must be known before the parameters are read."""
    misfit = [fit.lack_of_fit.summary] if fit.lack_of_fit.suits is False else []
    return [*misfit, *(each.summary for each in fit.features)]


def fit_lines(fit: Fit, degrees: str) -> list[str]:
    meaning = "f in MHz"
    if "·d" in fit.equation:
        meaning += f" and d in °{degrees} from {format_temperature(fit.reference_c)}"
    lines = [_heading(fit, fit.model), *_paragraphs(findings(fit), "  ")]
    lines.append(f"  loss = {fit.equation}, with {meaning}")
    if fit.scale != 1:
        lines.append(f"  The measured losses are multiplied by {fit.scale:.6g}.")
    if math.isfinite(fit.length_m):
        lines.append(f"  Losses are for {_length(fit.length_m)}.")
    lines += _columns(
        ("", "value", "95 % interval", "unit"),
        ((name, f"{each.value:.6g}", _interval(each.u), each.unit) for name, each in fit.parameters.items()),
    )
    lines.append(f"  Worst point {fit.max_deviation_db:.3f} dB, rms {fit.rms_db:.3f} dB.")
    if fit.lack_of_fit.suits is not False:
        lines += _paragraphs([fit.lack_of_fit.summary], "  ")
    if not fit.outliers:
        return [*lines, "  No outliers."]
    rows = (
        (format_frequency(each.frequency_hz), _temperature(each.temperature_c), f"{each.residual_db:+.3f}")
        for each in fit.outliers
    )
    doubt = ", which may only be the model's misfit" if fit.lack_of_fit.suits is False else ""
    return [*lines, "", f"  Outliers{doubt}", *_columns(("frequency", "temperature", "residual (dB)"), rows)]


def choice_lines(fit: Fit) -> list[str]:
    rows = (
        (name, f"{error:.3g}" if math.isfinite(error) else "too few points")
        for name, error in fit.choice.errors_db.items()
    )
    return ["", *_paragraphs([fit.choice.reason], "  "), *_columns(("model", "error (dB rms)"), rows)]


def design_lines(design: EqualizerDesign) -> list[str]:
    bottom, top = map(format_frequency, design.band_hz)
    cold, hot = map(format_temperature, design.temperature_range_c)
    columns = (design.fixed_db, design.fixed_shape, design.thermal_swing_db, design.thermal_shape)
    rows = (
        (format_frequency(hertz), *(f"{value:.3f}" for value in values))
        for hertz, *values in zip(design.frequency_hz, *columns, design.thermal_per_100f_db, strict=True)
    )
    sentences = [
        f"ALC at {format_frequency(design.pilot_hz)}: {design.alc_db[0]:+.2f} dB at {cold} and "
        f"{design.alc_db[1]:+.2f} dB at {hot}."
    ]
    if math.isfinite(design.turning_point_c):
        sentences.append(
            f"The loss turns at {format_temperature(design.turning_point_c)}, so the ALC must cover "
            f"{design.alc_range_db[0]:+.2f} to {design.alc_range_db[1]:+.2f} dB."
        )
    sentences.append(
        f"With the fixed equalizer alone, a span tilts by up to {design.tilt_per_span_db:.2f} dB, and "
        f"{design.tilt_db:g} dB of tilt is used up in {design.spans_without_thermal:.1f} spans."
    )
    if math.isfinite(design.spans_with_thermal):
        sentences.append(
            f"With both, the worst error left is {design.error_left_db:.2f} dB, and the tilt lasts "
            f"{design.spans_with_thermal:.1f} spans."
        )
    return [
        "",
        f"  Equalizers for {bottom} to {top}, and a span of {design.span_db:.2f} dB at the top",
        *_columns(
            ("frequency", "fixed (dB)", "shape", "thermal swing (dB)", "shape", "per 100 °F (dB)"), rows
        ),
        *_paragraphs(sentences),
    ]


def zone_lines(zones: Sequence[Zones]) -> list[str]:
    rows = (
        (
            format_frequency(each.frequency_hz),
            *(f"{each.c_high:.6f}", f"{each.c_low:.6f}", each.quadrant),
            f"{each.rule_error_db:+.2f} dB at {format_temperature(each.rule_error_at_c)}",
        )
        for each in zones
    )
    heads = ("frequency", "C_H (1/°F)", "C_L (1/°F)", "quadrant", f"error of the {RULE_OF_THUMB}/°F rule")
    return ["", "  Temperature behaviour", *_columns(heads, rows)]


def verdict_lines(separation: Separation) -> list[str]:
    heading = f"  Conductor and dielectric loss: {separation.verdict}"
    return ["", heading, *_paragraphs([separation.summary, *separation.evidence])]


def rival_lines(rivals: Sequence[Rival], celsius: float) -> list[str]:
    rows = (
        (each.term, f"{each.kc:.4g}", f"{each.kd:.4g}", f"{each.max_deviation_db:.3f}", f"{each.rms_db:.3f}")
        for each in rivals
    )
    return [
        "",
        "  Rival fits of kc·√f + kd·G"
        + (f", at {format_temperature(celsius)}" if math.isfinite(celsius) else ""),
        *_columns(("G", "kc (dB/√MHz)", "kd", "worst (dB)", "rms (dB)"), rows),
    ]


def prediction_lines(
    fit: Fit, prediction: Prediction, frequency_hz: Floats, temperature_c: Floats, length_m: float
) -> list[str]:
    rows = (
        (format_frequency(hertz), _temperature(celsius), f"{loss:.3f}", _interval(u))
        for hertz, celsius, loss, u in zip(
            frequency_hz, temperature_c, prediction.loss_db, prediction.u_db, strict=True
        )
    )
    length = (
        _length(length_m) if math.isfinite(length_m) else "the measured cable, whose length is not stated"
    )
    return [
        _heading(fit, prediction.model),
        *_paragraphs((each.summary for each in fit.features), "  "),
        f"  Loss of {length}",
        *_columns(("frequency", "temperature", "loss (dB)", "95 % interval"), rows),
        f"  Single measurements lie {prediction.scatter_db:.3f} dB rms from the predicted surface.",
    ]


def _heading(fit: Fit, model: str) -> str:
    extent = describe_range(fit.frequency_range_hz, fit.temperature_range_c)
    return f"{model} model of {fit.points} points, {extent}"


def _interval(u: float) -> str:
    return f"± {COVERAGE_FACTOR * u:.2g}" if math.isfinite(u) else "unknown"


def _temperature(celsius: float) -> str:
    return format_temperature(celsius) if math.isfinite(celsius) else "unknown"


def _length(metres: float) -> str:
    return f"{metres:.5g} m ({metres / 0.3048:.5g} ft)"


def _columns(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    cells = [heads, *rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["    " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _paragraphs(sentences: Iterable[str], indent: str = "    ") -> list[str]:
    """A temperature stays on one line with its other scale, so that the two can still be swapped."""
    tied = (re.sub(r" (?=°[FC])|(?<=°[FC]) (?=\()", "\0", each) for each in sentences)
    lines = (
        textwrap.fill(each, 110, initial_indent=indent, subsequent_indent=indent + "  ") for each in tied
    )
    return [each.replace("\0", " ") for each in lines]
