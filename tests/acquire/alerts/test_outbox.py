"""Alerts outlive the process."""

import subprocess
from dataclasses import replace

import pytest

import coaxlab
from coaxlab import benches
from coaxlab.acquire.alerts import news
from coaxlab.acquire.alerts.outbox import Alert, keep, undelivered
from coaxlab.acquire.config.alerts import AlertSettings
from coaxlab.acquire.engine.locks import claim_address
from support import COAXLAB
from support.configs import SHORT, make_config, write_config
from support.daemon import BRIEF, daemon_here, until
from support.inboxes import mailbox, webhook
from support.peers import deaf_port
from support.stand_in import BENCH, stand_in


@pytest.mark.slow
def test_an_alert_raised_while_the_mail_server_is_down_arrives_after_a_kill_and_a_restart(tmp_path):
    with deaf_port() as port:
        changes = BRIEF | {
            "schedule.dwell": "2 h",
            "alerts.urls": [f"mailto://127.0.0.1:{port}?from=bench@lab.test&to=engineer@lab.test"],
            "simulation.faults": [
                {"at": "1 min", "instrument": "chamber", "kind": "silent", "lasts": "4 min"}
            ],
        }
        config, folder = write_config(tmp_path / "bench.toml", SHORT, changes), tmp_path / "run"
        command = [*COAXLAB, "run", config, "--out", folder, "--simulate", "--speed", "2000"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                until(lambda: undelivered(folder))
            finally:
                process.kill()
    with mailbox(port) as box:
        assert coaxlab.resume(folder).status == "complete"
    assert "chamber at the simulated bench" in box.mails[0].get_body(["plain"]).get_content()
    assert not undelivered(folder)


def test_only_the_destination_that_missed_an_alert_gets_it_later_with_its_time(tmp_path, hook):
    keep(Alert("bench NOT SAFE", "too hot", "failure", raised_utc=1.7e9), tmp_path, 2)
    (tmp_path / "outbox" / "2-torn.json").write_text('{"subj')
    with webhook() as second:
        settings = AlertSettings(urls=[hook.url, second.url])
        assert news.Alerter(settings, "a.toml", tmp_path, simulated=False).close() == []
    assert not hook.posts and not undelivered(tmp_path)
    assert second.posts[0]["message"].startswith("At 2023-11-1") and "too hot" in second.text()


def test_resuming_a_complete_run_sends_its_ending(tmp_path, hook):
    coaxlab.run(make_config(SHORT, BRIEF | {"alerts.urls": [hook.url]}), tmp_path, simulate=True)
    keep(Alert("finished", "left behind", "success"), tmp_path, 1)
    assert coaxlab.resume(tmp_path).status == "complete"
    assert hook.posts[-1]["message"] == "left behind"


def test_a_daemon_sends_what_its_past_runs_left(tmp_path, hook):
    with daemon_here(tmp_path) as daemon:
        daemon.when(daemon.submit(BRIEF | {"alerts.urls": [hook.url]}), "complete")
    keep(Alert("finished", "left behind", "success"), tmp_path / "runs" / "0001", 1)
    with daemon_here(tmp_path):
        until(lambda: "left behind" in hook.text())


def test_an_alert_that_cannot_be_stored_is_still_sent(tmp_path, hook):
    (tmp_path / "outbox").touch()
    alerter = news.Alerter(AlertSettings(urls=[hook.url]), "a.toml", tmp_path, simulated=False)
    alerter.post("unsafe", "too hot")
    assert alerter.close() == [] and "too hot" in hook.text()


@pytest.mark.parametrize("told", [False, True])
def test_check_and_a_real_run_say_when_nobody_would_be_told(tmp_path, monkeypatch, hook, told):
    config = make_config(
        SHORT, BRIEF | {"bench.switch.calibration": "none", "alerts.urls": [hook.url] * told}
    )
    assert any("nobody would be told" in line for line in coaxlab.check(config, simulate=True).lines) != told
    real = replace(benches.new_environment(config, simulate=True), simulation=None)
    monkeypatch.setattr(benches, "new_environment", lambda *_, **__: real)
    events = coaxlab.load(coaxlab.run(config, tmp_path).path).events
    assert any("nobody would be told" in event.message for event in events) != told


@pytest.mark.parametrize("later", ["park", "run", "folder"])
def test_what_parking_could_not_deliver_goes_out_at_the_next_use(tmp_path, monkeypatch, hook, later):
    bench = stand_in(tmp_path, monkeypatch, {"alerts.urls": [hook.url]}, running_at=60)
    target = coaxlab.run(bench.path, tmp_path / "run").folder if later == "folder" else bench.path
    with monkeypatch.context() as dying, claim_address(BENCH["bench"]["chamber"]["address"]):
        dying.setattr(news.Delivery, "post", lambda *_: None)  # as if it were killed before sending
        assert coaxlab.park(target).loose_ends
    assert "another coaxlab process" not in hook.text()
    coaxlab.run(target, tmp_path / "run") if later == "run" else coaxlab.park(target)
    until(lambda: "another coaxlab process" in hook.text())
    assert later == "run" or not [*tmp_path.glob("*.alerts"), *undelivered(tmp_path / "run")]
