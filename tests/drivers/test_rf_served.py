"""Every generator, meter and switch completes a schedule through the real stacks."""

import subprocess
import time

import numpy as np
import pytest

from coaxlab.dataset import load
from coaxlab.dataset.flags import Flag
from support import COAXLAB, coaxlab
from support.configs import make_config, vary, write_config
from support.rehearsal import rehearse, true_loss
from support.rf_benches import GENERATORS, METERS, SWITCHES, rf_tables
from support.served import run_served

BRIEF = {
    "schedule.temperatures": ["75 F"],
    "schedule.dwell": "20 min",
    "cables.0.simulate.time_constant": "1 min",
}


@pytest.mark.parametrize(
    ("generator", "meter", "switch"), list(zip(GENERATORS, METERS, SWITCHES, strict=True))
)
def test_a_short_schedule(tmp_path, generator, meter, switch):
    config = make_config(rf_tables(generator, meter, switch), BRIEF)
    outcome, data, world = run_served(config, tmp_path)
    assert (outcome.status, outcome.loose_ends) == ("complete", ())
    assert not {"retry", "retake"} & {event.kind for event in data.events}
    expected = true_loss(world, 0, data.frequency_hz, data.temperature_c[0, 0])
    np.testing.assert_allclose(data.attenuation_db[0, 0], expected, atol=0.07)
    assert not any(rf.on for rf in world.generators.values())


def test_simulate_and_run_as_processes(tmp_path):
    changes = {**BRIEF, "bench.lo": {"driver": "scpi-generator", "offset": "30 MHz", "adapter": "COM3"}}
    changes["schedule.dwell"] = "5 min"
    config, pointed = (
        write_config(tmp_path / "hp.toml", rf_tables("8657B", "437B"), changes),
        tmp_path / "at.toml",
    )
    command = [*COAXLAB, "simulate", config, "--write-config", pointed, "--speed", "1000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            while not pointed.exists() and server.poll() is None:
                time.sleep(0.05)
            result = coaxlab("run", pointed, "--out", tmp_path / "run")
        finally:
            server.terminate()
        assert server.stdout.read().count("PRLGX-TCPIP0::127.0.0.1::") == 3
    assert result.returncode == 0, result.stderr
    data = load(tmp_path / "run")
    assert (data.status, data.simulated, np.isfinite(data.attenuation_db).all()) == ("complete", True, True)


@pytest.mark.parametrize(("level", "too_lossy"), [("0 dBm", False), ("-14 dBm", True)])
def test_a_bench_with_no_lo_measures_what_its_range_allows(tmp_path, level, too_lossy):
    tables = vary(rf_tables(), {**BRIEF, "bench.lo": None, "bench.source.level": level})
    run = rehearse(make_config(tables), tmp_path)
    at_floor = run.data.flags[0, 0] & Flag.FLOOR != 0
    assert run.outcome.status == "complete"
    assert (at_floor[0], at_floor[-1]) == (False, too_lossy)
    assert np.isnan(run.data.attenuation_db[0, 0][at_floor]).all()
    assert 0 < run.worst_unflagged_db() < 0.05
