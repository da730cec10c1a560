"""The sensor, the slow core, the arrival and the lasting change."""

import math

import pytest

from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from support.configs import SHORT, make_config

HOUR = 3600


def world_with(changes, seed=0, era=""):
    config = make_config(SHORT, changes)
    return SimulatedBench(config.tables, config.files, VirtualClock(), seed, era).world


def sizes(world):
    body = world.oven.reels.bodies[0]
    return world.oven.sensor_offset_k, world.oven.reels.gradient, body.start_c, max(body.modes)


def test_a_core_that_arrives_cold_warms_with_its_own_lag():
    world = world_with({"cables.0.simulate.core": {"share": 0.2}, "cables.0.simulate.arrives_at": "1.5 C"})
    world.oven.advance(3 * HOUR)
    assert world.oven.reel_c(0) == pytest.approx(21.5 - 0.2 * 20 * math.exp(-3 / 6), abs=0.01)


def test_the_reel_ends_short_of_what_the_sensor_shows():
    world = world_with({"simulation.sensor_offset": "0.5 K", "simulation.air_gradient": 0.02})
    world.relive([(0, 72.0)])
    world.oven.advance(4 * HOUR)
    assert world.oven.reel_c(0) == pytest.approx(72 - 0.5 - 0.02 * 50, abs=0.1)


@pytest.mark.parametrize(("hottest_c", "factor"), [(40, 1.0), (60, 1.03)])
def test_only_heat_leaves_a_lasting_change_and_a_resume_rebuilds_it(hottest_c, factor):
    world = world_with({"cables.0.simulate.lasting_change": 0.03}, era="resumed")
    world.relive([(0, hottest_c), (2 * HOUR, 20.0)])
    assert world.paths.cables[0].lasting == pytest.approx(1, abs=1e-4)
    world.oven.advance(4 * HOUR)
    assert world.paths.cables[0].lasting == pytest.approx(factor, abs=1e-4)


def test_each_effect_comes_alone_in_the_size_that_the_seed_gives_it():
    good = sizes(world_with({}, 5))
    for effect, changed in (("sensor", [0, 1]), ("arrival", [2]), ("slow-core", [3])):
        alone = sizes(world_with({"simulation.effects": [effect]}, 5))
        assert [index for index in range(4) if alone[index] != good[index]] == changed
        assert alone == sizes(world_with({"simulation.effects": [effect]}, 5, era="resumed"))
        assert alone != sizes(world_with({"simulation.effects": [effect]}, 6))
    assert sum(
        share for _, share in world_with({"simulation.grade": "ordinary"}).oven.reels.bodies[0].modes
    ) == pytest.approx(1)
