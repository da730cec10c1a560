"""Modbus frames on a real wire, and what a user is told when the link fails."""

import os
import socket
from contextlib import closing, contextmanager

import pytest
import serial

from coaxlab.acquire.bench.instruments import Bench
from coaxlab.acquire.bench.suitability import instrument_problems
from coaxlab.drivers import InstrumentError, LinkError
from coaxlab.drivers.clock import RealClock
from coaxlab.drivers.connect import connect
from coaxlab.drivers.links.modbus import ModbusLink
from coaxlab.simulators.transport.modbus_frames import RtuFrames, TcpFrames
from coaxlab.simulators.transport.ports import Ports
from coaxlab.simulators.transport.session import Hangup, Session
from support.chambers import chamber_config, emulated, needs_pty
from support.served import serve

READ_AIR, AIR_IS_MINUS_40 = "01 03 00 64 00 01 C5 D5", "01 03 02 FE 70 F9 C0"
SET_MINUS_40, EVENT_1_ON = "01 06 01 2C FE 70 08 7B", "01 06 07 D0 00 01 48 87"


class Script:
    """Notes the frames that arrive, and answers each with the next reply. None hangs up."""

    def __init__(self, replies):
        self.replies, self.heard = list(replies), []

    def greeting(self):
        return []

    def feed(self, data):
        self.heard.append(data.hex(" ").upper())
        if (reply := self.replies.pop(0)) is None:
            raise Hangup
        return [(bytes.fromhex(reply), 0)]


@contextmanager
def wire(kind, *replies, timeout_s=5):
    script = Script(replies)
    with closing(Ports(RealClock())) as ports:
        address = (
            ports.pty(lambda: script) if kind == "rtu" else f"tcp://127.0.0.1:{ports.tcp(lambda: script)}"
        )
        with closing(ModbusLink(address, 9600, 1, timeout_s)) as link:
            yield link, script.heard


def problem(name, address, **keys):
    config = chamber_config(name, address=address, **keys)
    with closing(Bench(config.bench, connect, RealClock())) as bench:
        (message,) = instrument_problems(config, bench, "chamber")
    assert message.startswith(f"chamber at {address}") and "\n" not in message
    return message


@needs_pty
def test_rtu_frames_are_the_manuals():
    with wire("rtu", AIR_IS_MINUS_40, SET_MINUS_40, EVENT_1_ON) as (link, heard):
        assert link.read(100, 1) == [0xFE70]
        link.write(300, [0xFE70])
        link.write(2000, [1])
    assert heard == [READ_AIR, SET_MINUS_40, EVENT_1_ON]


def test_tcp_frames_carry_a_float_low_word_first():
    replies = "00 01 00 00 00 07 01 03 04 66 66 41 BA", "00 02 00 00 00 06 01 10 0A DE 00 02"
    with wire("tcp", *replies) as (link, heard):
        assert link.read(27586, 2) == [0x6666, 0x41BA]
        link.write(2782, [0x0000, 0xC220])
    assert heard == [
        "00 01 00 00 00 06 01 03 6B C2 00 02",
        "00 02 00 00 00 0B 01 10 0A DE 00 02 04 00 00 C2 20",
    ]


def test_the_emulated_f4_answers_the_manuals_frames():
    environment = emulated("watlow-f4", "C")
    frames = RtuFrames(environment.emulator, Session(environment.emulator))

    def ask(frame):
        return b"".join(data for data, _ in frames.feed(bytes.fromhex(frame))).hex(" ").upper()

    assert [ask(SET_MINUS_40), ask(EVENT_1_ON)] == [SET_MINUS_40, EVENT_1_ON]
    assert (environment.oven.setpoint_c, environment.oven.running) == (-40, True)
    environment.oven.sensor_c = lambda: -40.0
    assert ask(READ_AIR[:-2] + "00") == ""
    assert ask(READ_AIR[:11]) + ask(READ_AIR[11:]) == AIR_IS_MINUS_40
    # The examples of Watlow's communications guide, which misprints the second's CRC as D8 C3.
    assert ask("01 02 00 01 00 02 A8 0B") == "01 82 01 81 60"
    assert ask("01 06 00 2D 00 01 D8 03") == "01 86 02 C3 A1"


