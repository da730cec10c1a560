"""A Dataset in the formats of other tools."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model import Dataset
from ..output import writing
from ..progress import working
from .rows import measured_sweeps, tidy_rows, wide_rows, write_csv
from .track import track_rows

FORMATS = {"csv": ".csv", "wide": ".csv", "xlsx": ".xlsx", "mat": ".mat", "touchstone": "", "track": ".csv"}
"""Each format's extension. Touchstone makes a folder."""
_CSV_ROWS: dict[str, Callable[[Dataset], Iterator[Sequence[object]]]] = {
    "csv": tidy_rows,
    "wide": wide_rows,
    "track": track_rows,
}


def export(
    dataset: Dataset,
    format: str,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    fit: Sequence[Sequence[object]] = (),
) -> list[Path]:
    """Write whatever has been measured, and return the files. Each appears whole or not at all.

    For "touchstone", `path` is a folder, a .zip file or, for a single sweep, a .s2p file.
    "track" is every sweep of a ramp or a watch, as CSV.
    `fit` is the rows of a workbook's "fit" sheet, header first.
    """
    target = Path(path)
    if format not in FORMATS:
        raise InputError(f'there is no format "{format}"; use {", ".join(FORMATS)}')
    if format == "track" and dataset.track is None:
        raise InputError("only a ramp or a watch has a track, once it has swept; use --format csv")
    if format != "track" and not measured_sweeps(dataset):
        raise InputError("nothing has been measured yet, so there is nothing to export")
    if format == "touchstone":
        from .touchstone import write_touchstone

        return write_touchstone(dataset, target, overwrite)
    with working("exporting", _parts(dataset, format)), writing([target], overwrite) as (draft,):
        if format == "xlsx":
            from .workbook import write_workbook

            write_workbook(dataset, draft, fit)
        elif format == "mat":
            from .matlab import write_matlab

            write_matlab(dataset, draft)
        else:
            write_csv(_CSV_ROWS[format](dataset), dataset, draft)
    return [target]


def _parts(dataset: Dataset, format: str) -> int | None:
    """How many the writer will count: cables for a wide table, and otherwise sweeps."""
    if format == "track" and dataset.track is not None:
        return int(np.isfinite(dataset.track.elapsed_s).sum())
    sweeps = measured_sweeps(dataset)
    return {"mat": None, "wide": len(dict(sweeps))}.get(format, len(sweeps))
