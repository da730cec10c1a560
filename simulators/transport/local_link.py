"""Links to emulators in this process, which wait on the world's clock."""

import math
import struct
from collections import deque
from collections.abc import Sequence

from ...drivers.errors import LinkError
from ...drivers.links.link import Link, RegisterLink
from ..emulator import Emulator, ModbusRefusal, RegisterEmulator
from .session import Hangup, Session


def _connect(emulator: Emulator) -> Session:
    try:
        return Session(emulator)
    except Hangup:
        raise LinkError("cannot connect: connection refused") from None


def _failure(error: Hangup | ModbusRefusal) -> LinkError:
    return LinkError("no valid reply: the connection was closed" if isinstance(error, Hangup) else str(error))


class LocalLink(Link):
    """Like a socket, it keeps a late reply for whoever reads next."""

    def __init__(self, emulator: Emulator) -> None:
        self._clock = emulator.world.clock
        self._session = _connect(emulator)
        self._coming = deque(self._session.greeting())
        self._arrived = b""

    def send(self, data: bytes) -> None:
        try:
            self._coming += self._session.feed(data)
        except Hangup:
            raise LinkError("cannot send: the connection was closed") from None

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        now = self._clock.now()
        deadline = now + timeout_s
        if self._coming and not self._arrived and self._session.prints_every_s is None:
            reply, at_s = self._coming[0]
            if at_s <= deadline and 0 <= reply.find(end) == len(reply) - len(end):  # as nearly all are
                self._coming.popleft()
                if at_s > now:
                    self._clock.sleep(at_s - now)
                return reply
        while end not in self._arrived:
            self._await_more(deadline, timeout_s)
        reply, _, self._arrived = self._arrived.partition(end)
        return reply + end

    def receive_more(self, least: int, timeout_s: float) -> bytes:
        deadline = self._clock.now() + timeout_s
        while len(self._arrived) < least:
            self._await_more(deadline, timeout_s)
        data, self._arrived = self._arrived[:least], self._arrived[least:]
        return data

    def _await_more(self, deadline_s: float, timeout_s: float) -> None:
        clock = self._clock
        if self._session.prints_every_s is not None:
            self._hear_unasked(deadline_s)
        if not self._coming or self._coming[0][1] > deadline_s:
            clock.sleep(deadline_s - clock.now())
            self._arrived = b""
            raise LinkError(f"no whole reply within {timeout_s:g} s")
        data, at_s = self._coming.popleft()
        clock.sleep(at_s - clock.now())
        self._arrived += data

    def _hear_unasked(self, deadline_s: float) -> None:
        try:
            for _ in range(2):  # a backlog, then news
                if not self._coming:
                    self._coming.extend(self._session.unasked(deadline_s))
        except Hangup:
            raise LinkError("cannot receive: the connection was closed") from None

    def close(self) -> None:
        self._coming.clear()


class LocalRegisterLink(RegisterLink):
    """Modbus framing rejects a damaged reply, so here any damage is an error."""

    def __init__(self, emulator: RegisterEmulator, timeout_s: float) -> None:
        self._emulator, self._timeout, self._clock = emulator, timeout_s, emulator.world.clock
        self._session, self._afflicted = _connect(emulator), emulator.world.faults.afflicted

    def read(self, address: int, count: int) -> list[int]:
        emulator = self._emulator
        try:
            words = emulator.read(address, count) if self._session.hears() else []
        except (Hangup, ModbusRefusal) as error:
            raise _failure(error) from None
        if not words or emulator.name in self._afflicted or emulator.time_s > self._clock.now():
            self._await(words)
        return words

    def write(self, address: int, values: Sequence[int]) -> None:
        try:
            if heard := self._session.hears():
                self._emulator.write(address, values)
        except (Hangup, ModbusRefusal) as error:
            raise _failure(error) from None
        self._await([address] if heard else [])

    def _await(self, words: list[int]) -> None:
        """Wait for a reply, which may be late, damaged or missing."""
        emulator, clock = self._emulator, self._clock
        at_s, whole = emulator.time_s if words else math.inf, True
        if words and emulator.name in self._afflicted:
            sent = struct.pack(f">{len(words)}H", *words)
            data, at_s = self._session.replies(sent)[0]
            whole = data == sent
        if (wait := at_s - clock.now()) > 0:
            clock.sleep(min(wait, self._timeout))
        if wait >= self._timeout or not whole:
            raise LinkError(f"no valid reply within {self._timeout:g} s")

    def close(self) -> None:
        """There is nothing to let go of."""
