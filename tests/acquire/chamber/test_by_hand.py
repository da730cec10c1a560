"""A chamber that a person sets, and cryostats."""

import tomllib

import numpy as np
import pytest
from typer.testing import CliRunner

import coaxlab
from coaxlab.acquire.config.salvage import salvage_config
from coaxlab.acquire.control import Control, Prompt
from coaxlab.acquire.measure.guards import implausible
from coaxlab.analysis.records import deviations
from coaxlab.cli.app import app
from coaxlab.configs import starters
from coaxlab.dataset import InputError
from coaxlab.drivers.chambers.base import sensed
from support.configs import make_config, vary, write_config
from support.daemon import daemon_here, until
from support.hands import BY_HAND, DRIVEN, TYPED, fault, said, with_a_person
from support.rehearsal import errors_db, rehearse
from support.served import run_served

ONE_STEP = {"schedule.temperatures": ["70 F"], "schedule.dwell": "20 min"}
CRYOSTAT = vary(
    BY_HAND,
    {
        "schedule": {"temperatures": ["150 K", "77 K", "20 K", "4.2 K"], "band": "1 K", "dwell": "90 min"},
        "sweep.step": "30 MHz",
        "bench.chamber": {"driver": "manual", "limits": ["2 K", "310 K"], "poll": "2 min"},
        "bench.thermometer": {"driver": "lakeshore", "air": "A"},
        "cables.0.sensor": "B",
    },
)


def scripted(replies, asked):
    """A control that answers each prompt at once, with these values in turn."""
    control, values = Control(), iter(replies)

    def hear(event):
        if event.kind == "prompt":
            asked.append(control.prompt)
            control.answer(next(values) if control.prompt.quantity else None)

    control.on_event.append(hear)
    return control


@pytest.mark.parametrize(
    ("written", "step", "park"),
    [
        ("30 C", "30 °C (86 °F)", "21.1 °C (70 °F)"),
        ("303.15 K", "30 °C (86 °F)", "21.1 °C (70 °F)"),
        ("86 °F", "86 °F (30 °C)", "70 °F (21.1 °C)"),
    ],
)
def test_a_person_is_asked_first_in_the_scale_of_the_schedule(tmp_path, written, step, park):
    changes = {"schedule.temperatures": [written], "schedule.dwell": "1 min", "bench.chamber.poll": "2 min"}
    config = make_config(TYPED, changes)
    asked = said(rehearse(config, tmp_path).data, "prompt")
    settings = [text.removeprefix("Set the chamber to ") for text in asked if text.startswith("Set")]
    assert settings == [step, park] and any(f"of {step}, read it" in text for text in asked)
    assert (
        salvage_config(config.text, config.name).schedule.in_words(30) == step
    )  # as `coaxlab park` reads it


@pytest.mark.slow
def test_each_temperature_is_asked_for_once_even_across_a_resume(tmp_path):
    control = Control()
    control.on_event.append(lambda event: event.message == 'swept "sample"' and control.interrupt())
    rehearse(make_config(BY_HAND), tmp_path / "run", control=control)
    assert coaxlab.resume(tmp_path / "run").status == "complete"
    data = coaxlab.load(tmp_path / "run")
    assert [text.split()[4] for text in said(data, "prompt")] == ["60", "70", "90", "70"]
    assert np.array_equal(data.log.air_c, data.log.thermometer_air_c) and np.isnan(data.log.setpoint_c[0])


@pytest.mark.slow
def test_typed_air_is_logged_only_when_typed_and_widens_the_uncertainty(tmp_path):
    done = rehearse(make_config(TYPED, {"schedule.dwell": "2 h"}), tmp_path / "run")
    data = done.data
    assert done.outcome.status == "complete" and data.provenance["air_from"] == "typed readings"
    assert not list(deviations(data, 0))
    assert np.isfinite(data.log.air_c).sum() == 1 + 2 * 2 and len(data.log.air_c) > 60
    assert (data.temperature_u_k > 5 / 1.8 / 3**0.5).all()
    assert (np.abs(data.temperature_c - data.setpoint_c) < data.temperature_u_k).all()
    assert not data.flags.any() and (np.abs(errors_db(done)) < 2 * data.attenuation_u_db).all()


def test_a_typed_reading_outside_the_band_starts_no_dwell_or_ends_one(tmp_path, monkeypatch):
    with_a_person(monkeypatch)
    asked = []
    control = scripted(["21 C", "30 C", "210 C", "21 C", "26 C", "70 F", "21.5 C"], asked)
    done = rehearse(make_config(TYPED, ONE_STEP), tmp_path / "run", control=control)
    assert [prompt.about for prompt in asked] == ["air", "setpoint", *["air"] * 6]
    assert "past the limits" in asked[4].text and len(said(done.data, "dwell-restarted")) == 1
    assert done.outcome.status == "complete" and done.data.elapsed_s[0, 0] > 2 * 20 * 60
    assert np.nanmax(done.data.log.air_c) == 30


