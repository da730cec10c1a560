import configparser
import json
import os
import shutil
import socket
import sysconfig
import tempfile
import threading
import tomllib
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from coaxlab import configs
from coaxlab.acquire.config.alerts import AlertSettings
from coaxlab.acquire.daemon import service
from coaxlab.acquire.daemon.inputs.submission_policy import config_problems
from coaxlab.acquire.daemon.queue import active_run
from coaxlab.cli.app import app
from coaxlab.cli.remote import submission_of
from coaxlab.dataset import CoaxlabError, InputError, load
from support import ROOT, TABLE1
from support.configs import write_config
from support.daemon import BRIEF, LONG, QUICK, daemon_here, daemon_process, until
from support.pages import examples

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or sockets")


@pytest.fixture
def config(tmp_path):
    shutil.copy(TABLE1, tmp_path / "reel.csv")
    return lambda changes=None: write_config(tmp_path / "my reels.toml", QUICK, changes)


def remote(daemon, *arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--url", daemon.url], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@posix_only
@pytest.mark.slow
def test_two_runs_complete_after_the_installed_daemon_is_killed(tmp_path, config):
    installed = [shutil.which("coaxlab", path=sysconfig.get_path("scripts"))]
    serve = ("serve", "--data", tmp_path / "data")
    with daemon_process(*serve, command=installed) as daemon:
        assert daemon.url.startswith("http://127.0.0.1:")
        path = config({"schedule.dwell": "4 h"})
        assert remote(daemon, "submit", path, "--simulate", "--speed", 10_000) == "1\n"
        assert remote(daemon, "submit", path, "--simulate") == "2\n"
        (tmp_path / "reel.csv").unlink()
        until(lambda: (daemon.run(1)["progress"] or {}).get("step") == 2)
        daemon.process.kill()
        assert daemon.process.wait() == -9
    with daemon_process(*serve, command=installed) as daemon:
        daemon.when(2, "complete")
        assert daemon.run(1)["state"] == "complete"
        daemon.dwelling()
        daemon.process.terminate()
        assert daemon.process.wait(60) == 0
    killed, calm, stopped = map(load, sorted((tmp_path / "data" / "runs").iterdir()))
    assert (killed.status, calm.status, stopped.status) == ("complete", "complete", "interrupted")
    assert [event.kind for event in killed.events].count("resumed") == 1
    np.testing.assert_allclose(killed.attenuation_db, calm.attenuation_db, atol=0.05, equal_nan=False)


def test_the_commands_steer_a_daemon(tmp_path, config, monkeypatch):
    token = "a-token-of-enough-length"
    with daemon_here(tmp_path / "data", token) as daemon:
        with pytest.raises(InputError, match="COAXLAB_TOKEN"):
            remote(daemon, "status")
        monkeypatch.setenv("COAXLAB_TOKEN", token)
        with pytest.raises(CoaxlabError, match="no run is going"):
            remote(daemon, "pause")
        remote(daemon, "submit", config(LONG), "--simulate", "--speed", 3000)
        remote(daemon, "submit", config(BRIEF | {"cables.0.name": "b\x1b[2J"}), "--simulate")
        daemon.when(1, "dwelling")
        assert "It should finish about" in remote(daemon, "status")
        assert remote(daemon, "pause") == "Run 1 is paused.\n"
        assert json.loads(remote(daemon, "status", "--json"))["state"] == "paused"
        assert remote(daemon, "continue") == "Run 1 is running.\n"
        with pytest.raises(CoaxlabError, match="not asking"):
            remote(daemon, "answer")
        remote(daemon, "abort", 1)
        daemon.when(2, "waiting")
        shown = remote(daemon, "status") + remote(daemon, "answer")
        assert "   1  aborted   my reels.toml (simulated)" in shown
        assert "Confirmed: Load the chamber" in shown
        daemon.when(2, "complete")
    assert "\x1b" not in shown + (tmp_path / "data" / "coaxlab.log").read_text(encoding="utf-8")
    with pytest.raises(CoaxlabError, match="no daemon answers"):
        remote(daemon, "status")


def test_a_real_submission_carries_its_calibration_and_no_tables(tmp_path, config):
    changes = {f"bench.{name}.address": "tcp://127.0.0.1:1" for name in QUICK["bench"]}
    (tmp_path / "my reels.calibration.json").write_text("{}")
    path = config(changes | {"bench.switch.calibration": None})
    assert submission_of(path, simulate=False, seed=None, speed=None)["files"] == {
        "my reels.calibration.json": "e30="
    }


def test_a_served_bench_gets_its_tables(config):
    changes = {f"bench.{name}.address": "tcp://bench.test" for name in QUICK["bench"]}
    sent = submission_of(config(changes | {"simulation.served": 1}), simulate=False, seed=None, speed=None)
    assert list(sent["files"]) == ["reel.csv"]


def test_a_taken_port_is_explained(daemon, tmp_path):
    port = int(daemon.url.rpartition(":")[2])
    with (
        pytest.raises(InputError, match="cannot listen"),
        service.serving(tmp_path, "127.0.0.1", port, None),
    ):
        pass


@posix_only
def test_the_watchdog_starves_while_the_sequencer_hangs(tmp_path, monkeypatch):
    monkeypatch.setattr(active_run, "_SLOWEST_STEP_S", 0.3)
    release = threading.Event()
    # Not in tmp_path, which may be too long for a socket's name.
    with tempfile.TemporaryDirectory() as short, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"{short}/notify")
        manager.settimeout(0.3)
        monkeypatch.setenv("NOTIFY_SOCKET", f"{short}/notify")
        monkeypatch.setenv("WATCHDOG_USEC", "100000")

        def heard():
            with suppress(TimeoutError):
                return manager.recv(100)

        with daemon_here(tmp_path) as daemon:
            assert until(heard) == b"READY=1"
            assert until(heard) == b"WATCHDOG=1"
            daemon.dwelling()
            daemon.runner.active.control.on_progress.append(lambda _: release.wait(60))
            until(lambda: heard() is None, 20)
            assert "coaxlab_healthy 0.0" in daemon.get("/metrics").text
            release.set()
            assert until(heard) == b"WATCHDOG=1"
        until(lambda: heard() == b"STOPPING=1", 20)


