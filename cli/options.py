"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def flag(metavar: str, meaning: str) -> Any:
    """An option that takes a value."""
    return typer.Option(metavar=metavar, help=meaning)


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < 1e12:
        raise typer.BadParameter("must be above 0")
    return value


ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A config, such as `init` writes.")]
RunFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="A new folder for the run.")]
Simulate = Annotated[bool, typer.Option("--simulate", help="Use the simulated bench.")]
Seed = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="The seed of the simulated bench's random errors.")
]
Speed = Annotated[
    float | None,
    typer.Option(callback=_positive, metavar="X", help="Pace the simulated bench at X times real time."),
]
DataFile = Annotated[Path, typer.Argument(metavar="FILE", help="A run, or any file that `import` reads.")]
MoreFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="MORE", help="More files, of the same cable at other temperatures."),
]
ModelName = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="M",
        help="The papers' equalizer, three-term, absorptive or reflective; curved, rough, plated, clad, thin "
        "or smooth; or auto, for the best by cross-validation.",
    ),
]
Robust = Annotated[bool, typer.Option("--robust", help="Leave the outliers out of the fit.")]
Weights = Annotated[bool, typer.Option("--weights", help="Weight each point by its stored uncertainty.")]
CableNames = Annotated[
    list[str] | None,
    typer.Option("--cable", metavar="NAME", help="Use only the cable of this name. May be repeated."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
