"""A thermometer beside a chamber that coaxlab drives."""

from types import SimpleNamespace

import numpy as np
import pytest

import coaxlab
from coaxlab.acquire.chamber.thermometers import Thermometers
from coaxlab.acquire.config.sensors import Sensor
from coaxlab.acquire.control import Control
from coaxlab.acquire.storage.events import EventLog
from coaxlab.acquire.storage.journal import AIR
from coaxlab.cli.progress import status_line
from coaxlab.drivers.clock import VirtualClock
from support.configs import make_config, write_config
from support.hands import WITNESSED, fault, said
from support.rehearsal import rehearse

HOT = {"schedule.temperatures": ["130 F"]}


def run(folder, changes, **more):
    return rehearse(make_config(WITNESSED, changes), folder / "run", **more)


def test_it_is_logged_shown_and_corrects_the_controller(tmp_path):
    control, seen, truth = Control(), [], []
    control.on_progress.append(seen.append)

    def note_truth(world, control):
        control.on_event.append(lambda event: event.kind == "swept" and truth.append(world.oven.reel_c(0)))

    done = run(tmp_path, {"simulation.sensor_offset": "1.5 K"}, control=control, prepare=note_truth)
    log = done.data.log
    assert done.outcome.status == "complete" and not said(done.data, "chamber-trouble", "instrument-lost")
    assert np.isfinite(log.thermometer_air_c).all() and np.isfinite(log.cable_c).all()
    assert np.median(log.air_c - log.thermometer_air_c) == pytest.approx(1.5, abs=0.3)
    assert done.data.temperature_c[0] == pytest.approx(truth[1:], abs=0.35)
    assert "thermometer " in status_line(seen[-2]) and seen[-2].cable_c[0][0] == "sample"


@pytest.mark.slow
def test_the_sweep_waits_for_the_sensor_on_a_slow_cable(tmp_path):
    done = run(tmp_path, HOT | {"schedule.dwell": "5 min", "cables.0.simulate.time_constant": "1 h"})
    log = done.data.log
    assert np.interp(done.data.elapsed_s[0, 0], log.elapsed_s, log.cable_c[0]) > (125 - 32) / 1.8


@pytest.mark.slow
def test_no_dwell_counts_while_the_two_disagree(tmp_path):
    done = run(tmp_path, {"simulation.sensor_offset": "4 K", "bench.chamber.poll": "2 min"})
    assert done.outcome.status == "failed" and not said(done.data, "swept")
    assert "the dwell waits for both" in said(done.data, "chamber-trouble")[0]


def test_a_cable_past_the_limit_stops_the_chamber(tmp_path):
    done = run(tmp_path, {"cables.0.simulate.arrives_at": "100 C"})
    assert 'the thermometer on "sample" reached' in done.outcome.reason and not done.world.oven.running


@pytest.mark.slow
def test_the_limits_hold_while_the_controller_is_silent(tmp_path):
    faults = fault("chamber", "silent", "20 min", lasts="10 h")
    faults["simulation.faults"] += fault("chamber", "runaway", "20 min")["simulation.faults"]
    done = run(tmp_path, faults | {"recovery.patience": "1 h"})
    assert "the thermometer in the air reached" in done.outcome.reason


@pytest.mark.slow
def test_it_shows_a_frozen_controller_soon_and_confirms_the_stop(tmp_path):
    done = run(
        tmp_path, HOT | fault("chamber", "frozen-sensor", "20 min") | {"bench.chamber.frozen_after": "5 h"}
    )
    assert "air sensor is frozen" in done.outcome.reason and not done.world.oven.running
    assert not said(done.data, "unsafe") and np.nanmax(done.data.log.thermometer_air_c) < 50


@pytest.mark.slow
def test_it_confirms_or_denies_a_stop_when_the_controller_is_blind(tmp_path):
    faults = fault("chamber", "broken-sensor", "50 min")
    stopped = run(tmp_path / "a", HOT | faults)
    assert "stopped, as its air shows" in stopped.outcome.chamber and not said(stopped.data, "unsafe")
    faults["simulation.faults"] += fault("chamber", "heater-stuck", "50 min")["simulation.faults"]
    stuck = run(tmp_path / "b", HOT | faults | {"bench.chamber.limits": ["-50 F", "300 F"]})
    assert "still being heated" in said(stuck.data, "unsafe")[0]


@pytest.mark.parametrize(
    ("instrument", "kind", "news"),
    [
        ("thermometer", "silent", "no whole reply"),
        ("thermometer", "open-sensor", "in the air is open"),
        ("thermometer", "frozen-sensor", "in the air is frozen"),
        ("sample", "open-cable-sensor", 'on "sample" is open'),
    ],
)
@pytest.mark.slow
def test_losing_it_is_alerted_and_the_run_goes_on(tmp_path, instrument, kind, news):
    done = run(tmp_path, fault(instrument, kind, "20 min", lasts="100 h"))
    (lost,) = said(done.data, "instrument-lost")
    assert done.outcome.status == "complete" and not done.outcome.loose_ends and news in lost
    log = done.data.log
    assert np.isnan((log.cable_c[0] if instrument == "sample" else log.thermometer_air_c)[-1])


def test_park_has_it_as_a_witness(tmp_path):
    path = write_config(tmp_path / "a.toml", WITNESSED, fault("chamber", "broken-sensor", "0 s"))
    assert "the thermometer last read" in coaxlab.park(path, simulate=True).summary


def test_a_slow_meter_in_quick_air_is_believed_by_its_trend():
    readings = iter([[20.0], [19.5], [19.0]])
    bench = SimpleNamespace(instrument=lambda _: SimpleNamespace(read=lambda _: next(readings)))
    log = EventLog(VirtualClock(), Control())
    assert Thermometers(bench, log, [Sensor("air", None, "1")], 600).poll(0.0) == {AIR: 19.0}
