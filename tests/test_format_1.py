"""What the first release stored must open in every later one. Never regenerate these files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from coaxlab.acquire.storage.calibration import load_calibration
from coaxlab.cli.run import resume
from coaxlab.dataset import load
from support.configs import SHORT, make_config

STORED = Path(__file__).parent / "data" / "format-1"
REEL_DB = np.array([[8.24, 14.89, 22.20], [8.93, 16.27, 24.38]])


def test_its_results_open():
    data = load(STORED / "run" / "run.h5")
    assert (data.status, data.simulated, data.cables) == ("interrupted", True, ("reel-1",))
    assert data.attenuation_db[0, 0] == pytest.approx(REEL_DB[0], abs=0.04)
    assert np.isnan(data.attenuation_db[0, 1]).all()
    assert data.events[-1].kind == "interrupted" and len(data.log.air_c) > 40
    assert "linearity" in data.budget_db and np.isfinite(data.incoming.attenuation_db).all()


def test_its_run_resumes_and_keeps_what_it_had(tmp_path):
    resume(folder := shutil.copytree(STORED / "run", tmp_path / "run"))
    data, before = load(folder), load(STORED / "run" / "run.h5")
    assert data.status == "complete"
    assert data.attenuation_db[0, 0] == pytest.approx(before.attenuation_db[0, 0], abs=1e-9)
    assert data.attenuation_db[0, 1] == pytest.approx(REEL_DB[1], abs=0.04)


def test_its_calibration_loads():
    config = make_config(SHORT, {"bench.switch.calibration": str(STORED / "bench.calibration.json")})
    calibration = load_calibration(config)
    assert calibration.frequency_hz == [50e6, 150e6, 300e6] and list(calibration.ports) == [2]
