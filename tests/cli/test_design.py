"""`coaxlab design`, and its page of the manual."""

import json
import shlex

import pytest
from pytest import approx
from typer.testing import CliRunner

from coaxlab.cli.app import app
from coaxlab.dataset import InputError
from support.pages import examples

MANUAL = {
    words[2]: words[1:]
    for block in examples("how-to/calculators.md", "sh")
    for words in map(shlex.split, block.splitlines())
}


def design(arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("name", "expected", "shown"),
    [
        ("cable", {"impedance_ohm": 75.06, "velocity_factor": 0.8805}, "dB/100 ft"),
        ("least-loss", {"outer_m": 7.504e-3, "loss_db_per_m": 0.4515}, "45.1"),
        ("roughness", {"factor": 2.4161}, "1.3041"),
        ("discs", {"loss_db": 0.6510}, "0.65"),
        ("three-point", {"a": 0.06817, "b": 5.20823, "c": 0.004595, "loss_db": 28.733}, "dB/√MHz"),
        ("delay", {"inductance_ppm_per_c": 23.07, "dielectric_ppm_per_c": -30}, "ppm/°C"),
        ("standing-wave", {"reflection": 1 / 11, "loss_change_s": 26.31e-12}, "0.0947"),
    ],
)
def test_the_manuals_commands(name, expected, shown):
    found = json.loads(design([*MANUAL[name], "--json"]).stdout)
    found |= found.get("frequencies", [{}])[-1]
    assert {key: found[key] for key in expected} == approx(expected, rel=3e-4, abs=0)
    assert shown in design(MANUAL[name]).stdout


def test_the_manuals_python(capsys):
    exec(examples("how-to/calculators.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("75.0")


@pytest.mark.parametrize(
    ("frequency", "warning"), [("40GHz", "above the TE11 cut-off"), ("1kHz", "not thin")]
)
def test_a_frequency_outside_the_equations_gets_a_warning(frequency, warning):
    assert warning in design([*MANUAL["cable"], "--frequency", frequency]).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("cable --inner 2.77 --outer 11mm", "--inner: 2.77 has no unit"),
        ("cable --inner 11mm --outer 2mm", "outer diameter"),
        ("cable --inner 1mm --outer 2mm --permittivity nan", "permittivity"),
        ("cable --inner 1mm --outer 2mm --frequency 0Hz", "frequency"),
        ("least-loss --top 18GHz --cutoff 17GHz", "--cutoff"),
        ("least-loss --top 0GHz", "frequency"),
        ("roughness --roughness 1m --frequency 1GHz", "skin depths"),
        ("discs --count 9 --capacitance 1nF --frequency 1GHz", "reflect little"),
        ("delay --frequency 10MHz --loss 2dB --velocity-factor 84", "velocity factor"),
        ("delay --frequency 10MHz --loss 2dB --velocity-factor 0.8 --length 0m", "length"),
        ("standing-wave --impedance 0ohm --frequency 1MHz", "impedance"),
        ("three-point --point 1dB@1MHz --point 2dB@4MHz", "three times"),
        ("three-point --point 1dB@1MHz --point 2dB@4MHz --point 3dB@4MHz", "different frequencies"),
        ("three-point --point 1dB", "--point"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        design(["design", *arguments.split()])
