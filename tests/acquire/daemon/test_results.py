import io
import shutil
import zipfile

import h5py
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from coaxlab.acquire.daemon.results import products
from coaxlab.acquire.daemon.results.air_trace import AirTrace
from coaxlab.acquire.daemon.results.history import RunHistory
from coaxlab.acquire.daemon.results.trends import read_sweeps
from coaxlab.dataset import load
from support.daemon import daemon_here, until
from support.inboxes import webhook

SECRET = "hunter2-s3cret"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    with daemon_here(tmp_path_factory.mktemp("data")) as daemon, webhook() as hook:
        hook.refusals = 1
        alerts = {
            "urls": [f"json://u:{SECRET}@{hook.address}"],
            "heartbeat": f"http://{hook.address}/{SECRET}",
        }
        daemon.when(daemon.submit({"alerts": alerts}), "complete")
        assert "finished" in hook.text()
        daemon.data = load(daemon.folder / "runs" / "0001")
        yield daemon


def test_the_plots_show_what_the_file_holds(finished):
    data, losses = finished.data, finished.read("/api/runs/1/losses")
    assert [curve["step"] for curve in losses["curves"]] == [0, 1, 2]
    shown = [curve["loss_db"] for curve in losses["curves"][1:]]
    np.testing.assert_allclose(shown, data.attenuation_db[0], atol=6e-4)
    assert losses["frequency_hz"] == data.frequency_hz.tolist()

    history = finished.read("/api/runs/1/history")
    times, air = np.array(history["air"]).T
    np.testing.assert_allclose(air, np.interp(times, data.log.elapsed_s, data.log.air_c), atol=0.06)
    assert [celsius for _, celsius in history["setpoints"]][1:3] == pytest.approx([1.67, 37.78])
    for (start, end), swept in zip(history["dwells"], data.elapsed_s[0], strict=True):
        assert start + 3600 <= swept <= end
    assert (history["unit"], len(history["sweeps"]), history["events"][-1]["kind"]) == ("F", 3, "complete")


@pytest.mark.parametrize(("name", "values"), [("setpoint", [1.0]), ("cable", [1.0]), ("flags", None)])
def test_a_damaged_result_has_no_tally_and_so_holds_up_no_other_verdict(finished, tmp_path, name, values):
    path = shutil.copy(finished.folder / "runs" / "0001" / "run.h5", tmp_path)
    assert read_sweeps(path)[0].flagged == 2
    with h5py.File(path, "a") as file:
        del file[name]
        if values:
            file[name] = values
    assert read_sweeps(path) is None


def test_a_ramp_goes_through_the_daemon_and_only_it_offers_a_track(finished, tmp_path):
    assert "track" not in finished.run(1)["downloads"] == finished.status()["downloads"]
    schedule = {"method": "ramp", "temperatures": ["25 C", "30 C"], "every": "4 min"}
    with daemon_here(tmp_path) as daemon:
        run = daemon.when(daemon.submit({"schedule": schedule, "bench.chamber.poll": "1 min"}), "complete")
        data = load(tmp_path / "runs" / "0001")
        assert run["sweeps"][0]["flagged"] == 2 and "track" in run["downloads"]  # as uncalibrated
        curves = daemon.read("/api/runs/1/losses")["curves"]
        np.testing.assert_allclose(
            [each["loss_db"] for each in curves[1:]], data.attenuation_db[0], atol=6e-4
        )
        assert daemon.read("/api/runs/1/trends")["track"] and daemon.read("/api/runs/1/history")["air"]
        assert daemon.read("/api/runs/1/plan")["method"] == "ramp" and daemon.read("/api/runs/1/settling")
        rows = daemon.get("/api/runs/1/download/track").raise_for_status().text.splitlines()
        assert len(rows) > data.track.attenuation_db.size


def test_following_a_run_gives_the_same_as_reading_it_afterwards(daemon):
    number = daemon.submit(speed=20_000)
    until(lambda: daemon.run(number)["has_data"])
    journal = daemon.folder / "runs" / "0001" / "journal.sqlite"
    follower = RunHistory(journal)
    until(lambda: follower.losses() and follower.history() and daemon.run(number)["ended_utc"])
    assert follower.history() == RunHistory(journal).history()
    assert follower.losses() == RunHistory(journal).losses()


def test_thinning_keeps_a_single_spike_and_a_gap():
    trace = AirTrace(gap_s=300)
    for second in (*range(0, 200_000, 10), *range(201_000, 345_600, 10)):
        trace.add(second, 90.0 if second == 77_770 else np.sin(second))
    points = trace.points()
    assert len(points) < 1000
    assert (77_770, 90.0) in points
    assert [celsius for _, celsius in points].count(None) == 1


def test_the_report_and_downloads_work_and_hold_no_credentials(finished, tmp_path):
    paths = ["/api/status", "/api/runs", "/metrics"]
    paths += [f"/api/runs/1/{part}" for part in ("history", "losses", "report", "download/h5")]
    replies = {path.rpartition("/")[2]: finished.get(path).raise_for_status() for path in paths}
    assert not [name for name, reply in replies.items() if SECRET.encode() in reply.content]
    log = (finished.folder / "coaxlab.log").read_text(encoding="utf-8")
    assert "alerts.urls[1]" in log
    assert SECRET not in log + (finished.folder / "queue.json").read_text()
    assert "reel-1" in replies["report"].text
    assert replies["report"].headers["content-security-policy"].startswith("sandbox")
    (tmp_path / "run.h5").write_bytes(replies["h5"].content)
    np.testing.assert_array_equal(load(tmp_path / "run.h5").attenuation_db, finished.data.attenuation_db)

    archive = finished.get("/api/runs/1/download/touchstone").raise_for_status()
    assert "run-1-touchstone.zip" in archive.headers["content-disposition"]
    assert sum(name.endswith(".s2p") for name in zipfile.ZipFile(io.BytesIO(archive.content)).namelist()) == 2
    for name in ("alerts.toml", "..%2Falerts.toml", "%2E%2E"):
        assert finished.get(f"/api/runs/1/download/{name}").status_code == 404


def test_a_report_is_made_again_only_when_the_data_has_changed(tmp_path, monkeypatch):
    made = []

    def write(result, out):
        made.append(load(result).status)
        out.write_text(made[-1])

    monkeypatch.setattr(products, "report", lambda limits: products.Product("report.html", write))
    with daemon_here(tmp_path) as daemon:
        number = daemon.dwelling()
        assert [daemon.get("/api/runs/1/report").text for _ in range(2)] == ["running"] * 2
        daemon.command(number, "abort")
        daemon.when(number, "aborted")
        assert daemon.get("/api/runs/1/report").text == "aborted"
    assert len(made) == 2


def test_metrics_and_status_show_a_lost_instrument(daemon):
    fault = {"at": "30 min", "instrument": "chamber", "kind": "silent"}
    daemon.dwelling({"simulation.faults": [fault], "recovery.patience": "900 h"})
    until(lambda: "has lost the chamber" in daemon.status()["summary"])
    families = text_string_to_metric_families(daemon.get("/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert values["coaxlab_instrument_up", "chamber"] == 0
    assert values["coaxlab_instrument_up", "meter"] == values["coaxlab_runs", "running"] == 1
    assert values["coaxlab_events_total", "instrument-lost"] == 1
    assert values["coaxlab_air_celsius",] == pytest.approx(21.1, abs=3)
