"""What sensors on the cables make of the stored temperature, with or without one in the air."""

import numpy as np
import pytest

from coaxlab.acquire.thermal.stale_readings import live_readings
from coaxlab.dataset.flags import Flag
from coaxlab.simulators.world.sensors import Sensor
from support.configs import make_config, vary
from support.hands import TYPED, fault
from support.moving import follow_truth, program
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
@pytest.mark.slow
def test_a_light_cable_is_stored_at_the_temperature_that_its_own_sensor_reached(tmp_path, changes, seed):
    error_k, u_k, flagged = first_cable(changes, tmp_path, seed)
    assert not flagged and abs(error_k) < min(0.7, 2 * u_k)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.slow
def test_one_with_no_sensor_is_allowed_to_be_ahead_of_the_heavy_reels(tmp_path, seed):
    error_k, u_k, flagged = first_cable({"cables": [cable("light", "100 s"), HEAVY]}, tmp_path, seed)
    assert flagged or np.abs(error_k) < 2 * u_k


@pytest.mark.slow
def test_a_sweep_soon_after_its_sensor_was_lost_is_flagged(tmp_path):
    changes = {
        "cables": [LIGHT | {"length": "1 m"}, cable("other", "100 s", "102")],
        "schedule.temperatures": ["90 F"],
        "schedule.park": "88 F",
        "schedule.dwell": "0 s",
        "schedule.settle": "0.05 dB",
    }
    assert first_cable(changes | fault("light", "open-cable-sensor", "18 min", lasts="9 d"), tmp_path, 0)[2]


@pytest.mark.slow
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


def watched(cables, changes, folder):
    """A watch's data, and by sweep, the first cable's error of temperature and whether it is unflagged."""
    watch = {
        "cables": cables,
        "schedule": {"method": "watch", "every": "2 min", "duration": "100 min"},
        "simulation.program": program([(0, 22), (10, 22), (70, -15), (100, -15)]),
    }
    history = []
    data = rehearse(make_config(TAPED, watch | changes), folder, prepare=follow_truth(history)).data
    track, truth = data.track, np.array(history)
    error_k = track.temperature_c[0] - np.interp(track.elapsed_s[0], truth[:, 0], truth[:, 2])
    return data, error_k, (track.flags[0] == 0).any(axis=1)


@pytest.mark.parametrize(
    ("kind", "minutes"), [("open", 4), ("open", 20), ("frozen", 4), ("frozen", 40), ("frozen", 600)]
)
@pytest.mark.slow
def test_a_watch_takes_a_lost_sensor_for_a_gap_in_its_own_cables_air(tmp_path, kind, minutes):
    lost = fault("light", f"{kind}-cable-sensor", "40 min", lasts=f"{minutes} min")
    data, error_k, good = watched([LIGHT, cable("heavy", "20 min", "102")], lost, tmp_path)
    assert np.abs(error_k[good]).max() < 1.5 and not (data.track.flags & Flag.CHANGED).any()
    assert good.sum() >= max(40 - minutes / 2, 15)
    assert np.nanmin(data.temperature_c[1]) < -10


@pytest.mark.slow
def test_a_watch_doubts_a_cable_that_moves_with_no_sensor_of_its_own(tmp_path):
    data, error_k, good = watched([cable("light", "100 s"), HEAVY], {}, tmp_path)
    assert (np.abs(error_k[good]) < 1.5).all()
    assert "Put a sensor on it" in data.provenance["lag_1"]


@pytest.mark.slow
def test_a_watchs_steps_go_on_when_the_first_cable_leaves_with_its_sensor(tmp_path, monkeypatch):
    inside = Sensor._surroundings_c
    monkeypatch.setattr(
        Sensor,
        "_surroundings_c",
        lambda self: 22.0 if self._cable == 0 and self._world.oven.time_s > 900 else inside(self),
    )
    changes = fault("light", "cable-off", "5 min", lasts="9 d")
    changes |= {"simulation.program": program([(0, 22), (20, 22), (50, 0), (100, 40)])}
    data = watched([LIGHT, cable("kept", "5 min", "102")], changes, tmp_path)[0]
    moves_k = np.diff(data.temperature_c[1])
    assert np.nansum(moves_k[moves_k < 0]) < -15 and np.nansum(moves_k[moves_k > 0]) > 30


@pytest.mark.parametrize("step_k", [0.03125, 0.1 / 1.8, 0.25])
def test_a_coarse_sensor_that_comes_to_rest_is_not_frozen(step_k):
    seconds = 60.0 * np.arange(200)
    celsius = step_k * np.round(np.minimum(seconds / 70, 40) / step_k)
    readings = list(zip(seconds, celsius.astype(np.float32).tolist(), strict=True))
    assert len(live_readings([*readings, (12000.0, 40.3)])) == 201


def test_a_sensor_that_freezes_while_it_gathers_pace_is_left_out():
    moving_c = 20 + np.random.default_rng(0).normal(0, 0.002, 70) + 0.02 * np.arange(-50, 20).clip(0) ** 2
    celsius = [*moving_c, *[moving_c[-1]] * 60, 50.0, 50.5]
    assert len(live_readings([(60.0 * at, each) for at, each in enumerate(celsius)])) == 72


@pytest.mark.slow
def test_a_heavy_reel_is_not_settled_while_its_sensor_still_creeps(tmp_path):
    heavy = cable("heavy", "2 h", "102") | {"length": "900 m"}
    changes = {"cables": [heavy], "schedule.settle": "0.02 dB", "bench.chamber.wait": "12 h"}
    run = rehearse(make_config(TAPED, changes | {"bench.chamber.poll": "2 min"}), tmp_path)
    assert not run.data.flags.any() and np.abs(run.true_db - run.settled_db()).max() < 0.02
    assert run.data.time_constant_s is None  # which such a sensor cannot show
