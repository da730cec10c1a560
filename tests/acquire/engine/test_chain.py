"""The whole chain, from config to run.h5, on the paper's measured reel."""

import h5py
import numpy as np
import pytest
import xarray

from coaxlab.dataset import load
from support import TABLE1
from support.configs import PAPER, SHORT, make_config
from support.rehearsal import dwells_s, errors_db, rehearse


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return rehearse(make_config(PAPER), tmp_path_factory.mktemp("paper") / "run")


def rms(values):
    return np.sqrt(np.nanmean(values**2))


def test_table_one_comes_back(run):
    error = run.data.attenuation_db - load(TABLE1).attenuation_db
    assert run.outcome.status == run.data.status == "complete"
    assert not run.data.flags.any()
    assert rms(error) <= 0.02
    assert np.abs(error).max() <= 0.05


def test_every_sweep_follows_four_hours_in_the_band(run):
    assert dwells_s(run.data).min() >= 4 * 3600


def test_the_bench_is_left_safe(run):
    assert not any(generator.on for generator in run.world.generators.values())
    assert run.world.oven.setpoint_c == pytest.approx(21.11, abs=0.01)


def test_error_grows_without_the_reference(run):
    """Taking every loss against the run's first reference leaves the bench's drift in it."""
    with h5py.File(run.folder / "run.h5") as file:
        readings = {name: file["raw/readings"][name][()] for name in ("sweep", "level", "backoff")}
        sweeps = {name: file["raw/sweeps"][name][()] for name in ("id", "step", "path", "purpose", "before")}
        offset = file["raw/calibration/loss"][0]

    def level(sweep):
        return readings["level"][readings["sweep"] == sweep].reshape(-1, 28).mean(axis=0)

    cable = (sweeps["path"] == 0) & (sweeps["step"] >= 0) & (sweeps["purpose"] == b"sweep")
    levels = np.array([level(sweep) for sweep in sweeps["id"][cable]])
    references = np.array([level(sweep) for sweep in sweeps["before"][cable]])
    table = load(TABLE1).attenuation_db[0]
    assert rms(references - levels - offset - table) <= 0.02  # the raw data is enough to recompute the loss
    assert rms(references[0] - levels - offset - table) > 0.06


def test_error_grows_when_the_dwell_is_cut_short(tmp_path):
    run = rehearse(make_config(PAPER, {"schedule.dwell": "30 min", "sweep.step": "90 MHz"}), tmp_path)
    assert rms(run.data.attenuation_db - run.settled_db()) > 0.1
    assert run.data.flags.all()


@pytest.mark.parametrize(
    "mistake",
    [{"simulation.if_center": "30.18 MHz"}, {"bench.source.settling": "0 s", "bench.lo.settling": "18 ms"}],
    ids=["LO mistuned", "read too early"],
)
def test_scatter_grows_with_a_mistake(tmp_path, mistake):
    def scatter(name, changes):
        plain = {
            "sweep.step": "10 MHz",
            "sweep.passes": 1,
            "uncertainty.target": "1 dB",
            "recovery.retakes": 0,
        }
        config = make_config(SHORT, {**plain, "bench.switch.calibration": "none", **changes})
        error = errors_db(rehearse(config, tmp_path / name))[0]
        return rms(np.diff(error[1] - error[0]))  # free of the uncalibrated ports, and of smooth errors

    assert scatter("wrong", mistake) > 1.5 * scatter("right", {})


def test_an_lo_far_off_tune_gives_no_number_at_all(tmp_path):
    changes = {"simulation.if_center": "31 MHz", "bench.switch.calibration": "none"}
    run = rehearse(make_config(SHORT, changes), tmp_path)
    assert "flagged floor" in run.outcome.reason and np.isnan(run.data.attenuation_db).all()


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_xarray_sees_named_dimensions_and_units(run, engine):
    with xarray.open_datatree(run.folder / "run.h5", engine=engine) as tree:
        assert tree["attenuation"].dims == ("cable", "step", "frequency")
        assert tree["attenuation"].attrs["units"] == "dB"
        assert tree["frequency"].attrs["units"] == "Hz"
        assert tree["cable"].values.tolist() == ["reel-1"]
        assert tree["log/air"].dims == ("sample",)
        assert (tree.attrs["format"], tree.attrs["format_version"]) == ("coaxlab", 1)
        assert tree.attrs["simulated"]


def test_the_same_seed_gives_the_same_data(tmp_path):
    runs = [rehearse(make_config(SHORT), tmp_path / str(n), seed).data for n, seed in enumerate((3, 3, 4))]
    assert np.array_equal(runs[0].attenuation_db, runs[1].attenuation_db)
    assert np.array_equal(runs[0].log.air_c, runs[1].log.air_c)
    assert not np.array_equal(runs[0].attenuation_db, runs[2].attenuation_db)
