"""Trips, restarts, endings, and the ways in which a controller can be left set up."""

import numpy as np
import pytest

import coaxlab
from coaxlab import benches
from coaxlab.acquire.control import Control
from coaxlab.drivers.clock import VirtualClock
from support.chambers import chamber_config
from support.rehearsal import rehearse
from support.served import run_served

BRIEF = {
    "schedule.temperatures": ["-5 C"],
    "schedule.dwell": "10 min",
    "sweep.step": "270 MHz",
    "bench.switch.calibration": "none",
    "cables.0.simulate": {"time_constant": "1 min"},
}


def afflicted(name, *faults, **keys):
    """Each fault is a kind, a time, and perhaps how long it lasts."""
    tables = [
        {"instrument": "chamber", **dict(zip(("kind", "at", "lasts"), f, strict=False))} for f in faults
    ]
    return chamber_config(name, {**BRIEF, "simulation.faults": tables}, **keys)


@pytest.mark.parametrize("name", ["watlow-f4t espec cascade", "espec", "thermotron"])
def test_a_trip_is_never_overruled(tmp_path, name):
    run = rehearse(afflicted(name, ("tripped", "10 min", "5 min"), restores=3), tmp_path)
    assert run.outcome.status == "failed" and "is left so" in run.outcome.reason
    assert not run.world.oven.driving and not {"prompt", "unsafe"} & set(run.kinds())


def test_a_new_run_does_not_start_a_chamber_that_shows_an_alarm(tmp_path):
    run = rehearse(afflicted("watlow-f4", ("alarm", "0 s")), tmp_path)
    assert "'alarm 1' showing" in run.outcome.reason and run.data.log.air_c.min() > 21


@pytest.mark.parametrize(
    ("name", "faults", "keys", "asks"),
    [
        ("watlow-f4t", [("stopped", "10 min")], {}, True),
        ("watlow-f4t", [("stopped", "10 min")], {"restores": 3}, False),
        ("watlow-f4t", [("reboot", "10 min")], {}, False),
        ("watlow-f4t", [("disconnect", "9 min", "2 min"), ("stopped", "10 min")], {}, True),
        ("watlow-f4t", [("setpoint-changed", "601 s"), ("stopped", "601 s")], {}, True),
        ("watlow-f4 no event", [("disconnect", "9 min", "2 min"), ("stopped", "10 min")], {}, True),
        ("thermotron", [("reboot", "10 min")], {}, False),
    ],
)
def test_only_a_power_cut_or_the_config_lets_it_restart_unasked(tmp_path, name, faults, keys, asks):
    run = rehearse(afflicted(name, *faults, **keys), tmp_path)
    assert run.outcome.status == "complete" and run.kinds().count("prompt") == asks


@pytest.mark.parametrize("at_the_panel", [False, True])
@pytest.mark.slow
def test_it_stays_stopped_for_as_long_as_nobody_answers(tmp_path, monkeypatch, at_the_panel):
    real, seen = benches.simulated_environment, []

    def without_operator(*arguments):
        environment, bench = real(*arguments)
        object.__setattr__(environment, "operator", None)
        return environment, bench

    def prepare(world, control):
        def person(now):
            if now.prompt and now.elapsed_s < 5 * 3600:  # beyond the time allowed to arrive
                seen.append(world.oven.running)
            elif now.prompt and at_the_panel:
                world.oven.running = True
            elif now.prompt:
                control.answer()

        control.on_progress.append(person)

    monkeypatch.setattr(benches, "simulated_environment", without_operator)
    run = rehearse(afflicted("watlow-f4t", ("stopped", "10 min"), poll="2 min"), tmp_path, prepare=prepare)
    assert run.outcome.status == "complete" and len(seen) > 100 and not any(seen)


@pytest.mark.slow
def test_the_operator_of_a_served_bench_answers_and_leaves_the_cable_connected(tmp_path):
    config = afflicted("watlow-f4t", ("stopped", "25 min"), poll="2 min", frozen_after="5 h")
    outcome, data, _ = run_served(config, tmp_path)
    assert outcome.status == "complete" and "prompt" in [event.kind for event in data.events]


@pytest.mark.parametrize(
    "fault", [("reboot", "10 min"), ("stopped", "10 min"), ("broken-sensor", "10 min", "1 min")]
)
def test_a_paused_run_restarts_nothing(tmp_path, fault):
    seen = []

    def prepare(world, control):
        def steer(now):
            control.paused = 300 < now.elapsed_s < 1500
            if 700 < now.elapsed_s < 1500:
                seen.append(world.oven.running)

        control.on_progress.append(steer)

    run = rehearse(afflicted("watlow-f4t", fault, restores=3), tmp_path, prepare=prepare)
    assert run.outcome.status == "complete" and seen and not any(seen)


