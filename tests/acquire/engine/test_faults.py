"""Faults never leave a wrong number unflagged, nor the bench unsafe."""

import h5py
import numpy as np
import pytest

from coaxlab.dataset import Flag
from coaxlab.simulators.world.faults import Fault
from support.campaign import DWELL_S, loosening, trial, unreported_dangers
from support.configs import SHORT, make_config
from support.rehearsal import dwells_s, rehearse
from support.rf_benches import SWITCHES

TWO = {"cables": [SHORT["cables"][0], {**SHORT["cables"][0], "name": "reel-2", "port": 3}]}


@pytest.fixture(scope="module")
def in_sweep(tmp_path_factory):
    """A moment inside the first step's sweep of the cable."""
    calm = rehearse(make_config(SHORT), tmp_path_factory.mktemp("calm") / "run")
    return f"{calm.data.elapsed_s[0, 0] + 1.5} s"


def afflict(folder, instrument, kind, at, changes=None, **more):
    fault = {"instrument": instrument, "kind": kind, "at": at, **more}
    run = rehearse(make_config(SHORT, {**(changes or {}), "simulation.faults": [fault]}), folder / "run")
    assert run.worst_unflagged_db() < 0.05
    assert not unreported_dangers(run)
    assert np.nanmin(dwells_s(run.data), initial=np.inf) >= 3600
    return run


def assert_whole(run):
    assert run.outcome.status == "complete"
    assert np.isfinite(run.data.attenuation_db).all()
    assert not run.data.flags.any()


@pytest.mark.parametrize("kind", ["silent", "late", "truncated", "garbled", "disconnect", "reboot"])
@pytest.mark.parametrize("instrument", ["source", "meter", "switch", "chamber"])
@pytest.mark.slow
def test_a_passing_link_fault_in_a_sweep_is_survived(tmp_path, in_sweep, instrument, kind):
    run = afflict(tmp_path, instrument, kind, in_sweep, lasts="90 s")
    assert_whole(run)
    assert "retry" in run.kinds()


def test_a_dropped_idle_link_is_reopened_without_an_alert(tmp_path):
    run = afflict(tmp_path, "lo", "idle-drop", "0 s")
    assert_whole(run)
    assert "retry" in run.kinds() and "instrument-lost" not in run.kinds()


@pytest.mark.parametrize(
    ("instrument", "kind", "more"),
    [
        ("meter", "sentinel", {"lasts": "1 s"}),
        ("meter", "spike", {"lasts": "30 s"}),
        ("source", "level-jump", {"size": "0.15 dB"}),
        ("source", "level-jump", {"size": "0.3 dB", "lasts": "0.6 s"}),
        ("lo", "no-output", {"lasts": "2 min"}),
        ("switch", "stuck", {"lasts": "10 min"}),
        ("reel-1", "cable-off", {"lasts": "10 min"}),
    ],
)
def test_a_doubtful_sweep_is_kept_as_superseded_and_retaken(tmp_path, in_sweep, instrument, kind, more):
    run = afflict(tmp_path, instrument, kind, in_sweep, **more)
    assert_whole(run)
    assert "retake" in run.kinds()
    with h5py.File(run.folder / "run.h5") as file:
        assert b"superseded" in file["raw/sweeps/state"][()]


def test_a_switch_that_missed_its_throw_back_is_thrown_again_before_the_retake(tmp_path):
    def stick_on_the_cable(world, control):
        def throw(port, now, usual=world.paths.throw):
            if control.progress.activity == "sweeping" and port == 1 and world.paths.port == 2 and not stuck:
                stuck.append(Fault("switch", "stuck", now, now + 30, 0.0))
                world.faults.add(stuck[0])
            usual(port, now)

        control.on_progress.append(lambda _: setattr(world.paths, "throw", throw))

    stuck = []
    changes = {
        "bench.switch": SWITCHES["multiplexer"],
        "recovery.retakes": 1,
        "schedule.temperatures": ["70 F"],
    }
    run = rehearse(make_config(SHORT, changes), tmp_path / "run", prepare=stick_on_the_cable)
    assert run.outcome.status == "complete" and run.kinds().count("retake") == 1


