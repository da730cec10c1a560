"""Datasets as HDF5 that is also valid netCDF-4. See docs/reference/file-format.md."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import h5py
import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import run_folder
from .atomic import replacing
from .errors import InputError
from .flags import Flag
from .model import ChamberLog, Condenser, Dataset, Event
from .run_state import Status
from .track import TRACK_VARIABLES, Track

FORMAT_VERSION = 1

_CABLE, _STEP, _SWEEP, _POINT = slice(1), slice(1, 2), slice(2), slice(3)
# Name in the file: (field of Dataset, its part of cable × step × frequency, units, description).
_VARIABLES = {
    "length": ("length_m", _CABLE, "m", "cable length"),
    "velocity_factor": ("velocity_factor", _CABLE, "1", "stated velocity factor"),
    "time_constant": ("time_constant_s", _CABLE, "s", "estimated slowest thermal lag of the reel"),
    "delay": ("delay_s", _CABLE, "s", "group delay on arrival, from closely spaced frequencies"),
    "delay_u": ("delay_u_s", _CABLE, "s", "standard uncertainty of the delay"),
    "setpoint": ("setpoint_c", _STEP, "degC", "chamber setpoint"),
    "cycle": ("cycle", _STEP, "1", "which time through the schedule, from 0"),
    "temperature": ("temperature_c", _SWEEP, "degC", "temperature of the cable"),
    "elapsed": ("elapsed_s", _SWEEP, "s", "start of the sweep, from the start of the run"),
    "attenuation": ("attenuation_db", _POINT, "dB", "loss of the whole length"),
    "attenuation_u": ("attenuation_u_db", _POINT, "dB", "standard uncertainty of the loss"),
    "flags": ("flags", _POINT, "1", "quality flags; 0 is good"),
    "phase": ("phase_rad", _POINT, "rad", "transmission phase, wrapped"),
    "drift": ("drift_db", _POINT, "dB", "change of loss still to come"),
    "phase_u": ("phase_u_rad", _POINT, "rad", "standard uncertainty of the phase"),
    "change_u": ("change_u_db", _POINT, "dB", "standard uncertainty of the change of loss"),
    "phase_change_u": ("phase_change_u_rad", _POINT, "rad", "standard uncertainty of the change of phase"),
    "temperature_u": ("temperature_u_k", _SWEEP, "K", "standard uncertainty of the temperature"),
}
COMPLEX = {"reflection": "S11", "s12": "S12", "s22": "S22"}
"""Each is stored as NAME_real and NAME_imag, since netCDF has no complex numbers."""
_LOG = {
    "elapsed": ("elapsed_s", "s"),
    "air": ("air_c", "degC"),
    "setpoint": ("setpoint_c", "degC"),
    "probe": ("probe_c", "degC"),
}
_THERMOMETERS = {"thermometer_air": "thermometer_air_c", "cable_temperature": "cable_c"}
_Scale: TypeAlias = h5py.h5d.DatasetID
_BLOCK = 1 << 18
_TEXT = h5py.string_dtype()
_STORED_TEXT, _SCALAR = h5py.h5t.py_create(_TEXT, logical=True), h5py.h5s.create(h5py.h5s.SCALAR)
_OWN_ATTRIBUTES = ("format", "format_version", "status", "simulated", "reference_ohm")


def write_hdf5(dataset: Dataset, path: Path, extend: Callable[[h5py.File], None] | None = None) -> None:
    """Write `dataset` beside `path`, then rename it. `extend` may add groups before the file closes."""
    with replacing(path) as draft, h5py.File(draft, "w", track_order=True) as file:
        file.attrs.update({name: _storable(text) for name, text in dataset.provenance.items()})
        file.attrs.update(
            format="coaxlab",
            format_version=np.int32(FORMAT_VERSION),
            status=str(dataset.status),
            simulated=np.int8(dataset.simulated),  # netCDF has no booleans
            reference_ohm=dataset.reference_ohm,
        )
        _write_arrays(file, dataset, "step")
        if dataset.incoming is not None:
            # A dimension may not differ from its parent's namesake, or xarray refuses the tree.
            _write_arrays(file.create_group("incoming", track_order=True), dataset.incoming, "visit")
        if dataset.log is not None:
            log = add_table(file, "log", "sample", len(dataset.log.elapsed_s))
            for name, (field, units) in _LOG.items():
                add_variable(log, name, getattr(dataset.log, field), ["sample"], units)
            add_thermometers(log, dataset.log.thermometer_air_c, dataset.log.cable_c)
        if (track := dataset.track) is not None:
            add_track(file, track.elapsed_s.shape[1], [(0, 0, track)])
        if dataset.events:
            _write_events(file, dataset.events)
        if extend is not None:
            extend(file)


def add_track(file: h5py.File, sweeps: int, parts: Iterable[tuple[int, int, Track]]) -> None:
    """Write /track a part at a time. Each part comes with its first cable and its first sweep."""
    group = add_table(file, "track", "sweep", sweeps)
    for cable, sweep, part in parts:
        for name, (field, units, description) in TRACK_VARIABLES.items():
            if (values := getattr(part, field)) is None:
                continue
            if name not in group:
                axes, empty = ("cable", "sweep", "frequency")[: values.ndim], 0 if name == "flags" else np.nan
                variable = add_blank(group, name, values.dtype, axes, units, fillvalue=empty)
                _describe(variable, long_name=description)
                variable.attrs.update(flag_attributes() if name == "flags" else {})
            group[name][cable : cable + len(values), sweep : sweep + values.shape[1]] = values


def add_thermometers(log: h5py.Group, air_c: NDArray[Any] | None, cable_c: NDArray[Any] | None) -> None:
    """Add what the thermometer read to the chamber's log."""
    if air_c is not None:
        add_variable(log, "thermometer_air", air_c, ["sample"], "degC")
    if cable_c is not None:
        add_variable(log, "cable_temperature", cable_c, ["cable", "sample"], "degC")


