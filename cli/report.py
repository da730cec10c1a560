"""`coaxlab report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from ..terminal import printable
from .limit_flags import (
    Celsius,
    Coefficient,
    Fahrenheit,
    Rule,
    Uncertainty,
    VelocityFactor,
    chosen_degrees,
    limits_from,
    reads_limits,
)
from .options import ModelName, Robust, flag
from .quantities import given, pair
from .reading import NO_FLAGS, Reading, reads_files


@reads_limits
@reads_files
def report(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Runs, or any files that `import` reads.")
    ],
    out: Annotated[Path, flag("HTML", "The page to write.")] = Path("report.html"),
    figures: Annotated[Path | None, flag("DIR", "Also write each figure there, as PNG and SVG.")] = None,
    limits: Annotated[Path | None, flag("FILE", "Limits to judge the cables by, as `verify` does.")] = None,
    title: Annotated[str | None, flag("TEXT", "The page's heading.")] = None,
    model: ModelName = None,
    robust: Robust = False,
    sections: Annotated[
        str | None,
        flag("LIST", 'The sections to show, such as "delay,loss"; or the set reel, assembly or all.'),
    ] = None,
    celsius: Celsius = False,
    fahrenheit: Fahrenheit = False,
    band: Annotated[
        str | None,
        flag("F1..F2", 'The band to compare cables and design equalizers in: "50 MHz to 300 MHz".'),
    ] = None,
    pilot: Annotated[str | None, flag("F", "The frequency that the ALC follows.")] = None,
    span: Annotated[str, flag("LOSS", "The loss of one span, at the top of the band.")] = "20 dB",
    tilt: Annotated[str, flag("LOSS", "The most tilt that a cascade of spans may gather.")] = "1 dB",
    velocity_factor: VelocityFactor = None,
    rule: Rule = None,
    uncertainty: Uncertainty = None,
    coefficient: Coefficient = None,
    reading: Reading = NO_FLAGS,
    of_limits: Reading = NO_FLAGS,
) -> None:
    """Write the whole analysis of one cable, or of several side by side, as one HTML file."""
    from ..analysis.report import ReportOptions, write_report
    from ..analysis.report.condensing import condenser
    from ..dataset import InputError

    if out.suffix.lower() not in (".html", ".htm"):  # so that a slip cannot overwrite the data
        raise InputError(f"--out {out}: the report is a page, so its name must end in .html")
    if limits is None and (rule or uncertainty or coefficient):
        raise InputError("--rule, --uncertainty and --coefficient need --limits")
    wishes: dict[str, Any] = given(
        pilot_hz=("--pilot", pilot, "frequency"),
        span_db=("--span", span, "loss"),
        tilt_db=("--tilt", tilt, "loss"),
    )
    if limits is not None:
        wishes["limits"] = limits_from(limits, reading, of_limits, rule, uncertainty, coefficient)
    options = ReportOptions(
        title=title or ReportOptions.title,
        model=model,
        robust=robust,
        degrees=chosen_degrees(celsius, fahrenheit) or "auto",
        sections=(sections or "").lower().replace(",", " ").split(),
        band_hz=None if band is None else pair("--band", band, "50 MHz to 300 MHz", "frequency"),
        velocity_factor=velocity_factor,
        **wishes,
    )
    datasets = reading.load_each(*files, condense=condenser(options))
    written = write_report(datasets, out, options, figures=figures)
    for name, verdict in written.verdicts.items():
        print(f"{printable(name)}: {verdict.upper()}")
    print(written.path)


COMMANDS = {"report": report}