def test_a_dip_that_lies_wholly_between_the_references_is_caught(tmp_path):
    with h5py.File(rehearse(make_config(SHORT), tmp_path / "calm").folder / "run.h5") as file:
        sweeps = {name: values[()] for name, values in file["raw/sweeps"].items()}
    (row,) = np.flatnonzero((sweeps["step"] == 0) & (sweeps["path"] == 0) & (sweeps["purpose"] == b"sweep"))
    began, ended = sweeps["elapsed"][row : row + 2] - 0.01
    run = afflict(tmp_path, "source", "level-jump", f"{began} s", lasts=f"{ended - began} s")
    assert_whole(run)
    assert any("differs from its last spot sweep" in event.message for event in run.data.events)


def test_a_dead_meter_fails_the_run_with_rf_off_and_the_chamber_watched(tmp_path, in_sweep):
    run = afflict(tmp_path, "meter", "silent", in_sweep, {"recovery.patience": "20 min"})
    assert run.data.status == "failed"
    assert "gave up after 2" in run.outcome.reason and "meter" in run.outcome.reason
    assert not run.outcome.loose_ends
    assert np.diff(run.data.log.elapsed_s).max() < 45


def test_what_cannot_be_made_safe_is_said_and_hinders_nothing_else(tmp_path, in_sweep):
    run = afflict(tmp_path, "source", "disconnect", in_sweep, {"recovery.patience": "5 min"})
    assert ["source" in loose_end for loose_end in run.outcome.loose_ends] == [True]
    assert not run.world.generators["lo"].on
    assert "unsafe" in run.kinds()


def test_a_cable_that_comes_off_is_flagged_while_the_others_go_on(tmp_path):
    run = afflict(tmp_path, "reel-2", "cable-off", "100 min", TWO)
    assert run.outcome.status == "complete"
    assert (run.data.flags[1, 1] & Flag.DISCONNECTED).all() and np.isnan(run.data.attenuation_db[1, 1]).all()
    assert not run.data.flags[0].any() and not run.data.flags[1, 0].any()


@pytest.mark.parametrize(
    ("instrument", "kind", "cause"),
    [
        ("switch", "stuck", "the switch is stuck"),
        ("reel-1", "cable-off", "come off"),
        ("lo", "no-output", "reference"),
    ],
)
def test_a_bench_that_can_measure_nothing_stops_instead_of_using_up_the_schedule(
    tmp_path, instrument, kind, cause
):
    run = afflict(tmp_path, instrument, kind, "30 min")
    assert run.outcome.status == "failed" and cause in run.outcome.reason
    assert np.isnan(run.data.elapsed_s).all()


def test_readings_near_the_floor_are_flagged_and_not_stored(tmp_path):
    run = rehearse(make_config(SHORT, {"bench.source.level": "-25 dBm"}), tmp_path / "run")
    weak = run.true_db > 20
    assert (run.data.flags[weak] == Flag.FLOOR).all() and np.isnan(run.data.attenuation_db[weak]).all()
    assert np.isfinite(run.data.attenuation_db[..., 0]).all()
    assert run.worst_unflagged_db() < 0.05


def test_compression_is_found_even_under_a_wrongly_stated_ceiling(tmp_path):
    changes = {"bench.source.level": "16 dBm", "bench.meter.ceiling": "20 dBm"}
    run = rehearse(make_config(SHORT, changes), tmp_path / "run")
    assert run.outcome.status == "failed" and "no value at any point (compressed)" in run.outcome.reason
    assert np.isnan(run.data.attenuation_db).all()


def test_a_reference_above_the_ceiling_stops_the_run_before_the_chamber_moves(tmp_path):
    changes = {"bench.source.level": "10 dBm", "bench.switch.calibration": "none"}
    run = rehearse(make_config(SHORT, changes), tmp_path / "run")
    assert "compressed" in run.outcome.reason
    assert "step" not in run.kinds()


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("excursion", {"lasts": "15 min"}),
        ("silent", {"lasts": "10 min"}),
        ("setpoint-changed", {}),
        ("stopped", {}),
        ("broken-sensor", {"lasts": "5 min"}),
        ("frozen-sensor", {"lasts": "20 min"}),
    ],
)
def test_chamber_trouble_restarts_the_dwell(tmp_path, kind, more):
    run = afflict(tmp_path, "chamber", kind, "1 h", **more)
    assert_whole(run)
    assert run.data.elapsed_s[0, 0] > 2 * 3600


