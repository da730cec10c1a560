"""`coaxlab import`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..terminal import printable
from .options import Overwrite, flag
from .reading import HDF5_SUFFIXES, NO_FLAGS, Reading, reads_files, spare_inputs, tell

if TYPE_CHECKING:
    from ..dataset import Dataset


@reads_files
def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables, Touchstone files, a manifest or a folder."),
    ],
    out: Annotated[Path, flag("X.h5", "The file to write.")],
    log: Annotated[Path | None, flag("FILE", "A log of the air, to join with time-stamped sweeps.")] = None,
    log_column: Annotated[str | None, flag("NAME", "The log's column for the air.")] = None,
    log_zone: Annotated[str | None, flag("ZONE", "The time zone of the log's times, such as +02:00.")] = None,
    sweep_zone: Annotated[
        str | None, flag("ZONE", "The time zone of the sweeps' times, such as +02:00.")
    ] = None,
    overwrite: Overwrite = False,
    reading: Reading = NO_FLAGS,
) -> None:
    """Turn tables or Touchstone files into one HDF5 dataset."""
    from ..dataset import InputError, ReadOptions
    from ..dataset.hdf5 import write_hdf5
    from ..dataset.output import writing
    from ..dataset.progress import working

    if out.suffix.lower() not in HDF5_SUFFIXES:  # so that a slip cannot overwrite a measurement
        raise InputError(f"--out {out}: give a name that ends in .h5")
    spare_inputs("--out", out, files)
    if log is not None:
        from ..importing import load_watch

        options = ReadOptions(**reading.given)
        with working("joining the sweeps with the log"):
            data = load_watch(
                files, log, options, log_column=log_column, log_zone=log_zone, sweep_zone=sweep_zone
            )
        tell(data, (), str)
    elif log_column or log_zone or sweep_zone:
        raise InputError("--log-column, --log-zone and --sweep-zone need --log")
    else:
        data = reading.load(*files, announce=False)
    with working("writing the dataset"), writing([out], overwrite) as (draft,):
        write_hdf5(data, draft)
    for line in [*data.provenance.get("source", "").splitlines(), *_summary(data), f"Wrote {out}"]:
        print(printable(line))


def _summary(data: Dataset) -> Iterator[str]:
    import numpy as np

    from ..analysis.records import own_degrees
    from ..dataset.display import SIMULATED
    from ..dataset.importing.sweeps import span
    from ..dataset.units import format_temperature

    if data.simulated:
        yield SIMULATED
    yield f"Frequencies: {span(data.frequency_hz)}"
    degrees = own_degrees([data])
    steps = [format_temperature(one, degrees) if np.isfinite(one) else "unknown" for one in data.setpoint_c]
    shown = steps if len(steps) <= 12 else [*steps[:3], f"… {len(steps) - 6} more …", *steps[-3:]]
    yield f"Temperatures: {', '.join(shown)}"
    for name, metres, loss in zip(data.cables, data.length_m, data.attenuation_db, strict=True):
        known = loss[np.isfinite(loss)]
        values = (
            f"{len(known)} losses from {known.min():.4g} to {known.max():.4g} dB"
            if len(known)
            else "no losses"
        )
        yield f"Cable {name}: {values}, " + (f"for {metres:g} m" if np.isfinite(metres) else "length unknown")


COMMANDS = {"import": import_files}