@pytest.mark.slow
def test_a_typed_reading_past_the_limits_twice_is_danger(tmp_path, monkeypatch):
    with_a_person(monkeypatch)
    asked = []
    done = rehearse(make_config(TYPED), tmp_path / "run", control=scripted(["21 C", "90 C", "91 C"], asked))
    assert "past the limit" in done.outcome.reason and asked[-1].about == "stop"
    assert "no sensor has shown it" in done.outcome.loose_ends[0]


@pytest.mark.slow
def test_danger_asks_for_a_stop_which_the_thermometer_confirms_or_denies(tmp_path):
    done = rehearse(make_config(BY_HAND, fault("chamber", "runaway", "20 min")), tmp_path / "a")
    assert "DANGER" in said(done.data, "prompt")[-1] and "by hand now" in said(done.data, "unsafe")[0]
    assert done.outcome.status == "failed" and not done.world.oven.running
    stuck = rehearse(make_config(BY_HAND, fault("chamber", "heater-stuck", "20 min")), tmp_path / "b")
    assert "still being heated" in stuck.outcome.loose_ends[0]


@pytest.mark.parametrize("kind", ["silent", "frozen-sensor"])
@pytest.mark.slow
def test_losing_the_only_witness_ends_the_run(tmp_path, kind):
    changes = {"cables.0.sensor": None} | fault("thermometer", kind, "6 min", lasts="9 h")
    done = rehearse(make_config(BY_HAND, changes | {"schedule.temperatures": ["0 F"]}), tmp_path / "run")
    assert "no sensor has shown" in done.outcome.reason and np.isnan(done.data.attenuation_db).all()


@pytest.mark.parametrize(
    ("tables", "kind", "at_s", "doubted"),
    [(BY_HAND, "broken-sensor", 900, True), (DRIVEN, "stall", 900, True), (BY_HAND, "stall", 120, False)],
)
def test_air_that_never_left_the_park_temperature_shows_no_parking(tmp_path, tables, kind, at_s, doubted):
    control = Control()
    control.on_progress.append(lambda progress: progress.elapsed_s > at_s and control.abort())
    changes = {"schedule.temperatures": ["0 F"]} | fault("chamber", kind, "0 s")
    outcome = rehearse(make_config(tables, changes), tmp_path, control=control).outcome
    assert ("is parked" in outcome.chamber) != doubted
    assert ["did not follow" in loose_end for loose_end in outcome.loose_ends] == [True] * doubted


@pytest.mark.parametrize("value", [None, "", "21", "warm", "-300 C", "21 m", "1e99 K", "nan C"])
def test_a_bad_value_leaves_the_prompt_standing(value):
    control = Control()
    control.prompt = prompt = Prompt("Read it", None, about="air", quantity="temperature")
    with pytest.raises(InputError):
        control.answer(value)
    assert control.prompt is prompt
    control.answer("−40 °F\n")
    assert control.prompt is None and control.answered_c == pytest.approx(-40)


@pytest.mark.slow
def test_on_prompt_is_asked_again_with_the_complaint(tmp_path, monkeypatch):
    with_a_person(monkeypatch, speed=20000)
    asked = []

    def reply(prompt):
        asked.append(prompt.complaint)
        return "21" if len(asked) == 1 else "21 C"

    path = write_config(tmp_path / "a.toml", TYPED, ONE_STEP)
    assert coaxlab.run(path, tmp_path / "a", simulate=True, on_prompt=reply).status == "complete"
    assert "has no unit" in asked[1] and not any(asked[2:])
    outcome = coaxlab.run(path, tmp_path / "b", simulate=True, on_prompt=lambda _: True)
    assert outcome.status == "interrupted" and "with its unit" in outcome.reason


@pytest.mark.slow
def test_the_console_takes_a_value(tmp_path, monkeypatch):
    with_a_person(monkeypatch, speed=20000)
    arguments = ["run", str(write_config(tmp_path / "a.toml", TYPED, ONE_STEP)), "--simulate"]
    typed = "\n21 C\n\n70 F\n294.2 K\n"
    result = CliRunner().invoke(app, [*arguments, "--out", str(tmp_path / "run")], input=typed)
    assert result.exit_code == 0 and result.output.count("type the temperature with its unit") == 1
    air_c = coaxlab.load(tmp_path / "run").log.air_c
    assert air_c[np.isfinite(air_c)] == pytest.approx([21, 21.11, 21.05], abs=0.01)


