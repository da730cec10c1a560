"""`coaxlab export`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import DataFile, ModelName, MoreFiles, Overwrite, flag
from .reading import NO_FLAGS, Reading, reads_files, spare_inputs

if TYPE_CHECKING:
    from ..dataset import Dataset


@reads_files
def export(
    file: DataFile,
    more: MoreFiles = None,
    *,
    format: Annotated[str, flag("F", "The format to write: csv, wide, xlsx, touchstone, mat or track.")],
    out: Annotated[Path, flag("PATH", "The file to write; for touchstone, a folder or a .zip.")],
    model: ModelName = None,
    overwrite: Overwrite = False,
    reading: Reading = NO_FLAGS,
) -> None:
    """Write a dataset for Excel, pandas, MATLAB or an RF tool."""
    from .. import dataset
    from ..dataset.exporting import FORMATS
    from ..dataset.progress import working
    from ..dataset.run_state import Status

    files, format = [file, *(more or ())], format.lower()
    if model and format != "xlsx":
        raise dataset.InputError("--model is for the fit sheet of --format xlsx")
    spare_inputs("--out", out, files)
    data = reading.load(*files)
    with working("fitting the cables", len(data.cables)):
        fit = list(_fit_rows(data, model)) if format == "xlsx" else []
    for written in dataset.export(data, format, out, overwrite=overwrite, fit=fit):
        print(written)
    if out.suffix.lower() in set(FORMATS.values()) - {"", FORMATS[format]}:
        typer.echo(f"Warning: {out.name} holds {format}, although its name says otherwise.", err=True)
    if data.status not in (Status.COMPLETE, Status.INTERRUPTED):  # reading it has told of an interruption
        typer.echo(f'Warning: the run\'s status is "{data.status}"; this is what it has so far.', err=True)


def _fit_rows(data: Dataset, model: str | None) -> Iterator[Sequence[object]]:
    """Unless a model was asked for, a cable that cannot be fitted gets the reason and stops nothing."""
    from ..analysis.fitting.cable import fit_cable
    from ..dataset import CoaxlabError
    from ..dataset.progress import counting

    yield ("cable", "model", "item", "value", "standard uncertainty", "unit")
    failures = []
    for index, name in enumerate(counting(data.cables)):
        try:
            fit = fit_cable(data, index, model)
        except CoaxlabError as error:
            failures.append(error)
            yield (name, model, "no fit", str(error))
            continue
        rows: list[Sequence[object]] = [
            *((key, each.value, each.u, each.unit) for key, each in fit.parameters.items()),
            ("equation", fit.equation),
            ("reference temperature", fit.reference_c, None, "°C"),
            ("points", fit.points),
            ("largest deviation", fit.max_deviation_db, None, "dB"),
            ("rms deviation", fit.rms_db, None, "dB"),
            *(("warning", warning) for warning in fit.warnings),
        ]
        yield from ((name, fit.model, *row) for row in rows)
    if model and len(failures) == len(data.cables):
        raise failures[0]


COMMANDS = {"export": export}
