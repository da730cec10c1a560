"""Several instruments on one adapter."""

import os
from contextlib import closing, contextmanager

import pytest

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.drivers import InstrumentError, LinkError
from coaxlab.drivers.clock import RealClock
from coaxlab.drivers.connect import connect
from coaxlab.drivers.links import prologix
from coaxlab.simulators.transport.ports import Ports
from coaxlab.simulators.transport.prologix import Prologix
from support.configs import make_config
from support.peers import deaf_port, tcp_peer
from support.rf_benches import rf_bench, rf_tables
from support.served import serve

HP = rf_tables("8657B", "437B")


def link_to(adapter, address="13", clear=False):
    adapter = f"PRLGX-TCPIP0::127.0.0.1::{adapter}::INTFC" if isinstance(adapter, int) else adapter
    return closing(prologix.PrologixLink(adapter, address, 115200, "pyvisa-py", 5.0, device_clear=clear))


def scripted(heard, answers):
    """An adapter that gives these answers, in turn, to the lines that call for one; then it hangs up."""

    def converse(client):
        with client.makefile("rb") as lines:
            for line in lines:
                heard.append(line)
                if line in (b"++ver\n", b"++addr\n", b"++read eoi\n"):
                    client.sendall(answers.pop(0))
                    if not answers:
                        return

    return tcp_peer(converse)


@contextmanager
def served_bench(changes=None, speed=1000):
    with serve(make_config(HP, changes), speed) as (served, config):  # noqa: SIM117
        with closing(Bench(config.bench, connect, RealClock(speed))) as bench:
            yield bench, served.bench.world


def test_the_bytes_are_those_of_the_adapters_manual():
    heard = []
    answers = [b"-1.0E+01\r\nPrologix GPIB-USB Controller version 6.107\r\n", b"13\r\n", b"13\r\n", b"ok\r\n"]
    with scripted(heard, answers) as port, link_to(port, clear=True) as link:
        link.send(b"AP +1\x1b\r\n")
        assert link.receive(b"\n", 5) == b"ok\r\n"
    assert b"".join(heard) == (
        b"++savecfg 0\n++mode 1\n++auto 0\n++eos 3\n++eoi 1\n++eot_enable 0\n++read_tmo_ms 3000\n++ver\n"
        b"++addr 13\n++clr\n++addr\n"
        b"AP \x1b+1\x1b\x1b\x1b\r\x1b\n\n++addr\n"
        b"++read eoi\n"
    )


def test_an_adapter_that_hangs_up_is_an_error_and_no_endless_loop():
    with scripted([], [b"GPIB\r\n", b"13\r\n"]) as port, link_to(port) as link:  # noqa: SIM117
        with pytest.raises(LinkError, match=f"the adapter at .*{port}"):
            link.send(b"R2\n")


def test_a_stray_reading_is_never_taken_for_the_next_reply():
    answers = [b"GPIB\r\n", b"13\r\n", b"-1.0E+01\r\n13\r\n", b""]
    with scripted([], answers) as port, link_to(port) as link, pytest.raises(LinkError, match="out of step"):
        link.send(b"TR2\n")


def test_a_line_feed_left_over_from_a_reply_is_harmless():
    answers = [b"GPIB\r\n", b"13\r\n", b"1\r\n", b"13\r\n", b"2\r\n"]
    with scripted([], answers) as port, link_to(port) as link:
        assert link.receive(b"\r", 5) == b"1\r"
        link.send(b"Q\r")
        assert link.receive(b"\r", 5) == b"2\r"


def test_a_missing_adapter_is_named():
    with deaf_port() as port, pytest.raises(LinkError, match=f"the adapter at .*{port}.*refused"):
        link_to(port)


def test_instruments_share_the_adapter_and_close_one_at_a_time():
    with served_bench() as (bench, world):
        source, lo = bench.generator("source"), bench.generator("lo")
        bench.meter.verify()
        bench.drop("meter")
        for hertz in (50e6, 60e6):
            source.start_tuning(hertz)
            lo.start_tuning(hertz + 30e6)
            # With no reply from either, only the adapter can have ordered this.
            assert (world.generators["source"].hertz, world.generators["lo"].hertz) == (hertz, hertz + 30e6)
            bench.meter.verify()


def test_one_silent_instrument_does_not_disturb_the_others():
    faults = [{"at": "0 s", "instrument": "meter", "kind": "silent"}]
    with served_bench({"simulation.faults": faults, "bench.meter.timeout": "0.3 s"}) as (bench, world):
        source = bench.generator("source")
        with pytest.raises(InstrumentError, match=r"meter at GPIB0::3::INSTR, '\*IDN\?': no whole reply"):
            bench.instrument("meter")
        source.set_level(-7)
        assert world.generators["source"].dbm == -7


def test_a_reading_may_take_longer_than_the_adapter_waits(monkeypatch):
    monkeypatch.setattr(prologix, "_PATIENCE_S", 0.05)
    with served_bench({"bench.meter.averages": 512}, speed=60) as (bench, _):
        assert bench.meter.trigger() == pytest.approx(-60, abs=0.2)  # 27 s, so 0.45 s


@pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")
def test_a_usb_adapter():
    _, simulated = rf_bench(meter="437B")
    adapter = Prologix(simulated.world.clock, 1.0)
    address = adapter.attach(simulated.emulators["meter"])
    with (
        closing(Ports(simulated.world.clock)) as ports,
        link_to(ports.pty(adapter.connect), str(address)) as link,
    ):
        link.send(b"*IDN?\n")
        assert link.receive(b"\n", 5).startswith(b"HEWLETT-PACKARD,437B,")
