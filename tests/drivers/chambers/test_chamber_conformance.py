"""Every chamber driver, in each of its configurations, under the shipped suite."""

from itertools import permutations

import pytest

from coaxlab.drivers import Chamber, InstrumentError, RegisterInstrument
from coaxlab.drivers.registry import BUILT_IN, find_driver
from coaxlab.drivers.testing import ChamberSuite
from support.chambers import CHAMBERS, DRIVERS
from support.suites import suites

TABLES = {name: {"driver": name.split()[0], **keys} for name, keys in CHAMBERS.items()}
MODBUS = {name for name in DRIVERS if issubclass(find_driver(name), RegisterInstrument)}
LIKE_LINKS = [pair for pair in permutations(DRIVERS, 2) if (pair[0] in MODBUS) == (pair[1] in MODBUS)]
WEISS, THERMOTRON = ("alarm", "Temperature limiter"), ("high deviation",)
TRAITS = {
    "watlow-f4t espec cascade": {"probe": True},
    "watlow-f4t no event": {"probe": True},
    "watlow-f4 no event": {"probe": True},
    "espec": {"unit": "celsius", "probe": True},
    "espec rs-485": {"unit": "celsius"},
    "weiss": {"alarms": WEISS},
    "weiss probe": {"alarms": WEISS, "probe": True},
    "thermotron": {"alarms": THERMOTRON, "probe": True},
    "thermotron 8200 serial": {"alarms": THERMOTRON},
    "thermotron 3800": {"alarms": (), "unit": "stated"},
    "spirale": {"alarms": (), "unit": "celsius"},
    "spirale probe": {"alarms": (), "unit": "celsius", "probe": True},
    "binder": {"alarms": (), "unit": "celsius"},
    "binder mb1": {"alarms": (), "unit": "celsius"},
}


class BuiltIn(ChamberSuite):
    profiles = True
    garbles_noticed = 101

    def test_it_waits_no_longer_than_its_timeout(self, emulated):
        chamber = emulated.connect()
        emulated.strike("silent")
        with pytest.raises(InstrumentError, match=r"^chamber at the simulated bench, '.+within 5 s"):
            chamber.read()


SUITES = suites(BuiltIn, TABLES, TRAITS)
globals().update(SUITES)


def test_every_chamber_driver_is_here():
    assert {*DRIVERS, "manual"} == {name for name in BUILT_IN if issubclass(find_driver(name), Chamber)}


@pytest.mark.parametrize(("name", "other"), LIKE_LINKS)
def test_another_controller_is_refused(name, other):
    driver, emulated = find_driver(name), SUITES[f"Test {other}"]().emulate()
    with pytest.raises(InstrumentError):
        driver("chamber", emulated.link(), driver.options_type(), emulated.clock).identify()
    assert not emulated.chamber.running
