"""Chambers that coaxlab does not drive, and a person who answers for them."""

from dataclasses import replace

from coaxlab import benches
from coaxlab.drivers.clock import VirtualClock

from .analysers import NO_SWITCH
from .configs import vary

THERMOMETER = {"bench.thermometer": {"driver": "keysight-daq", "air": "101"}, "cables.0.sensor": "102"}
DRIVEN = vary(
    NO_SWITCH,
    {
        "bench.vna.reference": "none",
        "bench.vna.impedance": "75 ohm",
        "sweep.step": "120 MHz",
        "cables.0.length": "300 m",
    }
    | {"bench.chamber.poll": "1 min", "recovery.patience": "30 min"},
)
TYPED = vary(DRIVEN, {"bench.chamber.driver": "manual"})
BY_HAND = vary(TYPED, THERMOMETER)
WITNESSED = vary(DRIVEN, THERMOMETER)


def fault(instrument, kind, at, **more):
    return {"simulation.faults": [{"instrument": instrument, "kind": kind, "at": at, **more}]}


def said(data, *kinds):
    return [event.message for event in data.events if event.kind in kinds]


def with_a_person(monkeypatch, speed=None):
    """The next rehearsal has no simulated operator. Returns a list that then holds its simulated bench."""
    made, simulated = [], benches.simulated_environment

    def environment(config, _, *more):
        found, bench = simulated(config, VirtualClock(speed=speed), *more)
        made.append(bench)
        return replace(found, operator=None), bench

    monkeypatch.setattr(benches, "simulated_environment", environment)
    return made
