"""Whole runs on a simulated analyser."""

import re
import tomllib

import numpy as np
import pytest

from coaxlab.analysis.incoming import incoming_check
from coaxlab.analysis.phase.against_temperature import analyze_phase
from coaxlab.analysis.report import write_report
from coaxlab.configs import starters
from coaxlab.simulators.world.faults import Fault
from support import TABLE1
from support.analysers import ON_VNA
from support.configs import make_config, vary
from support.lines import LOOP_C
from support.pages import examples
from support.rehearsal import errors_db, rehearse

ONE_STEP = vary(ON_VNA, {"schedule.temperatures": ["80 F"]})


@pytest.mark.parametrize(("name", "ohm"), [("vna", 75), ("nanovna", 50)])
def test_a_starter_rehearses_unflagged_and_gives_back_its_cable(name, ohm, tmp_path):
    tables = tomllib.loads(starters()[name].read_text(encoding="utf-8"))
    run = rehearse(make_config(tables), tmp_path / "run")
    data = run.data
    assert run.outcome.status == "complete" and not data.flags.any() and not data.incoming.flags.any()
    assert (np.abs(errors_db(run)) < 3 * data.attenuation_u_db).all()
    phase, incoming = analyze_phase(data), incoming_check(data)
    assert phase.velocity_factor == pytest.approx(tables["cables"][0]["velocity_factor"], rel=0.002)
    assert phase.drift.constant_ppm_per_c == pytest.approx(-15, rel=0.05)
    assert phase.drift.knee is None
    assert incoming.on_arrival and abs(incoming.temperature_c - 21.5) < 2 * data.incoming.temperature_u_k < 6
    assert (data.reference_ohm, incoming.impedance_ohm) == (ohm, pytest.approx(ohm, abs=1))


@pytest.mark.parametrize("cable", [{"ppm_per_c": 8, "table": str(TABLE1)}, {"ppm_per_c": -120}])
def test_the_known_ppm_comes_back_from_an_aliased_reel(cable, tmp_path):
    changes = {
        "cables.0.simulate": {"time_constant": "5 min", **cable},
        "bench.vna.driver": "copper-mountain",
    }
    changes |= {"sweep.step": "10 MHz", "schedule.temperatures": ["0 C", "20 C", "40 C"]}
    data = rehearse(make_config(ON_VNA, changes), tmp_path / "run").data
    assert analyze_phase(data).drift.constant_ppm_per_c == pytest.approx(cable["ppm_per_c"], rel=0.05)


def test_a_75_ohm_cable_shows_on_a_50_ohm_analyser(tmp_path):
    changes = {"cables.0.simulate": None, "bench.vna.impedance": "50 ohm", "schedule.temperatures": ["70 F"]}
    run = rehearse(make_config(ON_VNA, changes), tmp_path / "run")
    incoming = incoming_check(run.data)
    assert incoming.impedance_ohm == pytest.approx(75, abs=1.5)
    assert np.median(incoming.return_loss_db) == pytest.approx(14, abs=1)
    assert errors_db(run).mean() == pytest.approx(0, abs=0.02)  # corrected, from 0.35 dB


@pytest.mark.slow
def test_the_report_shows_a_ptfe_step_and_its_hysteresis(tmp_path):
    cable = {"time_constant": "5 min", "ppm_per_c": -10, "ptfe": {"step_ppm": -600, "hysteresis": "2 C"}}
    changes = {"schedule.temperatures": [f"{celsius} C" for celsius in LOOP_C], "cables.0.length": "30 m"}
    data = rehearse(make_config(ON_VNA, changes | {"cables.0.simulate": cable}), tmp_path / "run").data
    drift = analyze_phase(data).drift
    assert (drift.constant_ppm_per_c, drift.knee.height_ppm) == pytest.approx((-10, -600), rel=0.05)
    assert (drift.knee.rising_c, drift.knee.falling_c) == pytest.approx((20, 18), abs=0.3)
    write_report(data, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    shown = re.search(r"([\d.]+) ± [\d.]+ °C of hysteresis", page.replace("\xa0", " "))
    assert "PTFE" in page and float(shown[1]) == pytest.approx(drift.knee.hysteresis_c, abs=0.051)


def test_the_manuals_examples_are_valid():
    pages = "how-to/analyser-setup.md", "how-to/simulated-bench.md"
    loop, cable = (tomllib.loads(examples(page, "toml")[0]) for page in pages)
    config = make_config(ON_VNA, loop | {"cables.0.simulate": cable["cables"]["simulate"]})
    assert config.schedule.temperatures.count(20) == 2 and "ptfe" in config.cables[0].simulate


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return rehearse(make_config(ONE_STEP), tmp_path_factory.mktemp("vna") / "run").data


def struck(undisturbed, folder, kind, size=0.0, changes=None):
    """The same run, with a fault that begins during the cable's sweep."""
    start_s = undisturbed.elapsed_s[0, 0] - 0.2
    fault = Fault("vna", kind, start_s, start_s + 40, size)
    return rehearse(make_config(ONE_STEP, changes), folder, prepare=lambda world, _: world.faults.add(fault))


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("garbled", 0),
        ("late", 8),
        ("sentinel", 0),
        ("spike", 1),
        ("level-jump", 0.5),
        ("no-output", 0),
        ("reboot", 0),
    ],
)
@pytest.mark.slow
def test_a_passing_fault_costs_only_a_retake(undisturbed, kind, size, tmp_path):
    run = struck(undisturbed, tmp_path / "run", kind, size, {"bench.vna.state": "coaxlab.sta"})
    assert run.outcome.status == "complete" and {"retry", "retake"} & set(run.kinds())
    assert not run.data.flags.any() and run.worst_unflagged_db() < 0.05
    assert run.data.reflection == pytest.approx(undisturbed.reflection, abs=0.002)


def test_nothing_is_stored_after_a_reboot_has_lost_the_calibration(undisturbed, tmp_path):
    run = struck(undisturbed, tmp_path / "run", "reboot")
    assert run.outcome.status == "failed" and "error correction is off" in run.outcome.reason
    assert np.isnan(run.data.attenuation_db).all()