def test_parking_is_watched_and_the_ending_says_what_the_air_was(tmp_path):
    calm = rehearse(afflicted("watlow-f4t"), tmp_path / "calm")
    assert "is parked at 21.1 °C (70 °F); the air was 2" in calm.data.events[-1].message
    run = rehearse(
        afflicted("watlow-f4t", ("runaway", f"{calm.data.elapsed_s[0, 0] + 60} s")), tmp_path / "run"
    )
    assert run.outcome.status == "complete" and "running away" in run.outcome.loose_ends[0]
    assert not run.world.oven.driving and run.world.oven.air_c < 35


def test_unsafe_does_not_wait_for_the_patience_and_the_stop_is_repeated(tmp_path):
    run = rehearse(afflicted("watlow-f4", ("locked", "5 min", "40 min"), ("runaway", "5 min")), tmp_path)
    stop, unsafe = (
        next(e for e in run.data.events if word in e.message) for word in ("stopping", "could not")
    )
    assert unsafe.kind == "unsafe" and unsafe.elapsed_s - stop.elapsed_s < 90
    assert not run.world.oven.driving and not any("could not" in text for text in run.outcome.loose_ends)


@pytest.mark.parametrize("by_signal", [True, False])
def test_an_interrupt_ends_the_watch_but_not_before_the_stop(tmp_path, by_signal):
    control = Control()

    class Impatient(VirtualClock):
        def sleep(self, seconds, wake=None):
            if wake and control.progress and control.progress.activity == "stopping" and not control.ending:
                if not by_signal:
                    raise KeyboardInterrupt
                control.interrupt()
            super().sleep(seconds, wake)

    config = afflicted("watlow-f4t", ("alarm", "20 min"), fatal_alarms=["*"])
    run = rehearse(config, tmp_path, control=control, clock=Impatient())
    assert run.outcome.status == "failed" and "unconfirmed" in run.outcome.loose_ends[0]
    assert not run.world.oven.driving and run.data.events[-1].elapsed_s < 22 * 60


@pytest.mark.parametrize(
    ("name", "kind", "cure"),
    [
        ("watlow-f4t", "humidity-loop", "write cascade = true"),
        ("watlow-f4t", "manual", "set it to auto"),
        ("watlow-f4 no event", "data-map-2", "set `run_event`"),
        ("espec", "locked", "turn remote protection off"),
        ("espec", "product-control", "turn it off at the panel"),
        ("thermotron", "product-control", "turn that option off"),
        ("thermotron", "humidity-on", "would ice the chamber"),
    ],
)
def test_a_controller_that_cannot_be_driven_safely_is_refused(tmp_path, name, kind, cure):
    config = afflicted(name, (kind, "0 s"))
    with pytest.raises(coaxlab.CheckFailed, match=cure):
        coaxlab.check(config, simulate=True, exercise=True)
    with pytest.raises(coaxlab.CoaxlabError, match=cure):
        coaxlab.run(config, tmp_path / "run", simulate=True)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("name", "kind", "keys"),
    [
        ("watlow-f4t", "calendar-start", {}),
        ("watlow-f4", "data-map-2", {}),
        ("watlow-f4", "whole-degrees", {}),
        ("espec", "humidity-on", {}),
        ("weiss", "humidity-on", {"channels_off": [2], "channels_on": [7, 8]}),
        ("weiss", "own-ramp", {}),
        ("thermotron", "own-ramp", {}),
        ("thermotron 8200 serial", "value-echo", {}),
    ],
)
@pytest.mark.slow
def test_what_the_last_user_left_is_undone_or_allowed_for(tmp_path, name, kind, keys):
    run = rehearse(afflicted(name, (kind, "0 s"), **keys), tmp_path)
    assert (run.outcome.status, run.outcome.loose_ends) == ("complete", ()) and not run.world.oven.iced
    assert not {"chamber-trouble", "retry"} & set(run.kinds()) and np.nanmax(run.data.log.air_c) < 25
    assert run.data.temperature_c[0, 0] == pytest.approx(-5, abs=1.5)


@pytest.mark.parametrize("name", ["watlow-f4 no event", "espec", "thermotron"])
@pytest.mark.slow
def test_the_exercise_passes_a_sound_chamber(name):
    lines = coaxlab.check(afflicted(name), simulate=True, exercise=True).lines
    assert [line.split()[0] for line in lines[-3:]] == ["started:", "followed", "stopped:"]


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        (("stall", "0 s"), "did not follow"),
        (("stall", "200 s"), "did not follow"),
        (("runaway", "0 s"), "did not follow|running away"),
        (("stop-ignored", "0 s"), "TEMP switch"),
        (("broken-sensor", "5 min"), "sensor is broken"),
    ],
)
def test_the_exercise_fails_a_chamber_that_does_not_start_follow_or_stop(fault, problem):
    with pytest.raises(coaxlab.CheckFailed, match=problem):
        coaxlab.check(afflicted("watlow-f4", fault), simulate=True, exercise=True)
