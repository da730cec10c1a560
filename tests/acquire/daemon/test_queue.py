import json
import time
from dataclasses import replace

import pytest

from coaxlab import benches
from coaxlab.acquire.daemon.queue import commands
from coaxlab.acquire.daemon.store import Store
from coaxlab.dataset import CoaxlabError, InputError, load
from support.daemon import BRIEF, LONG, daemon_here, submission, until

OTHER_REEL = BRIEF | {"cables.0.name": "reel-2"}
RUNAWAY = {"simulation.faults": [{"at": "5 min", "instrument": "chamber", "kind": "runaway"}]}
FIRST_QUEUE = """{"format": "coaxlab-queue", "format_version": 1, "loaded": {"real": 7}, "caution": "",
 "runs": [{"id": 7, "name": "a.toml", "simulate": false, "simulated": false, "seed": null, "speed": null,
  "files": {"a.calibration.json": "1/a.calibration.json"}, "reels": [{"name": "reel-1", "port": 2}],
  "planned_s": 9000.0, "submitted_utc": 1.7e9, "ended_utc": 1.8e9, "state": "failed", "paused": false,
  "reason": "it broke"}]}"""


@pytest.fixture
def stand_in(monkeypatch):
    """Simulated instruments, for runs that the daemon takes to be real."""
    checks, inputs, new_environment = benches.checks, benches.inputs, benches.new_environment

    def arrange(**changes):
        def simulated(config, *, simulate, **options):
            return replace(new_environment(config, simulate=True, **options), **changes)

        monkeypatch.setattr(benches, "checks", lambda simulate: checks(simulate=True))
        monkeypatch.setattr(benches, "inputs", lambda config, simulate: inputs(config, simulate=True))
        monkeypatch.setattr(benches, "new_environment", simulated)

    return arrange


def kinds(client, number):
    return [event.kind for event in load(client.folder / "runs" / f"{number:04d}").events]


def confirm(client, number):
    prompt = client.when(number, "waiting")["prompt"]
    client.command(number, "answer", prompt=prompt["id"])
    return prompt


def test_pause_continue_abort_and_continue_again(daemon):
    number = daemon.dwelling()
    assert "dwelling at 70 °F (21.1 °C), step 1 of 1, for " in daemon.status()["summary"]
    assert daemon.command(number, "pause")["state"] == "paused"
    until(lambda: daemon.run(number)["progress"]["activity"] == "paused")
    assert daemon.run(number)["progress"]["finish_utc"] is None
    daemon.command(number, "continue")
    live = daemon.when(number, "dwelling")["progress"]
    assert live["finish_utc"] - daemon.status()["utc"] == pytest.approx(900 * 3600 / 3000, rel=0.05)
    daemon.command(number, "abort")
    daemon.when(number, "aborted")
    assert {"paused", "continued", "aborted"} <= set(kinds(daemon, number))
    assert daemon.status()["summary"] == "The bench is idle; run 1 was aborted."
    assert daemon.post(f"/api/runs/{number}/pause").status_code == 409
    assert daemon.post("/api/runs/2/pause").status_code == 404
    daemon.command(number, "continue")
    daemon.when(number, "dwelling")


def test_an_unpaced_simulation_does_not_race_on_while_paused(daemon):
    number = daemon.submit(LONG)
    daemon.when(number, "dwelling")
    daemon.command(number, "pause")
    began = until(lambda: (live := daemon.run(number)["progress"])["activity"] == "paused" and live)
    time.sleep(0.3)
    assert daemon.run(number)["progress"]["elapsed_s"] - began["elapsed_s"] < 600


def test_a_restart_resumes_the_interrupted_and_leaves_the_rest_as_they_were(tmp_path):
    with daemon_here(tmp_path) as daemon:
        failed = daemon.when(daemon.submit(RUNAWAY), "failed")["id"]
        running, aborted, queued = daemon.dwelling(), daemon.submit(BRIEF), daemon.submit(BRIEF)
        daemon.command(aborted, "abort")
    assert load(tmp_path / "runs" / "0002").status == "interrupted"
    with daemon_here(tmp_path) as daemon:
        daemon.when(running, "dwelling")
        daemon.command(running, "pause")
    with daemon_here(tmp_path) as daemon:
        until(lambda: (daemon.run(running)["progress"] or {}).get("activity") == "paused")
        states = [daemon.run(number)["state"] for number in (failed, running, aborted, queued)]
        assert states == ["failed", "paused", "aborted", "queued"]


@pytest.mark.parametrize(("stored", "journal"), [("aborting", "interrupted"), ("running", "aborted")])
def test_an_abort_holds_wherever_the_daemon_died_in_it(tmp_path, stored, journal):
    with daemon_here(tmp_path) as daemon:
        number = daemon.dwelling()
        if journal == "aborted":
            daemon.command(number, "abort")
    store = Store(tmp_path)
    store.queue.runs[0].state = stored
    store.save()
    with daemon_here(tmp_path) as daemon:
        daemon.when(number, "aborted")
        assert kinds(daemon, number)[-1] == "aborted"


