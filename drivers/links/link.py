"""Links carry bytes or Modbus registers to one instrument. They know nothing of its commands."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import LinkError

PADDING = b"\0\r\n\t "
"""What instruments and converters put around a reply."""


@dataclass(frozen=True)
class Wire:
    """How an instrument frames its text, and its usual speed on a serial port."""

    write_end: bytes = b"\n"
    read_end: bytes = b"\n"
    baud: int = 9600
    device_clear: bool = False
    """Whether it is safe to send one on connecting over GPIB, VXI-11 or HiSLIP, to drop a stale reply."""
    seven_odd: bool = False
    """Whether its serial port has 7 data bits and odd parity, in place of 8 and none."""


class Link(ABC):
    """A stream of bytes. Every method raises LinkError on failure."""

    @abstractmethod
    def send(self, data: bytes) -> None: ...

    @abstractmethod
    def receive(self, end: bytes, timeout_s: float) -> bytes:
        """Everything up to and including `end`. Part of a reply is an error, never a result."""

    def receive_more(self, least: int, timeout_s: float) -> bytes:
        """So many bytes, whatever they are, of a reply that ends in LF. It may go on to the next LF."""
        data = bytearray()
        while len(data) < least:
            data += self.receive(b"\n", timeout_s)
        return bytes(data)

    @abstractmethod
    def close(self) -> None:
        """Never raises."""


class NoLink(Link):
    """What an instrument that is worked by hand has in place of a link."""

    def send(self, data: bytes) -> None:
        raise LinkError("it has no link")

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        raise LinkError("it has no link")

    def close(self) -> None:
        """There is nothing to let go of."""


class RegisterLink(ABC):
    """Modbus holding registers, unsigned. A request goes out once; failure raises LinkError."""

    @abstractmethod
    def read(self, address: int, count: int) -> list[int]: ...

    @abstractmethod
    def write(self, address: int, values: Sequence[int]) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Never raises."""
