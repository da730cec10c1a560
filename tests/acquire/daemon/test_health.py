import threading
import time
from functools import partial

import pytest
from typer.testing import CliRunner

import coaxlab
from coaxlab.acquire.alerts.outbox import Alert, keep
from coaxlab.acquire.daemon.idle.bench import warmth
from coaxlab.acquire.daemon.idle.reels import IdleReels, ReelEstimate
from coaxlab.acquire.daemon.inputs.recipes import read_lab
from coaxlab.acquire.daemon.store import Sweeps
from coaxlab.acquire.daemon.web.health import judge
from coaxlab.acquire.engine.locks import claim_address, glancing_at
from coaxlab.cli.app import app
from coaxlab.dataset import CoaxlabError, load
from coaxlab.drivers.registry import find_driver
from support.daemon import daemon_here, until
from support.stand_in import stand_in

HOT = {
    "schedule.temperatures": ["140 F"],
    "schedule.dwell": "3 h",
    "sweep.passes": 1,
    "cables.0.simulate": {"time_constant": "4 h"},
}


@pytest.mark.parametrize(
    ("counts", "lost", "alerts", "level", "headline"),
    [
        ((2, 0, 0), [], 0, "good", "Good sweeps: 2 of 2."),
        ((2, 1, 0), [], 0, "warning", "Flagged sweeps: 1 of 3."),
        ((2, 0, 1), [], 0, "trouble", "Flagged sweeps: 1 of 3."),
        ((0, 2, 0), [], 0, "trouble", 'No sweep of "a" is good.'),
        ((2, 0, 0), [], 3, "warning", "Alerts not delivered: 3."),
        ((2, 0, 0), ["meter"], 1, "trouble", "The meter cannot be reached. Alerts not delivered: 1."),
    ],
)
def test_the_headline_is_the_worst_news(counts, lost, alerts, level, headline):
    sweeps = Sweeps(cable="a", planned=4, **dict(zip(("good", "flagged", "empty"), counts, strict=True)))
    health = judge(1, [sweeps], lost, alerts, [], failed=False)
    assert (health.level, health.headline) == (level, headline)


@pytest.mark.parametrize(
    ("air", "reel", "known", "word"),
    [
        (21, (25, 3), True, "near room temperature"),
        (21, (25, 3), False, "unknown"),
        (21, (39, 3), True, "unknown"),
        (21, (45, 3), True, "hot"),
        (41, (25, 3), False, "hot"),
        (21, (5, 1), True, "cold"),
        (9, (25, 1), True, "cold"),
    ],
)
def test_near_room_temperature_needs_the_air_and_every_reel(air, reel, known, word):
    assert warmth([air], [ReelEstimate(name="a", celsius=reel[0], doubt_k=reel[1])], all_known=known) == word


def test_a_reel_is_hot_after_its_air_has_cooled_and_flags_are_the_headline(tmp_path):
    with daemon_here(tmp_path) as daemon:
        assert daemon.status()["bench"]["warmth"] == "unknown"
        daemon.when(
            daemon.submit(HOT | {"schedule.dwell": "12 h", "bench.chamber.poll": "2 min"}), "complete"
        )
        bench = until(lambda: (seen := daemon.status()["bench"])["reels"] and seen)
        assert bench["air_c"] < 30 and bench["running"] and bench["warmth"] == "hot"
        assert daemon.status()["health"]["headline"] == 'No sweep of "reel-1" is good.'  # it is uncalibrated
        metrics = daemon.get("/metrics").text
        assert (
            'coaxlab_sweeps{cable="reel-1",kind="flagged"} 1.0' in metrics and "idle_air_celsius" in metrics
        )
        printed = CliRunner().invoke(app, ["status", "--url", daemon.url]).output
        assert "0 good, 1 flagged" in printed and "temperature: hot" in printed and "safe" not in printed

        keep(Alert("finished", "", "info", raised_utc=0.0), tmp_path / "runs/0001", 1)
        daemon.runner.outboxes.note(1)
        assert daemon.status()["health"]["undelivered_alerts"] == 1

    reels, ended = (
        IdleReels(tmp_path / "runs/0001/journal.sqlite", 1),
        load(tmp_path / "runs/0001").events[-1].utc_s,
    )
    first, *_, last = [reels.see(ended + 600 * n, 21.0)[0].celsius for n in range(25)]
    assert (last - 21) / (first - 21) == pytest.approx(1 / 2.718, abs=0.1)  # after one time constant
    assert reels.see(ended + 40_000, 21.0) == [] and not reels.follow_the_air  # after a gap, nobody knows


@pytest.mark.slow
def test_watching_a_real_bench_only_reads_and_park_parks_it(tmp_path, monkeypatch):
    bench, driver = stand_in(tmp_path, monkeypatch, running_at=60), find_driver("watlow-f4t")
    with (
        monkeypatch.context() as patch,
        daemon_here(tmp_path / "data", lab=partial(read_lab, bench.path, None)) as daemon,
    ):
        written = []
        for method in ("set_up", "write_setpoint", "set_running"):
            patch.setattr(driver, method, lambda *_, method=method: written.append(method))
        seen = until(lambda: (seen := daemon.status()["bench"])["read_utc"] and seen)
        assert (seen["warmth"], seen["running"], written) == ("hot", True, [])
        assert seen["air_c"] == pytest.approx(bench.oven.air_c, abs=0.5) and not seen["simulated"]
        patch.undo()
        assert daemon.tell("/api/park")["loose_ends"] == []
        assert bench.oven.setpoint_c == pytest.approx(21.1, abs=0.1)
        assert coaxlab.run(bench.path, tmp_path / "by-hand").status == "complete"
        daemon.runner.idle_bench.look_soon()
        seen = until(lambda: (seen := daemon.status()["bench"])["air_c"] < 30 and seen)
        assert seen["warmth"] == "unknown" and "history is not known" in seen["why"]


def test_unsafe_stays_until_it_is_acknowledged(tmp_path):
    fault = {"kind": "silent", "instrument": "chamber", "at": "30 min"}
    with daemon_here(tmp_path) as daemon:
        daemon.submit(HOT | {"simulation.faults": [fault], "recovery.patience": "2 min"})
        until(lambda: daemon.run(1)["state"] == "failed")
    with daemon_here(tmp_path) as daemon:
        status = daemon.status()
        assert status["health"]["level"] == "unsafe" and status["summary"].startswith("UNSAFE: run 1")
        assert "coaxlab_unsafe 0" not in daemon.get("/metrics").text
        assert "Acknowledged: run 1" in CliRunner().invoke(app, ["acknowledge", "--url", daemon.url]).output
        assert daemon.status()["health"]["level"] == "trouble"
        assert "coaxlab_unsafe 0" in daemon.get("/metrics").text


def test_a_claim_waits_for_a_glance_and_a_glance_gives_way(tmp_path):
    address, held = str(tmp_path).casefold(), threading.Event()

    def glance():
        with glancing_at([address]) as free:
            held.set() if free else None
            time.sleep(0.3)

    threading.Thread(target=glance).start()
    assert held.wait(10)
    with claim_address(address):
        with glancing_at([address]) as free:
            assert not free
        with pytest.raises(CoaxlabError, match="another coaxlab process"), claim_address(address):
            pass
