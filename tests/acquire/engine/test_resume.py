"""Whatever ends a run, it can be carried on, and nothing is lost or shortened."""

import signal
import sqlite3
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from random import Random

import h5py
import numpy as np
import pytest

from coaxlab import benches
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.environment import Environment
from coaxlab.acquire.engine.locks import claim_bench
from coaxlab.acquire.engine.run import resume_run
from coaxlab.acquire.results import snapshot
from coaxlab.acquire.storage.journal import Journal
from coaxlab.dataset import CoaxlabError, Flag, InputError, load
from coaxlab.drivers.clock import VirtualClock
from support import COAXLAB, TABLE1, coaxlab
from support.configs import SHORT, make_config, write_config
from support.killing import good_sweeps, run_with_kills
from support.rehearsal import dwells_s, rehearse

EXPECTED = load(TABLE1).attenuation_db[:, [3, 5]][..., ::9]
ALL_SWEEPS = [(-1, 0), (0, 0), (1, 0)]


class Death(BaseException):
    """Ends the run as a kill would, with no clean-up."""


class Doomed(VirtualClock):
    def __init__(self, at_s):
        super().__init__()
        self.at_s = at_s

    def sleep(self, seconds, wake=None):
        if self.now() >= self.at_s:
            raise Death
        super().sleep(seconds, wake)


def die(folder, at_s, changes=None):
    with pytest.raises(Death):
        rehearse(make_config(SHORT, changes), folder, clock=Doomed(at_s))


def resume(folder, away_s=0.0, **options):
    def environment_for(stored):
        later = replace(stored, elapsed_s=stored.elapsed_s + max(away_s, 0), utc_s=stored.utc_s + away_s)
        return benches.resumed_environment(later)

    return resume_run(folder, environment_for, Control(), **options)


def assert_finished(folder):
    data = load(folder)
    assert data.status == "complete"
    assert data.attenuation_db == pytest.approx(EXPECTED, abs=0.05)
    assert dwells_s(data).min() >= 3600
    assert good_sweeps(folder) == ALL_SWEEPS
    return data


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return rehearse(make_config(SHORT), tmp_path_factory.mktemp("calm") / "run").data


@pytest.mark.slow
def test_the_real_process_survives_being_killed(tmp_path):
    config = write_config(tmp_path / "run.toml", SHORT, {"recovery.transcript": True})
    ordeal = run_with_kills(config, tmp_path / "run", Random(1), 3, 0.6, "--speed", 5000)
    assert (ordeal.kills, ordeal.readings_lost, ordeal.unopenable) == (3, 0, 0)
    assert ordeal.most_in_flight <= 1
    assert ordeal.statuses == {"interrupted"}
    assert_finished(tmp_path / "run")


def test_a_broken_sweep_is_retaken_whole_and_its_first_part_kept(tmp_path, calm):
    die(tmp_path, calm.elapsed_s[0, 0] + 2)
    assert resume(tmp_path).status == "complete"
    assert assert_finished(tmp_path).elapsed_s[0, 0] < calm.elapsed_s[0, 0] + 120  # the dwell still stood
    with h5py.File(tmp_path / "run.h5") as file:
        sweeps = file["raw/sweeps"]
        (broken,) = sweeps["id"][(sweeps["state"][()] == b"superseded") & (sweeps["path"][()] == 0)]
        assert 0 < np.count_nonzero(file["raw/readings/sweep"][()] == broken) < 16


def test_the_chamber_is_watched_while_a_resume_writes_its_first_snapshot(tmp_path, calm, monkeypatch):
    die(tmp_path, calm.elapsed_s[0, 0] + 600)
    control, seen, write = Control(), [], snapshot.write_hdf5

    def note_the_air(*given):
        seen.append(control.progress and control.progress.air_c)
        control.interrupt()
        write(*given)

    monkeypatch.setattr(snapshot, "write_hdf5", note_the_air)
    assert resume_run(tmp_path, benches.resumed_environment, control).status == "interrupted"
    assert seen[0] is not None and [path.name for path in tmp_path.glob("*.h5")] == ["run.h5"]
    assert load(tmp_path).status == "interrupted"