def add_table(parent: h5py.Group, name: str, dimension: str, rows: int) -> h5py.Group:
    """Add a group whose variables share one numbered dimension."""
    group = parent.create_group(name, track_order=True)
    numbers = group.create_dataset(dimension, (rows,), np.int32, track_times=False)
    for first in range(0, rows, _BLOCK):  # a long watch has more readings than are worth holding in memory
        fill(numbers, first, np.arange(first, min(first + _BLOCK, rows), dtype=np.int32))
    _describe(numbers, units="1")
    numbers.make_scale(dimension)
    return group


def add_variable(
    group: h5py.Group, name: str, values: NDArray[Any], dimensions: Sequence[str], units: str | None
) -> h5py.Dataset:
    """Add an array along dimensions of this group or of one above it."""
    return _create(group, name, values, units, _scales(group, dimensions))


def add_blank(
    group: h5py.Group,
    name: str,
    kind: DTypeLike,
    dimensions: Sequence[str],
    units: str | None,
    **options: Any,
) -> h5py.Dataset:
    """Add an array that is to be filled a part at a time. `options` are those of `create_dataset`."""
    scales = _scales(group, dimensions)
    shape = [scale.shape[0] for scale in scales]
    variable = group.create_dataset(name, shape, kind, track_times=False, **options)
    _describe(variable, units=units)
    _attach(variable, scales)
    return variable


def fill(column: h5py.Dataset, start: int, values: NDArray[Any]) -> None:
    """Write these rows of a variable with one dimension."""
    rows = column.id.get_space()
    rows.select_hyperslab((start,), values.shape)
    column.id.write(h5py.h5s.create_simple(values.shape), rows, np.ascontiguousarray(values, column.dtype))


def _scales(group: h5py.Group, dimensions: Sequence[str]) -> list[_Scale]:
    """This, `fill` and the next two use h5py's low level. Its high level took half of a small file's time."""
    here, scales = group.id, []
    for name in map(str.encode, dimensions):
        owner = h5py.h5i.get_name(here).rstrip(b"/")
        while owner and not here.links.exists(owner + b"/" + name):
            owner = owner.rpartition(b"/")[0]
        scales.append(h5py.h5d.open(here, owner + b"/" + name))
    return scales


def _attach(variable: h5py.Dataset, scales: Sequence[_Scale]) -> None:
    for axis, scale in enumerate(scales):
        h5py.h5ds.attach_scale(variable.id, scale, axis)


def _describe(variable: h5py.Dataset, **texts: str | None) -> None:
    for name, text in texts.items():
        if text is not None:
            attribute = h5py.h5a.create(variable.id, name.encode(), _STORED_TEXT, _SCALAR)
            attribute.write(np.array(text, _TEXT))


def text_array(texts: Sequence[str]) -> NDArray[Any]:
    """Texts as an array that HDF5 can store."""
    return np.array([_storable(text) for text in texts], dtype=_TEXT)


