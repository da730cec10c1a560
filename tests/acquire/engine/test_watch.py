"""Watches on the simulated bench, and what is made of their sweeps."""

import csv
import gc
import shutil
import tomllib
from contextlib import closing
from itertools import count

import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.control import ChamberDanger
from coaxlab.acquire.results.losses import build_dataset
from coaxlab.acquire.results.snapshot import Snapshots
from coaxlab.acquire.results.track import TrackLog
from coaxlab.acquire.storage.journal import Journal
from coaxlab.analysis import analyze_phase
from coaxlab.analysis.report import ReportOptions
from coaxlab.analysis.report.sections import SECTIONS, choose
from coaxlab.analysis.report.study import Study
from coaxlab.configs import starters
from coaxlab.dataset import Flag, InputError
from support.configs import make_config, vary, write_config
from support.moving import JUMPER_WATCH, follow_truth, program, short_watch, true_ppm_per_c
from support.rehearsal import rehearse

SHORT = vary(
    JUMPER_WATCH,
    {
        "schedule.every": "3 min",
        "schedule.duration": "6 h",
        "sweep.points": 21,
        "bench.chamber.poll": "1 min",
        "simulation.program": program([(0, 21), (50, 5), (90, 5), (200, 35), (240, 35), (330, 10)]),
    },
)
BRIEF = {"schedule.duration": "100 min", "schedule.every": "4 min"}


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    history = []
    run = rehearse(
        make_config(SHORT), tmp_path_factory.mktemp("watch") / "run", 3, prepare=follow_truth(history)
    )
    return run, np.array(history)


def test_a_watch_gives_round_steps_each_way_and_finds_no_hysteresis_in_a_lagging_jumper(watched):
    run, _ = watched
    data, drift = run.data, analyze_phase(run.data).drift
    assert run.outcome.status == "complete" and data.track.attenuation_db.shape == (1, 121, 21)
    assert np.count_nonzero(data.setpoint_c == 12) == 3 and (data.setpoint_c % 0.5 == 0).all()
    assert (data.flags == 0).mean() > 0.95
    assert drift.band_ppm_per_c == pytest.approx(true_ppm_per_c(run.world), rel=0.1)
    # At twice the cable rig's rate, the lag alone would open the loop by the whole 600 ppm of the step.
    assert abs(drift.hysteresis_ppm) < 100 and drift.knee is not None


def test_a_watch_leaves_the_chamber_to_its_program(watched):
    run, truth = watched
    assert run.world.oven.running and truth[-1, 1] == pytest.approx(10, abs=1)
    assert "left as it is" in run.outcome.chamber


def test_working_out_the_steps_leaves_no_track_for_the_garbage_collector(watched):
    def logs():
        return sum(type(each) is TrackLog for each in gc.get_objects())

    with closing(Journal(watched[0].folder / "journal.sqlite", read_only=True)) as journal:
        gc.disable()  # the command runs it so seldom that each snapshot would add to a long run's memory
        try:
            before = logs()
            assert build_dataset(make_config(SHORT), journal).track is not None and logs() == before
        finally:
            gc.enable()


def test_every_sweep_is_exported_and_drawn(watched, tmp_path):
    data = watched[0].data
    with coaxlab.export(data, "track", tmp_path / "track.csv")[0].open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 121 * 21 and float(rows[-1]["phase_rad"]) == data.track.phase_rad[0, -1, -1]
    assert float(rows[21]["temperature_c"]) == data.track.temperature_c[0, 1]
    study = Study([data], ReportOptions())
    assert "track" in choose(study)[1] and "cycles" not in choose(study)[0]
    picture = list(SECTIONS["track"].build(study))[1]
    assert len(picture.figure.axes) == 4 and "121 sweeps" in picture.caption


def test_the_chamber_is_heeded_while_a_long_track_is_written(watched, tmp_path):
    folder, ticks = shutil.copytree(watched[0].folder, tmp_path / "run"), count()
    before = (folder / "run.h5").read_bytes()

    def tick():
        if next(ticks) > 20 and any(folder.glob(".*.partial.h5")):
            raise ChamberDanger("too hot")

    with closing(Journal(folder / "journal.sqlite")) as journal, pytest.raises(ChamberDanger):
        Snapshots(make_config(SHORT), journal, tick).refresh()
    assert (folder / "run.h5").read_bytes() == before and not any(folder.glob(".*.partial.h5"))


def write_files(data, folder, log_shift_s=0.0, gap=(0, 0)):
    """As someone else's script would have left this watch."""
    start, track = np.datetime64("2025-01-20T11:18:17"), data.track
    folder.mkdir()
    for sweep, seconds in enumerate(track.elapsed_s[0]):
        name = str(start + round(seconds)).replace(":", "-")
        points = zip(
            data.frequency_hz,
            -track.attenuation_db[0, sweep],
            np.degrees(track.phase_rad[0, sweep]),
            strict=True,
        )
        lines = [f"{hertz} -40 0 {db} {deg} {db} {deg} -40 0" for hertz, db, deg in points]
        (folder / f"sample_{name}.s2p").write_text("\n".join(["# Hz S DB R 50", *lines]))
    lines = [
        f"{(start + round(seconds + log_shift_s)).item():%d/%m/%Y %H:%M:%S} \t {air:.2f}"
        for seconds, air in zip(data.log.elapsed_s, data.log.air_c, strict=True)
        if not gap[0] < seconds < gap[1]
    ]
    (log := folder / "log.txt").write_text("\n".join(["Chamber air in degC", *lines]))
    return folder, log


