"""Every way in which a chamber can be configured, and a driver on its emulator."""

import os
from types import SimpleNamespace

import pytest

from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from coaxlab.simulators.world.faults import Fault

from .configs import SHORT, make_config

needs_pty = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")

# The first of each driver is its default. A `baud` puts the emulator on a serial line.
CHAMBERS = {
    "watlow-f4t": {},
    "watlow-f4t testequity rtu": {"maker": "testequity", "baud": 9600, "air_error_register": 27588},
    "watlow-f4t espec cascade": {"maker": "espec", "cascade": True},
    "watlow-f4t no event": {"run_event": 0, "word_order": "high-first", "probe_register": 28026},
    "watlow-f4": {},
    "watlow-f4 no event": {"run_event": 0, "probe": 3, "alarm_inputs": {"1": "low", "2": "high"}},
    "espec": {},
    "espec rs-485": {"device": 3, "probe": False, "baud": 19200},
    "weiss": {},
    "weiss probe": {"probe": 2, "device": 2},
    "thermotron": {},
    "thermotron 8200 serial": {"model": "8200", "baud": 9600, "probe": 0},
    "thermotron 3800": {"model": "3800", "unit": "C"},
    "spirale": {},
    "spirale probe": {"probe": True, "manual_program": "Manuel"},
    "binder": {},
    "binder mb1": {"model": "MB1"},
}
DRIVERS = [name for name in CHAMBERS if " " not in name]


def chamber_config(name, changes=None, **keys):
    keys = {"driver": name.split()[0], **CHAMBERS[name], **keys}
    table = {f"bench.chamber.{key}": value for key, value in keys.items()}
    return make_config(SHORT, {**table, **(changes or {})})


def emulated(name, unit=None, **keys):
    """`connect()` gives an identified driver on a new link; `strike(kind)` starts a lasting fault."""
    config = chamber_config(name, unit and {"simulation.chamber_unit": unit}, **keys)
    clock, slot = VirtualClock(), config.bench["chamber"]
    bench = SimulatedBench(config.tables, config.files, clock, 0)

    def connect():
        link = bench.connect("chamber", slot.driver, slot.options)
        chamber = slot.driver("chamber", link, slot.options, clock)
        chamber.identify()
        return chamber

    def strike(kind, size=0.0):
        bench.world.faults.add(Fault("chamber", kind, clock.now(), float("inf"), size))
        clock.sleep(20)
        bench.world.sync()

    emulator = bench.emulators["chamber"]
    return SimpleNamespace(
        connect=connect, strike=strike, clock=clock, oven=bench.world.oven, emulator=emulator
    )
