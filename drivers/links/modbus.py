"""Modbus TCP and RTU links. The only file that knows pymodbus's client."""

import logging
import re
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from urllib.parse import urlsplit

import serial
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException
from pymodbus.pdu import ModbusPDU

from ..errors import LinkError
from .link import RegisterLink

_READ, _WRITE_ONE, _WRITE_MANY = 3, 6, 16
_EXCEPTIONS = {
    1: "unknown function",
    2: "no such register, or not one that can be written now",
    3: "value out of range",
    4: "device failure, or an option that is not fitted",
    5: "it does not allow this write now",
    6: "device busy",
    10: "the gateway has no path to it",
    11: "it does not answer the gateway",
}
_FORMS = 'write the address like "tcp://<host>:502", "COM3" or "/dev/ttyUSB0"'
# pyserial gives these causes only as text, and differently on each system.
_SERIAL_CAUSES = {
    "lock port|busy|Access is denied": "the serial port is in use by another program",
    "No such file|FileNotFound": "there is no such serial port",
    "Permission denied": "this user may not open the serial port",
    "Could not configure port": "this is not a serial port",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # we report each failure ourselves


class ModbusLink(RegisterLink):
    """Opens the socket or the port itself, because pymodbus only logs why it could not."""

    def __init__(self, address: str, baud: int, device: int, timeout_s: float) -> None:
        self._device, self._timeout_s = device, timeout_s
        self._client: ModbusTcpClient | ModbusSerialClient
        # No retries: only the caller knows which writes are safe to repeat.
        if address.startswith(("tcp://", "rtu://")):
            host, port = _endpoint(address)
            # With rtu://, a socket carries a serial line's frames as they are.
            framer = FramerType.RTU if address.startswith("rtu") else FramerType.SOCKET
            self._client = ModbusTcpClient(host, framer=framer, port=port, timeout=timeout_s, retries=0)
            self._client.socket = _open_socket(host, port, timeout_s)
            self._silence_hint = f"is it a Modbus device, number {device}?"
        else:
            self._client = ModbusSerialClient(address, baudrate=baud, timeout=timeout_s, retries=0)
            self._client.socket = _open_port(address, baud, timeout_s)
            self._silence_hint = f"check the cable, and that it is device {device} at {baud} baud"

    def read(self, address: int, count: int) -> list[int]:
        reply = self._ask(_READ, partial(self._client.read_holding_registers, address, count=count))
        if len(reply.registers) != count:
            raise LinkError(f"asked for {count} registers, got {len(reply.registers)}")
        return list(reply.registers)

    def write(self, address: int, values: Sequence[int]) -> None:
        if len(values) == 1:
            reply = self._ask(_WRITE_ONE, partial(self._client.write_register, address, values[0]))
            echoed = reply.registers == list(values)
        else:
            reply = self._ask(_WRITE_MANY, partial(self._client.write_registers, address, list(values)))
            echoed = reply.count == len(values)
        if reply.address != address or not echoed:
            raise LinkError("it confirmed another write than this one")

    def _ask(self, function: int, request: Callable[..., ModbusPDU]) -> ModbusPDU:
        if not self._client.connected:  # pymodbus would reconnect, perhaps to another instrument
            raise LinkError("the connection was closed")
        try:
            reply = request(device_id=self._device)
        except (ConnectionException, OSError):
            raise LinkError("the connection was closed") from None
        except ModbusException:
            raise LinkError(f"no valid reply within {self._timeout_s:g} s; {self._silence_hint}") from None
        if reply.function_code & 0x7F != function:
            raise LinkError("got a reply to something else")
        if reply.isError():
            code = reply.exception_code
            raise LinkError(f"refused with Modbus exception {code} ({_EXCEPTIONS.get(code, 'unknown')})")
        return reply

    def close(self) -> None:
        with suppress(Exception):
            self._client.close()  # type: ignore[no-untyped-call]


def _endpoint(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        url = urlsplit(address)
        if url.hostname and url.port != 0:
            return url.hostname, url.port or 502
    raise LinkError(f"cannot connect: {_FORMS}")


def _open_socket(host: str, port: int, timeout_s: float) -> socket.socket:
    try:
        return socket.create_connection((host, port), timeout_s)
    except (socket.gaierror, ValueError):
        cause = "there is no such host"
    except TimeoutError:
        cause = "the host does not answer"
    except ConnectionRefusedError:
        cause = "connection refused"
    except OSError as error:
        cause = str(error.strerror or error).lower()
    raise LinkError(f"cannot connect: {cause}")


def _open_port(name: str, baud: int, timeout_s: float) -> serial.Serial:
    if not re.fullmatch(r"(\\\\\.\\.+|COM\d+|\.{0,2}/.+)", name, re.IGNORECASE):
        raise LinkError(f"cannot connect: {_FORMS}")
    try:
        return serial.Serial(name, baud, timeout=timeout_s, write_timeout=timeout_s, exclusive=True)
    except Exception as error:  # termios has errors of its own
        known = (cause for pattern, cause in _SERIAL_CAUSES.items() if re.search(pattern, str(error)))
        raise LinkError(f"cannot connect: {next(known, error)}") from None