def test_the_same_sweeps_and_log_as_files_give_the_same_result(watched, tmp_path):
    data = watched[0].data
    joined = coaxlab.load_watch(*write_files(data, tmp_path / "files"))
    assert joined.cables == ("sample",) and joined.track.attenuation_db.shape == (1, 121, 21)
    assert np.abs(joined.track.temperature_c - data.track.temperature_c)[0, 5:].max() < 0.4
    ours, theirs = (each.attenuation_db[0, each.setpoint_c == 15] for each in (joined, data))
    assert ours == pytest.approx(theirs, abs=0.005)
    assert (joined.flags == 0).mean() > 0.9


@pytest.mark.slow
def test_a_gap_in_the_log_flags_the_sweeps_in_it(watched, tmp_path):
    joined = coaxlab.load_watch(*write_files(watched[0].data, tmp_path / "files", gap=(7200, 9600)))
    seconds, flagged = joined.track.elapsed_s[0], joined.track.flags[0, :, 0] & Flag.UNSETTLED != 0
    assert flagged[(seconds > 7300) & (seconds < 9500)].all() and not flagged[seconds > 14000].any()
    assert "log misses" in joined.provenance["warnings"] and joined.flags.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shift_h", "zones", "message"),
    [
        (2, {}, "time zone is in doubt.*2 h ahead"),
        (72, {}, "do not overlap"),
        (0, {"log_zone": "UTC"}, "--sweep-zone"),
    ],
)
def test_clocks_that_disagree_are_named(watched, tmp_path, shift_h, zones, message):
    with pytest.raises(InputError, match=message):
        coaxlab.load_watch(*write_files(watched[0].data, tmp_path / "files", 3600 * shift_h), **zones)


@pytest.mark.slow
def test_a_watch_replays_under_its_own_air(watched, tmp_path):
    outcome = coaxlab.replay(watched[0].folder, tmp_path / "again")
    again, first = coaxlab.load(outcome.path), watched[0].data
    assert outcome.status == "complete" and np.abs(again.track.air_c - first.track.air_c).max() < 0.6
    assert float(outcome.differences[0].split()[1]) < 0.03


@pytest.mark.slow
def test_a_thermometer_is_enough_and_an_interrupted_watch_ends_on_time(tmp_path):
    changes = {"bench.chamber": None, "bench.thermometer": {"driver": "keysight-daq", "air": "101"}}
    config, control = write_config(tmp_path / "watch.toml", SHORT, BRIEF | changes), coaxlab.Control()

    def interrupt(progress):
        if progress.elapsed_s > 1800:
            control.interrupt()

    first = coaxlab.run(config, tmp_path / "run", simulate=True, control=control, on_progress=interrupt)
    assert first.status == "interrupted" and coaxlab.resume(tmp_path / "run").status == "complete"
    data = coaxlab.load(tmp_path / "run")
    assert data.track.elapsed_s.max() == pytest.approx(6000, abs=300) and data.setpoint_c.min() < 7
    assert data.provenance["air_from"] == "the thermometer"


@pytest.mark.slow
def test_spikes_are_flagged_in_the_track_and_kept_out_of_the_steps(tmp_path):
    spikes = [{"instrument": "vna", "kind": "spike", "at": "30 min", "lasts": "5 min"}]
    data = rehearse(make_config(SHORT, BRIEF | {"simulation.faults": spikes}), tmp_path / "run").data
    assert (data.track.flags & Flag.SPIKE).any()
    for loss in (data.track.attenuation_db[0], data.attenuation_db[0]):
        assert np.nanmax(np.abs(loss - np.nanmedian(loss, axis=0))) < 0.15


def test_a_run_that_would_not_fit_on_the_disk_is_refused_before_it_starts(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**8)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(InputError, match=r"needs about \d+ MB.*has 100 MB free; use a longer schedule.every"):
        coaxlab.run(write_config(tmp_path / "watch.toml", JUMPER_WATCH), tmp_path / "run", simulate=True)
    assert not (tmp_path / "run").exists()


def test_a_watch_whose_lag_stays_in_doubt_ends_by_saying_what_to_try(tmp_path):
    tables = tomllib.loads(starters()["cable-rig"].read_text("utf-8"))
    cut = {"schedule.duration": "2 h", "schedule.every": "4 min", "sweep.points": 5}
    data = rehearse(make_config(tables, cut), tmp_path).data
    flagged = np.count_nonzero((data.flags[0] & Flag.UNSETTLED).any(axis=1))
    ending = data.events[-1].message
    assert f'"sample": {flagged} of its {len(data.setpoint_c)} steps are flagged' in ending
    assert "hold it at each end" in ending and data.provenance["lag_1"].splitlines()[-1] in ending


@pytest.mark.parametrize("seed", [40, 41, 42], ids=["switch", "twin", "no reference"])
@pytest.mark.slow
def test_a_short_cables_bars_take_in_its_arrival_and_its_leads(tmp_path, seed):
    sweeps = short_watch(tmp_path, seed)
    assert sweeps.covered_percent > 90 and (np.abs(sweeps.error) < 4 * sweeps.u).all()
