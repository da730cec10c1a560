"""Every network analyser under the shipped suite, and what only ours promise."""

import numpy as np
import pytest

from coaxlab.drivers import InstrumentError, NetworkAnalyser
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.drivers.testing import AnalyserSuite
from support.analysers import DRIVERS, ON_VNA, Desk
from support.configs import make_config
from support.rehearsal import true_loss
from support.served import run_served
from support.suites import suites

every_driver = pytest.mark.parametrize("driver", DRIVERS)


class BuiltIn(AnalyserSuite):
    floor_margin_db = 5

    def test_a_lost_sweep_names_its_command(self, emulated):
        vna = self.ready(emulated)
        emulated.strike("disconnect")
        with pytest.raises(InstrumentError, match=r"^vna at the simulated bench, '(SENS|scan|VNA:)"):
            self.use(vna)


globals().update(suites(BuiltIn, {driver: {"driver": driver} for driver in DRIVERS}))


def test_every_driver_is_here():
    assert set(DRIVERS) == {name for name in BUILT_IN if issubclass(find_driver(name), NetworkAnalyser)}


@every_driver
def test_it_covers_the_usual_range_at_the_stated_impedance(driver):
    vna = Desk(driver, {"bench.vna.impedance": "75 ohm"}).bench.vna
    low, high = vna.frequency_range()
    assert low < 1e6 and high > 1e9
    assert vna.reference_ohm() == 75


def test_a_nanovna_pauses_without_a_set_up():
    desk = Desk("nanovna")
    desk.bench.instrument("vna", set_up=False).set_output(False)
    assert desk.emulator.paused


@every_driver
@pytest.mark.slow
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
