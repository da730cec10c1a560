"""A two-port Touchstone file for each cable and step."""

import json
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display import SIMULATED
from ..errors import InputError
from ..importing.touchstone.exported import MARK
from ..model import Dataset
from ..output import writing
from ..progress import counting, working
from .rows import cells, measured_sweeps, other_uncertainties


def write_touchstone(dataset: Dataset, path: Path, overwrite: bool) -> list[Path]:
    """Write a .s2p file for each measured sweep, into a folder or a zip file."""
    stems = _file_stems(dataset.cables)
    sweeps = {
        f"{stems[cable]}_step{step + 1:02}{_temperature(dataset.setpoint_c[step])}.s2p": (cable, step)
        for cable, step in measured_sweeps(dataset)
        if np.isfinite(dataset.attenuation_db[cable, step]).any()  # a file with no rows is no Touchstone
    }
    if not sweeps:
        raise InputError("no point has a value, and Touchstone cannot hold flags alone; use --format csv")
    if path.suffix.lower() == ".s2p" and len(sweeps) > 1:
        raise InputError(f"{len(sweeps)} sweeps need a file each; give a folder or a .zip, not {path}")
    files = [path] if path.suffix.lower() in (".zip", ".s2p") else [path / name for name in sweeps]
    texts = (touchstone_text(dataset, at) for at in counting(sweeps.values()))
    with working("exporting", len(sweeps)), writing(files, overwrite) as drafts:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(drafts[0], "w", zipfile.ZIP_DEFLATED) as archive:
                for name, text in zip(sweeps, texts, strict=True):
                    archive.writestr(name, text)
        else:
            for draft, text in zip(drafts, texts, strict=True):
                draft.write_text(text, encoding="ascii")
    return files


def _file_stems(cables: tuple[str, ...]) -> list[str]:
    """Letters, digits and hyphens only, and distinct even where the file system ignores case."""
    stems = [re.sub(r"[^\w-]+", "_", name).strip("_-")[:40] or "cable" for name in cables]
    if len({stem.casefold() for stem in stems}) < len(stems):
        return [f"{number}_{stem}" for number, stem in enumerate(stems, 1)]
    return stems


def _temperature(celsius: float) -> str:
    return f"_{round(celsius, 2) + 0.0:g}C".replace(".", "p") if np.isfinite(celsius) else ""


def touchstone_text(dataset: Dataset, at: tuple[int, int]) -> str:
    """One sweep, given its cable and step, as the text of a two-port file."""
    nothing = np.full(len(dataset.frequency_hz), np.nan)
    arrays = {"phase": dataset.phase_rad, "s11": dataset.reflection, "s12": dataset.s12, "s22": dataset.s22}
    optional = {name: nothing if values is None else values[at] for name, values in arrays.items()}
    lines = [*_header(dataset, at, optional)]
    gaps = {name: ~np.isfinite(values) for name, values in optional.items() if np.isfinite(values).any()}
    doubts = {"u_db": dataset.attenuation_u_db, **other_uncertainties(dataset)}
    stated = {name: cells(values[at]) for name, values in doubts.items()}
    s11, s12, s22 = (_polar(abs(optional[name]), np.angle(optional[name])) for name in ("s11", "s12", "s22"))
    s21 = _polar(10 ** (-dataset.attenuation_db[at] / 20), optional["phase"])
    for point, (hertz, flags) in enumerate(
        zip(dataset.frequency_hz.tolist(), dataset.flags[at], strict=True)
    ):
        remarks = [
            f"{name}={values[point]!r}" for name, values in stated.items() if values[point] is not None
        ]
        remarks += [f"flags={flags}"] * bool(flags)
        if s21[point] is None:
            lines.append(" ".join([f"{MARK}no value at {hertz!r} Hz", *remarks]))
            continue
        remarks += [f"{name}=unmeasured" for name, missing in gaps.items() if missing[point]]
        row = f"{hertz!r} {s11[point] or '0 0'} {s21[point]} {s12[point] or s21[point]} {s22[point] or '0 0'}"
        lines.append(f"{row} ! {' '.join(remarks)}" if remarks else row)
    return "\n".join(lines) + "\n"


def _polar(sizes: NDArray[Any], radians: NDArray[Any]) -> list[str | None]:
    """Magnitude and degrees, or None where the magnitude is unknown."""
    pairs = zip(cells(sizes), cells(np.degrees(radians)), strict=True)
    return [None if size is None else f"{size or 0!r} {angle or 0!r}" for size, angle in pairs]


def _header(dataset: Dataset, at: tuple[int, int], optional: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    cable, step = at
    numbers = {
        "setpoint_c": dataset.setpoint_c[step],
        "temperature_c": dataset.temperature_c[at],
        "elapsed_s": dataset.elapsed_s[at],
        "length_m": dataset.length_m[cable],
        "velocity_factor": dataset.velocity_factor[cable],
        "reference_ohm": dataset.reference_ohm,
    }
    if dataset.temperature_u_k is not None:
        numbers["temperature_u_k"] = dataset.temperature_u_k[at]
    facts = {"cable": dataset.cables[cable], "cable_number": cable + 1, "step": step + 1}
    facts |= dict(zip(numbers, cells(np.array(list(numbers.values()))), strict=True))
    facts |= {"simulated": dataset.simulated, "run_status": dataset.status}
    if dataset.reference_step is not None:
        facts["reference_step"] = dataset.reference_step + 1
    if dataset.simulated:
        yield f"! {SIMULATED}"
    yield f"{MARK}sweep {json.dumps(facts)}"  # as JSON, no name can break out of the comment
    valued = np.isfinite(dataset.attenuation_db[at])
    written = {"phase": ("The phase of S21", "0"), "s11": ("The reflection S11", "0")}
    if reverse := any(np.isfinite(optional[name]).any() for name in ("s12", "s22")):
        written |= {"s12": ("S12", "a copy of S21"), "s22": ("The reflection S22", "0")}
    for name, (what, filler) in written.items():
        if (unknown := ~np.isfinite(optional[name][valued])).any():
            where = "" if unknown.all() else " at some points"
            yield f"! {what} was not measured{where}, and is written as {filler}."
    if not reverse:
        yield "! S12 and S22 were not measured: S12 is a copy of S21, and S22 is written as 0."
    if facts["reference_ohm"] is None:
        yield "! The reference impedance was not recorded; the 50 ohm below only fills its place."
    yield "! After a row, u_db is the standard uncertainty of its loss, and flags are its quality bits."
    yield f"# Hz S MA R {facts['reference_ohm'] or 50}"
