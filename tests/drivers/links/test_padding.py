"""Replies with NULs, blank lines and stray CRs around them."""

import time
from contextlib import closing

import numpy as np
import pytest

from coaxlab.drivers import InstrumentError, Options, TextInstrument, Wire
from coaxlab.drivers.clock import RealClock
from coaxlab.drivers.connect import connect
from support.configs import PAPER_ON_VNA, SHORT, make_config, vary
from support.peers import tcp_peer, vxi11_device
from support.rehearsal import rehearse
from support.rf_benches import rf_tables
from support.served import run_served

BRIEF = {"schedule.dwell": "20 min", "schedule.temperatures": ["70 F"], "sweep.step": "270 MHz"}


class Plain(TextInstrument):
    def identify(self):
        return "plain"


def opened(address, end=b"\n", timeout=5):
    driver, options = (
        type("Ended", (Plain,), {"wire": Wire(read_end=end)}),
        Options(address=address, timeout=timeout),
    )
    return driver("meter", connect("meter", driver, options), options, RealClock())


def answering(*pieces):
    def converse(client):
        for number, _ in enumerate(client.makefile("rb")):
            for piece in pieces:
                client.sendall(piece.replace(b"#", b"%d" % number))
                time.sleep(0.002)

    return tcp_peer(converse)


@pytest.mark.parametrize(
    ("end", "pieces"),
    [
        (b"\n", [b"#\n\0\0\0"]),
        (b"\n", [b"#\n", b"\0", b"\0", b"\n", b"\r"]),
        (b"\n", [b"\r\n", b"\0\n", b"#", b"\0\0", b"\r", b"\n"]),
        (b"\r\n", [b"#\r", b"\n", b"\r\n\0", b"\r"]),
        (b"\r", [b"\r#\r", b"\r", b"\n\0"]),
    ],
)
def test_each_question_gets_its_own_answer_on_a_socket(end, pieces):
    with answering(*pieces) as port:
        meter = opened(f"TCPIP0::127.0.0.1::{port}::SOCKET", end)
        with closing(meter.link):
            assert [meter.query("N?") for _ in range(4)] == ["0", "1", "2", "3"]


def test_on_a_bus_too():
    with tcp_peer(vxi11_device({b"N?\n": [b"\r\n", b"7\0\0", b"\0"]}, [])) as port:
        meter = opened(f"TCPIP0::127.0.0.1,{port}::inst0::INSTR")
        with closing(meter.link):
            assert [meter.query("N?") for _ in range(2)] == ["7", "7"]


def test_a_nul_inside_a_number_is_no_padding():
    with answering(b"-1\x002.5\n") as port:
        meter = opened(f"TCPIP0::127.0.0.1::{port}::SOCKET")
        with closing(meter.link), pytest.raises(InstrumentError, match="expected a number"):
            meter.query_number("N?")


def test_an_instrument_may_still_acknowledge_with_an_empty_line():
    with answering(b"\n") as port:
        meter = opened(f"TCPIP0::127.0.0.1::{port}::SOCKET", timeout=0.2)
        with closing(meter.link):
            assert [meter.query(f"SET {value}") for value in (1, 2)] == ["", ""]


def padded(tables, changes):
    tables = vary(tables, BRIEF | changes | {"cables.0.simulate.time_constant": "5 min"})
    faults = [{"kind": "padded", "instrument": name, "at": "0 s"} for name in tables["bench"]]
    return make_config(tables, {"simulation.faults": faults})


@pytest.mark.parametrize(
    ("tables", "changes"),
    [
        (SHORT, {"bench.chamber.driver": "espec"}),
        (PAPER_ON_VNA, {"bench.chamber.driver": "weiss"}),
        (PAPER_ON_VNA, {"bench.chamber.driver": "thermotron", "bench.vna.driver": "nanovna"}),
    ],
)
def test_a_run_does_not_notice(tmp_path, tables, changes):
    run = rehearse(padded(tables, changes), tmp_path)
    assert run.outcome.status == "complete" and "retry" not in run.kinds()
    assert np.isfinite(run.data.attenuation_db).all() and run.worst_unflagged_db() < 0.1


@pytest.mark.slow
def test_nor_does_one_through_a_gpib_adapter(tmp_path):
    outcome, data, _ = run_served(padded(rf_tables("8657B", "437B"), {}), tmp_path)
    assert outcome.status == "complete" and "retry" not in [event.kind for event in data.events]
