"""What version 0.2.0 stored must open in every later one. Never regenerate these files.

All are of the simulated bench, with Table I as the reel.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.alerts.outbox import undelivered
from coaxlab.acquire.storage.calibration import from_pairs, load_calibration
from coaxlab.acquire.storage.exercise import RECORD, exercised_utc
from coaxlab.benches import read_config
from coaxlab.dataset import load
from support.configs import PAPER_ON_VNA, SHORT, make_config, write_config
from support.daemon import daemon_here, submission
from support.inboxes import webhook
from support.stored import FOUR_POINT_DB, assert_opens_whole, assert_readings_kept

STORED = Path(__file__).parent / "data" / "version-0.2"
AT_70_F_DB = np.array([8.68, 15.21, 20.08, 24.62])
"""Table I, at the frequencies of FOUR_POINT_DB."""


@pytest.mark.parametrize(
    ("folder", "status"), [("run", "interrupted"), ("watch", "interrupted"), ("daemon/runs/0001", "complete")]
)
def test_its_results_open_whole(folder, status, tmp_path):
    assert_opens_whole(STORED / folder, status, tmp_path)


def test_its_results_have_what_the_first_release_lacked():
    data = load(STORED / "run")
    for name in ("s12", "s22", "phase_u_rad", "temperature_u_k"):
        assert np.isfinite(getattr(data, name)[0, 0]).all(), name
    assert np.isfinite(data.log.cable_c).any() and data.provenance["serial_1"] == "1207"


def test_its_amended_run_is_completed_and_sends_the_alert_that_waited(tmp_path):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    with closing(sqlite3.connect(folder / "journal.sqlite")) as journal:
        assert journal.execute("PRAGMA user_version").fetchone() == (2,)
        for table in ("passes", "thermometers"):
            assert journal.execute(f"SELECT count(*) FROM {table}").fetchone()[0] > 0
    (waiting,) = undelivered(folder)
    with webhook() as hook:
        (folder / "alerts.toml").write_text(f'[alerts]\nurls = ["{hook.url}"]\n')
        assert coaxlab.resume(folder).status == "complete"
    assert "interrupted" in waiting.subject and waiting.text in hook.text() and not undelivered(folder)
    data, before = load(folder), load(STORED / "run")
    assert data.elapsed_s[0, 0] == before.elapsed_s[0, 0]  # the first step was not measured again
    assert data.attenuation_db[0] == pytest.approx(np.vstack([FOUR_POINT_DB, AT_70_F_DB]), abs=0.06)
    assert any("for the customer" in event.message for event in data.events)
    assert_readings_kept(STORED / "run", folder)


def test_its_watch_is_completed_and_keeps_its_track(tmp_path):
    outcome = coaxlab.resume(shutil.copytree(STORED / "watch", tmp_path / "watch"))
    data, before = load(outcome.path), load(STORED / "watch").track
    kept = before.elapsed_s.shape[1]
    assert outcome.status == "complete" and data.track.elapsed_s.shape[1] > kept > 30
    np.testing.assert_array_equal(data.track.elapsed_s[:, :kept], before.elapsed_s)
    assert data.track.attenuation_db[:, :kept] == pytest.approx(before.attenuation_db, abs=0.005)
    assert data.attenuation_db[0, data.setpoint_c.argmin()] == pytest.approx(FOUR_POINT_DB[0], abs=0.1)
    assert_readings_kept(STORED / "watch", outcome.folder)


def test_its_calibration_keeps_its_reflections_and_its_slope():
    path = STORED / "vna.calibration.json"
    calibration = load_calibration(make_config(PAPER_ON_VNA, {"bench.switch.calibration": str(path)}))
    written = json.loads(path.read_bytes())
    assert written["format_version"] == 2
    assert calibration.model_dump(mode="json", exclude_none=True).items() >= written.items()
    assert abs(from_pairs(calibration.ports[2].s22)).max() > 0.01
    assert calibration.slope.share == pytest.approx(0.005, abs=3 * calibration.slope.share_u)


def test_its_record_of_an_exercise_still_counts(tmp_path):
    shutil.copy(STORED / RECORD, tmp_path)
    config = read_config(write_config(tmp_path / "bench.toml", SHORT), simulate=True)
    assert exercised_utc(config, "Watlow,F4T,1207") == 1.79e9


def test_its_queue_keeps_its_verdict_and_its_warning_and_is_worked_through(tmp_path):
    folder = shutil.copytree(STORED / "daemon", tmp_path / "daemon")
    assert json.loads((folder / "queue.json").read_bytes())["format_version"] == 2
    with daemon_here(folder) as client:
        assert (client.run(1)["state"], client.run(1)["verdict"]) == ("complete", "pass")
        assert [each["text"] for each in client.status()["health"]["unsafe"]] == [
            "the chamber could not be parked"
        ]
        assert [run["id"] for run in client.read("/api/past?words=T-101")["runs"]] == [1]
        assert client.tell("/api/runs", submission(key="second"))["id"] == 2  # known as a repeat
        client.command(2, "continue")
        client.when(2, "complete")
    data = load(folder / "runs" / "0002")  # it was amended while it waited
    assert data.attenuation_db[0] == pytest.approx(np.vstack([FOUR_POINT_DB, AT_70_F_DB]), abs=0.06)
