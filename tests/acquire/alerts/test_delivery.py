import queue
import re
import time

import pytest

from coaxlab.acquire.alerts import delivery
from coaxlab.acquire.alerts import news as alerting
from coaxlab.acquire.alerts.delivery import Delivery
from coaxlab.acquire.alerts.outbox import Alert
from coaxlab.acquire.config.alerts import AlertSettings
from coaxlab.acquire.control import Control
from coaxlab.dataset import InputError
from coaxlab.dataset.model import Event
from support.configs import SHORT, make_config
from support.daemon import BRIEF, until
from support.inboxes import mailbox
from support.rehearsal import rehearse

SECRET = "hunter2-s3cret"


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(delivery, "FIRST_RETRY_S", 0.01)


def play(urls, *events, name="reels.toml", folder=None):
    control = Control()
    with alerting.alerting(
        alerting.Alerter(AlertSettings(urls=urls), name, folder, simulated=False), control
    ):
        for kind, message in events:
            control.on_event[0](Event(0, 0, kind, message))


def test_a_run_alerts_by_mail_and_webhook_and_beats(tmp_path, hook):
    faults = [
        {"at": "1 min", "instrument": "chamber", "kind": "silent", "lasts": "4 min"},
        {"at": "50 min", "instrument": "chamber", "kind": "stopped"},
    ]
    with mailbox() as box:
        table = {"urls": [box.url, hook.url], "heartbeat": f"http://{hook.address}/beat"}
        run = rehearse(make_config(SHORT, {"alerts": table, "simulation.faults": faults}), tmp_path)
    assert run.outcome.status == "complete"
    mailed = "\n".join(f"{mail['subject']}\n{mail.get_body(['plain']).get_content()}" for mail in box.mails)
    for text in (mailed, hook.text()):
        for news in ("chamber at the simulated bench", "chamber answers again", "stopped by something else"):
            assert news in text
        assert "coaxlab: finished: test.toml" in text
        assert "(simulated)" in text
    assert hook.pings == ["/beat"]


def test_a_failure_is_alerted_with_its_reason(tmp_path, hook):
    fault = {"at": "10 min", "instrument": "chamber", "kind": "runaway"}
    run = rehearse(make_config(SHORT, {"alerts.urls": [hook.url], "simulation.faults": [fault]}), tmp_path)
    assert hook.posts[-1]["type"] == "failure"
    assert run.outcome.reason in hook.posts[-1]["message"]


def test_a_hanging_server_holds_up_neither_the_run_nor_other_alerts(tmp_path, hook, monkeypatch, caplog):
    monkeypatch.setattr(alerting, "LAST_WAIT_S", 0.1)
    hook.open.clear()
    fault = {"at": "1 min", "instrument": "chamber", "kind": "silent", "lasts": "4 min"}
    with mailbox() as box:
        config = make_config(
            SHORT, BRIEF | {"alerts.urls": [hook.url, box.url], "simulation.faults": [fault]}
        )
        assert rehearse(config, tmp_path).outcome.status == "complete"
        until(lambda: any("finished" in mail["subject"] for mail in box.mails))
    assert not hook.posts
    assert "has not reached alerts.urls[1]" in caplog.text
    hook.open.set()
    until(lambda: "finished" in hook.text())


def test_a_refused_alert_is_retried_and_its_url_is_not_logged(hook, caplog):
    hook.refusals = 3
    caplog.set_level("INFO")
    play([f"json://user:{SECRET}@{hook.address}/{SECRET}"], ("failed", "it broke"))
    assert [post["message"] for post in hook.posts] == ["it broke"]
    assert "alerts.urls[1]" in caplog.text
    assert SECRET not in caplog.text


def test_repeats_wait_for_the_end_of_their_quiet_time(monkeypatch):
    monkeypatch.setattr(delivery, "FOLD_S", 0.5)
    sent = queue.Queue()
    sender = Delivery("test", lambda alerts: sent.put([(a.text, a.count) for a in alerts]) or True)
    lost, back = (Alert(word, word, "info", word) for word in ("lost", "back"))
    began = time.monotonic()
    for alert in (lost, back):
        sender.post(alert)
        assert sent.get(timeout=10) == [(alert.text, 1)]
    for alert in (lost, back, lost, back, lost):
        sender.post(alert)
    assert sent.get(timeout=10) == [("back", 2), ("lost", 3)]
    assert time.monotonic() - began >= 0.5
    sender.close()
    assert sender.wait(10)


def test_a_flood_is_folded_but_instruments_are_kept_apart(hook):
    flood = [("instrument-lost", f"meter at x, 'READ{n}?': no reply") for n in range(500)]
    play(
        [hook.url],
        *flood,
        ("instrument-lost", "lo at y: no reply"),
        ("swept", "routine"),
        ("complete", "done"),
    )
    assert len(hook.posts) <= 4
    assert "lo at y: no reply\n" in hook.text()
    counts = re.findall(r"'READ\d+\?': no reply(?: \((\d+) times)?", hook.text())
    assert sum(int(count or 1) for count in counts) == 500 and "READ499" in hook.text()
    assert "routine" not in hook.text()


def test_names_stay_text(hook):
    with mailbox() as box:
        message = '"<img src=x> @everyone <!channel> [a](b)" failed'
        play([f"{box.url}&format=html", hook.url], ("failed", message), name="x\r\nBcc: someone@lab.test")
    (mail,) = box.mails
    assert mail["bcc"] is None
    assert "<img" not in mail.get_body(["html"]).get_content()
    assert hook.posts[0]["message"].replace("\u200b", "") == message
    assert not any(markup in hook.text() for markup in ("@everyone", "<!channel", "](b)"))


def test_a_test_alert_reports_each_destination(hook):
    hook.refusals = 1
    results = alerting.send_test(
        AlertSettings(urls=[hook.url] * 2, heartbeat=f"http://{hook.address}"), "a.toml"
    )
    assert results == [
        ("alerts.urls[1] (JSON)", False),
        ("alerts.urls[2] (JSON)", True),
        ("alerts.heartbeat", True),
    ]
    with pytest.raises(InputError, match="nothing to test"):
        alerting.send_test(AlertSettings(), "a.toml")


@pytest.mark.parametrize(
    "table",
    [
        {"urls": [f"nosuch://{SECRET}@127.0.0.1"]},
        {"urls": [SECRET]},
        {"urls": f"json://{SECRET}@127.0.0.1"},
        {"urls": [{"url": SECRET}]},
        {"heartbeat": f"file:///{SECRET}"},
        {"heartbeat": f"http://127.0.0.1:{SECRET}"},
    ],
)
def test_a_bad_table_names_its_key_and_not_its_value(table, caplog):
    with pytest.raises(InputError, match=r"alerts\.(urls|heartbeat)") as error:
        make_config(SHORT, {"alerts": table})
    assert SECRET not in str(error.value) + caplog.text
