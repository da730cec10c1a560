"""Links through PyVISA: sockets, serial ports, VXI-11, HiSLIP, USB and GPIB cards."""

import os
import re
import socket
from contextlib import ExitStack, suppress
from typing import Any

import pyvisa
from pyvisa.constants import ResourceAttribute, StatusCode

from ..clock import host_time
from ..errors import LinkError
from .addresses import is_stream, visa_name
from .link import Link

_CHUNK = 1 << 16
_TIMEOUT_SLACK = 1.05
_LONGEST_REPLY = 1 << 26
# The backends give these causes only as text. By the resource's name, then the error's type and text.
_CAUSES = (
    ("", "InvalidResourceName|VI_ERROR_INV_RSRC_NAME", "this is not a VISA resource name"),
    ("", "Could not (open|locate).*(VISA|library)", "no system VISA library is installed"),
    ("GPIB", "install|gpib library", "no GPIB library is installed"),
    ("USB", "install|No backend", "no USB library is installed"),
    ("ASRL", "lock port|busy|Access is denied|RSRC_BUSY", "the serial port is in use by another program"),
    ("ASRL", "No such file|FileNotFound|RSRC_NFOUND", "there is no such serial port"),
    ("ASRL", "Permission denied", "this user may not open the serial port"),
    ("TCPIP", "-1073807339|error_timeout", "the host does not answer"),
)


class _Socket(socket.socket):
    """pyvisa-py takes a closed connection for silence, and spins on it."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionAbortedError("the connection was closed")
        return data


class VisaLink(Link):
    """Catches every Exception, because each backend has its own, and pyvisa-py raises bare ones."""

    def __init__(
        self,
        address: str,
        baud: int,
        library: str,
        timeout_s: float,
        *,
        device_clear: bool = False,
        seven_odd: bool = False,
    ) -> None:
        name = visa_name(address)
        self._timeout_s, self._stream = timeout_s, is_stream(name)
        self._head = b""
        self._waits_s = timeout_s
        self._stops_at: int | None = -1
        self._held = ExitStack()
        try:
            manager = pyvisa.ResourceManager("@py" if library == "pyvisa-py" else "@ivi")
            if library == "pyvisa-py":
                self._claim(pyvisa.rname.parse_resource_name(name), baud)
            self._resource: Any = manager.open_resource(name, open_timeout=round(timeout_s * 1000))
            self._held.callback(self._resource.close)
            self._resource.timeout = timeout_s * 1000
            if isinstance(self._resource, pyvisa.resources.SerialInstrument):
                self._resource.baud_rate = baud
                if seven_odd:
                    self._resource.data_bits = 7
                    self._resource.parity = pyvisa.constants.Parity.odd
                self._stream = True
            self._adopt_socket()
            if device_clear and not self._stream:
                self._clear()
        except Exception as error:
            self.close()
            raise LinkError(f"cannot connect: {_cause(name, error)}") from None

    def _claim(self, name: pyvisa.rname.ResourceName, baud: int) -> None:
        """Windows keeps a serial port to one program. Elsewhere that takes a lock, before any change."""
        if os.name == "posix" and isinstance(name, pyvisa.rname.ASRLInstr):
            import serial

            self._held.enter_context(serial.Serial(name.board, baud, exclusive=True))

    def _adopt_socket(self) -> None:
        session: Any = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        if isinstance(opened := getattr(session, "interface", None), socket.socket):
            if code := opened.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):  # pyvisa-py does not look
                raise OSError(os.strerror(code).lower())
            session.interface = stream = _Socket(fileno=opened.detach())
            # Nagle adds 40 ms to a write followed by a query, and pyvisa-py refuses the VISA attribute.
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            stream.settimeout(self._timeout_s)

    def _clear(self) -> None:
        try:
            self._resource.clear()
        except pyvisa.VisaIOError as error:
            if error.error_code != StatusCode.error_nonsupported_operation:  # USB, under pyvisa-py
                raise

    def send(self, data: bytes) -> None:
        try:
            if not self._stream or self._waits_s < self._timeout_s:
                self._wait_for(self._timeout_s)
            self._resource.write_raw(data)
        except Exception as error:
            raise LinkError(f"cannot send: {_one_line(error)}") from None

    def ready(self, timeout_s: float) -> bool:
        """Wait for a reply to begin. Unlike `receive`, it loses nothing by timing out."""
        self._head = self._head or self._read(1, b"\n", timeout_s)
        return bool(self._head)

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        deadline = host_time() + timeout_s
        reply, self._head = bytearray(self._head), b""
        while not reply.endswith(end):
            left = deadline - host_time()
            if left <= 0 or len(reply) > _LONGEST_REPLY or not (part := self._read(_CHUNK, end, left)):
                raise LinkError(f"no whole reply within {timeout_s:g} s")
            reply += part
            if not self._stream and len(part) < _CHUNK and part[-1] != end[-1]:
                reply += end  # the bus itself marked the end of the message
        return bytes(reply)

    def receive_more(self, least: int, timeout_s: float) -> bytes:
        if len(data := self._read(least, b"", timeout_s)) < least:
            raise LinkError(f"no whole reply within {timeout_s:g} s")
        return data

    def _wait_for(self, seconds: float) -> None:
        """Setting a serial port's timeout reconfigures the port, which is slow on Windows."""
        if not seconds <= self._waits_s <= seconds * _TIMEOUT_SLACK:
            self._resource.timeout = max(1, seconds * 1000 * _TIMEOUT_SLACK**0.5)
            self._waits_s = seconds * _TIMEOUT_SLACK**0.5

    def _read(self, most: int, end: bytes, timeout_s: float) -> bytes:
        """Empty on a timeout. With no `end`, it reads exactly `most` bytes."""
        try:
            if (stops_at := end[-1] if end else None) != self._stops_at:
                if end:
                    self._resource.set_visa_attribute(ResourceAttribute.termchar, stops_at)
                self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, bool(end))
                self._stops_at = stops_at
            self._wait_for(timeout_s)
            return bytes(self._resource.read_bytes(most, break_on_termchar=bool(end)))
        except Exception as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                return b""
            raise LinkError(f"cannot receive: {_one_line(error)}") from None

    def close(self) -> None:
        with suppress(Exception):
            self._held.close()


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()) or type(error).__name__


def _cause(name: str, error: Exception) -> str:
    for prefix, pattern, cause in _CAUSES:
        if name.upper().startswith(prefix) and re.search(pattern, f"{type(error)} {_one_line(error)}"):
            return cause
    return _one_line(error).removeprefix("could not connect: ")
