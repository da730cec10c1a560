"""`coaxlab verify`: its exit codes, its JSON and its advice."""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import coaxlab
from coaxlab.analysis import check_limits
from coaxlab.cli.app import app
from support import ROOT, TABLE1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "tests/data/limits", tmp_path, dirs_exist_ok=True)
    shutil.copy(TABLE1.with_name("cable_c.csv"), tmp_path)
    Path("a.csv").write_text("Frequency (MHz),70 F\n50,8.0\n300,23.0\n")
    Path("b.csv").write_text("Frequency (MHz),70 F\n50,8.0\n300,24.0\n")


def run(line):
    return CliRunner().invoke(app, ["verify", *shlex.split(line)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("a.csv", 0, "margin alone"),
        ("a.csv b.csv", 3, "a: PASS"),
        ("a.csv --uncertainty '0.65 dB'", 4, "a: INCONCLUSIVE"),
        ("a.csv --uncertainty '0.65 dB' --rule simple", 0, "is not taken off"),
        ("cool-sweep.csv", 4, "300 MHz and 65.5 °F"),
        ("cool-sweep.csv --coefficient '0.11 %/F'", 3, "Fails by 0.04 dB at 300 MHz and 70 °F"),
        ("missing.csv", 4, "missing.csv"),
        ("a.csv --coefficient 0.11", 4, "0.11 %/F"),
    ],
)
def test_exit_codes(line, code, words):
    result = run(f"{line} --limits cool-sweep-limits.csv")
    assert result.exit_code == code
    assert words in result.output


def test_a_reel_that_never_settled_does_not_pass():
    path = coaxlab.run("slow-reel.toml", "run", simulate=True).path
    result = run("run --limits slow-reel-limits.csv --json")
    (cable,) = json.loads(result.stdout)["cables"]
    assert (result.exit_code, cable["simulated"], cable["limits"][0]["checked"]) == (4, True, 0)
    assert "unsettled" in " ".join(cable["deviations"])
    assert check_limits(coaxlab.load(path), coaxlab.load("slow-reel-limits.csv")).verdict == "incomplete"
    report = ["report", "run", "--limits", "slow-reel-limits.csv", "--sections", "limits"]
    assert "big-reel: INCOMPLETE" in CliRunner().invoke(app, report).stdout
    truth = run("cable_c.csv --limits slow-reel-limits.csv")
    assert (truth.exit_code, "Fails by 0.32 dB" in truth.stdout) == (3, True)


def test_limits_that_cannot_be_read_give_json_too():
    result = run("a.csv --limits none.csv --json")
    assert (result.exit_code, json.loads(result.stdout)["verdict"]) == (4, "not judged")


def test_advice_about_the_limits_reaches_them():
    Path("bare.csv").write_text("50,9\n300,25\n")
    assert "--limits-columns" in run("a.csv --limits bare.csv").output
    assert (
        run("a.csv --limits bare.csv --limits-columns frequency,loss --limits-frequency-unit MHz").exit_code
        == 0
    )
