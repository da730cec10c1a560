"""A cable that is no longer measured may have been taken out of the chamber, with its sensor."""

import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.control import Control
from coaxlab.simulators.world.sensors import Sensor
from support.configs import make_config, vary
from support.hands import DRIVEN, fault, said
from support.rehearsal import rehearse

TWO = vary(
    DRIVEN,
    {
        "schedule.temperatures": ["100 F", "120 F"],
        "schedule.dwell": "20 min",
        "bench.chamber.poll": "2 min",
        "bench.thermometer": {"driver": "keysight-daq"},
        "cables": [
            DRIVEN["cables"][0] | {"name": "kept", "sensor": "101"},
            DRIVEN["cables"][0] | {"name": "gone", "sensor": "102"},
        ],
    },
)
BY_HAND = {"bench.chamber.driver": "manual", "bench.chamber.wait": "3 h"}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """At the first event with the words `when`, the sensor on "gone" begins to feel `then_c`."""

    def run(changes, when="step 2 of", then_c=22.0, drop=True):
        out, inside = [], Sensor._surroundings_c
        monkeypatch.setattr(
            Sensor, "_surroundings_c", lambda self: then_c if out and self._cable == 1 else inside(self)
        )

        def hear(event):
            if when in event.message and not out:
                out.append(event)
                if drop:
                    coaxlab.amend(tmp_path, drop_cable="gone")

        control = Control()
        control.on_event.append(hear)
        return rehearse(make_config(TWO, changes), tmp_path, control=control)

    return run


@pytest.mark.parametrize("changes", [{}, BY_HAND], ids=["driven", "by hand"])
@pytest.mark.slow
def test_a_dropped_cables_sensor_moves_no_temperature_and_holds_nothing_up(run, changes):
    done = run(changes | {"schedule.temperatures": ["100 F", "120 F", "100 F"]}, "step 3 of")
    data = done.data
    assert done.outcome.status == "complete" and not said(data, "chamber-trouble", "unsafe")
    assert data.temperature_c[0] == pytest.approx(data.setpoint_c, abs=1.5)
    assert data.temperature_c[1, :2] == pytest.approx(data.setpoint_c[:2], abs=1.5)
    assert np.abs(data.log.cable_c[1] - 22).min() < 0.3  # it is still logged


@pytest.mark.slow
def test_nor_does_that_of_a_cable_that_gives_no_loss(run):
    done = run(BY_HAND | fault("gone", "cable-off", "10 min", lasts="9 d"), "has come off", drop=False)
    assert done.outcome.status == "complete" and not said(done.data, "chamber-trouble", "unsafe")
    assert done.data.temperature_c[0] == pytest.approx(done.data.setpoint_c, abs=1.5)


def test_it_still_stops_a_chamber_that_would_cook_its_cable(run):
    done = run({}, then_c=90.0)
    assert 'the thermometer on "gone" reached' in done.outcome.reason and not done.world.oven.running


def test_the_room_is_no_danger_to_it_whatever_the_limits(run):
    done = run({"bench.chamber.limits": ["18 C", "70 C"]}, then_c=14.0)
    assert done.outcome.status == "complete" and not said(done.data, "unsafe")


@pytest.mark.slow
def test_a_sensor_that_alone_shows_the_air_is_kept_and_the_person_is_told(tmp_path):
    control = Control()
    control.on_event.append(lambda e: "step 2 of" in e.message and coaxlab.amend(tmp_path, drop_cable="gone"))
    done = rehearse(make_config(TWO, BY_HAND | {"cables.0.sensor": None}), tmp_path, control=control)
    assert done.outcome.status == "complete"
    assert sum('leave the thermometer on "gone" in the chamber' in e.message for e in done.data.events) == 1
