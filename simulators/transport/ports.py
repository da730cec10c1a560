"""Loopback sockets and pseudo-terminals, each carrying bytes to and from a Line."""

import os
import select
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

from ...dataset.errors import CoaxlabError
from ...drivers.clock import Clock
from .session import Hangup, Reply, Session

HOST = "127.0.0.1"
_POLL_S = 0.1


class Line(Protocol):
    """One connection's protocol. Making one, and `feed`, may raise Hangup."""

    def greeting(self) -> list[Reply]: ...

    def feed(self, data: bytes) -> list[Reply]: ...


class Ports:
    """A thread to each port and connection. Only one at a time touches the world."""

    def __init__(self, clock: Clock) -> None:
        self.lock = threading.Lock()
        self._clock = clock
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()

    def tcp(self, make_line: Callable[[], Line]) -> int:
        """Returns the port."""
        listener = socket.create_server((HOST, 0))
        self._start(partial(self._accept, listener, make_line))
        return int(listener.getsockname()[1])

    def pty(self, make_line: Callable[[], Line]) -> str:
        """Returns the path that a client opens as a serial port."""
        if sys.platform == "win32":
            raise CoaxlabError("serving a serial instrument needs pseudo-terminals, which Windows lacks")
        import tty

        ours, theirs = os.openpty()
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self._start(partial(self._serve_pty, ours, theirs, make_line))
        return os.ttyname(theirs)

    def _start(self, work: Callable[[], None]) -> None:
        self._threads.append(threading.Thread(target=work, daemon=True))
        self._threads[-1].start()

    def _readable(self, source: socket.socket | int) -> bool:
        """Waits. False once we are closing."""
        while not self._closing.is_set():
            if select.select([source], [], [], _POLL_S)[0]:
                return True
        return False

    def _accept(self, listener: socket.socket, make_line: Callable[[], Line]) -> None:
        with listener:
            while self._readable(listener):
                with suppress(OSError):
                    client = listener.accept()[0]
                    threading.Thread(target=self._serve_client, args=(client, make_line), daemon=True).start()

    def _serve_client(self, client: socket.socket, make_line: Callable[[], Line]) -> None:
        with client, suppress(Hangup, OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._converse(
                make_line, lambda: client.recv(65536) if self._readable(client) else b"", client.sendall
            )

    def _serve_pty(self, ours: int, theirs: int, make_line: Callable[[], Line]) -> None:
        def send(data: bytes) -> None:
            # As on a wire, what nobody reads is lost.
            while data and select.select([], [ours], [], 1.0)[1]:
                data = data[os.write(ours, data) :]

        def receive() -> bytes:
            return os.read(ours, 65536) if self._readable(ours) else b""

        while not self._closing.is_set():
            try:
                self._converse(make_line, receive, send)
            except Hangup:  # a serial line cannot hang up: it only goes quiet
                receive()
        os.close(ours)
        os.close(theirs)

    def _converse(
        self, make_line: Callable[[], Line], receive: Callable[[], bytes], send: Callable[[bytes], None]
    ) -> None:
        with self.lock:
            line = make_line()
        over = threading.Event()
        if isinstance(line, Session) and line.prints_every_s is not None:
            threading.Thread(target=self._print, args=(line, send, over), daemon=True).start()
        try:
            self._answer(line, receive, send)
        finally:
            over.set()

    def _print(self, session: Session, send: Callable[[bytes], None], over: threading.Event) -> None:
        """Unasked lines, paced in real time as a link's timeouts are."""
        with suppress(Hangup, OSError, ValueError):
            while not over.wait(_POLL_S) and not self._closing.is_set():
                with self.lock:
                    replies = session.print_now()
                send(b"".join(data for data, _ in replies))

    def _answer(self, line: Line, receive: Callable[[], bytes], send: Callable[[bytes], None]) -> None:
        replies = line.greeting()
        while True:
            for data, at_s in replies:
                self._clock.sleep(at_s - self._clock.now(), wake=self._closing.is_set)
                send(data)
            if not (request := receive()):
                return
            with self.lock:
                replies = line.feed(request)
