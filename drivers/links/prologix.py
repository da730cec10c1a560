"""GPIB through a Prologix adapter, which the instruments on its bus share.

pyvisa-py's own Prologix sessions cannot wait more than 3 s for a reading, and loop without end once
the adapter has closed the connection. So the adapter is opened as a plain stream.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..clock import host_time
from ..errors import LinkError
from .addresses import visa_name
from .link import PADDING, Link
from .visa import VisaLink

BAUD = 115200
_PATIENCE_S = 3.0  # the longest that the adapter waits for a talker
_TRANSIT_S = 0.25
_MOST_STALE_LINES = 64
# The first keeps every change of address from being written to the adapter's EEPROM.
_SETTINGS = ("savecfg 0", "mode 1", "auto 0", "eos 3", "eoi 1", "eot_enable 0")

_lock = threading.Lock()
_adapters: dict[str, "_Adapter"] = {}


class _Adapter:
    """One connection, made anew after any failure, so that no late reply reaches another instrument."""

    def __init__(self, name: str, baud: int, library: str) -> None:
        self.users: set[Link] = set()
        self.addressed = ""
        self._name, self._baud, self._library = name, baud, library
        self._stream: VisaLink | None = None
        self._turn = threading.Lock()

    @contextmanager
    def turn(self, timeout_s: float) -> Iterator[VisaLink]:
        with self._turn:
            try:
                yield self._stream or self._open(timeout_s)
            except BaseException:
                self.close()
                raise

    def _open(self, timeout_s: float) -> VisaLink:
        settings = (*_SETTINGS, f"read_tmo_ms {_PATIENCE_S * 1000:.0f}", "ver")
        try:
            self._stream = stream = VisaLink(self._name, self._baud, self._library, timeout_s)
            stream.send("".join(f"++{setting}\n" for setting in settings).encode())
            # It may still be busy with an earlier connection's read, and pass that on first.
            for _ in range(_MOST_STALE_LINES):
                if b"GPIB" in stream.receive(b"\n", timeout_s + _PATIENCE_S).upper():
                    return stream
            raise LinkError("it does not answer ++ver as a Prologix adapter does")
        except LinkError as error:
            raise LinkError(f"the adapter at {self._name}: {error}") from None

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream, self.addressed = None, ""


class PrologixLink(Link):
    def __init__(
        self, adapter: str, address: str, baud: int, library: str, timeout_s: float, *, device_clear: bool
    ) -> None:
        self._name, self._address, self._timeout_s = visa_name(adapter), address, timeout_s
        self._blank = False
        with _lock:
            self._adapter = _adapters.setdefault(self._name.casefold(), _Adapter(self._name, baud, library))
            self._adapter.users.add(self)
        try:
            with self._adapter.turn(timeout_s) as stream:
                self._tell(stream, b"++clr\n" if device_clear else b"")
        except BaseException:
            self.close()
            raise

    def _tell(self, stream: VisaLink, line: bytes) -> None:
        """Asks the address back. The answer shows that `line` has been on the bus, which a listener
        that never talks cannot, and that nothing stale is waiting."""
        address = self._address.encode()
        choice = b"" if self._adapter.addressed == self._address else b"++addr %b\n" % address
        try:
            stream.send(choice + line + b"++addr\n")
            # The last reply may have left an LF or other padding behind.
            lines = (stream.receive(b"\n", self._timeout_s).strip(PADDING) for _ in range(_MOST_STALE_LINES))
            if (answer := next(filter(None, lines), b"")) != address:
                raise LinkError(f"it is out of step, and answers ++addr with {answer[:60]!r}")
        except LinkError as error:
            raise LinkError(f"the adapter at {self._name}: {error}") from None
        self._adapter.addressed, self._blank = self._address, False

    def send(self, data: bytes) -> None:
        for special in (b"\x1b", b"\r", b"\n", b"+"):
            data = data.replace(special, b"\x1b" + special)
        with self._adapter.turn(self._timeout_s) as stream:
            self._tell(stream, data + b"\n")

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        deadline = host_time() + timeout_s
        with self._adapter.turn(self._timeout_s) as stream:
            if self._adapter.addressed != self._address:
                self._tell(stream, b"")
            # After a blank line the rest of the message may be on its way, and must not be asked for twice.
            coming = self._blank and stream.ready(_TRANSIT_S)
            while (left := deadline - host_time()) > 0:
                if not coming:  # the adapter gives up silently, so a slow instrument is asked to talk again
                    stream.send(b"++read eoi\n")
                if stream.ready(min(left, _PATIENCE_S + _TRANSIT_S)):
                    reply = stream.receive(end, timeout_s)
                    self._blank = not reply.strip(PADDING)
                    return reply
            raise LinkError(f"no whole reply within {timeout_s:g} s")

    def close(self) -> None:
        with _lock:
            self._adapter.users.discard(self)
            if not self._adapter.users and _adapters.get(self._name.casefold()) is self._adapter:
                _adapters.pop(self._name.casefold()).close()
