"""Every thermometer over a real socket or pseudo-terminal."""

from contextlib import closing

import pytest

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.drivers.clock import RealClock
from coaxlab.drivers.connect import connect
from support.served import serve
from support.thermometers import THERMOMETERS, thermometer_config


def assert_reads_the_room(name, changes=None):
    channels = [channel for channel in THERMOMETERS[name][1:3] if channel]
    with (
        serve(thermometer_config(name, changes), speed=100) as (_, config),
        closing(Bench(config.bench, connect, RealClock(100))) as bench,
    ):
        readings = bench.instrument("thermometer").read(channels)
    assert readings == [pytest.approx(21.5, abs=0.4)] * len(channels)


@pytest.mark.slow
@pytest.mark.parametrize("name", THERMOMETERS)
def test_it_reads_the_room(name):
    assert_reads_the_room(name)


def test_a_2700_on_gpib_is_served_with_the_line_ends_of_gpib():
    assert_reads_the_room("keithley-daq 2700", {"bench.thermometer.address": "GPIB0::16::INSTR"})
