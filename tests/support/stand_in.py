"""A simulated bench that coaxlab takes for a real one, so that it outlasts each call. No socket is opened."""

import math
from types import SimpleNamespace

from coaxlab import benches, parking
from coaxlab.drivers.clock import VirtualClock
from coaxlab.simulators.bench import SimulatedBench
from coaxlab.simulators.world.faults import Fault

from .configs import SHORT, make_config, vary, write_config

BENCH = vary(
    SHORT,
    {
        "schedule.temperatures": ["30 C"],
        "schedule.dwell": "5 min",
        "sweep.step": "270 MHz",
        "bench.switch.calibration": "none",
        "cables.0.simulate": {"time_constant": "1 min"},
        **{
            f"bench.{name}.address": f"TCPIP0::127.0.0.1::{port}::SOCKET"
            for port, name in enumerate(("source", "lo", "meter", "switch"), 1)
        },
        "bench.chamber.address": "tcp://127.0.0.1:5",
    },
)


class Death(BaseException):
    """Ends a run as a kill would, with no clean-up."""


def stand_in(folder, monkeypatch, changes=None, running_at=None):
    """`strike(kind)` starts a fault, and `chamber()` gives a driver of one's own."""
    config, clock = make_config(BENCH, changes), VirtualClock()
    bench = SimulatedBench(config.tables, config.files, clock, 0)
    for module in (benches, parking):
        monkeypatch.setattr(module, "connect", bench.connect)
        monkeypatch.setattr(module, "RealClock", lambda: clock)
    monkeypatch.setenv("PROGRAMDATA", str(folder))  # for locks that no other test shares
    world, slot = bench.world, config.bench["chamber"]

    def chamber():
        driver = slot.driver(
            "chamber", bench.connect("chamber", slot.driver, slot.options), slot.options, clock
        )
        driver.identify()
        return driver

    def strike(kind, size=0.0, name="chamber", lasts_s=math.inf):
        world.faults.add(Fault(name, kind, clock.now(), clock.now() + lasts_s, size))
        clock.sleep(20)
        world.sync()

    if running_at is not None:
        (driver := chamber()).write_setpoint(running_at)
        driver.set_running(True)
        world.generators["source"].on = True
        clock.sleep(7200)
        world.sync()
    path = write_config(folder / "bench.toml", BENCH, changes)
    return SimpleNamespace(path=path, world=world, oven=world.oven, chamber=chamber, strike=strike)
