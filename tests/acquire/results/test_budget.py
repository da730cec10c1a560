"""Corrections and error bars, against the truth of benches that have an ordinary lab's errors."""

import json
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

import coaxlab
from coaxlab import benches
from coaxlab.acquire.storage.calibration import load_calibration
from coaxlab.analysis import analyze_phase
from coaxlab.checking import CheckFailed
from coaxlab.dataset import InputError
from coaxlab.drivers.vnas.keysight_ena import KeysightEna
from support.configs import make_config, vary, write_config
from support.coverage import BENCHES, Judged, Trial

ONE_STEP = {"schedule.temperatures": ["70 F"]}
GOOD = {"slope_percent": 0, "temperature": "0.1 K"}
LOSSY = {
    "cables.0.length": "1000 m",
    "bench.vna.floor": "-125 dB",
    "bench.vna.if_bandwidth": "10 Hz",
    "simulation.rf.leakage": "-66 dB",
    "uncertainty": GOOD | {"linearity": "0.04 dB"},
}


def trial(folder, receiver, changes, seed=1):
    return Trial(vary(BENCHES[receiver], ONE_STEP | changes), folder, seed)


def warnings(run):
    return [event for event in run.data.events if event.kind == "inaccurate"]


@pytest.mark.slow
@pytest.mark.parametrize("receiver", BENCHES)
def test_the_bars_hold_on_ordinary_benches_stated_or_not(tmp_path, receiver):
    tables = vary(BENCHES[receiver], {"simulation.grade": "ordinary"})
    trials = [Trial(tables, tmp_path / str(seed), seed) for seed in range(6)]
    for judged in ([each.judge() for each in trials], [each.judge(each.stated()) for each in trials]):
        for name in judged[0]:
            pooled = Judged.pooled([each[name] for each in judged])
            assert pooled.covered_percent > 80, name
            assert pooled.median_u < 3 * pooled.rms, name


@pytest.fixture(scope="module")
def poor_ports(tmp_path_factory):
    wrong = {"cables.0.velocity_factor": 0.81, "uncertainty.port_return_loss": "40 dB"}
    tables = vary(BENCHES["analyser"], {"simulation.rf.return_loss": "15 dB", **wrong})
    return Trial(tables, tmp_path_factory.mktemp("poor") / "run", 2)


def test_four_parameters_cut_the_mismatch_five_times(poor_ports):
    def ripple(data):
        return poor_ports.judge(data)["loss"].error.reshape(3, -1).std(axis=1).mean()

    assert ripple(poor_ports.restated({"correct_mismatch": False})) > 5 * ripple(poor_ports.run.data)


def test_changes_are_counted_from_70_f_and_known_better(poor_ports):
    data = poor_ports.run.data
    assert data.reference_step == 0
    assert not data.change_u_db[0, 0].any() and not data.phase_change_u_rad[0, 0].any()
    assert (data.change_u_db[0, 1:] < data.attenuation_u_db[0, 1:]).all()
    assert data.attenuation_u_db**2 == approx(sum(term**2 for term in data.budget_db.values()))
    assert all(each.covered_percent > 90 for each in poor_ports.judge().values())


def test_the_results_say_what_was_assumed_and_what_was_contradicted(poor_ports):
    notes = poor_ports.run.data.provenance
    assert "uncertainty.slope_percent" in notes["assumed"]
    assert "port_return_loss" not in notes["assumed"] and "leads_inside" not in notes["assumed"]
    assert "port_return_loss is 40 dB" in notes["contradicted"]
    assert "contradicted" not in poor_ports.restated({"port_return_loss": "13 dB"}).provenance


def test_a_run_finds_the_delay_though_the_stated_velocity_is_an_alias(poor_ports):
    data = poor_ports.run.data
    lag = poor_ports.run.world.paths.cables[0].lag_rad(data.frequency_hz, data.temperature_c[0, 0])
    found = analyze_phase(data)
    assert found.resolved
    assert found.delay_s == approx(lag / (2 * np.pi * data.frequency_hz), rel=1e-3)


def test_a_75_ohm_cable_that_two_points_cannot_prove_is_inside_its_bars(tmp_path):
    narrow = {"sweep": {"start": "50 MHz", "stop": "60 MHz", "points": 2}, "bench.vna.impedance": "50 ohm"}
    with patch.object(KeysightEna, "corrected_parameters", return_value=frozenset({"s11", "s21"})):
        loss = trial(tmp_path / "run", "analyser", narrow).judge()["loss"]
    assert loss.rms > 0.25 and loss.covered_percent == 100


def test_a_meter_sees_poor_ports_in_the_ripple(tmp_path):
    stated = GOOD | {"port_return_loss": "40 dB"}
    poor = trial(tmp_path, "meter", {"simulation.rf.return_loss": "15 dB", "uncertainty": stated})
    assert poor.judge()["loss"].rms > 0.1
    assert poor.judge()["loss"].covered_percent > 90
    assert "the through ripples" in warnings(poor.run)[0].message


