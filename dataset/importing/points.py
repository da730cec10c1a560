"""Points in any order, gathered into a Dataset's cube."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..angles import wrapped
from ..model import Dataset
from ..units import format_frequency
from .source import Source
from .sweeps import snapped

Points = dict[str, NDArray[Any]]
Indices = NDArray[np.intp]

# Role: (field of Dataset, how many of cable, step and frequency it varies with).
_FIELDS = {
    "length": ("length_m", 1),
    "velocity": ("velocity_factor", 1),
    "temperature": ("temperature_c", 2),
    "elapsed": ("elapsed_s", 2),
    "loss": ("attenuation_db", 3),
    "uncertainty": ("attenuation_u_db", 3),
    "phase": ("phase_rad", 3),
    "drift": ("drift_db", 3),
    "reflection": ("reflection", 3),
    "flags": ("flags", 3),
    "temperature_u_k": ("temperature_u_k", 2),
    **{name: (name, 3) for name in ("s12", "s22", "phase_u_rad", "change_u_db", "phase_change_u_rad")},
}


def gather(points: Points, cables: list[str], source: Source, **facts: Any) -> Dataset:
    """Arrange loose points into a dataset, by cable, step and frequency."""
    count = len(points["loss"])
    points.setdefault("temperature", points.get("setpoint", np.full(count, np.nan)))
    points.setdefault("setpoint", points["temperature"])
    points.setdefault("cable", np.zeros(count, np.intp))
    _check(points, source)
    frequency_hz, column = np.unique(snapped(points["frequency"]), return_inverse=True)
    if "step" in points:
        numbers, step = np.unique(points["step"], return_inverse=True)
        if "reference_step" in points and points["reference_step"][0] in numbers:
            facts["reference_step"] = int(np.searchsorted(numbers, points["reference_step"][0]))
    else:
        step = _steps(points, column, source)
    shape = (len(cables), int(step.max()) + 1, len(frequency_hz))
    source.check_size(shape[0] * shape[1] * shape[2])
    where = (points["cable"], step, column)
    for name, role in (("s11", "reflection"), ("s12", "s12"), ("s22", "s22")):
        if f"{name}_real" in points and f"{name}_imag" in points:
            points[role] = points[f"{name}_real"] + 1j * points[f"{name}_imag"]
    if "step" not in points and points["setpoint"] is not points["temperature"]:
        points["temperature"] = _sweep_means(points["temperature"], where[0] * shape[1] + step)
    if "phase" in points:
        points["phase"] = wrapped(points["phase"])
    places = [np.ravel_multi_index(where[:rank], shape[:rank]) for rank in (1, 2, 3)]
    for role, (name, rank) in _FIELDS.items():
        if role in points and (role == "loss" or not np.isnan(points[role]).all()):
            facts[name] = _spread(role, points, places[rank - 1], shape[:rank], source)
    if "flags" in facts:
        facts["flags"] = np.nan_to_num(facts["flags"]).astype(np.uint16)
    if "reference" in points:
        facts["reference_ohm"] = float(points["reference"][0])
    setpoints = np.full(shape[1], np.nan)
    setpoints[step] = points["setpoint"]
    facts.setdefault("temperature_c", np.full(shape[:2], np.nan))
    return Dataset.from_arrays(cables, frequency_hz, setpoints, **facts)


def _check(points: Points, source: Source) -> None:
    frequency, celsius = points["frequency"], points["setpoint"]
    faults = {
        "the frequency is missing": np.isnan(frequency),
        "the frequency is negative": frequency < 0,
        "the frequency is above 10 THz; check its unit, or give --frequency-unit": frequency > 1e13,
        "the temperature is below absolute zero": np.fmin(celsius, points["temperature"]) < -273.151,
        "the temperature is too high to be one": np.fmax(celsius, points["temperature"]) > 1e4,
        "the loss is too large to be one; mend the cell, or leave it empty": abs(points["loss"]) > 1e5,
    }
    if "step" in points:
        faults["the step is missing"] = np.isnan(points["step"])
        faults["the flags are out of range"] = (points["flags"] < 0) | (points["flags"] > 0xFFFF)
    elif not np.isnan(celsius).all():
        faults["the temperature is missing; put it on every row"] = np.isnan(celsius)
    if "length" in points:
        faults["the length is not above 0"] = points["length"] <= 0
    for cause, wrong in faults.items():
        if wrong.any():
            raise source.error(cause, int(points["line"][wrong.argmax()]))


def _steps(points: Points, column: Indices, source: Source) -> Indices:
    """A step for each temperature, coldest first. Sweeps that come again are visits, in the file's order."""
    values, level = np.unique(points["setpoint"].round(9), return_inverse=True)
    sweep = np.unique(points["cable"] * len(values) + level, return_inverse=True)[1]
    key = sweep * (int(column.max()) + 1) + column
    order = np.argsort(key, kind="stable")
    position = np.arange(len(key))
    first = np.append(True, np.diff(key[order]) != 0)
    if first.all() or np.isnan(values).all():
        return level
    visit = np.empty_like(position)
    visit[order] = position - np.maximum.accumulate(np.where(first, position, 0))
    # A few rows that come twice are a slip, not a second visit: `_spread` refuses them if they differ.
    again, once = np.bincount(sweep, visit == 1), np.bincount(sweep, visit == 0)
    visit[(again <= once / 2)[sweep]] = 0
    if not visit.any():
        return level
    cause = "a temperature comes again, and was taken as another visit; other cables need a cable column"
    source.warn(cause, int(points["line"][visit.argmax()]))
    _, began, step = np.unique(visit * len(values) + level, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(began))[step]


def _sweep_means(celsius: NDArray[Any], sweep: Indices) -> NDArray[Any]:
    known = ~np.isnan(celsius)
    with np.errstate(invalid="ignore"):
        return (np.bincount(sweep, np.where(known, celsius, 0)) / np.bincount(sweep, known))[sweep]


def _spread(role: str, points: Points, places: Indices, shape: tuple[int, ...], source: Source) -> Any:
    """Put each value in its place. Two values for one place must agree."""
    values = points[role]
    known = np.flatnonzero(~np.isnan(values))
    array = np.full(shape, np.nan, values.dtype)
    flat = array.reshape(-1)
    at, given = (places, values) if len(known) == len(values) else (places[known], values[known])
    flat[at] = given
    clashes = known[abs(flat[at] - given) > 1e-9]
    if len(clashes):
        earlier, later = clashes[0], known[places[known] == places[clashes[0]]][-1]
        what = f"{role} at {format_frequency(points['frequency'][later])}" if len(shape) == 3 else role
        remedy = "remove one, or tell them apart with a temperature or cable column"
        cause = f"the {what} differs from that on line {points['line'][earlier]}; {remedy}"
        raise source.error(cause, int(points["line"][later]))
    return array
