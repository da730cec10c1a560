"""Parking outside a run, on a bench that only its addresses lead to."""

import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

import coaxlab
from coaxlab import parking
from coaxlab.acquire.daemon.service import serving
from coaxlab.acquire.engine.locks import claim_address
from coaxlab.cli.app import app
from coaxlab.dataset import InputError, load
from support.configs import write_config
from support.daemon import daemon_here, until
from support.inboxes import webhook
from support.stand_in import BENCH, Death, stand_in

PARK = pytest.approx(21.11, abs=0.06)


@pytest.fixture
def hot(tmp_path, monkeypatch):
    return stand_in(tmp_path, monkeypatch, running_at=60)


def test_rf_goes_off_and_a_running_chamber_is_sent_to_park(hot):
    report = coaxlab.park(hot.path)
    assert (
        not report.loose_ends and report.air_c == pytest.approx(60, abs=0.5) and "RF is off" in report.summary
    )
    assert hot.oven.running and hot.oven.setpoint_c == PARK and not hot.world.generators["source"].on
    assert hot.oven.air_c > 59


def test_the_chamber_of_a_watch_is_left_to_whoever_runs_it(hot):
    report = coaxlab.park(write_config(hot.path, BENCH, {"schedule": {"method": "watch", "duration": "1 h"}}))
    assert "left as it is" in report.summary and "RF is off" in report.summary and hot.oven.setpoint_c == 60


def test_waiting_lasts_until_the_air_has_arrived(hot):
    assert "is parked" in coaxlab.park(hot.path, wait=True).summary
    assert hot.oven.air_c == pytest.approx(21.11, abs=2.8)


def test_a_chamber_found_past_its_limit_is_cooled_and_not_just_stopped(tmp_path, monkeypatch):
    bench = stand_in(tmp_path, monkeypatch, running_at=90)
    assert not coaxlab.park(bench.path, wait=True).loose_ends and bench.oven.air_c < 24


@pytest.mark.parametrize("driver", ["watlow-f4", "watlow-f4t", "espec", "weiss", "thermotron"])
def test_a_stopped_chamber_stays_stopped_and_its_loop_is_not_written_to(tmp_path, monkeypatch, driver):
    bench = stand_in(tmp_path, monkeypatch, {"bench.chamber.driver": driver}, running_at=60)
    bench.chamber().stop_every_way(insist=False)
    report = coaxlab.park(bench.path, wait=True)
    assert "nothing was written" in report.summary and not report.loose_ends
    assert not bench.oven.driving and bench.oven.setpoint_c == pytest.approx(60)


def test_a_chamber_that_only_reads_as_stopped_is_still_given_the_setpoint(tmp_path, monkeypatch):
    bench = stand_in(tmp_path, monkeypatch, {"bench.chamber.driver": "watlow-f4"}, running_at=60)
    bench.strike("stop-ignored")
    bench.chamber().set_running(False)
    assert "is stopped" in coaxlab.park(bench.path).summary
    assert bench.oven.driving and not bench.oven.running and bench.oven.setpoint_c == PARK


@pytest.mark.parametrize(
    ("kind", "wait", "cause"),
    [
        ("manual", False, "in manual"),
        ("broken-sensor", False, "sensor is broken"),
        ("frozen-sensor", True, "sensor is frozen"),
        ("stall", True, "no nearer"),
        ("runaway", True, "past the limit"),
    ],
)
def test_a_chamber_that_does_not_park_is_stopped(hot, kind, wait, cause):
    hot.strike(kind)
    assert cause in coaxlab.park(hot.path, wait=wait).loose_ends[0] and not hot.oven.driving


def test_a_controllers_own_ramp_counts_once_it_is_seen_to_move(tmp_path, monkeypatch):
    bench = stand_in(tmp_path, monkeypatch, {"bench.chamber.driver": "weiss"}, running_at=60)
    bench.strike("own-ramp", 0.2 / 60)
    assert not coaxlab.park(bench.path).loose_ends and 59 < bench.oven.ramp_c < 60