def test_leaving_the_band_during_a_sweep_means_soaking_again(tmp_path):
    slow = {"bench.meter.averages": 400}  # a sweep of five minutes
    began = rehearse(make_config(SHORT, slow), tmp_path / "calm").data.elapsed_s[0, 0]
    run = afflict(tmp_path, "chamber", "excursion", f"{began} s", slow, lasts="10 min", size="15 K")
    assert_whole(run)
    assert "retake" in run.kinds() and run.data.elapsed_s[0, 0] > began + 3600


@pytest.mark.parametrize("unit", ["C", "F"])
def test_a_unit_changed_at_the_panel_changes_no_temperature(tmp_path, unit):
    run = afflict(tmp_path, "chamber", "unit-changed", "1 h", {"simulation.chamber_unit": unit})
    assert_whole(run)
    assert "chamber-trouble" in run.kinds()
    assert run.data.temperature_c[0] == pytest.approx([1.67, 37.78], abs=0.1)


def test_an_alarm_that_is_not_fatal_is_only_noted(tmp_path):
    run = afflict(tmp_path, "chamber", "alarm", "1 h")
    assert_whole(run)
    assert run.kinds().count("chamber-alarm") == 1


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        ("runaway", {}, "running away"),
        ("alarm", {"bench.chamber.fatal_alarms": ["Alarm 1"]}, "alarm 1"),
        ("broken-sensor", {}, "sensor is broken"),
        ("frozen-sensor", {}, "sensor is frozen"),
    ],
)
def test_a_dangerous_chamber_is_stopped(tmp_path, kind, changes, cause):
    run = afflict(tmp_path, "chamber", kind, "85 min", changes)  # on the way up to 100 °F
    assert run.outcome.status == "failed" and cause in run.outcome.reason
    assert not run.world.oven.running
    assert run.world.oven.air_c < 68


def test_a_chamber_that_never_arrives_fails_the_run(tmp_path):
    assert "did not reach 35 °F" in afflict(tmp_path, "chamber", "stall", "1 min").outcome.reason


def test_a_setpoint_changed_at_the_panel_can_be_made_to_end_the_run(tmp_path):
    run = afflict(tmp_path, "chamber", "setpoint-changed", "1 h", {"bench.chamber.restores": 0})
    assert "by something else" in run.outcome.reason


# A hand-set chamber that does not park, a small jump, an iced chamber's stop, two links that echo,
# a watch whose sensor froze, and a connector that loosened as the sensor froze.
ONCE_MISSED = (70185, 70914, 71410, 71704, 20288, 21776, 50392, 50248, 50369, 51370, 200641)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in (*range(6, 36), *ONCE_MISSED))]
)
def test_random_faults(tmp_path, seed):
    result = trial(tmp_path / "run", seed)
    assert result.ended_well, result
    assert result.status == "complete" or not result.only_passing, result
    assert result.worst_db <= 0.1 or not result.good_bench, result
    assert result.shortest_dwell_s >= DWELL_S, result


@pytest.mark.slow
@pytest.mark.parametrize("seed", [50239, 50369])
def test_air_that_moved_unseen_is_not_taken_for_a_jump_in_loss(tmp_path, seed):
    assert not trial(tmp_path / "run", seed).changed


@pytest.mark.slow
@pytest.mark.parametrize("seed", [60048, 61025])
def test_a_jump_in_a_watch_neither_moves_an_unflagged_step_nor_leads_the_model_astray(tmp_path, seed):
    result = trial(tmp_path / "run", seed, loosening)
    assert result.method == "watch" and result.changed and result.worst_db < 0.1


@pytest.mark.parametrize("seed", [210018, 210027, 210133, 210135])
def test_a_jump_early_in_a_run_is_not_put_down_to_how_the_reel_arrived(tmp_path, seed):
    result = trial(tmp_path / "run", seed, loosening)
    assert result.changed and result.worst_db < 0.1
