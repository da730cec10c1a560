"""Checks on the runs that a release stored."""

import h5py
import numpy as np

from coaxlab.dataset import load
from coaxlab.dataset.hdf5 import write_hdf5

FOUR_POINT_DB = np.array([[8.24, 14.37, 18.89, 23.13], [8.93, 15.67, 20.72, 25.38]])
"""Table I at 35 and 100 °F, for 50, 140, 230 and 320 MHz."""


def assert_opens_whole(folder, status, tmp_path):
    """Every array comes back when the run is opened and saved, but for `raw`, which no Dataset holds."""
    path = folder / "run.h5"
    data = load(path)
    assert data.status == status
    write_hdf5(data, tmp_path / "again.h5")
    before, after = arrays(path), arrays(tmp_path / "again.h5")
    assert len(before) > 50
    for name, values in before.items():
        if not name.startswith("raw/"):
            np.testing.assert_array_equal(after[name], values, err_msg=name)


def assert_readings_kept(stored, resumed):
    before, after = arrays(stored / "run.h5"), arrays(resumed / "run.h5")
    assert len(before["raw/readings/level"]) > 0
    for name, values in before.items():
        if name.startswith("raw/readings/"):
            np.testing.assert_array_equal(after[name][: len(values)], values, err_msg=name)


def arrays(path):
    with h5py.File(path) as file:
        file.visit((names := []).append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