@pytest.mark.parametrize(("order", "words"), [("low-first", "00 00 C2 20"), ("high-first", "C2 20 00 00")])
def test_the_emulated_f4t_honours_its_word_order(order, words):
    environment = emulated("watlow-f4t", "C", word_order=order)
    frames = TcpFrames(environment.emulator, Session(environment.emulator))
    frames.feed(bytes.fromhex(f"00 01 00 00 00 0B 01 10 0A DE 00 02 04 {words}"))
    ((reply, _),) = frames.feed(bytes.fromhex("00 02 00 00 00 06 01 03 0A DE 00 02"))
    assert environment.oven.setpoint_c == -40 and reply.endswith(bytes.fromhex(words))


@needs_pty
@pytest.mark.parametrize(
    ("reply", "reason"),
    [
        ("01 86 03 02 61", r"exception 3 \(value out of range\)"),
        (EVENT_1_ON, "confirmed another write"),
        (AIR_IS_MINUS_40, "reply to something else"),
        (SET_MINUS_40[:-2] + "00", "no valid reply within 0.5 s; .* device 1 at 9600 baud"),
        ("", "no valid reply"),
    ],
)
def test_a_write_that_is_not_confirmed_fails_and_goes_out_once(reply, reason):
    with wire("rtu", reply, timeout_s=0.5) as (link, heard), pytest.raises(LinkError, match=reason):
        link.write(300, [0xFE70])
    assert heard == [SET_MINUS_40]


def test_a_closed_connection_is_not_opened_again_unnoticed():
    with wire("tcp", None, "00 02 00 00 00 05 01 03 02 00 0F") as (link, heard):
        for _ in range(2):
            with pytest.raises(LinkError, match="connection was closed"):
                link.read(6730, 1)
    assert len(heard) == 1


def test_nobody_listens():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        message = problem("watlow-f4t", f"tcp://127.0.0.1:{bound.getsockname()[1]}")
    assert message.endswith(("connection refused", "the host does not answer"))  # by system


def test_something_else_listens():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        message = problem("watlow-f4t", f"tcp://127.0.0.1:{mute.getsockname()[1]}", timeout="0.1 s")
    assert "'read register 16': no valid reply within 0.1 s; is it a Modbus device" in message


@pytest.mark.parametrize("address", ["tcp://", "tcp://127.0.0.1:port", "127.0.0.1:502", "ASRL3::INSTR"])
def test_an_address_in_another_form(address):
    assert 'write the address like "tcp://<host>:502"' in problem("watlow-f4t", address)


@needs_pty
def test_a_missing_or_false_serial_port(tmp_path):
    assert problem("watlow-f4", str(tmp_path / "ttyUSB0")).endswith("there is no such serial port")
    (notes := tmp_path / "notes.txt").write_text("kept")
    assert problem("watlow-f4", str(notes)).endswith("this is not a serial port")
    assert notes.read_text() == "kept"


@needs_pty
def test_a_busy_serial_port():
    ends = os.openpty()
    with serial.Serial(path := os.ttyname(ends[1]), exclusive=True):
        assert problem("watlow-f4", path).endswith("in use by another program")
    for end in ends:
        os.close(end)


@needs_pty
def test_a_refused_setpoint_names_the_instrument_the_address_and_the_command():
    with (
        serve(chamber_config("watlow-f4")) as (served, config),
        closing(Bench(config.bench, connect, RealClock())) as bench,
    ):
        where = f"chamber at {served.keys['chamber']['address']}"
        with pytest.raises(
            InstrumentError, match=rf"{where}, 'write register 300': 200.0 °C is outside its lim"
        ):
            bench.chamber.write_setpoint(200)
        served.bench.emulators["chamber"].editing = True
        with pytest.raises(
            InstrumentError, match=rf"{where}, 'write \[1400\] to register 300': refused with"
        ):
            bench.chamber.write_setpoint(60)