def test_the_log_rotates(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "LOG_BYTES", 100)
    with daemon_here(tmp_path) as daemon:
        daemon.when(daemon.submit(BRIEF), "complete")
    assert len(list(tmp_path.glob("coaxlab.log*"))) == 6


def test_the_unit_is_unprivileged_restarts_and_shares_the_bench_locks():
    unit = configparser.ConfigParser()
    unit.read(Path(configs.__file__).with_name("coaxlab.service"))
    settings = unit["Service"]
    assert (settings["User"], settings["Restart"], settings["Type"]) == ("coaxlab", "always", "notify")
    assert int(settings["WatchdogSec"]) > 0
    assert (settings["PrivateTmp"], settings.get("DynamicUser")) == ("no", None)
    assert CliRunner().invoke(app, [*settings["ExecStart"].split()[1:], "--help"]).exit_code == 0


def test_the_manual_is_true(daemon, config, tmp_path, monkeypatch):
    manual = (ROOT / "docs/reference/http.md").read_text(encoding="utf-8")
    commands, alerts = examples("how-to/daemon.md", "sh")[0], examples("how-to/alerts.md", "toml")[0]
    monkeypatch.chdir(tmp_path)
    config(LONG).rename("reels.toml")
    for line in commands.splitlines():
        remote(daemon, *line.split()[1:])
    daemon.when(1, "aborted")
    tables = tomllib.loads(alerts)
    assert len(AlertSettings(**tables["alerts"]).urls) == 2
    assert not list(config_problems(tables, simulate=False))
    for path in daemon.read("/openapi.json")["paths"]:
        assert path.removeprefix("/api/runs/{id}") + "`" in manual
