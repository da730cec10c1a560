"""A two-port Touchstone file for each cable and step."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..atomic import replacing
from ..errors import InputError
from ..importing.touchstone.reading import MARK
from ..model import Dataset, Floats
from .destination import writing_to
from .facts import SIMULATED
from .rows import cells, measured_sweeps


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
    if path.suffix.lower() == ".zip":
        with writing_to([path], overwrite), replacing(path) as draft, ExitStack() as stack:
            archive = stack.enter_context(zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED))
            for name, at in sweeps.items():
                archive.writestr(name, touchstone_text(dataset, at))
        return [path]
    files = {path / name: at for name, at in sweeps.items()}
    if path.suffix.lower() == ".s2p":
        if len(sweeps) > 1:
            raise InputError(f"{len(sweeps)} sweeps need a file each; give a folder or a .zip, not {path}")
        files = dict.fromkeys([path], *sweeps.values())
    with writing_to(list(files), overwrite), ExitStack() as stack:
        for file, at in files.items():  # none is renamed until all are written
            stack.enter_context(replacing(file)).write_text(touchstone_text(dataset, at), encoding="ascii")
    return list(files)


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
    phase = nothing if dataset.phase_rad is None else dataset.phase_rad[at]
    s11 = nothing if dataset.reflection is None else dataset.reflection[at]
    lines = [*_header(dataset, at, phase, abs(s11))]
    measured = [name for name, values in (("phase", phase), ("s11", s11)) if np.isfinite(values).any()]
    columns = (
        *(dataset.frequency_hz, abs(s11), np.angle(s11, deg=True)),
        *(10 ** (-dataset.attenuation_db[at] / 20), np.degrees(phase), dataset.attenuation_u_db[at]),
    )
    for hertz, match, turn, size, angle, doubt, flags in zip(
        *map(cells, columns), dataset.flags[at], strict=True
    ):
        remarks = [f"u_db={doubt!r}"] * (doubt is not None) + [f"flags={flags}"] * bool(flags)
        if size is None:
            lines.append(" ".join([f"{MARK}no value at {hertz!r} Hz", *remarks]))
            continue
        known = {"phase": angle, "s11": match}
        remarks += [f"{name}=unmeasured" for name in measured if known[name] is None]
        through = f"{size!r} {angle or 0!r}"
        row = f"{hertz!r} {match or 0!r} {turn or 0!r} {through} {through} 0 0"
        lines.append(f"{row} ! {' '.join(remarks)}" if remarks else row)
    return "\n".join(lines) + "\n"


def _header(dataset: Dataset, at: tuple[int, int], phase: Floats, match: Floats) -> Iterator[str]:
    cable, step = at
    numbers = {
        "setpoint_c": dataset.setpoint_c[step],
        "temperature_c": dataset.temperature_c[at],
        "elapsed_s": dataset.elapsed_s[at],
        "length_m": dataset.length_m[cable],
        "velocity_factor": dataset.velocity_factor[cable],
        "reference_ohm": dataset.reference_ohm,
    }
    facts = {"cable": dataset.cables[cable], "cable_number": cable + 1, "step": step + 1}
    facts |= dict(zip(numbers, cells(np.array(list(numbers.values()))), strict=True))
    facts |= {"simulated": dataset.simulated, "run_status": dataset.status}
    if dataset.simulated:
        yield f"! {SIMULATED}"
    yield f"{MARK}sweep {json.dumps(facts)}"  # as JSON, no name can break out of the comment
    valued = np.isfinite(dataset.attenuation_db[at])
    for what, values in (("The phase of S21", phase), ("The reflection S11", match)):
        if (unknown := ~np.isfinite(values[valued])).any():
            where = "" if unknown.all() else " at some points"
            yield f"! {what} was not measured{where}, and is written as 0."
    yield "! S12 and S22 were not measured: S12 is a copy of S21, and S22 is written as 0."
    if facts["reference_ohm"] is None:
        yield "! The reference impedance was not recorded; the 50 ohm below only fills its place."
    yield "! After a row, u_db is the standard uncertainty of its loss, and flags are its quality bits."
    yield f"# Hz S MA R {facts['reference_ohm'] or 50}"