@pytest.mark.slow
def test_mistakes_and_dead_instruments_hinder_nothing_else_and_are_alerted(hot):
    hot.strike("silent", name="lo")
    with webhook() as hook:
        changes = {"sweep": None, "bench.source.driver": "gone", "alerts.urls": [hook.url]}
        report = coaxlab.park(write_config(hot.path, BENCH, changes))
    assert hot.oven.setpoint_c == PARK and "RF is off" not in report.summary
    assert ["lo's RF" in report.loose_ends[0], "the source safe" in report.loose_ends[1]] == [True, True]
    assert "NOT SAFE" in str(hook.posts)


def test_the_command_says_each_failure_once(hot):
    for name in ("chamber", "lo"):
        hot.strike("silent", name=name)
    result = CliRunner().invoke(
        app, ["park", str(write_config(hot.path, BENCH, {"bench.source.driver": "gone"}))]
    )
    failures = ("could not park the chamber", "could not switch the lo's RF off", "the source safe")
    assert result.exit_code == 1 and [result.stderr.count(text) for text in failures] == [1, 1, 1]


def test_a_chamber_that_another_process_holds_is_left_alone(hot):
    with claim_address(BENCH["bench"]["chamber"]["address"]):
        assert "another coaxlab process" in coaxlab.park(hot.path).loose_ends[0]
    assert hot.oven.setpoint_c == 60


@pytest.mark.parametrize(("text", "cause"), [("[", "not valid TOML"), ("bench = 3", "names no instruments")])
def test_what_names_no_bench_is_a_clear_error(tmp_path, text, cause):
    with pytest.raises(InputError, match="holds no run"):
        coaxlab.park(tmp_path)
    (tmp_path / "bench.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        coaxlab.park(tmp_path / "bench.toml")


def die(bench, folder):
    """At the step's temperature."""

    def kill(progress):
        if progress.activity == "dwelling":
            raise Death

    with pytest.raises(Death):
        coaxlab.run(bench.path, folder, on_progress=kill)
    assert bench.oven.running and bench.oven.setpoint_c == pytest.approx(30)


def lose_the_meters_driver(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db, db:
        db.execute("UPDATE facts SET value = replace(value, 'keysight-meter', 'gone') WHERE name = 'config'")


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: (folder / "journal.sqlite").write_bytes(b"notes"),
        lambda folder: (folder / "journal.sqlite").unlink(),
        lose_the_meters_driver,
    ],
)
def test_a_resume_that_cannot_take_a_dead_run_over_parks_its_chamber(tmp_path, monkeypatch, damage):
    bench = stand_in(tmp_path, monkeypatch)
    die(bench, tmp_path / "run")
    damage(tmp_path / "run")
    with pytest.raises(InputError, match="set to park"):
        coaxlab.resume(tmp_path / "run")
    assert bench.oven.setpoint_c == PARK
    assert not coaxlab.park(tmp_path / "run").loose_ends


@pytest.mark.parametrize("amendment", [[], ["--note", "moved"]])
def test_it_parks_the_chamber_at_its_new_address(tmp_path, monkeypatch, amendment):
    bench, moved, asked = stand_in(tmp_path, monkeypatch), "tcp://127.0.0.1:6", {}
    die(bench, tmp_path / "run")
    (tmp_path / "run" / "journal.sqlite").write_bytes(b"notes")
    connect = parking.connect

    def note_address(name, driver, options):
        asked[name] = options.address
        return connect(name, driver, options)

    monkeypatch.setattr(parking, "connect", note_address)
    CliRunner().invoke(app, ["resume", str(tmp_path / "run"), "--address", f"chamber={moved}", *amendment])
    assert asked["chamber"] == moved and bench.oven.setpoint_c == PARK


