"""Cables that the papers' models do not describe, through the commands and the library."""

import json
import shlex

import pytest
from typer.testing import CliRunner

import coaxlab
from coaxlab.cli.app import app
from support import ROOT

CASES = ROOT / "tests" / "data" / "analysis"


def output(command, name, options=""):
    result = CliRunner().invoke(app, [command, str(CASES / name), *shlex.split(options)])
    assert result.exit_code == 0, result.exception
    return json.loads(result.stdout)["cables"][0] if "--json" in options else result.stdout


@pytest.mark.parametrize(
    ("name", "mhz", "celsius", "right"), [("rg6.csv", 5, 20, 1.740), ("notch.csv", 1200, 21, 30.40)]
)
def test_a_cell_of_the_file_is_predicted(name, mhz, celsius, right):
    (point,) = output("predict", name, f"--frequency {mhz}MHz --temperature {celsius}C --json")["predictions"]
    assert point["loss_db"] == pytest.approx(right, abs=0.01)
    assert point["u_db"] < 0.1
    found = coaxlab.fit(CASES / name).predict(mhz * 1e6, celsius)
    assert (found.loss_db, found.u_db) == pytest.approx((point["loss_db"], point["u_db"]))


def test_lack_of_fit_is_said_first_with_a_model_that_suits():
    assert "does not suit" in output("fit", "rg6.csv").splitlines()[1]
    cable = output("fit", "rg6.csv", "--json")
    assert cable["model"] == "equalizer"
    assert "The thin model" in cable["warnings"][0]
    auto = output("fit", "rg6.csv", "--model auto --json")
    assert (auto["model"], auto["choice"]["model"], auto["lack_of_fit"]["suits"]) == ("thin", "thin", True)


def test_rough_conductors_are_not_called_discs():
    separation = output("fit", "rough.csv", "--verdict --json")["separation"]
    assert separation["verdict"] == "undecided"
    assert "rough" in separation["summary"]


def test_a_suck_out_is_named_and_is_no_list_of_outliers():
    cable = output("fit", "notch.csv", "--json")
    (notch,) = cable["features"]
    assert (notch["kind"], cable["outliers"]) == ("notch", [])
    assert notch["frequency_hz"] == pytest.approx(1.2e9, abs=5e5)
    assert notch["depth_db"] == pytest.approx(3, abs=0.1)
    assert any("notch (suck-out) at 1.2 GHz" in warning for warning in cable["warnings"])
