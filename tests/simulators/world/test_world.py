"""The simulated world is unkind enough to catch our mistakes."""

import numpy as np
import pytest

from coaxlab.dataset import load
from coaxlab.drivers import LinkError
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from support import TABLE1
from support.configs import PAPER, make_config


def make_bench(changes=None, seed=0):
    config = make_config(PAPER, changes)
    return SimulatedBench(config.tables, config.files, VirtualClock(), seed)


@pytest.fixture
def world():
    return make_bench().world


def history(world, setpoint_c, minutes):
    world.oven.setpoint_c, world.oven.running = setpoint_c, True
    rows = []
    for _ in range(minutes):
        world.clock.sleep(60)
        world.sync()
        rows.append((world.oven.air_c, world.oven.reel_c(0)))
    return np.array(rows).T


def level(world, hertz=100e6, offset=30e6, dbm=0.0, port=1, duration_s=50.0):
    for name, tuned, power in (("source", hertz, dbm), ("lo", hertz + offset, 7.0)):
        generator = world.generators[name]
        generator.hertz, generator.dbm, generator.on = tuned, power, True
    world.paths.throw(port, 0)
    return world.detector.read_dbm(world.sync(), duration_s)


def test_the_chamber_slows_when_cold_overshoots_and_ripples(world):
    air, _ = history(world, -40, 240)
    assert 0.9 < (air[5] - air[15]) / 10 < 2 / 1.8
    assert (air[55] - air[65]) < 0.7 * (air[5] - air[15])
    assert history(world, 0, 90)[0].max() > 0.4
    assert 0.3 < np.ptp(air[-60:]) < 0.6


def test_a_reel_lags_by_its_time_constant_and_has_faster_modes_too(world):
    air, reel = history(world, 25, 150)
    behind = air[-60:].mean() - reel
    assert 30 / np.log(behind[60] / behind[90]) == pytest.approx(30, rel=0.15)
    assert behind[30] < 3.5 * np.exp(-1) * 0.95


def test_a_table_cable_passes_through_its_points(world):
    table, cable = load(TABLE1), world.paths.cables[0]
    losses = [[cable.loss_db(hertz, celsius) for hertz in table.frequency_hz] for celsius in table.setpoint_c]
    assert losses == pytest.approx(table.attenuation_db[0], abs=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_bench_drifts_by_a_tenth_of_a_db_over_a_run(seed):
    world = make_bench(seed=seed).world
    first = level(world)
    world.clock.sleep(34 * 3600)
    assert abs(level(world) - first) > 0.1


def test_the_if_filter_the_mixer_and_the_floor_all_bite(world):
    right = level(world)
    assert level(world, offset=30.3e6) < right - 20
    assert level(world, dbm=20) < right + 20 - 0.4
    assert level(world, dbm=-90) > right - 60
    assert np.ptp([level(world, hertz) for hertz in np.arange(50e6, 320e6, 10e6)]) > 0.5


def test_a_reading_taken_too_early_is_low(world):
    settled = level(world, duration_s=0.05)
    world.generators["lo"].disturb(world.clock.now(), 0.015)
    assert level(world, duration_s=0.05) < settled - 0.5


def test_ports_differ_and_do_not_repeat(world):
    world.paths.plug(2, None)
    levels = np.array([[level(world, port=port) for port in (1, 2)] for _ in range(30)])
    assert abs(np.diff(levels).mean()) > 0.02
    assert 0.002 < levels[:, 0].std() < 0.005


def test_a_late_reply_answers_the_next_question():
    late = [{"instrument": "source", "kind": "late", "at": "0 s"}]
    bench = make_bench({"simulation.faults": late})
    link = bench.connect("source", None, None)
    with pytest.raises(LinkError):
        for _ in range(20):
            link.send(b"*IDN?\n")
            link.receive(b"\n", 5)
    link.send(b"OUTP?\n")
    assert b"N5181A" in link.receive(b"\n", 5)
