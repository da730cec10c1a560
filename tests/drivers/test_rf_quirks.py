"""Generators, meters and links that differ from the usual in ways that are easy to miss."""

import os

import pytest

from coaxlab.drivers import Generator, InstrumentError, PowerMeter, Switch
from coaxlab.drivers.links.visa import VisaLink
from coaxlab.drivers.testing.emulated import Emulated


def struck(name, role, table, kind):
    emulated = Emulated(name, role, table)
    emulated.strike(kind)
    return emulated


def test_an_early_esg_is_watched_for_an_unlevelled_output():
    emulated = struck("source", Generator, {"driver": "scpi-generator"}, "odd-model")
    source = emulated.connect()
    assert source.identify().startswith("Hewlett-Packard,ESG-D4000B")
    source.set_level(20)
    source.set_output(True)
    source.start_tuning(3.5e9)
    source.finish_tuning()
    with pytest.raises(InstrumentError, match="unlevelled"):
        source.verify()


@pytest.mark.parametrize("kind", ["odd-model", "echo"])
def test_a_generator_that_refuses_its_mode_or_echoes_is_tuned(kind):
    source = struck(
        "source", Generator, {"driver": "scpi-generator", "maker": "rohde-schwarz"}, kind
    ).connect()
    source.set_level(-7)
    source.start_tuning(123e6)
    assert source.finish_tuning() == 123e6
    source.verify()


@pytest.mark.parametrize(
    ("driver", "kind"), [("rs-nrp", "odd-model"), ("rs-nrp", "echo"), ("keysight-meter", "echo")]
)
def test_a_meter_that_latches_or_echoes_gives_fresh_readings(driver, kind):
    emulated = struck("meter", PowerMeter, {"driver": driver}, kind)
    meter = emulated.connect()
    for dbm in (-20, -30):
        emulated.shine(dbm)
        assert meter.read() == pytest.approx(dbm, abs=0.3)


def test_a_switch_that_echoes_is_thrown():
    switch = struck("switch", Switch, {"driver": "minicircuits-switch"}, "echo").connect()
    switch.select(2)
    assert switch.selected() == 2


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_port_is_not_reconfigured_for_each_exchange(monkeypatch):
    import serial

    ours, theirs = os.openpty()
    link, changes = VisaLink(os.ttyname(theirs), 9600, "pyvisa-py", 5.0), []
    reconfigure = serial.Serial._reconfigure_port
    monkeypatch.setattr(
        serial.Serial, "_reconfigure_port", lambda *a, **k: changes.append(reconfigure(*a, **k))
    )
    try:
        for _ in range(20):
            link.send(b"?\n")
            os.write(ours, b"1\n")
            assert link.receive(b"\n", 5.0) == b"1\n"
    finally:
        link.close()
        os.close(ours)
        os.close(theirs)
    assert len(changes) <= 4