def _storable(text: str) -> str:
    """HDF5 strings hold neither NUL nor lone surrogates, which garbled replies and file names may."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


def _create(
    group: h5py.Group, name: str, values: NDArray[Any], units: str | None, scales: Sequence[_Scale] = ()
) -> h5py.Dataset:
    variable = group.create_dataset(name, data=values, track_times=False)
    _describe(variable, units=units)
    _attach(variable, scales)
    return variable


def _add_dimension(group: h5py.Group, name: str, values: NDArray[Any], units: str | None) -> _Scale:
    (dimension := _create(group, name, values, units)).make_scale(name)
    return dimension.id


def variables(dataset: Dataset) -> Iterator[tuple[str, NDArray[Any], slice, str, str]]:
    """Each real array that a dataset has: name, values, part of cable × step × frequency, units, meaning."""
    for name, (field, axes, units, description) in _VARIABLES.items():
        if (values := getattr(dataset, field)) is not None:
            yield name, values, axes, units, description


def flag_attributes() -> dict[str, Any]:
    """What the bits of the flags mean, in the CF convention."""
    return {
        "flag_masks": np.array([int(flag) for flag in Flag], np.uint16),
        "flag_meanings": " ".join(str(flag.name).lower() for flag in Flag),
    }


def _write_arrays(group: h5py.Group, dataset: Dataset, step: str) -> None:
    cube = [
        _add_dimension(group, "cable", text_array(dataset.cables), None),
        _add_dimension(group, step, np.arange(len(dataset.setpoint_c), dtype=np.int32), "1"),
        _add_dimension(group, "frequency", dataset.frequency_hz, "Hz"),
    ]
    for name, values, axes, units, description in variables(dataset):
        _describe(_create(group, name, values, units, cube[axes]), long_name=description)
    group["flags"].attrs.update(flag_attributes())
    for name in COMPLEX:
        if (values := getattr(dataset, name)) is not None:
            _create(group, f"{name}_real", values.real, "1", cube)
            _create(group, f"{name}_imag", values.imag, "1", cube)
    if dataset.reference_step is not None:
        group[step].attrs["reference"] = np.int32(dataset.reference_step)
    if dataset.budget_db:
        budget = group.create_group("budget", track_order=True)
        for name, values in dataset.budget_db.items():
            _create(budget, name, values, "dB", cube)


def _write_events(file: h5py.File, events: Sequence[Event]) -> None:
    group = add_table(file, "events", "event", len(events))
    for name, values, units in (
        ("elapsed", np.array([event.elapsed_s for event in events]), "s"),
        ("utc", np.array([event.utc_s for event in events]), "seconds since 1970-01-01T00:00:00Z"),
        ("kind", text_array([event.kind for event in events]), None),
        ("message", text_array([event.message for event in events]), None),
    ):
        add_variable(group, name, values, ["event"], units)


def read_hdf5(path: Path, condense: Condenser | None = None) -> Dataset:
    """Read a file that coaxlab wrote. A run whose process has died reads as "interrupted"."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            dataset = _read(file, path, condense or (lambda _, values: values))
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or is not a coaxlab HDF5 file: {error}") from None
    if dataset.status == Status.RUNNING and not run_folder.is_live(path.parent):
        return replace(dataset, status=Status.INTERRUPTED.value)
    return dataset


def _read(file: h5py.File, path: Path, condense: Condenser) -> Dataset:
    if str(file.attrs.get("format")) != "coaxlab":
        raise InputError(f"{path} is an HDF5 file, but coaxlab did not write it")
    if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; upgrade coaxlab to read it")
    common: dict[str, Any] = {
        "simulated": bool(file.attrs["simulated"]),
        "reference_ohm": float(file.attrs["reference_ohm"]),
    }
    log = incoming = None
    if "incoming" in file:
        incoming = Dataset(**_read_arrays(file["incoming"], condense), **common)
    if "log" in file:
        names = {name: field for name, (field, _) in _LOG.items()}
        names |= {name: field for name, field in _THERMOMETERS.items() if name in file["log"]}
        log = ChamberLog(**{field: file["log"][name][()] for name, field in names.items()})
    return Dataset(
        **_read_arrays(file, condense),
        **common,
        incoming=incoming,
        track=_read_track(file["track"]) if "track/elapsed" in file else None,
        log=log,
        events=_read_events(file["events"]) if "events" in file else (),
        status=str(file.attrs["status"]),
        provenance={name: str(text) for name, text in file.attrs.items() if name not in _OWN_ATTRIBUTES},
    )


def _read_arrays(group: h5py.Group, condense: Condenser) -> dict[str, Any]:
    fields: dict[str, Any] = {
        field: condense(field, group[name][()]) for name, (field, *_) in _VARIABLES.items() if name in group
    }
    fields["cables"] = tuple(group["cable"].asstr()[()])
    fields["frequency_hz"] = group["frequency"][()]
    fields["budget_db"] = {
        name: condense(f"budget_db.{name}", values[()]) for name, values in group.get("budget", {}).items()
    }
    for name in COMPLEX:
        if f"{name}_real" in group:
            fields[name] = condense(name, group[f"{name}_real"][()] + 1j * group[f"{name}_imag"][()])
    if "step" in group and "reference" in group["step"].attrs:
        fields["reference_step"] = int(group["step"].attrs["reference"])
    return fields


def _read_track(group: h5py.Group) -> Track:
    return Track(**{field: group[name][()] for name, (field, *_) in TRACK_VARIABLES.items() if name in group})


def _read_events(group: h5py.Group) -> tuple[Event, ...]:
    times = (group["elapsed"][()].tolist(), group["utc"][()].tolist())
    texts = (group["kind"].asstr()[()], group["message"].asstr()[()])
    return tuple(Event(*row) for row in zip(*times, *texts, strict=True))
