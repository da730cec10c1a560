"""One connection to an emulator, in process or served. Link faults strike here."""

from collections.abc import Callable

from ..emulator import Emulator, TextEmulator


class Hangup(Exception):
    """The instrument has closed the connection, or refuses a new one."""


Reply = tuple[bytes, float]
"""Bytes on their way back from an emulator, and when they arrive by the world's clock."""


class Session:
    def __init__(self, emulator: Emulator, speed: float = 1.0) -> None:
        """A real link's timeouts do not scale with `speed`, so neither do the delays of its faults."""
        self._speed = speed
        self._emulator, self._name, self._now = emulator, emulator.name, emulator.world.clock.now
        self._world = world = emulator.world
        self._used_s = world.sync()
        self._heard_s: float | None = None
        """The world and the emulator are up to this time."""
        self._afflicted = world.faults.afflicted
        self._buffer = b""
        self.prints_every_s: float | None = getattr(emulator, "prints_every_s", None)
        self._printed: list[Reply] = []
        self._prints_at_s = self._used_s
        self._dice = world.dice(f"{emulator.name} link {self._used_s}")[1]
        self._check_line(self._used_s)

    def greeting(self) -> list[Reply]:
        greeting = getattr(self._emulator, "greeting", b"")
        return [(greeting, self._used_s)] if greeting else []

    def feed(self, data: bytes) -> list[Reply]:
        """Take bytes for a text emulator. Raises Hangup."""
        emulator: TextEmulator = self._emulator  # type: ignore[assignment]
        *messages, self._buffer = (self._buffer + data).split(emulator.command_end)
        replies: list[Reply] = []
        for message in messages:
            if troubled := self._name in self._afflicted:
                replies += self._echo(message)
            if self.hears() and (text := emulator.handle(message.decode("latin-1"))):
                reply = text.encode("latin-1"), emulator.time_s
                replies += self._spoil(reply, self._used_s) if troubled else (reply,)
        return replies

    def _echo(self, message: bytes) -> list[Reply]:
        emulator, now = self._emulator, self._world.sync()
        echoes = self._world.faults.active(emulator.name, "echo", now)
        return [(message.rstrip(b"\r") + b"\r\n", max(now, emulator.time_s))] if echoes else []

    def unasked(self, until_s: float) -> list[Reply]:
        """What a text emulator prints of its own accord, if it does so by then. Raises Hangup."""
        emulator, clock, every_s = self._emulator, self._world.clock, self.prints_every_s
        if every_s is None or self._prints_at_s > until_s:
            return []
        assert isinstance(emulator, TextEmulator)
        if clock.now() > self._prints_at_s + every_s:  # nobody listened, and a port keeps the oldest lines
            self._prints_at_s = clock.now() + every_s / 2
            return self._printed * 3
        clock.sleep(self._prints_at_s - clock.now())
        self._prints_at_s += every_s
        self._printed = self.print_now()
        return self._printed

    def print_now(self) -> list[Reply]:
        """One round of a text emulator's unasked lines. Raises Hangup."""
        emulator = self._emulator
        assert isinstance(emulator, TextEmulator)
        return self.exchange(lambda: emulator.unasked().encode("latin-1"))

    def exchange(self, answer: Callable[[], bytes]) -> list[Reply]:
        """Deliver one whole request, which `answer` carries out. Raises Hangup."""
        return self.replies(data) if self.hears() and (data := answer()) else []

    def hears(self) -> bool:
        """Whether a request that is sent now reaches the emulator. Raises Hangup."""
        if self._name not in self._afflicted and self._now() == self._heard_s:
            return True
        emulator, now = self._emulator, self._world.sync()
        if self._name in self._afflicted:
            self._check_line(now)
            if self._world.faults.active(self._name, "silent", now):
                return False
        self._used_s = self._heard_s = now
        if emulator.time_s < now:
            emulator.time_s = now
        return True

    def replies(self, data: bytes) -> list[Reply]:
        """What arrives of the emulator's answer to the request that it has just heard."""
        reply = (data, self._emulator.time_s)
        return self._spoil(reply, self._used_s) if self._name in self._afflicted else [reply]

    def _check_line(self, now: float) -> None:
        name, faults = self._emulator.name, self._world.faults
        if any(faults.during(name, kind, self._used_s, now) for kind in ("disconnect", "reboot")):
            raise Hangup
        if (idle := faults.active(name, "idle-drop", now)) and now - self._used_s > idle.size:
            raise Hangup

    def _spoil(self, reply: Reply, now: float) -> list[Reply]:
        name, faults, dice = self._emulator.name, self._world.faults, self._dice
        data, at_s = reply
        # Half of the replies survive, since a link that half works is the harder case.
        if faults.active(name, "garbled", now) and dice.random() < 0.5:
            place = dice.randrange(len(data))
            data = data[:place] + bytes([dice.choice(b"0123456789\x00\xff#")]) + data[place + 1 :]
        if (late := faults.active(name, "late", now)) and dice.random() < 0.5:
            at_s += late.size * self._speed
        if faults.active(name, "truncated", now) and dice.random() < 0.5:
            # The tail comes after any usual timeout, where it looks like the next reply.
            cut = len(data) // 2
            return [(data[:cut], at_s), (data[cut:], at_s + 8 * self._speed)]
        if faults.active(name, "padded", now) and isinstance(self._emulator, TextEmulator):
            before, after = (
                dice.choices((b"\0", b"\0\0\0", b"\r", b"\r\n"), k=dice.randint(0, 3)) for _ in range(2)
            )
            return [(piece, at_s) for piece in (*before, data, *after)]
        return [(data, at_s)]
