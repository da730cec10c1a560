"""`import coaxlab`, as a script uses it."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import coaxlab
from coaxlab import benches
from support import TABLE1
from support import coaxlab as command
from support.configs import SHORT, vary, write_config

BY_HAND = vary(SHORT, {"bench.switch": None, "cables.0.port": None})
SCRIPT = """
import json, signal, sys, threading
import coaxlab

def work():
    outcome = coaxlab.run(sys.argv[1], sys.argv[2], simulate=True, seed=7)
    fit = coaxlab.fit(coaxlab.load(outcome.path), cable=0)
    with open(sys.argv[3], "w") as file:
        json.dump([outcome.status, {name: p.value for name, p in fit.parameters.items()}, fit.rms_db], file)

before = signal.getsignal(signal.SIGINT)
thread = threading.Thread(target=work)
thread.start()
thread.join()
assert signal.getsignal(signal.SIGINT) is before
"""


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path / "bench.toml", SHORT)


@pytest.fixture
def attended(tmp_path, monkeypatch):
    """A bench with no switch and no simulated operator, and the way to carry a prompt out."""
    original, operators = benches.new_environment, []

    def without_operator(*arguments, **named):
        environment = original(*arguments, **named)
        operators.append(environment.operator)
        return replace(environment, operator=None)

    monkeypatch.setattr(benches, "new_environment", without_operator)
    return write_config(tmp_path / "hand.toml", BY_HAND), lambda prompt: operators[0](prompt)


def test_a_script_on_a_thread_gets_what_the_commands_give_and_prints_nothing(config, tmp_path):
    arguments = [sys.executable, "-c", SCRIPT, config, tmp_path / "script", tmp_path / "fit.json"]
    script = subprocess.run(arguments, capture_output=True, text=True, timeout=300)
    assert (script.returncode, script.stdout, script.stderr) == (0, "", "")
    command("run", config, "--out", tmp_path / "command", "--simulate", "--seed", 7)
    printed = json.loads(command("fit", tmp_path / "command", "--json").stdout)["cables"][0]
    values = {name: parameter["value"] for name, parameter in printed["parameters"].items()}
    assert json.loads((tmp_path / "fit.json").read_text()) == ["complete", values, printed["rms_db"]]
    ours, theirs = coaxlab.load(tmp_path / "script"), coaxlab.load(tmp_path / "command")
    assert np.array_equal(ours.attenuation_db, theirs.attenuation_db)


def test_importing_it_loads_nothing_heavy():
    code = "import coaxlab, sys; print(sorted({'numpy', 'pydantic', 'h5py'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"
    assert all(getattr(coaxlab, name) for name in coaxlab.__all__)


def test_a_script_follows_a_run_stops_it_and_resumes_it(config, tmp_path):
    control, events, steps = coaxlab.Control(), [], set()

    def follow(progress):
        steps.add(progress.step)
        if progress.step == 1:
            control.interrupt()

    outcome = coaxlab.run(
        str(config),
        str(tmp_path / "run"),
        simulate=True,
        on_event=events.append,
        on_progress=follow,
        control=control,
    )
    assert (outcome.status, steps) == ("interrupted", {-1, 0, 1})
    assert events == list(coaxlab.load(outcome.path).events)
    assert control.on_event == control.on_progress == []
    with ThreadPoolExecutor() as pool:
        assert pool.submit(coaxlab.resume, outcome.folder).result().status == "complete"


def test_a_script_answers_prompts_off_the_runs_thread(attended, tmp_path):
    (config, obey), asked = attended, []

    def answer(prompt):
        asked.append((prompt.cable, threading.current_thread() is threading.main_thread()))
        obey(prompt)

    assert coaxlab.run(config, tmp_path / "run", simulate=True, on_prompt=answer).status == "complete"
    assert asked == [(None, False), ("reel-1", False), (None, False)]


@pytest.mark.parametrize("on_prompt", [None, lambda _: False, lambda _: 1 / 0])
def test_a_prompt_that_nobody_carries_out_stops_the_run(attended, tmp_path, on_prompt):
    outcome = coaxlab.run(attended[0], tmp_path / "run", simulate=True, on_prompt=on_prompt)
    assert outcome.status == "interrupted" and "Connect the through" in outcome.reason


def test_check_calibrate_and_replay(config, tmp_path, capfd):
    report = coaxlab.check(config, simulate=True)
    assert report.finished and report.simulated and report.lines[0] == "Plan: reel-1"
    offsets = coaxlab.calibrate(config, simulate=True)
    assert offsets.path is None and 0 < np.abs(offsets.loss_db[2]).max() < 1
    first = coaxlab.run(config, tmp_path / "run", simulate=True)
    again = coaxlab.replay(first.path, tmp_path / "again")
    assert again.status == "complete" and again.differences[0].startswith("reel-1: 0.0")
    assert capfd.readouterr() == ("", "")


def test_a_failed_check_holds_its_problems(tmp_path):
    fault = {"kind": "cable-off", "instrument": "reel-1", "at": "0 s"}
    config = write_config(tmp_path / "bench.toml", SHORT, {"simulation.faults": [fault]})
    with pytest.raises(coaxlab.CheckFailed) as refusal:
        coaxlab.check(config, simulate=True)
    assert "no signal" in refusal.value.report.problems[0].message
    assert command("check", config, "--simulate").stderr == f"coaxlab: {refusal.value}\n"


def test_a_refusal_has_the_commands_message(config, tmp_path):
    with pytest.raises(coaxlab.InputError) as refusal:
        coaxlab.run(config, tmp_path / "run")
    assert command("run", config, "--out", tmp_path / "run").stderr == f"coaxlab: {refusal.value}\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda config: coaxlab.run(config, config / "run", simulate=True), "cannot make the folder"),
        (lambda config: coaxlab.run(config, None, simulate=True), "out must be a path"),
        (lambda config: coaxlab.run(config, "run", simulate=True, seed=-1), "the seed must be"),
        (lambda config: coaxlab.run(config, "run", simulate=True, speed="fast"), "the speed must be"),
        (lambda config: coaxlab.resume(config.parent), "holds no run"),
        (lambda config: coaxlab.check(config, simulate=True, transcript=config.parent), "directory|denied"),
        (lambda _: coaxlab.load("absent.csv"), "absent.csv"),
        (lambda _: coaxlab.load(TABLE1, colour="red"), "no option colour"),
        (lambda _: coaxlab.fit(TABLE1, cable=1), "no cable 1"),
        (lambda _: coaxlab.fit(TABLE1, model="spline"), "spline"),
    ],
)
def test_only_its_own_errors_come_out(config, call, message):
    with pytest.raises(coaxlab.InputError, match=message):
        call(config)


def test_load_keeps_its_warnings_instead_of_printing_them(tmp_path, caplog):
    (path := tmp_path / "cable_20C.csv").write_text("Frequency (MHz),Loss (dB)\n100,1\n400,2\n900,3\n")
    data = coaxlab.load(path, length="10 m")
    assert "its name was taken" in data.provenance["warnings"] and data.length_m == [10]
    assert caplog.records == []
