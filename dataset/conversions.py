"""A Dataset as the objects of xarray, pandas and scikit-rf. Each is built from the matching export."""

from __future__ import annotations

import io
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .exporting.rows import tidy_rows
from .exporting.touchstone import touchstone_text
from .hdf5 import COMPLEX, flag_attributes, variables
from .model import Dataset

if TYPE_CHECKING:
    import pandas
    import skrf
    import xarray


def optional_package(name: str) -> Any:
    """Import a package of the `notebook` extra, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f'this needs {name}, which is not installed; install the extra "coaxlab[notebook]"'
        ) from None


def to_xarray(data: Dataset) -> xarray.Dataset:
    """See `Dataset.to_xarray`."""
    cube = ("cable", "step", "frequency")
    arrays: dict[str, Any] = {
        name: (cube[axes], values.copy(), {"units": units, "long_name": meaning})
        for name, values, axes, units, meaning in variables(data)
    }
    for name, meaning in COMPLEX.items():
        if (values := getattr(data, name)) is not None:
            arrays[name] = (cube, values.copy(), {"units": "1", "long_name": meaning})
    for name, values in data.budget_db.items():
        arrays[f"budget_{name}"] = (cube, values.copy(), {"units": "dB", "long_name": "standard uncertainty"})
    result: xarray.Dataset = optional_package("xarray").Dataset(
        arrays,
        coords={
            "cable": list(data.cables),
            "step": np.arange(len(data.setpoint_c)),
            "frequency": ("frequency", data.frequency_hz.copy(), {"units": "Hz"}),
        },
        attrs={
            **data.provenance,
            "status": data.status,
            "simulated": int(data.simulated),
            "reference_ohm": data.reference_ohm,
        },
    )
    result["flags"].attrs |= flag_attributes()
    return result.set_coords("setpoint")


def to_dataframe(data: Dataset) -> pandas.DataFrame:
    """See `Dataset.to_dataframe`."""
    header, *rows = tidy_rows(data, str)
    frame: pandas.DataFrame = optional_package("pandas").DataFrame(rows, columns=header)
    unknown = [name for name in header if name != "flag_names" and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(unknown, float)).fillna({"flag_names": ""})


def to_network(data: Dataset, cable: int, step: int) -> skrf.Network:
    """See `Dataset.to_network`."""
    import skrf

    if not (isinstance(step, int | np.integer) and 0 <= step < len(data.setpoint_c)):
        raise InputError(f"there is no step {step!r}; use 0 to {len(data.setpoint_c) - 1}")
    if not np.isfinite(data.attenuation_db[cable, step]).any():
        raise InputError(f'"{data.cables[cable]}" has no value at step {step}')
    text = io.StringIO(touchstone_text(data, (cable, int(step))))
    text.name = "sweep.s2p"
    network = skrf.Network()
    network.read_touchstone(text)
    network.name = data.cables[cable]
    return network
