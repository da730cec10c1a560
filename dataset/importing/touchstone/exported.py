"""What coaxlab's own Touchstone export keeps in comments."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import Dataset
from ..source import Source
from .syntax import Network

MARK = "! coaxlab "
"""Begins the comments that carry what Touchstone has no place for."""


def restored(dataset: Dataset, facts: str, text: str, network: Network, source: Source) -> Dataset:
    """With what the export wrote beside the numbers, and the points that had no value."""
    try:
        return _with_comments(dataset, json.loads(facts), text, network, source)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError, AttributeError):
        raise source.error(
            f'the comments that begin "{MARK.strip()}" are damaged; mend or remove them'
        ) from None


def _cube(values: NDArray[Any]) -> NDArray[Any]:
    return values[None, None]


def _with_comments(
    dataset: Dataset, facts: dict[str, Any], text: str, network: Network, source: Source
) -> Dataset:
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

    def remarked(key: str) -> Any:
        values = np.array([float(point.get(key, "nan")) for point in points])
        return _cube(values[order]) if key == "u_db" or np.isfinite(values).any() else None

    copied = np.array_equal(network.s[:, 0, 1], network.s[:, 1, 0]) and "S12 is a copy" in text
    doubt, reference = facts.get("temperature_u_k"), facts.get("reference_step")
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
        attenuation_u_db=remarked("u_db"),
        phase_u_rad=remarked("phase_u_rad"),
        change_u_db=remarked("change_u_db"),
        phase_change_u_rad=remarked("phase_change_u_rad"),
        reference_step=0 if reference == source.position[0] else None,
        temperature_u_k=None if doubt is None else np.array([[float(doubt)]]),
        s12=None if copied else filled(dataset.s12, "s12"),
        s22=filled(dataset.s22, "s22"),
        flags=_cube(flags[order]),
        phase_rad=filled(dataset.phase_rad, "phase"),
        reflection=filled(dataset.reflection, "s11"),
        reference_ohm=number("reference_ohm"),
        simulated=bool(facts["simulated"]),
        status=str(facts["run_status"]),
    )