@pytest.mark.slow
def test_the_daemon_takes_a_value(tmp_path, monkeypatch):
    with_a_person(monkeypatch, speed=3000)
    with daemon_here(tmp_path) as daemon:
        number = daemon.submit({"bench.chamber.driver": "manual"})
        prompt = until(lambda: daemon.run(number)["prompt"])
        refused = daemon.post(f"/api/runs/{number}/answer", json={"prompt": prompt["id"], "value": "21"})
        assert refused.status_code == 422 and "no unit" in refused.text
        assert prompt["quantity"] == "temperature" and daemon.run(number)["prompt"] == prompt
        result = CliRunner().invoke(app, ["answer", "--url", daemon.url, "--value", "-1 C"])
        assert result.exit_code == 0, result.output
        assert "Set the chamber" in until(lambda: daemon.run(number)["prompt"])["text"]
        assert daemon.run(number)["progress"]["air_c"] == -1
        assert daemon.read(f"/api/runs/{number}/history")["setpoints"] == []


@pytest.mark.slow
def test_the_served_operator_types_the_air(tmp_path):
    outcome, data, _ = run_served(make_config(TYPED, {"schedule.temperatures": ["60 F"]}), tmp_path / "run")
    assert outcome.status == "complete" and data.temperature_c[0, 0] == pytest.approx(15.6, abs=0.7)


@pytest.mark.slow
def test_a_cryostat_is_rehearsed_through_to_a_fit(tmp_path):
    done = rehearse(make_config(CRYOSTAT), tmp_path / "run")
    data = done.data
    assert done.outcome.status == "complete" and not data.flags.any()
    assert not said(data, "chamber-trouble", "unsafe") and "4.2 K" in said(data, "step")[-1]
    assert data.temperature_c[0] + 273.15 == pytest.approx([150, 77, 20, 4.2], abs=0.5)
    assert np.mean(np.abs(errors_db(done)) < 2 * data.attenuation_u_db) >= 0.9
    fitted = coaxlab.fit(data).predict(data.frequency_hz, data.temperature_c[0, -1])
    assert fitted.loss_db == pytest.approx(data.attenuation_db[0, -1], abs=0.05)
    assert (np.abs(fitted.loss_db - done.true_db[0, -1]) < 2 * data.attenuation_u_db[0, -1]).all()


def test_a_chamber_that_may_not_reach_the_room_neither_parks_nor_checks_there():
    cold = {"bench.chamber.limits": ["2 K", "100 K"], "schedule": {"temperatures": ["77 K", "4 K"]}}
    config = make_config(DRIVEN, cold)
    assert config.arrival_c is None and config.schedule.park == pytest.approx(77 - 273.15)
    assert salvage_config(config.text, "a.toml").schedule.park == config.schedule.park
    assert sensed(-269, "C", config.chamber.limits) == -269 and np.isnan(sensed(-269, "C", (-70, 150)))
    assert np.isnan(sensed(-273.15, "C", config.chamber.limits))


def test_a_cold_cable_may_gain_any_loss_as_it_warms_but_lose_none():
    assert not implausible(np.array([3.0]), -250, np.array([0.1]), -269).any()
    assert implausible(np.array([1.0]), -250, np.array([3.0]), -269).all()


@pytest.mark.parametrize("name", ["by-hand", "cable-rig"])
@pytest.mark.slow
def test_the_starter_configs_complete(name, tmp_path):
    tables = tomllib.loads(starters()[name].read_text("utf-8"))
    fewer = {"schedule.every": "8 min", "sweep.points": 21} if name == "cable-rig" else {}
    done = rehearse(make_config(tables, fewer), tmp_path / "run")
    assert done.outcome.status == "complete" and not done.data.flags.any()
    assert done.data.temperature_c[0] == pytest.approx(done.data.setpoint_c, abs=0.5)
    assert np.mean(np.abs(errors_db(done)) < 2 * done.data.attenuation_u_db) >= 0.9


@pytest.mark.parametrize(
    ("tables", "changes"),
    [(TYPED, {}), (DRIVEN, {"bench.chamber.control": False})],
    ids=["typed", "only read"],
)
def test_the_delay_is_measured_though_the_cables_are_swept_as_found(tmp_path, tables, changes):
    done = rehearse(make_config(tables, ONE_STEP | changes), tmp_path)
    hertz = done.data.frequency_hz[0] + np.array([0, 1e6])
    true_s = np.diff(done.world.paths.cables[0].lag_rad(hertz, 21.1)) / (2 * np.pi * 1e6)
    assert done.data.delay_s == pytest.approx(true_s, rel=2e-3)
