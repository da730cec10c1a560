"""`coaxlab report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..terminal import printable
from .per_cable import ModelName, Robust, given, pair
from .reading import NO_FLAGS, Reading, reads_files

if TYPE_CHECKING:
    from ..dataset import Dataset

# The flags that say how a file is written. The others describe the measured cable, and not its limits.
_OF_LIMITS = ("frequency_unit", "temperature_unit", "loss_unit", "decimal", "encoding")


@reads_files
def report(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Runs, or any files that `import` reads.")
    ],
    out: Annotated[Path, typer.Option(metavar="HTML", help="The page to write.")] = Path("report.html"),
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each figure there, as PNG and SVG.")
    ] = None,
    limits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of the most loss allowed.")
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The page's heading.")] = None,
    model: ModelName = None,
    robust: Robust = False,
    celsius: Annotated[bool, typer.Option("--celsius", help="Give temperatures in °C, not °F.")] = False,
    band: Annotated[
        str | None, typer.Option(metavar="F1..F2", help='To compare and design in: "50 MHz to 300 MHz".')
    ] = None,
    pilot: Annotated[
        str | None, typer.Option(metavar="F", help="The frequency that the ALC follows.")
    ] = None,
    span: Annotated[str, typer.Option(metavar="LOSS", help="Of a span, at the top of the band.")] = "20 dB",
    tilt: Annotated[str, typer.Option(metavar="LOSS", help="That a cascade may gather.")] = "1 dB",
    velocity_factor: Annotated[
        float | None, typer.Option(metavar="X", help="With the length, this resolves aliased phase.")
    ] = None,
    reading: Reading = NO_FLAGS,
) -> None:
    """Write the whole analysis of one cable, or of several side by side, as one HTML file."""
    from ..analysis.report import ReportOptions, write_report
    from ..dataset import InputError

    if out.suffix.lower() not in (".html", ".htm"):  # so that a slip cannot overwrite the data
        raise InputError(f"--out {out}: the report is a page, so its name must end in .html")
    wishes: dict[str, Any] = given(
        pilot_hz=("--pilot", pilot, "frequency"),
        span_db=("--span", span, "loss"),
        tilt_db=("--tilt", tilt, "loss"),
    )
    options = ReportOptions(
        title=title or ReportOptions.title,
        limits=None if limits is None else _read_limits(limits, reading),
        model=model,
        robust=robust,
        degrees="C" if celsius else "F",
        band_hz=None if band is None else pair("--band", band, "50 MHz to 300 MHz", "frequency"),
        velocity_factor=velocity_factor,
        **wishes,
    )
    written = write_report(reading.load_each(*files), out, options, figures=figures)
    for name, verdict in written.verdicts.items():
        print(f"{printable(name)}: {verdict.upper()}")
    print(written.path)


def _read_limits(path: Path, reading: Reading) -> Dataset:
    from ..dataset import InputError

    flags = {name: value for name, value in reading.given.items() if name in _OF_LIMITS}
    try:
        return Reading(flags, reading.taken).load(path)
    except InputError as error:
        try:  # the flags may be meant for the data alone, and contradict limits that are clear without them
            return NO_FLAGS.load(path)
        except InputError:
            raise InputError(f"--limits: {error}") from None


COMMANDS = {"report": report}
