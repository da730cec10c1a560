"""Modbus TCP and RTU frames around a register emulator.

pymodbus's server cannot be made to answer late or by halves, so the few frames that we need are built here.
"""

import struct
from abc import ABC, abstractmethod
from functools import partial

from pymodbus.framer import FramerRTU

from ...drivers.instrument import modbus_device
from ..emulator import ModbusRefusal, RegisterEmulator
from .session import Reply, Session


class _Frames(ABC):
    def __init__(self, emulator: RegisterEmulator, session: Session) -> None:
        self._emulator, self._session = emulator, session
        self._device = modbus_device(emulator.options)
        self._buffer = b""

    def greeting(self) -> list[Reply]:
        return []

    def feed(self, data: bytes) -> list[Reply]:
        self._buffer += data
        replies: list[Reply] = []
        while len(self._buffer) >= 8 and len(self._buffer) >= (size := self._size()):
            frame, self._buffer = self._buffer[:size], self._buffer[size:]
            replies += self._session.exchange(partial(self._answer, frame))
        return replies

    @abstractmethod
    def _size(self) -> int:
        """Of the frame at the head of the buffer, which holds 8 bytes at least."""

    @abstractmethod
    def _answer(self, frame: bytes) -> bytes: ...

    def _carry_out(self, request: bytes) -> bytes:
        function = request[0]
        try:
            address, number = struct.unpack_from(">HH", request, 1)
            if function in (3, 4):
                if not 1 <= number <= 125:
                    raise ModbusRefusal(3)
                return struct.pack(
                    f">BB{number}H", function, 2 * number, *self._emulator.read(address, number)
                )
            if function == 6:
                self._emulator.write(address, [number])
            elif function == 16:
                self._emulator.write(address, struct.unpack_from(f">{number}H", request, 6))
            else:
                raise ModbusRefusal(1)
        except ModbusRefusal as refusal:
            return bytes([function | 0x80, refusal.code])
        except struct.error:
            return bytes([function | 0x80, 3])
        return request[:5]


class TcpFrames(_Frames):
    """Modbus TCP, whose header gives each frame's length."""

    def _size(self) -> int:
        return max(8, 6 + int.from_bytes(self._buffer[4:6]))

    def _answer(self, frame: bytes) -> bytes:
        reply = frame[6:7] + self._carry_out(frame[7:])
        return frame[:4] + len(reply).to_bytes(2) + reply


class RtuFrames(_Frames):
    """Modbus RTU, whose frames carry a device number and a checksum."""

    def _size(self) -> int:
        return 9 + self._buffer[6] if self._buffer[1] == 16 else 8

    def _answer(self, frame: bytes) -> bytes:
        if _sealed(frame[:-2]) != frame:
            self._buffer = b""  # on a wire, the pause that follows ends a bad frame
            return b""
        return _sealed(frame[:1] + self._carry_out(frame[1:-2])) if frame[0] == self._device else b""


def _sealed(frame: bytes) -> bytes:
    return frame + int(FramerRTU.compute_CRC(frame)).to_bytes(2)
