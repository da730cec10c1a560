"""Drivers and emulators from other packages pass the shipped suites, and complete schedules."""

import tomllib

import numpy as np
import pytest

from coaxlab.drivers.testing import AnalyserSuite, GeneratorSuite, MeterSuite, SwitchSuite
from support.analysers import ON_VNA
from support.configs import SHORT, make_config
from support.plugins import manual_blocks
from support.rehearsal import rehearse, true_loss
from support.served import run_served
from support.suites import suites

pytestmark = pytest.mark.usefixtures("plugins")

_, _, MANUAL_TEST, MANUAL_CONFIG, _ = manual_blocks()
exec(MANUAL_TEST)  # defines TestAcmeChamber
globals().update(suites(MeterSuite, {"meter": {"driver": "acme-meter"}}))
globals().update(suites(GeneratorSuite, {"generator": {"driver": "outside-source"}}))
globals().update(suites(SwitchSuite, {"switch": {"driver": "outside-relays", "ports": 3}}))
globals().update(suites(AnalyserSuite, {"analyser": {"driver": "outside-vna"}}))

COMMON = {
    "bench.chamber": tomllib.loads(MANUAL_CONFIG)["bench"]["chamber"] | {"poll": "2 min"},
    "bench.switch.driver": "outside-relays",
    "schedule.temperatures": ["60 F", "80 F"],
    "schedule.dwell": "20 min",
    "sweep.step": "120 MHz",
    "cables.0.simulate.time_constant": "1 min",
    "recovery.max_gap": "3 h",
}
SCALAR = {
    "bench.source.driver": "outside-source",
    "bench.lo.driver": "outside-source",
    "bench.meter": {"driver": "acme-meter", "window": "100 ms"},
}
BENCHES = {"meter": (SHORT, SCALAR), "analyser": (ON_VNA, {"bench.vna.driver": "outside-vna"})}


@pytest.mark.parametrize("served", [False, True], ids=["in process", "over loopback"])
@pytest.mark.parametrize("bench", BENCHES)
def test_a_bench_of_plugins_completes_a_schedule(tmp_path, bench, served):
    tables, changes = BENCHES[bench]
    config = make_config(tables, COMMON | changes)
    if served:
        outcome, data, world = run_served(config, tmp_path)
    else:
        run = rehearse(config, tmp_path)
        outcome, data, world = run.outcome, run.data, run.world
    assert (outcome.status, outcome.loose_ends) == ("complete", ())
    assert data.temperature_c[0] == pytest.approx([15.56, 26.67], abs=0.6)
    truth = [true_loss(world, 0, data.frequency_hz, celsius) for celsius in data.temperature_c[0]]
    assert data.attenuation_db[0] == pytest.approx(np.array(truth), abs=0.15)
    assert world.oven.setpoint_c == pytest.approx(21.1, abs=0.1)


def test_a_plugin_for_the_first_release_still_works(tmp_path):
    run = rehearse(
        make_config(SHORT, {"bench.meter": {"driver": "first-meter", "window": "100 ms"}}), tmp_path
    )
    assert run.outcome.status == "complete"
    assert not run.data.flags.any()
    assert run.worst_unflagged_db() < 0.05
