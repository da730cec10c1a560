"""What the NetworkAnalyser role promises, held against every driver on its emulator."""

import numpy as np
import pytest

from coaxlab.drivers import InstrumentError
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.drivers.roles import NetworkAnalyser
from coaxlab.simulators.world.faults import Fault
from support.analysers import DRIVERS, ON_VNA, Desk
from support.configs import make_config
from support.rehearsal import true_loss
from support.served import run_served

every_driver = pytest.mark.parametrize("driver", DRIVERS)


def ready(driver, changes=None):
    desk = Desk(driver, changes)
    vna = desk.bench.vna
    vna.set_level(-5)
    vna.set_bandwidth(100)
    vna.set_output(True)
    return desk, vna


def decibels(values):
    return 20 * np.log10(np.abs(values))


def test_every_driver_is_here():
    assert set(DRIVERS) == {name for name in BUILT_IN if issubclass(find_driver(name), NetworkAnalyser)}


@every_driver
def test_setting_up_again_keeps_the_identity_and_the_calibration(driver):
    desk = Desk(driver)
    for _ in range(2):
        vna = desk.bench.vna
        assert vna.identify() == desk.bench.identities["vna"] != ""
        assert vna.corrected()
        vna.verify()
        desk.bench.drop("vna")


@every_driver
def test_it_tells_of_its_range_impedance_and_correction(driver):
    desk, vna = ready(driver, {"bench.vna.impedance": "75 ohm"})
    low, high = vna.frequency_range()
    stated = vna.stated_range(vna.options)
    assert stated[0] <= low < 1e6 and 1e9 < high <= stated[1]
    assert vna.sweep(low, high, 2).frequency_hz.tolist() == [low, high]
    assert vna.reference_ohm() == 75
    desk.emulator.stimulus.corrected = False
    assert not vna.corrected()


@every_driver
@pytest.mark.parametrize(("stop_hz", "points"), [(290e6, 2), (290e6, 101), (50e6 + 1, 7)])
def test_each_sweep_is_fresh_and_has_ended_when_it_returns(driver, stop_hz, points):
    desk, vna = ready(driver)
    cable = vna.sweep(50e6, stop_hz, points)
    assert desk.clock.now() > points / 100
    desk.world.paths.throw(1, desk.clock.now())
    through = vna.sweep(50e6, stop_hz, points)
    assert cable.frequency_hz == pytest.approx(np.linspace(50e6, stop_hz, points), abs=1)
    assert decibels(cable.s21) == pytest.approx(desk.true_db(cable.frequency_hz), abs=0.5)
    assert decibels(through.s21) == pytest.approx(0, abs=0.1)
    assert decibels(through.s11).max() < -35


@every_driver
def test_the_stated_floor_is_a_little_above_the_noise(driver):
    desk, vna = ready(driver)
    desk.world.paths.throw(3, 0.0)
    for start_hz in (50e6, 500e6, 1e9):
        sweep = vna.sweep(start_hz, start_hz + 100e6, 101)
        noise_db = 10 * np.log10(np.mean(np.abs(sweep.s21) ** 2))
        assert -5 < noise_db - vna.floor_db(sweep.frequency_hz).mean() < 1


@every_driver
def test_rf_goes_off_without_a_set_up(driver):
    desk = Desk(driver)
    desk.bench.instrument("vna", set_up=False).set_output(False)
    assert desk.emulator.paused if driver == "nanovna" else not desk.emulator.stimulus.on


@every_driver
def test_a_lost_link_is_an_error_that_names_the_instrument_and_the_command(driver):
    desk, vna = ready(driver)
    desk.world.faults.add(Fault("vna", "disconnect", 0, 60, 0))
    with pytest.raises(InstrumentError, match=r"^vna at the simulated bench, '(SENS1|scan)"):
        vna.sweep(50e6, 60e6, 11)


@every_driver
def test_a_short_schedule_over_its_real_transport(driver, tmp_path):
    changes = {"bench.vna.driver": driver, "bench.vna.impedance": "75 ohm", "sweep.step": "60 MHz"}
    changes |= {"schedule.temperatures": ["60 F", "85 F"], "schedule.dwell": "30 min"}
    changes |= {
        "bench.chamber.poll": "5 min",
        "recovery.max_gap": "3 h",
        "cables.0.simulate.time_constant": "1 min",
    }
    outcome, data, world = run_served(make_config(ON_VNA, changes), tmp_path / "run")
    assert outcome.status == "complete"
    truth = [true_loss(world, 0, data.frequency_hz, celsius) for celsius in data.temperature_c[0]]
    assert data.attenuation_db[0] == pytest.approx(np.array(truth), abs=0.15)
    assert np.isfinite(data.phase_rad).all() and np.isfinite(data.incoming.reflection).all()
    assert data.reference_ohm == 75
