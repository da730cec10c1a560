import random
import threading

import numpy as np
import pytest
from typer.testing import CliRunner

from coaxlab.acquire.config.amendment import Amendment
from coaxlab.acquire.daemon.store import Store
from coaxlab.acquire.storage.journal import Journal
from coaxlab.amending import amend_folder
from coaxlab.cli.app import app
from coaxlab.dataset import load
from support.daemon import BRIEF, daemon_here, until
from support.killed_amendments import amend_with_kills

TWO_STEPS = BRIEF | {"schedule.temperatures": ["60 F", "80 F"]}


def amendments(daemon, number):
    data = load(daemon.folder / "runs" / f"{number:04d}")
    return data, [event.message for event in data.events if event.kind == "amended"]


def test_queued_runs_are_moved_and_amended_and_a_complete_one_gets_a_step(tmp_path):
    with daemon_here(tmp_path) as daemon:
        daemon.dwelling()
        queued = [daemon.submit(TWO_STEPS) for _ in range(3)]
        for _ in range(2):
            daemon.command(4, "move-up", before=3)
            result = CliRunner().invoke(app, ["amend", "2", "--skip-step", "1", "--url", daemon.url])
        assert "Already amended" in result.output
        assert [run["id"] for run in daemon.status()["queue"]] == [2, 4, 3]
        assert daemon.post("/api/runs/1/move-up").status_code == 409
        assert [step["state"] for step in daemon.read("/api/runs/2/plan")["steps"]] == ["to come", "skipped"]
        for number, refused in ((1, {"add_temperature": "400 F"}), (2, {"skip_step": 2}), (1, {})):
            assert daemon.post(f"/api/runs/{number}/amend", json=refused).status_code == 422
        assert daemon.run(1)["progress"]["steps"] == 1
        daemon.command(1, "amend", add_temperature="90 F")
        until(lambda: daemon.run(1)["progress"]["steps"] == 2)
        assert daemon.when(1, "dwelling")["progress"]["dwell_left_s"] < 900 * 3600
        for number in (*queued[1:], 1):
            daemon.command(number, "abort")
        daemon.when(2, "complete")
        for _ in range(2):
            daemon.command(2, "amend", add_temperature=["70 F"], key="once")
        daemon.when(2, "complete")
        data, told = amendments(daemon, 2)
        assert told == ["skipped step 1, 60 °F (15.6 °C)", "added step 3, 70 °F (21.1 °C)"]
        assert np.isfinite(data.attenuation_db[0]).all(axis=1).tolist() == [False, True, True]


def test_a_journal_that_is_being_set_up_is_left_alone(tmp_path, monkeypatch):
    waiting, go_on, migrate = threading.Event(), threading.Event(), Journal._migrate

    def slowly(journal, read_only):
        if threading.current_thread().name == "sequencer" and not waiting.is_set():
            waiting.set()
            go_on.wait(30)
        migrate(journal, read_only)

    monkeypatch.setattr(Journal, "_migrate", slowly)
    with daemon_here(tmp_path) as daemon:
        daemon.submit(TWO_STEPS)
        assert waiting.wait(30)
        daemon.command(1, "amend", skip_step=1)
        assert len(daemon.runner.store.entry(1).amendments) == 1
        go_on.set()
        assert daemon.when(1, "complete")["sweeps"][0]["flagged"] == 1


@pytest.mark.slow
def test_an_amendment_that_a_dying_daemon_had_stored_is_carried_out(tmp_path):
    with daemon_here(tmp_path) as daemon:
        daemon.when(daemon.submit(BRIEF), "complete")
    store = Store(tmp_path)
    store.entry(1).amending = True
    store.save()
    amend_folder(store.run_folder(1), Amendment(add_temperature="75 F"), None, snapshot=False)
    with daemon_here(tmp_path) as daemon:
        assert daemon.when(1, "complete")["sweeps"][0]["flagged"] == 2


@pytest.mark.slow
def test_a_watch_takes_only_a_note_and_its_track_is_plotted(tmp_path):
    watch = {"schedule": {"method": "watch", "duration": "900 h", "every": "2 min"}, "sweep.passes": 1}
    with daemon_here(tmp_path) as daemon:
        daemon.submit(watch, speed=1000)
        until(lambda: "is watching" in daemon.status()["summary"])
        assert "takes only a note" in daemon.post("/api/runs/1/amend", json={"add_temperature": "9 C"}).text
        daemon.command(1, "amend", note="door opened")
        (track,) = until(lambda: daemon.read("/api/runs/1/trends")["track"])
        assert track["loss_db"][-1][0] == 0 and len(track["elapsed_s"]) == len(track["temperature_c"])
        assert daemon.read("/api/runs/1/losses")["cables"] and daemon.read("/api/runs/1/history")["air"]
    assert amendments(daemon, 1)[1] == ["note: door opened"]


@pytest.mark.slow
def test_every_kind_of_amendment_survives_kills_and_is_made_once(tmp_path):
    assert amend_with_kills(tmp_path, random.Random(1)) == []


@pytest.mark.parametrize(("command", "run"), [("amend", "reel-17"), ("abort", "runs/0003"), ("pause", "0")])
def test_a_folder_in_place_of_a_number_leads_to_resume(command, run):
    result = CliRunner().invoke(app, [command, run])
    assert result.exit_code == 2 and f'"{run}" is not the number' in result.output
    assert "`coaxlab resume FOLDER`" in result.output
