"""Ramps on the simulated bench, judged against its truth."""

import numpy as np
import pytest

import coaxlab
from coaxlab.dataset import Flag, InputError
from support.configs import PAPER_ON_VNA, make_config, vary
from support.moving import RAMP, follow_truth, judged, ramp
from support.rehearsal import rehearse

SMALL = vary(
    PAPER_ON_VNA,
    {
        "schedule.temperatures": ["0 C", "10 C", "20 C", "30 C"],
        "schedule.every": "4 min",
        "sweep.step": "135 MHz",
        "bench.chamber.poll": "1 min",
        "cables.0.simulate.time_constant": "15 min",
    },
)


def holds(result):
    return (np.abs(result.error_db) <= 2.5 * result.u_db)[result.good].all()


def rehearsed(folder, changes=None, prepare=lambda world, control: None):
    history = []

    def both(world, control):
        follow_truth(history)(world, control)
        prepare(world, control)

    run = rehearse(make_config(vary(SMALL, RAMP), changes), folder / "run", 2, prepare=both)
    return run, history


def fault(kind, start, **more):
    return {"simulation.faults": [{"instrument": "chamber", "kind": kind, "at": start, **more}]}


def test_a_ramp_gives_the_table_at_the_listed_temperatures_and_keeps_every_sweep(tmp_path):
    run, result, truth = ramp(tmp_path, SMALL, 2)
    data, track = run.data, run.data.track
    assert run.outcome.status == "complete" and result.good.all() and holds(result) and not result.notes
    assert data.temperature_c[0] == pytest.approx([0, 10, 20, 30])
    assert result.lag_db.max() < 0.03
    assert truth[:, 1].min() > -3 and truth[:, 1].max() < 33
    true_c = np.interp(track.elapsed_s[0], truth[:, 0], truth[:, 2])
    assert (
        np.abs(track.air_c[0] - true_c).max() > 5 and np.abs(track.temperature_c[0] - true_c)[5:].max() < 0.6
    )
    assert np.isfinite(track.attenuation_db).all() and np.isfinite(track.phase_rad).all()
    assert not {"chamber-trouble", "dwell-restarted", "retake"} & set(run.kinds())


def test_a_ramp_can_be_replayed(tmp_path):
    run, _ = rehearsed(tmp_path, {"schedule.temperatures": ["20 C", "25 C", "30 C"]})
    outcome = coaxlab.replay(run.folder, tmp_path / "again", seed=5)
    again = coaxlab.load(outcome.path)
    assert outcome.status == "complete" and again.track is not None and not again.flags.any()
    assert again.attenuation_db == pytest.approx(run.data.attenuation_db, abs=0.04)
    assert "over 9 points" in outcome.differences[0]


def test_true_hysteresis_is_told_from_lag_and_widens_the_bars(tmp_path):
    _, result, _ = ramp(tmp_path, SMALL, 2, {"cables.0.simulate.hysteresis": "3 K"})
    assert float(result.notes.split()[3]) == pytest.approx(3, abs=0.6) and "dwell" in result.notes
    assert np.abs(result.error_db).max() > 0.05 and (np.abs(result.error_db) < 2 * result.u_db).all()


def test_a_sensor_that_freezes_on_the_way_up_stops_the_chamber_within_minutes(tmp_path):
    changes = {
        "schedule.temperatures": ["25 C", "60 C"],
        "schedule.rate": "0.3 K/min",
        "recovery.patience": "5 min",
    }
    run, history = rehearsed(tmp_path, changes | fault("frozen-sensor", "40 min"))
    told = next(event for event in run.data.events if "frozen" in event.message)
    assert run.outcome.status == "failed" and told.elapsed_s < 45 * 60
    assert np.array(history)[:, 1].max() < 38


def test_a_setpoint_that_something_else_changes_is_noticed_though_ours_keeps_moving(tmp_path):
    changes = {"schedule.temperatures": ["25 C", "60 C"], "bench.chamber.restores": 0}
    run, _ = rehearsed(tmp_path, changes | fault("setpoint-changed", "20 min"))
    assert run.outcome.status == "failed" and "by something else" in run.outcome.reason


@pytest.mark.slow
def test_a_runaway_during_a_ramp_is_stopped_long_before_the_limit(tmp_path):
    changes = {
        "schedule.temperatures": ["25 C", "60 C"],
        "schedule.rate": "0.3 K/min",
        "schedule.band": "0.5 K",
    }
    run, history = rehearsed(tmp_path, changes | fault("runaway", "30 min"))
    assert "running away" in run.outcome.reason and np.array(history)[:, 1].max() < 50


@pytest.mark.slow
def test_a_ramp_goes_back_for_a_step_that_passed_during_a_pause(tmp_path):
    def pause(world, control):
        began = []

        def step():
            if not began and control.progress and control.progress.step > 0 and world.oven.air_c > 14:
                began.append(world.oven.time_s)
            control.paused = bool(began) and world.oven.time_s < began[0] + 3600

        world.oven.on_step.append(step)

    run, history = rehearsed(tmp_path, {"schedule.rate": "0.8 K/min"}, pause)
    result = judged(run, history)
    assert "paused" in run.kinds() and any("going back" in event.message for event in run.data.events)
    assert result.good.all() and holds(result)


@pytest.mark.slow
def test_a_rate_that_the_chamber_turns_out_not_to_hold_is_followed_as_it_went(tmp_path):
    changes = {
        "schedule.temperatures": ["-30 C", "0 C"],
        "schedule.rate": "4 K/min",
        "bench.chamber.ramp": "5 K/min",
    }
    run, history = rehearsed(tmp_path, changes | {"schedule.every": "2 min"})
    assert any("does not hold 4 K/min" in event.message for event in run.data.events)
    assert run.outcome.status == "complete" and holds(judged(run, history))


@pytest.mark.slow
def test_a_connector_that_comes_loose_is_flagged_from_then_on(tmp_path):
    loose = {"instrument": "reel-1", "kind": "loose-connector", "at": "2 h", "size": "0.3 dB"}
    run, history = rehearsed(tmp_path, {"schedule.rate": "0.3 K/min", "simulation.faults": [loose]})
    later = run.data.track.elapsed_s[0] > 2.1 * 3600
    assert "cable-changed" in run.kinds() and (run.data.track.flags[0, later] & Flag.CHANGED).all()
    assert holds(judged(run, history))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"schedule.rate": "5 K/min"}, "more than the chamber can hold"),
        ({"schedule.temperatures": ["64 C"]}, "within 3 K of bench.chamber.limits"),
        ({"bench.chamber.control": False}, "a chamber that coaxlab may drive"),
        ({"schedule.duration": "1 h"}, 'schedule.duration: is for method = "watch"'),
        ({"schedule.temperatures": None}, "schedule.temperatures: is missing"),
        ({"schedule.method": "watch"}, "schedule.duration: is missing"),
        ({"schedule.method": "watch", "schedule.cycles": 2}, "cannot repeat"),
        ({"schedule.method": "watch", "bench.chamber": None}, "bench.thermometer: is missing"),
    ],
)
def test_what_a_method_cannot_do_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        make_config(vary(SMALL, RAMP), changes)


def test_a_ramp_may_hold_for_less_than_a_dwell_that_it_does_not_use():
    config = make_config(vary(SMALL, RAMP), {"schedule.dwell": "4 h", "schedule.max_dwell": "1 h"})
    assert config.schedule.max_dwell == 3600
