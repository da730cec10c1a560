"""A Touchstone file as one sweep of one cable."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...angles import wrapped
from ...flags import Flag
from ...model import Dataset, Floats
from ...units import format_frequency
from ..source import Source
from ..sweeps import followed_phase, snapped
from .syntax import Network, parse

MARK = "! coaxlab "
"""Begins the comments that carry what Touchstone has no place for."""

_NOTHING = 1e-9  # programs fill what was not measured with 0, or with -200 dB and below
_SENTINEL = 1e5


def read_touchstone(text: str, source: Source) -> Dataset:
    """A Touchstone file's text as a dataset of one sweep."""
    network = parse(text, source)
    stated = re.search(f"^{MARK}sweep (.*)", text, re.MULTILINE)
    s11 = network.s[:, 0, 0]
    if source.options.one_port:
        signal, passes = _reflected(network, source), 2
    else:
        signal, passes = _transmitted(network, source, exported=bool(stated)), 1
    size = abs(signal)
    valid = (size > 0) & (size < _SENTINEL)
    if not valid.any():
        raise source.error("holds no usable reading")
    if not valid.all():
        cause = f"{(~valid).sum()} readings are zero or no number, and were flagged invalid"
        source.warn(cause, int(network.lines[valid.argmin()]))
    reflects = np.isfinite(s11) & (abs(s11) < _SENTINEL)
    if (above := reflects & (abs(s11) > 1 + 1e-9)).any():
        first = above.argmax()
        cause = f"|S11| is above 1 at {above.sum()} points, from {format_frequency(network.hertz[first])}"
        source.warn(f"{cause}; no cable does that, so check the calibration", int(network.lines[first]))
    signal = np.where(valid, signal, np.nan)
    phase = np.angle(signal) if passes == 1 else _one_way_phase(network.hertz, np.angle(signal), source)
    has_match = passes == 1 and (abs(s11) > _NOTHING).any()
    dataset = Dataset.from_arrays(
        [source.path.stem],
        snapped(network.hertz),
        [np.nan],
        _cube(0.0 - 20 / passes * np.log10(abs(signal))),
        flags=_cube(np.where(valid, 0, Flag.INVALID).astype(np.uint16)),
        phase_rad=_cube(phase) if np.nan_to_num(phase).any() else None,
        reflection=_cube(np.where(reflects, s11, np.nan)) if has_match else None,
        reference_ohm=network.ohms,
    )
    if stated is None or passes == 2:
        return dataset
    try:
        return _with_comments(dataset, json.loads(stated[1]), text, network, source)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise source.error(
            f'the comments that begin "{MARK.strip()}" are damaged; mend or remove them'
        ) from None


def _cube(values: NDArray[Any]) -> NDArray[Any]:
    return values[None, None]


def _transmitted(network: Network, source: Source, exported: bool) -> NDArray[np.complex128]:
    remedy = "if the cable's far end was open or shorted, give --one-port to take half the return loss"
    if network.s.shape[1] == 1:
        raise source.error(f"holds a reflection only; {remedy}", int(network.lines[0]))
    s21, s12 = network.s[:, 1, 0], network.s[:, 0, 1]
    if exported or (abs(s21) > _NOTHING).any():
        if np.median(np.nan_to_num(abs(network.s[:, 0, 0]))) > 0.7:
            source.warn(f"most of the signal is reflected; {remedy}", int(network.lines[0]))
        return s21
    if not (abs(s12) > _NOTHING).any():
        raise source.error(f"S21 and S12 are empty; {remedy}", int(network.lines[0]))
    source.warn("S21 is empty, so the loss was taken from S12")
    return s12


def _reflected(network: Network, source: Source) -> NDArray[np.complex128]:
    size = np.median(np.nan_to_num(abs(network.s)), axis=0)
    if len(size) == 2 and size[1, 0] > size[0, 0]:
        raise source.error("more passes through than is reflected, so this is a two-port; drop --one-port")
    if abs(network.s[:5, 0, 0]).max() < 0.1:
        source.warn("little is reflected even at the lowest frequency; was the far end open or shorted?")
    source.understood.append("half the return loss")
    return network.s[:, 0, 0]


def _one_way_phase(hertz: Floats, round_trip: Floats, source: Source) -> Floats:
    """Half the phase, less the half turn of a short and the whole turns below the first frequency."""
    phase = followed_phase(round_trip)
    known = np.isfinite(phase)
    if known.sum() < 3:
        source.understood.append("phase left out, as the points are too far apart to halve it")
        return np.full_like(phase, np.nan)
    at_zero = np.polynomial.Polynomial.fit(hertz[known], phase[known], 1)(0.0)
    return wrapped((phase - np.pi * np.round(at_zero / np.pi)) / 2)


def _with_comments(
    dataset: Dataset, facts: dict[str, Any], text: str, network: Network, source: Source
) -> Dataset:
    """Restore what coaxlab's export wrote beside the numbers, and the points that had no value."""
    lines = text.split("\n")
    gaps = re.findall(f"^{MARK}no value at (\\S+) Hz(.*)", text, re.MULTILINE)
    hertz = np.append(dataset.frequency_hz, [float(gap[0]) for gap in gaps])
    remarks = [lines[line - 1].partition("!")[2] for line in network.lines] + [gap[1] for gap in gaps]
    points = [dict(re.findall(r"(\w+)=(\S+)", remark)) for remark in remarks]
    if not np.isfinite(hertz).all():
        raise ValueError("a frequency is no number")
    hertz, order = np.unique(hertz, return_index=True)

    def filled(values: NDArray[Any] | None, key: str) -> Any:
        if values is None:
            return None
        whole = np.append(values, np.full(len(gaps), np.nan))
        return _cube(np.where([key in point for point in points], np.nan, whole)[order])

    def number(key: str) -> float:
        return np.nan if facts[key] is None else float(facts[key])

    flags = np.array([int(point.get("flags", 0)) for point in points], np.uint16)
    flags[: len(network.lines)] |= dataset.flags[0, 0]
    source.named, source.position = True, (int(facts["step"]), int(facts["cable_number"]))
    return replace(
        dataset,
        cables=(str(facts["cable"]),),
        frequency_hz=hertz,
        length_m=np.array([number("length_m")]),
        velocity_factor=np.array([number("velocity_factor")]),
        setpoint_c=np.array([number("setpoint_c")]),
        temperature_c=np.array([[number("temperature_c")]]),
        elapsed_s=np.array([[number("elapsed_s")]]),
        attenuation_db=filled(dataset.attenuation_db, ""),
        attenuation_u_db=_cube(np.array([float(point.get("u_db", "nan")) for point in points])[order]),
        flags=_cube(flags[order]),
        phase_rad=filled(dataset.phase_rad, "phase"),
        reflection=filled(dataset.reflection, "s11"),
        reference_ohm=number("reference_ohm"),
        simulated=bool(facts["simulated"]),
        status=str(facts["run_status"]),
    )
