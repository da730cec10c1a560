"""What needs a person: a bench with no switch, the calibration, pausing and aborting."""

import json

import numpy as np
import pytest

from coaxlab import benches
from coaxlab.acquire.control import Control
from coaxlab.acquire.engine.run import start_run
from coaxlab.acquire.storage.calibration import load_calibration
from coaxlab.dataset import Flag, InputError, load
from coaxlab.drivers.clock import VirtualClock
from support.configs import SHORT, make_config, write_config
from support.piping import piped
from support.rehearsal import errors_db, rehearse
from support.served import serve

NO_SWITCH = {"bench.switch": None, "cables.0.port": None}


def test_with_no_switch_the_throughs_frame_the_run_and_their_drift_is_counted(tmp_path):
    run = rehearse(make_config(SHORT, NO_SWITCH), tmp_path)
    prompts = [event.message.split()[1:3] for event in run.data.events if event.kind == "prompt"]
    assert prompts == [["the", "through"], ['"reel-1"', "between"], ["the", "through"]]
    assert run.outcome.status == "complete" and not run.data.flags.any()
    assert (np.abs(errors_db(run)) < np.minimum(0.1, 2 * run.data.attenuation_u_db)).all()
    assert max(run.data.budget_db, key=lambda name: run.data.budget_db[name].mean()) == "reference_drift"
    asked_s = [event.elapsed_s for event in run.data.events if event.kind == "prompt"][-1]
    assert np.interp(asked_s, run.data.log.elapsed_s, run.data.log.air_c) == pytest.approx(21.1, abs=3)


def test_what_an_ending_could_not_make_safe_is_in_the_results(tmp_path):
    fault = {"instrument": "chamber", "kind": "disconnect", "at": "10 min"}
    run = rehearse(make_config(SHORT, {"simulation.faults": [fault], "recovery.patience": "2 min"}), tmp_path)
    assert "chamber" in run.data.provenance["unsafe"] == "; ".join(run.outcome.loose_ends)


def test_the_chamber_is_watched_while_a_prompt_waits_and_a_lazy_operator_is_caught(tmp_path):
    config, control = make_config(SHORT, NO_SWITCH), Control()
    environment = benches.new_environment(config, simulate=True)
    control.on_progress.append(lambda now: now.prompt and now.elapsed_s > 600 and control.answer())
    outcome = start_run(
        config, tmp_path, type(environment)(environment.clock, environment.connect, simulation={}), control
    )
    assert "the through is still connected" in outcome.reason
    assert np.count_nonzero(load(tmp_path).log.elapsed_s < 600) >= 19


def test_calibration_removes_the_difference_between_ports(tmp_path):
    calibrated = rehearse(make_config(SHORT), tmp_path / "with")
    bare = rehearse(make_config(SHORT, {"bench.switch.calibration": "none"}), tmp_path / "without")
    assert (bare.data.flags == Flag.UNCALIBRATED).all()
    assert np.abs(errors_db(calibrated)).max() < 0.04 < np.abs(errors_db(bare)).max()


def test_calibrate_measures_the_ports_over_real_links_and_saves_beside_the_config(tmp_path):
    with serve(make_config(SHORT), speed=300) as (served, pointed):
        path = tmp_path / "bench.toml"
        path.write_text(pointed.text, encoding="utf-8")
        assert piped("utf-8", "calibrate", path)[0] == 0
    saved = json.loads((tmp_path / "bench.calibration.json").read_text(encoding="utf-8"))
    paths = served.bench.world.paths
    paths.plug(2, None)
    losses = []
    for port in (1, 2):
        paths.throw(port, 0)
        losses.append(np.array([paths.loss_db(hertz, 0) for hertz in saved["frequency_hz"]]))
    assert saved["ports"]["2"]["loss_db"] == pytest.approx(losses[1] - losses[0], abs=0.02)


@pytest.mark.parametrize(
    ("changes", "seed", "cause"),
    [
        ({"cables.0.port": 3}, 0, "lacks port 3"),
        ({"sweep.stop": "500 MHz"}, 0, "covers only"),
        ({}, 1, "with the switch"),
    ],
)
def test_a_calibration_of_another_bench_is_refused(tmp_path, changes, seed, cause):
    config = make_config(SHORT, changes)
    calibration = benches.simulated_calibration(make_config(SHORT), seed)
    environment, _ = benches.simulated_environment(config, VirtualClock(), 0, None, calibration)
    with pytest.raises(InputError, match=cause):
        start_run(config, tmp_path / "run", environment, Control())
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("text", "cause"), [(None, "coaxlab calibrate"), ("{", "not a coaxlab"), ("[]", "not a coaxlab")]
)
def test_a_missing_or_damaged_calibration_is_a_clear_error(tmp_path, text, cause):
    config = benches.read_config(write_config(tmp_path / "bench.toml", SHORT), simulate=True)
    if text:
        (tmp_path / "bench.calibration.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load_calibration(config)


@pytest.mark.parametrize("activity", ["dwelling", "sweeping"])
def test_a_pause_holds_the_setpoint_with_rf_off(tmp_path, activity):
    seen = []

    def prepare(world, control):
        def steer(now):
            if now.activity == "paused":
                seen.append((world.generators["source"].on, round(world.oven.setpoint_c)))
                control.paused = len(seen) < 600  # five hours
            elif (now.step, now.activity) == (0, activity) and not seen:
                control.paused = True

        control.on_progress.append(steer)

    run = rehearse(make_config(SHORT), tmp_path, prepare=prepare)
    assert set(seen) == {(False, 2)}
    assert run.outcome.status == "complete" and run.data.elapsed_s[0, 0] > 5 * 3600
    assert not run.data.flags.any()


def test_an_abort_is_told_apart_and_leaves_the_bench_safe(tmp_path):
    control = Control()
    control.on_progress.append(lambda now: (now.step, now.activity) == (1, "sweeping") and control.abort())
    run = rehearse(make_config(SHORT), tmp_path, control=control)
    assert run.data.status == "aborted" and np.isfinite(run.data.attenuation_db[0, 0]).all()
    assert not run.world.generators["source"].on and run.world.oven.setpoint_c == pytest.approx(
        21.11, abs=0.01
    )
