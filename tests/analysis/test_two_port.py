"""The cables here are scikit-rf's, with its causal dielectric."""

from dataclasses import replace

import numpy as np
import pytest
import skrf

import coaxlab
from coaxlab.analysis.two_port import minimum_phase
from coaxlab.dataset import Dataset, InputError
from support import shared

HZ = np.linspace(2e6, 1e9, 500)
CELSIUS = np.array([-40.0, -15, 10, 35, 60])


def line(length_m, celsius, hertz=HZ):
    medium = skrf.media.DefinedAEpTandZ0(
        skrf.Frequency.from_f(hertz, unit="Hz"),
        A=0.3 * np.sqrt(1 + 0.0039 * (celsius - 20)),
        f_A=1e9,
        ep_r=2.25 * (1 - 200e-6 * (celsius - 20)),
        tanD=3e-4,
        model="djordjevicsvensson",
    )
    gamma = medium.gamma + 1j * medium.alpha_conductor  # the skin effect lags as much as it loses
    return np.exp(-gamma * length_m)


@pytest.fixture(scope="module")
def data():
    s21 = np.array([[line(20, celsius) for celsius in CELSIUS]])
    loss = -20 * np.log10(abs(s21)) + np.random.default_rng(0).normal(0, 0.005, s21.shape)
    known = {"phase_rad": np.angle(s21), "length_m": np.array([20.0]), "reference_ohm": 75.0}
    return Dataset.from_arrays(["reel\n# GHz"], HZ, CELSIUS, loss, simulated=True, **known)


@pytest.fixture(scope="module")
def fit(data):
    return coaxlab.fit(data)


@pytest.mark.parametrize(("length_m", "celsius"), [(20, 10), (20, 60), (55, 47), (0.3, -30)])
def test_it_has_the_cables_loss_and_phase_at_any_length_and_temperature(fit, length_m, celsius):
    network = fit.network(length_m=length_m, temperature_c=celsius)
    ratio = network.s[:, 1, 0] / line(length_m, celsius)
    assert abs(20 * np.log10(abs(ratio))).max() < 0.01 * length_m / 20
    assert abs(np.angle(ratio)).max() < 0.01 * length_m / 20
    assert network.is_passive() and network.is_reciprocal() and (network.z0 == 75).all()


def test_a_real_cable_is_given_back_with_its_ripple():
    path = shared("data/public/reach_anritsu_ms46122b/10m_cable.s2p")
    result = coaxlab.fit(path)
    ratio = result.network().s[:, 1, 0] / skrf.Network(str(path)).s[:, 1, 0]
    assert np.std(20 * np.log10(abs(ratio))) < 0.001
    assert abs(np.angle(ratio)).max() < 0.01
    assert [1 / each.frequency_hz for each in result.features] == pytest.approx([2 * 39.586e-9], rel=0.005)


def test_nothing_arrives_before_the_wave_can(fit):
    hertz = np.arange(1, 2001) * 0.5e6
    s21 = np.append(1, fit.network(length_m=200, frequency_hz=hertz).s[:, 1, 0])
    pulse, front = np.fft.irfft(s21 * np.hanning(4001)[2000:]), round(200 * 1.5 / 299_792_458 * 2e9)
    # The level before the front is the last pulse's tail, which wraps round and only falls.
    assert np.diff(pulse[: front - 5]).max() < 1e-3 * np.diff(pulse).max()
    assert front <= pulse.argmax() < front + 20


def test_a_notch_gets_the_phase_of_a_resonator():
    s = 1j * (HZ / 4e8 - 4e8 / HZ)
    notch = (s + 0.03) / (s + 0.05)
    error = minimum_phase(HZ, -np.log(abs(notch)), HZ) + np.angle(notch)
    assert abs(error - HZ * (error @ HZ) / (HZ @ HZ)).max() < 0.005  # but for a pure delay, of 0.25 rad


def test_without_phase_the_delay_is_stated_or_said_to_be_assumed(data):
    result = coaxlab.fit(replace(data, phase_rad=None))
    stated = result.network(velocity_factor=2 / 3)
    assert stated.group_delay[250, 1, 0].real == pytest.approx(20 * 1.5 / 299_792_458, rel=0.002)
    assert "Assumed" not in stated.comments
    assert "Assumed: a velocity factor of 0.8" in result.network().comments


def test_a_predicted_gain_is_not_exported():
    result = coaxlab.analysis.fit(HZ, 20, 0.1 * np.sqrt(HZ / 1e6) - 0.3)
    assert result.predict(HZ[0]).loss_db < 0
    assert abs(result.network().s).max() <= 1 + 1e-12


def test_the_command_writes_a_file_that_scikit_rf_opens(data, tmp_path):
    from typer.testing import CliRunner

    from coaxlab.cli.app import app
    from coaxlab.dataset.hdf5 import write_hdf5

    write_hdf5(data, tmp_path / "run.h5")
    out = tmp_path / "out.s2p"
    command = [
        "predict",
        str(tmp_path / "run.h5"),
        "--length",
        "30 m",
        "--temperature",
        "90 C",
        "--touchstone",
        str(out),
    ]
    assert CliRunner().invoke(app, command).exit_code == 0
    network = skrf.Network(str(out))
    assert network.is_passive() and network.f == pytest.approx(HZ)
    assert network.s[:, 1, 0] == pytest.approx(line(30, 90), rel=0.03)
    assert "SIMULATED" in network.comments and "Extrapolated" in network.comments
    for more, message in (([], "exists"), (["--temperature", "0 C"], "one temperature")):
        assert message in str(CliRunner().invoke(app, command + more).exception)
    onto_itself = ["predict", str(out), "--touchstone", str(out), "--overwrite"]
    assert "is a file being read" in str(CliRunner().invoke(app, onto_itself).exception)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"temperature_c": [0, 1]}, "broadcast"),
        ({"length_m": 0}, "above 0"),
        ({"velocity_factor": 66}, "at most 1"),
    ],
)
def test_refusals(fit, options, message):
    with pytest.raises(InputError, match=message):
        fit.network(**options)
