"""The real PyVISA and pyserial stacks, against peers on loopback and pseudo-terminals."""

import os
import socket
from contextlib import closing
from importlib.util import find_spec

import pytest
import pyvisa
import serial

from coaxlab.drivers import LinkError
from coaxlab.drivers.links.addresses import bus_address, visa_name
from coaxlab.drivers.links.visa import VisaLink
from support.peers import deaf_port, tcp_peer, vxi11_device

posix = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")


def link_to(address, library="pyvisa-py", **options):
    return closing(VisaLink(address, 19200, library, 5.0, **options))


def socket_name(port):
    return f"TCPIP0::127.0.0.1::{port}::SOCKET"


@pytest.fixture
def terminal():
    ours, theirs = os.openpty()
    yield ours, os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("written", "opened"),
    [
        ("COM3", "ASRL3::INSTR"),
        ("/dev/serial/by-path/pci-0:1.0", "ASRL/dev/serial/by-path/pci-0:1.0::INSTR"),
        ("PRLGX-ASRL0::/dev/ttyUSB0::INTFC", "ASRL/dev/ttyUSB0::INSTR"),
        ("PRLGX-ASRL::4::INTFC", "ASRL4::INSTR"),
        ("PRLGX-TCPIP0::rack::INTFC", "TCPIP0::rack::1234::SOCKET"),
        (" GPIB0::13::INSTR", "GPIB0::13::INSTR"),
        ("13", "13"),
    ],
)
def test_spellings_of_an_address(written, opened):
    assert visa_name(written) == opened


def test_bus_addresses():
    names = ("GPIB::7", "gpib0::09::0::INSTR", "GPIB0::31::INSTR", "ASRL1::INSTR")
    assert [bus_address(name) for name in names] == ["7", "9 96", None, None]


def test_a_socket_keeps_replies_apart_and_never_returns_part_of_one():
    def converse(client):
        client.sendall(b"one\r\ntwo\nlines\r\nch> -12.3")
        client.recv(1)

    with tcp_peer(converse) as port, link_to(socket_name(port)) as link:
        assert link.ready(5)
        assert link.receive(b"\n", 5) == b"one\r\n"
        assert link.receive(b"ch> ", 5) == b"two\nlines\r\nch> "
        with pytest.raises(LinkError, match=r"no whole reply within 0\.05 s"):
            link.receive(b"\n", 0.05)


def test_nagle_is_off():
    with tcp_peer(lambda client: client.recv(1)) as port, link_to(socket_name(port)):
        sessions = pyvisa.ResourceManager("@py").visalib.sessions.values()
        streams = [s.interface for s in sessions if isinstance(getattr(s, "interface", None), socket.socket)]
        (stream,) = [stream for stream in streams if stream.getpeername()[1] == port]
        assert stream.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_peer_that_closes_is_noticed_at_once():
    with tcp_peer(lambda _: None) as port, link_to(socket_name(port)) as link:  # noqa: SIM117
        with pytest.raises(LinkError, match="connection was closed"):
            link.receive(b"\n", 100)


def test_a_peer_that_never_stops_talking_times_out():
    def converse(client):
        while True:
            client.sendall(bytes(4096))

    with tcp_peer(converse) as port, link_to(socket_name(port)) as link:  # noqa: SIM117
        with pytest.raises(LinkError, match="no whole reply"):
            link.receive(b"\n", 0.05)


def test_nobody_listening():
    with deaf_port() as port, pytest.raises(LinkError, match=r"cannot connect: .*refused"):
        link_to(socket_name(port))


def test_vxi11_drops_a_stale_reply_and_takes_the_end_of_a_message_for_a_line_end():
    device = vxi11_device({b"A?\n": [b"1\n"], b"B?\n": [b"2"]}, [b"stale\n"])
    with tcp_peer(device) as port, link_to(f"TCPIP0::127.0.0.1,{port}::INSTR", device_clear=True) as link:
        for query, reply in ((b"A?\n", b"1\n"), (b"B?\n", b"2\n")):
            link.send(query)
            assert link.receive(b"\n", 5) == reply
        with pytest.raises(LinkError, match="no whole reply"):
            link.receive(b"\n", 0.05)


@posix
def test_a_serial_port_gets_its_speed_and_loses_what_was_waiting(terminal):
    import termios
    import tty

    ours, path = terminal
    tty.setraw(ours)
    os.write(ours, b"stale\r")
    with link_to(path, device_clear=True) as link:
        assert termios.tcgetattr(ours)[4] == termios.B19200
        link.send(b"Q\r")
        assert os.read(ours, 9) == b"Q\r"
        os.write(ours, b"a\nb\r")
        assert link.receive(b"\r", 5) == b"a\nb\r"


@posix
def test_a_busy_serial_port_is_left_as_it_was(terminal):
    import termios

    ours, path = terminal
    with (
        serial.Serial(path, 300, exclusive=True),
        pytest.raises(LinkError, match="in use by another program"),
    ):
        link_to(f"ASRL{path}::INSTR")
    assert termios.tcgetattr(ours)[4] == termios.B300
    for _ in range(2):  # closing frees it
        with link_to(path):
            pass


@posix
def test_a_missing_serial_port(tmp_path):
    with pytest.raises(LinkError, match="no such serial port"):
        link_to(str(tmp_path / "ttyUSB0"))


@posix
def test_a_serial_port_that_vanishes():
    ours, theirs = os.openpty()
    with link_to(os.ttyname(theirs)) as link:
        os.close(ours)
        os.close(theirs)
        with pytest.raises(LinkError, match="cannot receive"):
            link.receive(b"\n", 5)


@pytest.mark.parametrize(
    ("address", "modules", "words"),
    [
        ("GPIB0::13::INSTR", ("gpib", "gpib_ctypes"), "no GPIB library is installed"),
        ("USB0::0x0957::0x2A18::MY1::INSTR", ("usb",), "no USB library is installed"),
        ("meter", (), "not a VISA resource name"),
    ],
)
def test_what_cannot_be_opened_here(address, modules, words):
    if any(map(find_spec, modules)):
        pytest.skip("this computer has the library, and may have instruments")
    with pytest.raises(LinkError, match=words):
        link_to(address)


def test_a_missing_system_library():
    if pyvisa.highlevel.get_wrapper_class("ivi").get_library_paths():
        pytest.skip("this computer has one")
    with deaf_port() as port, pytest.raises(LinkError, match="no system VISA library"):
        link_to(socket_name(port), "system")