@pytest.mark.parametrize(("kind", "asks"), [("stopped", True), ("reboot", False)])
def test_a_resume_asks_before_it_starts_a_chamber_unless_that_was_reset(tmp_path, monkeypatch, kind, asks):
    bench = stand_in(tmp_path, monkeypatch)
    die(bench, tmp_path / "run")
    bench.strike(kind, lasts_s=1)
    outcome = coaxlab.resume(tmp_path / "run")
    assert (outcome.status, bench.oven.running) == (("interrupted", False) if asks else ("complete", True))


def test_a_daemon_that_cannot_start_parks_what_the_last_one_left(tmp_path, monkeypatch):
    bench = stand_in(tmp_path, monkeypatch)
    die(bench, tmp_path / "data/runs/0001")
    (tmp_path / "data/queue.json").write_text("{")
    with (
        pytest.raises(InputError, match=r"damaged.*set to park"),
        serving(tmp_path / "data", "127.0.0.1", 0, None),
    ):
        pass
    assert bench.oven.setpoint_c == PARK


@pytest.mark.slow
def test_the_daemon_parks_on_request_and_after_a_run_whose_folder_is_lost(tmp_path, monkeypatch):
    bench, data = stand_in(tmp_path, monkeypatch), tmp_path / "data"
    with daemon_here(data) as daemon:
        assert daemon.post("/api/park").status_code == 409
        daemon.post("/api/runs", json={"config": bench.path.read_text()}).raise_for_status()
        daemon.when(1, "complete")
        bench.oven.setpoint_c = 60
        assert daemon.post("/api/park", headers={"origin": "http://other.test"}).status_code == 403
        assert bench.oven.setpoint_c == 60
        assert daemon.post("/api/park").json()["loose_ends"] == [] and bench.oven.setpoint_c == PARK
    (data / "queue.json").write_text((data / "queue.json").read_text().replace('"complete"', '"running"'))
    (data / "submitted/0001").mkdir()
    write_config(data / "submitted/0001/config.toml", BENCH)
    for name in ("journal.sqlite", "run.h5"):
        (data / "runs/0001" / name).write_bytes(b"")
    bench.oven.setpoint_c = 60
    with daemon_here(data) as daemon:
        assert "is parked" in until(lambda: daemon.run(1)["reason"]) and bench.oven.setpoint_c == PARK


@pytest.mark.slow
def test_the_daemon_refuses_to_park_under_a_run(tmp_path):
    with daemon_here(tmp_path) as daemon:
        daemon.dwelling()
        assert daemon.post("/api/park").status_code == 409


@pytest.mark.slow
def test_a_real_run_records_whether_its_chamber_passed_the_exercise(tmp_path, monkeypatch):
    bench = stand_in(tmp_path, monkeypatch)

    def record(name):
        data = load(coaxlab.run(bench.path, tmp_path / name).path)
        return data.provenance["exercised"], any("--exercise" in event.message for event in data.events)

    assert record("before") == ("never", True)
    with pytest.raises(InputError, match="needs a person"):
        coaxlab.check(bench.path, exercise=True)
    coaxlab.check(bench.path, exercise=True, on_prompt=lambda _: True)
    when, reminded = record("after")
    assert when.startswith("20") and not reminded
    bench.strike("stop-ignored")
    with pytest.raises(coaxlab.CheckFailed, match="its air went on"):
        coaxlab.check(bench.path, exercise=True, on_prompt=lambda _: True)
    assert not bench.oven.driving and "--exercise" in coaxlab.check(bench.path).lines[-1]


def test_nothing_starts_if_nobody_confirms_the_exercise(tmp_path, monkeypatch):
    bench = stand_in(tmp_path, monkeypatch)
    assert not coaxlab.check(bench.path, exercise=True, on_prompt=lambda _: False).finished
    assert not bench.oven.running and bench.oven.setpoint_c == 21.5
