"""What sensors on the cables make of the stored temperature, with or without one in the air."""

import numpy as np
import pytest

from coaxlab.simulators.world.sensors import Sensor
from support.configs import make_config, vary
from support.hands import TYPED, fault
from support.rehearsal import rehearse

TAPED = vary(TYPED, {"bench.thermometer": {"driver": "keysight-daq"}, "bench.chamber.wait": "6 h"})
TAPED = vary(TAPED, {"schedule.temperatures": ["35 F"], "schedule.dwell": "20 min"})


def cable(name, lag, sensor=None):
    table = TYPED["cables"][0] | {"name": name, "simulate": {"time_constant": lag}}
    return table | ({"sensor": sensor} if sensor else {})


LIGHT, HEAVY = cable("light", "100 s", "101"), cable("heavy", "1 h", "102")
AIR_LOST = {"bench.thermometer.air": "103"} | fault("thermometer", "open-sensor", "3 min", lasts="9 d")


def first_cable(changes, folder, seed):
    """The error of its stored temperature, that temperature's uncertainty, and whether it is flagged."""
    truth = []

    def prepare(world, control):
        control.on_event.append(
            lambda event: event.message == 'swept "light"' and truth.append(world.oven.reel_c(0))
        )

    data = rehearse(make_config(TAPED, changes), folder, seed, prepare=prepare).data
    return data.temperature_c[0, 0] - truth[0], data.temperature_u_k[0, 0], data.flags[0, 0].all()


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    "changes",
    [
        {"cables": [LIGHT], "schedule.temperatures": ["100 F"]},
        {"cables": [LIGHT, HEAVY]},
        {"cables": [LIGHT, HEAVY], **AIR_LOST},
    ],
    ids=["alone", "beside a heavy reel", "once the air's sensor is lost"],
)
def test_a_light_cable_is_stored_at_the_temperature_that_its_own_sensor_reached(tmp_path, changes, seed):
    error_k, u_k, flagged = first_cable(changes, tmp_path, seed)
    assert not flagged and abs(error_k) < min(0.7, 2 * u_k)


@pytest.mark.parametrize("seed", [0, 1])
def test_one_with_no_sensor_is_allowed_to_be_ahead_of_the_heavy_reels(tmp_path, seed):
    error_k, u_k, flagged = first_cable({"cables": [cable("light", "100 s"), HEAVY]}, tmp_path, seed)
    assert flagged or np.abs(error_k) < 2 * u_k


def test_cables_settle_although_their_sensors_disagree(tmp_path, monkeypatch):
    shown_c = Sensor._shown_c
    monkeypatch.setattr(Sensor, "_shown_c", lambda self: shown_c(self) + (-1.2, 0.8)[self._cable])
    changes = {"cables": [LIGHT, cable("heavy", "20 min", "102")], "schedule.settle": "0.02 dB"}
    data = rehearse(make_config(TAPED, changes), tmp_path).data
    assert not data.flags.any() and data.elapsed_s.max() < 4 * 3600


@pytest.mark.parametrize("arrival", ["0 C", "40 C"])
@pytest.mark.parametrize("chamber", ["watlow-f4t", "manual"])
def test_a_light_cable_that_arrives_warm_or_cold_is_no_offset_of_its_sensor(tmp_path, chamber, arrival):
    light = LIGHT | {"simulate": {"time_constant": "150 s", "arrives_at": arrival}}
    changes = {"cables": [light], "bench.chamber.driver": chamber, "bench.thermometer.air": "103"}
    changes |= {"bench.chamber.wait": None, "schedule.dwell": "0 s", "schedule.settle": "0.02 dB"}
    error_k, u_k, flagged = first_cable(changes, tmp_path, 0)
    assert not flagged and abs(error_k) < min(1.0, 2 * u_k)
