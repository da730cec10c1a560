"""The thermometer in a config, in `check`, and on its way into run.h5."""

import math
import re
import tomllib
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from openpyxl import load_workbook
from scipy.io import loadmat

import coaxlab
from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.chamber.thermometers import Thermometers
from coaxlab.acquire.config.sensors import sensors_of
from coaxlab.acquire.results.snapshot import Snapshots
from coaxlab.acquire.storage.journal import AIR, Journal
from coaxlab.checking import CheckFailed
from coaxlab.dataset import InputError, run_folder
from coaxlab.dataset.exporting.matlab import write_matlab
from coaxlab.dataset.exporting.workbook import write_workbook
from coaxlab.dataset.hdf5 import write_hdf5
from coaxlab.drivers import InstrumentError
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from support import ROOT
from support.configs import SHORT, make_config
from support.rehearsal import rehearse
from support.thermometers import thermometer_config


def fault(kind, instrument="thermometer", at="0 s"):
    return {"simulation.faults": [{"instrument": instrument, "kind": kind, "at": at}]}


@pytest.fixture
def rig(tmp_path):
    journal = Journal.create(tmp_path / "journal", {})

    def make(name, changes=None, setpoint_c=None):
        config, clock = thermometer_config(name, changes), VirtualClock()
        simulated = SimulatedBench(config.tables, Path, clock, 0)
        bench, oven = Bench(config.bench, simulated.connect, clock), simulated.world.oven
        if setpoint_c is not None:
            oven.setpoint_c, oven.running = setpoint_c, True
        thermometers = Thermometers(bench, journal, sensors_of(config), 600)

        def poll(after_s):
            clock.sleep(after_s)
            simulated.world.sync()
            return thermometers.poll(clock.now(), oven.air_c)

        return SimpleNamespace(poll=poll, oven=oven, bench=bench, journal=journal, thermometers=thermometers)

    with closing(journal):
        yield make


def test_a_taped_sensor_lies_between_the_air_and_its_reel(rig):
    rig = rig("keysight-daq", {"cables.0.simulate.time_constant": "2 h"}, setpoint_c=80)
    readings = rig.poll(3600)
    assert rig.oven.reel_c(0) + 1 < readings[0] < readings[AIR] - 1
    assert [rig.journal.temperatures(place)[0][1] for place in (AIR, 0)] == [readings[AIR], readings[0]]


@pytest.mark.parametrize(
    ("kind", "target", "place"),
    [
        ("open-sensor", "thermometer", AIR),
        ("frozen-sensor", "thermometer", AIR),
        ("open-cable-sensor", "reel-1", 0),
        ("frozen-cable-sensor", "reel-1", 0),
    ],
)
def test_a_bad_sensor_is_no_temperature(rig, kind, target, place):
    rig = rig("lakeshore", fault(kind, target, "5 min"), setpoint_c=80)
    readings = [rig.poll(60) for _ in range(20)]
    assert [key for key, celsius in readings[-1].items() if math.isnan(celsius)] == [place]
    assert rig.thermometers.frozen == ({place} if "frozen" in kind else set())
    assert rig.journal.temperatures(place, after_s=1000) == []


def test_a_coarse_sensor_in_still_air_is_not_frozen(rig):
    rig = rig("serial-thermometer")
    assert np.isfinite([list(rig.poll(300).values()) for _ in range(20)]).all()


def test_garbled_digits_are_not_stored(rig):
    rig = rig("serial-thermometer asked", fault("garbled"))
    for _ in range(200):
        with suppress(InstrumentError):
            rig.poll(1)
    stored = np.array(rig.journal.temperatures(AIR))[:, 1]
    assert len(stored) > 100 and np.abs(stored - rig.oven.air_c).max() < 0.5


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        (
            "lakeshore",
            {"cables.0.sensor": "a"},
            r"cables\[1\].sensor: .* already used by bench.thermometer.air",
        ),
        ("lakeshore 218", {"bench.thermometer.air": "A"}, "bench.thermometer.air: .* inputs: 1, 2"),
        ("keysight-daq", {"cables.0.sensor": 2}, r'cables\[1\].sensor: .*no channel "2"; write the slot'),
        ("scpi-thermometer", {"cables.0.sensor": "2"}, r"cables\[1\].sensor: .*put {channel} in"),
        ("serial-thermometer", {"bench.thermometer.lines": ["*{air}"]}, "lines: .*digits could be cut"),
        ("scpi-thermometer", {"bench.thermometer.air": None}, "bench.thermometer: reads no channel"),
    ],
)
def test_a_bad_config_is_refused_with_its_key(name, changes, message):
    with pytest.raises(InputError, match=message):
        thermometer_config(name, changes)


def test_a_sensor_needs_a_thermometer():
    with pytest.raises(InputError, match=r"cables\[1\].sensor: add a \[bench.thermometer\]"):
        make_config(SHORT, {"cables.0.sensor": "A"})


def test_check_shows_each_channel_and_blames_an_open_one():
    lines = []
    with pytest.raises(CheckFailed, match=r'cables\[1\].sensor: the sensor on channel "102" is open'):
        config = thermometer_config("keysight-daq", fault("open-cable-sensor", "reel-1"))
        coaxlab.check(config, simulate=True, on_line=lines.append)
    assert re.search(r"air \(channel 103\) [^;]*21\.\d.*reel-1 \(channel 102\) gives no", "\n".join(lines))


def test_check_blames_a_channel_with_no_card():
    with pytest.raises(
        CheckFailed, match=r'cables\[1\].sensor: channel "133" cannot(.|\n)*card that is fitted'
    ):
        coaxlab.check(thermometer_config("keysight-daq", {"cables.0.sensor": "133"}), simulate=True)


def test_readings_reach_the_log_and_the_exports(tmp_path):
    brief = {"schedule.temperatures": ["70 F"], "schedule.dwell": "3 min", "sweep.step": "270 MHz"}
    run = rehearse(config := thermometer_config("lakeshore", brief), tmp_path / "run")
    times = run.data.log.elapsed_s
    with closing(Journal(run.folder / run_folder.JOURNAL)) as journal:
        journal._db.execute("DELETE FROM thermometers")
        for place, sample, celsius in ((AIR, 3, -269.0), (0, 3, math.nan), (0, 4, 25.0)):
            journal.add_temperature(times[sample], place, celsius)
        assert Snapshots(config, journal).write() is None
    write_hdf5(coaxlab.load(run.folder), tmp_path / "copy.h5")
    log = (data := coaxlab.load(tmp_path / "copy.h5")).log
    assert log.thermometer_air_c[3] == -269 and np.isfinite(log.thermometer_air_c).sum() == 1
    assert log.cable_c[0, 4] == 25 and np.isfinite(log.cable_c).sum() == 1
    write_matlab(data, tmp_path / "a.mat")
    assert loadmat(tmp_path / "a.mat", simplify_cells=True)["chamber_log"]["cable_c"][4] == 25
    write_workbook(data, tmp_path / "a.xlsx", [])
    rows = list(load_workbook(tmp_path / "a.xlsx")["chamber log"].values)
    assert rows[0][4:] == ("thermometer_air_c", "cable_c reel-1") and rows[4][4:] == (-269, None)


def test_the_manuals_examples_hold():
    page = (ROOT / "docs/reference/thermometers.md").read_text(encoding="utf-8")
    tables = [
        tomllib.loads(text)["bench"]["thermometer"] for text in re.findall("```toml(.*?)```", page, re.S)
    ]
    assert tables and all(sensors_of(make_config(SHORT, {"bench.thermometer": table})) for table in tables)