@pytest.mark.parametrize(("away_s", "restarted"), [(120, False), (900, True), (-3600, True)])
def test_only_a_short_gap_leaves_the_dwell_standing_and_it_earns_nothing(tmp_path, calm, away_s, restarted):
    die(tmp_path, 3000)
    resume(tmp_path, away_s)
    began = assert_finished(tmp_path).elapsed_s[0, 0]
    if restarted:
        assert began >= 3000 + max(away_s, 0) + 3600 - 30
    else:
        assert 0 <= began - (calm.elapsed_s[0, 0] + away_s) < 100


@pytest.mark.parametrize(("by_wall", "by_monotonic"), [(7200, 0), (-7200, 0), (7200, 7200)])
def test_a_clock_jump_or_a_suspension_never_shortens_a_dwell(tmp_path, calm, by_wall, by_monotonic):
    class Jumping(VirtualClock):
        def now(self):
            return super().now() + by_monotonic * (super().now() > 3000)

        def utc(self):
            return super().utc() + by_wall * (super().now() > 3000)

    run = rehearse(make_config(SHORT), tmp_path, clock=Jumping())
    observed = run.data.elapsed_s[0, 0] - by_monotonic
    assert observed >= (3000 + 3600 if by_wall > 0 else calm.elapsed_s[0, 0])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_parks_the_chamber_and_leaves_a_run_to_resume(tmp_path, name):
    config, folder = write_config(tmp_path / "run.toml", SHORT), tmp_path / "run"
    command = [*COAXLAB, "run", config, "--simulate", "--speed", "300", "--out", folder]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as process:
        next(line for line in process.stderr if "step 1 of 2" in line)
        assert load(folder).status == "running"
        with pytest.raises(CoaxlabError, match="another coaxlab process"):
            resume(folder)
        process.send_signal(getattr(signal, name))
        assert "coaxlab resume" in process.stderr.read()
    assert process.returncode == 130
    data = load(folder)
    assert data.status == "interrupted" and data.log.setpoint_c[-1] == pytest.approx(21.11, abs=0.01)
    resume_run(
        folder,
        lambda stored: benches.resumed_environment(replace(stored, simulation={"seed": 0, "speed": None})),
        Control(),
    )
    assert_finished(folder)


def test_resume_needs_neither_the_config_nor_its_files(tmp_path):
    table = tmp_path / "reel.csv"
    table.write_bytes(TABLE1.read_bytes())
    die(tmp_path / "run", 6000, {"cables.0.simulate.table": str(table)})
    table.unlink()
    result = coaxlab(
        "resume", (tmp_path / "run").rename(tmp_path / "moved"), "--address", "meter=GPIB0::9::INSTR"
    )
    assert result.returncode == 0
    assert_finished(tmp_path / "moved")


def with_another(name):
    """Builds a stored run's bench again, with this instrument replaced."""

    def environment_for(stored):
        environment, bench = benches.simulated_environment(
            stored.config, VirtualClock(stored.elapsed_s, stored.utc_s), 0, None, None
        )
        bench.world.relive(stored.setpoints)
        bench.emulators[name].serial += 1
        bench.emulators[name].reset()
        return environment

    return environment_for


def test_another_instrument_is_refused_unless_the_swap_is_meant(tmp_path):
    die(tmp_path, 3000)
    outcome = resume_run(tmp_path, with_another("meter"), Control())
    assert outcome.status == "failed" and "but the run began with" in outcome.reason
    resume_run(tmp_path, with_another("meter"), Control(), allow_swap=["meter"])
    assert "swapped" in [event.kind for event in assert_finished(tmp_path).events]