def test_other_reels_wait_for_the_operator_even_across_a_restart(tmp_path, hook):
    with daemon_here(tmp_path) as daemon:
        first, same = daemon.dwelling(), daemon.submit(BRIEF)
        other = daemon.submit(OTHER_REEL | {"alerts.urls": [hook.url]})
        daemon.command(first, "abort")
        daemon.when(other, "waiting")
        assert daemon.run(same)["state"] == "complete"
        assert (
            daemon.status()["summary"]
            == 'Run 3 needs the operator: Load the chamber with "reel-2" on port 2.'
        )
        until(lambda: "operator needed" in hook.text())
        assert daemon.post(f"/api/runs/{other}/continue").status_code == 409
    with daemon_here(tmp_path) as daemon:
        assert not daemon.when(other, "waiting")["has_data"]
        confirm(daemon, other)
        daemon.when(other, "complete")
        assert [path.name for path in (tmp_path / "submitted").iterdir()] == ["0001"]


def test_a_real_bench_remembers_its_reels_and_is_checked_after_a_failure(tmp_path, stand_in):
    stand_in()
    with daemon_here(tmp_path) as daemon:
        daemon.when(daemon.submit(BRIEF, simulate=False), "complete")
        failing, following = (daemon.submit(OTHER_REEL | more, simulate=False) for more in (RUNAWAY, {}))
        assert "Load the chamber" in confirm(daemon, failing)["text"]
        assert "run 2 did not end well" in daemon.when(following, "waiting")["prompt"]["text"]
        daemon.command(failing, "continue")
        assert "connected as when run 2 stopped" in daemon.when(failing, "waiting")["prompt"]["text"]
        daemon.command(failing, "abort")
        confirm(daemon, following)
        daemon.when(following, "complete")


def test_each_prompt_takes_its_own_answer(tmp_path, hook, stand_in):
    stand_in(operator=None)
    with daemon_here(tmp_path) as daemon:
        changes = {"bench.switch": None, "cables.0.port": None, "alerts.urls": [hook.url]}
        number = daemon.submit(changes, speed=3000)
        through = confirm(daemon, number)
        assert through["text"] == "Connect the through between the leads"
        assert '"reel-1"' in daemon.when(number, "waiting")["prompt"]["text"]
        assert daemon.post(f"/api/runs/{number}/answer", json={"prompt": through["id"]}).status_code == 409
        assert daemon.run(number)["state"] == "waiting"
        until(lambda: through["text"] in hook.text())


def test_a_run_that_cannot_begin_fails_with_an_alert_and_the_queue_goes_on(daemon, hook):
    fault = {"at": "0 s", "instrument": "meter", "kind": "silent"}
    broken, sound = (
        daemon.submit({"simulation.faults": [fault], "alerts.urls": [hook.url]}),
        daemon.submit(BRIEF),
    )
    daemon.when(sound, "complete")
    assert "meter" in daemon.when(broken, "failed")["reason"]
    until(lambda: "FAILED" in hook.text())
    assert daemon.get(f"/api/runs/{broken}/report").status_code == 409


def test_a_full_disk_refuses_a_submission_but_never_an_abort(daemon, monkeypatch):
    number = daemon.dwelling()

    def full():
        raise CoaxlabError("the disk is full")

    monkeypatch.setattr(daemon.runner.store, "save", full)
    assert daemon.post("/api/runs", json=submission()).json() == {"detail": "the disk is full"}
    monkeypatch.setattr(commands, "MOST_QUEUED", 1)
    assert "the queue is full" in daemon.post("/api/runs", json=submission()).text
    daemon.command(number, "abort")
    daemon.when(number, "aborted")
    assert len(daemon.read("/api/runs")) == 1


def test_the_first_format_of_the_queue_opens_and_no_folder_is_reused(tmp_path):
    (tmp_path / "queue.json").write_text(FIRST_QUEUE)
    (tmp_path / "runs" / "0008").mkdir(parents=True)
    with daemon_here(tmp_path) as daemon:
        assert daemon.status()["summary"] == "The bench is idle; run 7 failed: it broke."
        assert daemon.submit(BRIEF) == 9
        with pytest.raises(CoaxlabError, match="another daemon"), daemon_here(tmp_path):
            pass


def test_a_saved_queue_is_too_new_for_the_release_that_would_drop_its_amendments(tmp_path):
    (path := tmp_path / "queue.json").write_text(FIRST_QUEUE)
    store = Store(tmp_path)
    assert path.read_text() == FIRST_QUEUE
    store.save()
    assert json.loads(path.read_text())["format_version"] == 2 and Store(tmp_path).queue == store.queue


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((text, "damaged") for text in ("", "[]", FIRST_QUEUE[:90], FIRST_QUEUE.replace("failed", "x"))),
        (json.dumps({"format_version": 3}), "newer coaxlab"),
    ],
)
def test_a_queue_that_cannot_be_read_is_left_alone(tmp_path, text, words):
    (tmp_path / "queue.json").write_text(text)
    with pytest.raises(InputError, match=words), daemon_here(tmp_path):
        pass
    assert (tmp_path / "queue.json").read_text() == text
