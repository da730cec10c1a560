"""A MATLAB file, with each array named for its unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

from ..flags import Flag
from ..model import Dataset
from .facts import provenance_of


def write_matlab(dataset: Dataset, path: Path) -> None:
    """Write the whole dataset as a MATLAB file."""
    variables = _arrays(dataset) | {
        "cable": _cell_array(dataset.cables),
        "dimensions": "cable, step, frequency",
        "flag_bits": {str(flag.name).lower(): np.uint16(flag) for flag in Flag},
        "reference_ohm": dataset.reference_ohm,
        "simulated": dataset.simulated,
        "status": dataset.status,
        "provenance": _struct({key: _storable(text) for key, text in provenance_of(dataset).items()}),
    }
    if dataset.budget_db:
        variables["budget_db"] = _struct(dataset.budget_db)
    if dataset.incoming is not None:
        variables["incoming"] = _arrays(dataset.incoming)
    if dataset.track is not None:
        variables["track"] = _arrays(dataset.track)
    if dataset.log is not None:
        variables["chamber_log"] = _arrays(dataset.log)  # "log" and "events" would hide MATLAB's functions
    if dataset.events:
        variables["run_events"] = {
            "elapsed_s": np.array([event.elapsed_s for event in dataset.events]),
            "kind": _cell_array(event.kind for event in dataset.events),
            "message": _cell_array(event.message for event in dataset.events),
        }
    with path.open("wb") as file:
        savemat(file, variables, long_field_names=True, do_compression=True, oned_as="column")


def _arrays(record: Any) -> dict[str, Any]:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def _struct(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Under names that MATLAB allows."""
    return {
        re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", key, flags=re.ASCII))[:63]: value
        for key, value in entries.items()
    }


def _cell_array(texts: Iterable[str]) -> NDArray[Any]:
    return np.array([_storable(text) for text in texts], dtype=object)


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()