@pytest.mark.parametrize("method", ["dwell", pytest.param("ramp", marks=pytest.mark.slow)])
def test_sweeps_through_a_swapped_switch_are_flagged_since_the_calibration_is_the_old_one(tmp_path, method):
    die(tmp_path, 6000, {"schedule.method": method})
    assert resume_run(tmp_path, with_another("switch"), Control(), allow_swap=["switch"]).status == "complete"
    data = load(tmp_path)
    assert (data.flags[0] == [[0], [Flag.UNCALIBRATED]]).all() and np.isfinite(data.attenuation_db).all()
    assert sum("flagged uncalibrated" in event.message for event in data.events) == 1


def test_a_full_disk_stops_the_run_safely_and_it_resumes(tmp_path, monkeypatch):
    open_journal = Journal.__init__

    def with_little_room(self, *arguments, **options):
        open_journal(self, *arguments, **options)
        self._db.execute("PRAGMA max_page_count = 54")  # SQLite then fails exactly as on a full disk

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "__init__", with_little_room)
        run = rehearse(make_config(SHORT), tmp_path)
    assert run.outcome.status == "failed" and "disk" in run.outcome.reason
    assert run.data.status in ("failed", "interrupted") and np.isfinite(run.data.attenuation_db[0, 0]).all()
    assert not run.world.generators["source"].on and run.world.oven.setpoint_c == pytest.approx(
        21.11, abs=0.01
    )
    resume(tmp_path)
    assert_finished(tmp_path)


def test_a_viewer_that_holds_the_file_never_stops_the_run(tmp_path, monkeypatch):
    rename = Path.replace

    def as_on_windows(self, target):
        if target.name == "run.h5" and target.exists():
            raise PermissionError(13, "Access is denied")
        return rename(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        outcome = rehearse(make_config(SHORT), tmp_path).outcome
    assert outcome.status == "complete" and "Access is denied" in outcome.loose_ends[0]
    resume(tmp_path)
    assert_finished(tmp_path)


def test_a_folder_that_holds_a_run_is_never_overwritten(tmp_path):
    die(tmp_path, 100)
    with pytest.raises(InputError, match="already holds a run"):
        rehearse(make_config(SHORT), tmp_path)


def foreign(path):
    path.unlink()
    sqlite3.connect(path).execute("CREATE TABLE other (x)").connection.close()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (Path.unlink, "holds no run"),
        (lambda path: path.write_bytes(b"notes"), "not a coaxlab journal"),
        (foreign, "not a coaxlab journal"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (
            lambda path: path.write_bytes(path.read_bytes()[:8192].ljust(path.stat().st_size, b"x")),
            "is damaged",
        ),
        (
            lambda path: path.write_bytes((raw := path.read_bytes())[:63] + b"\x09" + raw[64:]),
            "newer coaxlab",
        ),
    ],
)
def test_a_damaged_or_foreign_folder_is_left_untouched(tmp_path, damage, cause):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    die(tmp_path, 100)
    damage(tmp_path / "journal.sqlite")
    before = contents()
    with pytest.raises(InputError, match=cause):
        resume(tmp_path)
    assert contents() == before


def test_two_processes_cannot_share_a_bench(tmp_path):
    config, address = make_config(SHORT), f"tcp://{tmp_path.name}:502"
    with claim_bench(config.bench, Environment(VirtualClock(), None, (address,))):
        second = claim_bench(config.bench, Environment(VirtualClock(), None, ("another", address.upper())))
        with pytest.raises(CoaxlabError, match="another coaxlab process is using"):
            second.__enter__()


def test_credentials_stay_out_of_the_journal_and_the_results_yet_resume_finds_them(tmp_path):
    url = "json://user:hunter2@127.0.0.1:9/"
    config = make_config(SHORT, {"alerts.urls": [url]})
    with pytest.raises(Death):
        rehearse(replace(config, alerts=type(config.alerts)()), tmp_path, clock=Doomed(100))  # sends nothing
    leaks = [path.name for path in tmp_path.iterdir() if path.is_file() and b"hunter2" in path.read_bytes()]
    assert leaks == ["alerts.toml"]

    def look(stored):
        assert stored.config.alerts.urls == (url,)
        raise Death

    with pytest.raises(Death):
        resume_run(tmp_path, look, Control())
