"""What the first release stored must open in every later one. Never regenerate these files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.storage.calibration import load_calibration
from coaxlab.dataset import load
from support.configs import PAPER_ON_VNA, SHORT, make_config
from support.daemon import daemon_here
from support.stored import FOUR_POINT_DB, assert_opens_whole, assert_readings_kept

STORED = Path(__file__).parent / "data" / "format-1"
REEL_DB = np.array([[8.24, 14.89, 22.20], [8.93, 16.27, 24.38]])
UNCALIBRATED_DB = 0.25  # the queue's runs keep their switch port's own offset


def test_its_results_open():
    data = load(STORED / "run" / "run.h5")
    assert (data.status, data.simulated, data.cables) == ("interrupted", True, ("reel-1",))
    assert data.attenuation_db[0, 0] == pytest.approx(REEL_DB[0], abs=0.04)
    assert np.isnan(data.attenuation_db[0, 1]).all()
    assert data.events[-1].kind == "interrupted" and len(data.log.air_c) > 40
    assert "linearity" in data.budget_db and np.isfinite(data.incoming.attenuation_db).all()


def test_its_run_resumes_and_keeps_what_it_had(tmp_path):
    coaxlab.resume(folder := shutil.copytree(STORED / "run", tmp_path / "run"))
    data, before = load(folder), load(STORED / "run" / "run.h5")
    assert data.status == "complete"
    assert data.attenuation_db[0, 0] == pytest.approx(before.attenuation_db[0, 0], abs=1e-9)
    assert data.attenuation_db[0, 1] == pytest.approx(REEL_DB[1], abs=0.04)


def test_its_calibration_loads():
    config = make_config(SHORT, {"bench.switch.calibration": str(STORED / "bench.calibration.json")})
    calibration = load_calibration(config)
    assert calibration.frequency_hz == [50e6, 150e6, 300e6] and list(calibration.ports) == [2]


def test_its_calibration_keeps_its_phase():
    path = STORED / "vna.calibration.json"
    calibration = load_calibration(make_config(PAPER_ON_VNA, {"bench.switch.calibration": str(path)}))
    written = json.loads(path.read_bytes())
    offsets = calibration.offset(2, np.array(written["frequency_hz"]))
    for loaded, name in zip(offsets, ("loss_db", "loss_u_db", "phase_rad"), strict=False):
        assert loaded == pytest.approx(written["ports"]["2"][name], abs=1e-12)
    assert abs(offsets[2][-1]) > 0.02


@pytest.mark.parametrize(
    ("folder", "status"),
    [
        ("run", "interrupted"),
        ("vna-run", "interrupted"),
        ("daemon/runs/0001", "complete"),
        ("daemon/runs/0002", "interrupted"),
    ],
)
def test_its_results_open_whole(folder, status, tmp_path):
    assert_opens_whole(STORED / folder, status, tmp_path)


def test_its_vna_run_with_a_through_by_hand_is_completed(tmp_path):
    outcome = coaxlab.resume(shutil.copytree(STORED / "vna-run", tmp_path / "run"))
    data, before = load(outcome.path), load(STORED / "vna-run" / "run.h5")
    assert data.status == "complete" and data.events[: len(before.events)] == before.events
    assert data.elapsed_s[0, 0] == before.elapsed_s[0, 0]  # the first step was not measured again
    assert data.attenuation_db[0] == pytest.approx(FOUR_POINT_DB, abs=0.06)
    assert np.isfinite(data.phase_rad).all()
    assert_readings_kept(STORED / "vna-run", tmp_path / "run")


@pytest.mark.slow
def test_its_queue_is_worked_through(tmp_path):
    folder = shutil.copytree(STORED / "daemon", tmp_path / "daemon")
    written = json.loads((folder / "queue.json").read_bytes())["runs"]
    assert [entry["state"] for entry in written] == ["complete", "running", "queued"]
    with daemon_here(folder) as client:
        client.when(3, "complete")
        runs = client.read("/api/runs")
        first = client.get("/api/runs/1/download/h5").content
        assert client.read("/api/runs/1/losses") and client.read("/api/runs/1/history")
    for run, entry in zip(runs, written, strict=True):
        assert (run["state"], run["cables"]) == ("complete", ["reel-1"])
        assert all(run[key] == entry[key] for key in ("id", "name", "planned_s", "submitted_utc"))
        data = load(folder / "runs" / f"{run['id']:04d}")
        assert data.attenuation_db[0] == pytest.approx(FOUR_POINT_DB, abs=UNCALIBRATED_DB)
    assert first == (STORED / "daemon/runs/0001/run.h5").read_bytes()
    data, before = load(folder / "runs/0002"), load(STORED / "daemon/runs/0002/run.h5")
    assert data.attenuation_db[0, 0] == pytest.approx(before.attenuation_db[0, 0], abs=1e-9)
    assert_readings_kept(STORED / "daemon/runs/0002", folder / "runs/0002")