def test_a_75_ohm_cable_between_50_ohm_ports_is_corrected(tmp_path):
    mixed = trial(tmp_path, "analyser", {"bench.vna.impedance": "50 ohm"})
    assert mixed.judge(mixed.restated({"correct_mismatch": False}))["loss"].rms == approx(0.35, abs=0.05)
    assert mixed.judge()["loss"].rms < 0.04


@pytest.fixture(scope="module")
def leaky(tmp_path_factory):
    return trial(
        tmp_path_factory.mktemp("leaky") / "run", "analyser", LOSSY | {"uncertainty.isolation": "64 dB"}
    )


def test_a_reel_too_lossy_for_its_isolation_is_told_before_the_chamber_moves(leaky):
    told = warnings(leaky.run)[0]
    assert "too much for the stated isolation of 64 dB" in told.message
    assert told.elapsed_s < leaky.run.data.incoming.elapsed_s[0, 0]
    assert leaky.judge()["loss"].covered_percent > 90


@pytest.mark.parametrize(
    "how",
    [
        {"uncertainty.terminated_port": 4},
        pytest.param({"uncertainty.isolation_sweep": True}, marks=pytest.mark.slow),
        pytest.param(
            {"uncertainty.isolation_sweep": True, "bench.switch": None, "bench.vna.reference": "none"},
            marks=pytest.mark.slow,
        ),
    ],
    ids=["port", "prompt", "no switch"],
)
def test_an_isolation_sweep_takes_the_leakage_out(tmp_path, leaky, how):
    swept = trial(tmp_path, "analyser", LOSSY | how).judge()["loss"]
    assert swept.rms < leaky.judge()["loss"].rms / 4
    assert swept.covered_percent > 90


@pytest.mark.parametrize("changes", [{}, {"bench.switch": None}], ids=["switch", "no switch"])
def test_an_attenuator_corrects_the_slope(tmp_path, changes):
    asked = {"simulation.rf.slope_percent": 2.0, "uncertainty.attenuator": "25 dB", **changes}
    corrected = trial(tmp_path, "meter", asked)
    error, u, _ = corrected.judge()["loss"]
    assert (np.abs(error) < np.minimum(2 * u, 0.08)).all()  # of 0.3 dB
    assert "slope_percent" not in corrected.run.data.provenance["assumed"]


def test_a_slope_belongs_to_its_receiver_and_a_newer_file_is_refused(tmp_path):
    name = str(tmp_path / "cal.json")
    config = make_config(
        BENCHES["meter"], {"uncertainty.attenuator": "25 dB", "bench.switch.calibration": name}
    )
    benches.simulated_calibration(config, 1).save(tmp_path / "cal.json")
    assert "of the receiver" in next(load_calibration(config).mismatches(config, {"meter": "another"}, True))
    stored = json.loads((tmp_path / "cal.json").read_text())
    assert stored["format_version"] == 2
    (tmp_path / "cal.json").write_text(json.dumps(stored | {"format_version": 3}))
    with pytest.raises(InputError, match="upgrade"):
        load_calibration(config)


def test_check_forecasts_what_the_run_then_has(tmp_path, poor_ports):
    changes = {"simulation.rf.return_loss": "15 dB", "simulation.seed": 2}
    lines = coaxlab.check(
        write_config(tmp_path / "c.toml", BENCHES["analyser"], changes), simulate=True
    ).lines
    at = lines.index("Uncertainty (2u):")
    assert float(lines[at + 1].split("±")[1].split()[0]) == approx(
        2 * poor_ports.run.data.attenuation_u_db.max(), rel=0.3
    )
    assert "uncertainty.attenuator" in lines[at + 2]
    assert any(line.startswith("  assumed: ") for line in lines)


def test_an_accuracy_out_of_reach_fails_the_check_and_is_told_before_the_chamber_moves(tmp_path):
    asked = {"simulation.rf.return_loss": "15 dB", "uncertainty.accuracy": "0.05 dB"}
    with pytest.raises(CheckFailed, match=r"(?s)only to ±0\.\d+ dB.*not the ±0.05 dB.*10 dB pad"):
        coaxlab.check(write_config(tmp_path / "c.toml", BENCHES["meter"], asked), simulate=True)
    run = trial(tmp_path / "run", "meter", asked).run
    assert run.kinds().index("inaccurate") < run.kinds().index("step")
    assert run.outcome.status == "complete"


@pytest.mark.parametrize(
    ("changes", "cause"), [({}, "port 2 is already used"), ({"bench.switch": None}, "there is no switch")]
)
def test_a_terminated_port_must_be_a_spare_one(changes, cause):
    with pytest.raises(InputError, match=cause):
        make_config(BENCHES["meter"], {"uncertainty.terminated_port": 2, **changes})
