"""A Dataset as rows: tidy, with a point on each, or wide, as the paper prints it."""

import csv
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..flags import describe
from ..importing.tables.cells import as_text
from ..model import Dataset
from ..progress import counting
from ..run_state import Status
from ..tally import swept
from ..units import to_fahrenheit

_SHARED_WITHIN_K = 1.0


def measured_sweeps(dataset: Dataset) -> list[tuple[int, int]]:
    """The cable and step of each sweep that has a value or a flag."""
    return [(cable, step) for cable, step in np.argwhere(swept(dataset)).tolist()]


def cells(values: NDArray[Any]) -> list[Any]:
    """With None for what is unknown."""
    return list(np.where(np.isfinite(values), values.astype(object), np.array(None)))


def other_uncertainties(dataset: Dataset) -> dict[str, NDArray[Any]]:
    """Those that the dataset has for each point, beside that of the loss."""
    names = ("phase_u_rad", "change_u_db", "phase_change_u_rad")
    return {name: values for name in names if (values := getattr(dataset, name)) is not None}


def tidy_rows(dataset: Dataset, guard: Callable[[str], str] = as_text) -> Iterator[Sequence[Any]]:
    """The header, then every point. Text from outside passes through `guard`."""
    points = {"attenuation_db": dataset.attenuation_db, "attenuation_u_db": dataset.attenuation_u_db}
    for name in ("phase_rad", "drift_db"):
        if (optional := getattr(dataset, name)) is not None:
            points[name] = optional
    for name, values in (("s11", dataset.reflection), ("s12", dataset.s12), ("s22", dataset.s22)):
        if values is not None:
            known = np.where(np.isfinite(values), values, complex(np.nan, np.nan))
            points |= {f"{name}_real": known.real, f"{name}_imag": known.imag}
    points |= other_uncertainties(dataset)
    shape = dataset.attenuation_db.shape
    if dataset.temperature_u_k is not None:
        points["temperature_u_k"] = np.broadcast_to(dataset.temperature_u_k[..., np.newaxis], shape)
    if dataset.reference_step is not None:
        points["reference_step"] = np.broadcast_to(dataset.reference_step + 1, shape)
    if dataset.cycle is not None:
        points["cycle"] = np.broadcast_to(dataset.cycle[:, np.newaxis] + 1, shape)
    yield [
        *("cable", "step", "setpoint_c", "temperature_c", "frequency_hz", *points, "flags", "flag_names"),
        *("elapsed_s", "length_m", "velocity_factor", "reference_ohm", "simulated", "run_status"),
    ]
    hertz = dataset.frequency_hz.tolist()
    for at in counting(measured_sweeps(dataset)):
        cable, step = at
        flags = dataset.flags[at].tolist()
        names = {bits: describe(bits) or None for bits in set(flags)}
        before = cells(np.array([dataset.setpoint_c[step], dataset.temperature_c[at]]))
        after = [dataset.elapsed_s[at], dataset.length_m[cable], dataset.velocity_factor[cable]]
        after = [*cells(np.array([*after, dataset.reference_ohm])), dataset.simulated]
        columns = (hertz, *(cells(values[at]) for values in points.values()), flags, map(names.get, flags))
        name, status = guard(dataset.cables[cable]), guard(dataset.status)
        for point in zip(*columns, strict=True):
            yield [name, step + 1, *before, *point, *after, status]


def write_csv(rows: Iterable[Sequence[Any]], dataset: Dataset, path: Path) -> None:
    """Write rows of this dataset."""
    # Excel needs the mark to show other scripts, and simpler readers trip over it.
    encoding = "utf-8" if "".join(dataset.cables).isascii() else "utf-8-sig"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        csv.writer(file).writerows(rows)


def wide_rows(dataset: Dataset) -> Iterator[Sequence[Any]]:
    """A column for each step, headed by its measured temperature. What else a row needs follows them."""
    sweeps = measured_sweeps(dataset)
    cables, steps = (sorted(set(axis)) for axis in zip(*sweeps, strict=True))
    places = [_heading(dataset, step) for step in steps]
    measured = dataset.temperature_c[:, steps]
    if (apart_k := np.fmax.reduce(np.fmax.reduce(measured) - np.fmin.reduce(measured))) > _SHARED_WITHIN_K:
        logging.getLogger(__name__).warning(
            "warning: each column is headed by the cables' mean temperature, though they were up to %.1f K "
            "apart; the format csv gives each its own",
            apart_k,
        )
    doubts = np.fmax.reduce(dataset.attenuation_u_db[:, steps], axis=1)
    extras = {
        "Largest uncertainty (dB)": np.isfinite(doubts).any(),
        "Flagged points": dataset.flags.any(),
        "Cable": len(dataset.cables) > 1,
        "Length (m)": np.isfinite(dataset.length_m).any(),
        "Simulated": dataset.simulated,
        "run_status": dataset.status != Status.COMPLETE,
    }
    yield ["Frequency (MHz)", *(f"Loss{place} (dB)" for place in places), *filter(extras.get, extras)]
    for cable in counting(cables):
        flagged = (
            "; ".join(describe(bits) + place for bits, place in zip(row, places, strict=True) if bits)
            for row in dataset.flags[cable, steps].T.tolist()
        )
        facts = (
            as_text(dataset.cables[cable]),
            cells(dataset.length_m)[cable],
            True,
            as_text(dataset.status),
        )
        columns: list[Iterable[Any]] = [cells(doubts[cable]), flagged, *map(repeat, facts)]
        yield from zip(
            (f"{hertz / 1e6:.15g}" for hertz in dataset.frequency_hz),
            *(cells(dataset.attenuation_db[cable, step]) for step in steps),
            *(column for column, wanted in zip(columns, extras.values(), strict=True) if wanted),
            strict=False,
        )


def _heading(dataset: Dataset, step: int) -> str:
    measured = dataset.temperature_c[:, step]
    celsius = np.nanmean(measured) if np.isfinite(measured).any() else dataset.setpoint_c[step]
    return f" at {round(to_fahrenheit(float(celsius)), 2) + 0.0:g} F" if np.isfinite(celsius) else ""
