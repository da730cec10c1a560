"""A Dataset in xarray, pandas and scikit-rf."""

import sys

import numpy as np
import pandas
import pytest
import xarray

from coaxlab.dataset import Dataset, Flag, InputError, export
from coaxlab.dataset.hdf5 import write_hdf5


@pytest.fixture
def data():
    loss = np.arange(1.0, 13.0).reshape(2, 2, 3)
    loss[1, 1, 1], flags = np.nan, np.zeros(loss.shape, np.uint16)
    flags[1, 1, 1] = Flag.FLOOR
    return Dataset.from_arrays(
        ["a", "=b"],
        [1e8, 4e8, 9e8],
        [0, 40],
        loss,
        flags=flags,
        phase_rad=-loss / 5,
        reflection=0.01j * loss,
        reference_ohm=75.0,
    )


def test_xarray_gets_what_it_would_read_from_the_file(data, tmp_path):
    write_hdf5(data, tmp_path / "data.h5")
    ours = data.to_xarray()
    with xarray.open_dataset(tmp_path / "data.h5", engine="h5netcdf") as stored:
        for name in ("attenuation", "phase", "temperature", "flags", "setpoint"):
            np.testing.assert_array_equal(ours[name], stored[name])
            assert (ours[name].dims, ours[name].units) == (stored[name].dims, stored[name].units)
    assert ours.attenuation.sel(cable="=b", step=0, frequency=4e8) == 8


def test_pandas_gets_what_it_would_read_from_the_export(data, tmp_path):
    export(data, "csv", tmp_path / "data.csv")
    ours, stored = data.to_dataframe(), pandas.read_csv(tmp_path / "data.csv")
    texts = ["cable", "flag_names"]
    pandas.testing.assert_frame_equal(ours.drop(columns=texts), stored.drop(columns=texts))
    assert set(ours.cable) == {"a", "=b"} and set(ours.flag_names) == {"", "floor"}


def test_a_network_holds_the_sweep_without_its_gaps(data):
    network = data.to_network("=b", 1)
    assert network.f.tolist() == [1e8, 9e8] and (network.z0 == 75).all()
    assert -network.s21.s_db.ravel() == pytest.approx([10, 12])
    assert network.s21.s_rad.ravel() == pytest.approx([-2, -2.4])
    assert network.s[:, 0, 0] == pytest.approx([0.1j, 0.12j])
    assert "S22 were not measured" in network.comments
    with pytest.raises(InputError, match="no step 2"):
        data.to_network(0, 2)


def test_a_missing_package_is_named_with_its_extra(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(InputError, match=r"needs xarray.*coaxlab\[notebook\]"):
        data.to_xarray()
