"""Links to emulators in this process, which wait on the world's clock."""

import struct
from collections import deque
from collections.abc import Callable, Sequence

from ...drivers.errors import LinkError
from ...drivers.links.link import Link, RegisterLink
from ..emulator import Emulator, ModbusRefusal, RegisterEmulator
from .session import Hangup, Session


def _connect(emulator: Emulator) -> Session:
    try:
        return Session(emulator)
    except Hangup:
        raise LinkError("cannot connect: connection refused") from None


class LocalLink(Link):
    """Like a socket, it keeps a late reply for whoever reads next."""

    def __init__(self, emulator: Emulator) -> None:
        self._clock = emulator.world.clock
        self._session = _connect(emulator)
        self._coming = deque(self._session.greeting())
        self._arrived = b""

    def send(self, data: bytes) -> None:
        try:
            self._coming.extend(self._session.feed(data))
        except Hangup:
            raise LinkError("cannot send: the connection was closed") from None

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        self._await(lambda: end in self._arrived, timeout_s)
        reply, _, self._arrived = self._arrived.partition(end)
        return reply + end

    def receive_more(self, least: int, timeout_s: float) -> bytes:
        self._await(lambda: len(self._arrived) >= least, timeout_s)
        data, self._arrived = self._arrived[:least], self._arrived[least:]
        return data

    def _await(self, enough: Callable[[], bool], timeout_s: float) -> None:
        clock = self._clock
        deadline = clock.now() + timeout_s
        while not enough():
            self._hear_unasked(deadline)
            if not self._coming or self._coming[0].at_s > deadline:
                clock.sleep(deadline - clock.now())
                self._arrived = b""
                raise LinkError(f"no whole reply within {timeout_s:g} s")
            data, at_s = self._coming.popleft()
            clock.sleep(at_s - clock.now())
            self._arrived += data

    def _hear_unasked(self, deadline_s: float) -> None:
        try:
            for _ in range(0 if self._session.prints_every_s is None else 2):  # a backlog, then news
                if not self._coming:
                    self._coming.extend(self._session.unasked(deadline_s))
        except Hangup:
            raise LinkError("cannot receive: the connection was closed") from None

    def close(self) -> None:
        self._coming.clear()


class LocalRegisterLink(RegisterLink):
    """Modbus framing rejects a damaged reply, so here any damage is an error."""

    def __init__(self, emulator: RegisterEmulator, timeout_s: float) -> None:
        self._emulator, self._timeout = emulator, timeout_s
        self._session = _connect(emulator)

    def read(self, address: int, count: int) -> list[int]:
        return self._ask(lambda: self._emulator.read(address, count))

    def write(self, address: int, values: Sequence[int]) -> None:
        def request() -> list[int]:
            self._emulator.write(address, values)
            return [address]

        self._ask(request)

    def _ask(self, request: Callable[[], list[int]]) -> list[int]:
        clock = self._emulator.world.clock
        words: list[int] = []

        def answer() -> bytes:
            words.extend(request())
            return struct.pack(f">{len(words)}H", *words)

        try:
            replies = self._session.exchange(answer)
        except Hangup:
            raise LinkError("no valid reply: the connection was closed") from None
        except ModbusRefusal as refusal:
            raise LinkError(str(refusal)) from None
        wait = replies[0].at_s - clock.now() if replies else self._timeout
        clock.sleep(min(wait, self._timeout))
        if wait >= self._timeout or replies[0].data != struct.pack(f">{len(words)}H", *words):
            raise LinkError(f"no valid reply within {self._timeout:g} s")
        return words

    def close(self) -> None:
        """There is nothing to let go of."""
