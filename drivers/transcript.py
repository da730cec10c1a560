"""Wire traffic as JSON lines: recorded for a bug report, and played back to a driver as a test."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .clock import Clock
from .connect import Connector
from .errors import LinkError
from .instrument import Instrument, Options
from .links.link import Link, RegisterLink

Entry = dict[str, Any]
"""Has "call", and as they apply "request", "reply" and "error". Bytes are written as Latin-1 text."""


class _Tap(Link, RegisterLink):
    """Both kinds of link, with every call turned into one `_call`."""

    def __init__(self, call: Callable[[str, Any, float], Any]) -> None:
        self._call = call

    def send(self, data: bytes) -> None:
        self._call("send", data.decode("latin-1"), 0)

    def receive(self, end: bytes, timeout_s: float) -> bytes:
        return str(self._call("receive", end.decode("latin-1"), timeout_s)).encode("latin-1")

    def receive_more(self, least: int, timeout_s: float) -> bytes:
        return str(self._call("receive_more", least, timeout_s)).encode("latin-1")

    def read(self, address: int, count: int) -> list[int]:
        return list(self._call("read", [address, count], 0))

    def write(self, address: int, values: Sequence[int]) -> None:
        self._call("write", [address, list(values)], 0)

    def close(self) -> None:
        self._call("close", None, 0)


def _forward(link: Any, call: str, request: Any, timeout_s: float) -> Any:
    if call == "send":
        return link.send(request.encode("latin-1"))
    if call == "receive":
        return link.receive(request.encode("latin-1"), timeout_s).decode("latin-1")
    if call == "receive_more":
        return link.receive_more(request, timeout_s).decode("latin-1")
    return getattr(link, call)(*request or ())


def _older(path: Path) -> Path:
    return path.with_name(f"{path.name}.1")


class _Recorder:
    def __init__(self, connect: Connector, path: Path, clock: Clock, most_bytes: int) -> None:
        self._connect, self._path, self._clock, self._half = connect, path, clock, most_bytes // 2
        self.file = path.open("ab", buffering=0)

    def connect(self, name: str, driver: type[Instrument], options: Options) -> Link | RegisterLink:
        try:
            link = self._connect(name, driver, options)
        except LinkError as error:
            self._note(name, call="open", error=str(error))
            raise
        self._note(name, call="open")

        def call(what: str, request: Any, timeout_s: float) -> Any:
            try:
                reply = _forward(link, what, request, timeout_s)
            except LinkError as error:
                self._note(name, call=what, request=request, error=str(error))
                raise
            self._note(name, call=what, request=request, reply=reply)
            return reply

        return _Tap(call)

    def _note(self, name: str, **entry: Any) -> None:
        entry = {"utc": round(self._clock.utc(), 3), "instrument": name, **entry}
        line = json.dumps({key: value for key, value in entry.items() if value is not None}).encode() + b"\n"
        with suppress(OSError, ValueError):  # a transcript is never worth a run
            if self.file.tell() + len(line) > self._half:
                self.file.close()
                with suppress(OSError):
                    self._path.replace(_older(self._path))
                self.file = self._path.open("wb", buffering=0)
            if len(line) <= self._half:
                self.file.write(line)


@contextmanager
def recording(
    connect: Connector, path: Path, clock: Clock, most_bytes: int = 20_000_000
) -> Iterator[Connector]:
    """Yields a connector whose traffic is appended to `path`.

    At half of `most_bytes` the file becomes `path`.1, so the two always hold the newest traffic.
    """
    recorder = _Recorder(connect, path, clock, most_bytes)
    try:
        yield recorder.connect
    finally:
        recorder.file.close()


def read_transcript(path: Path, instrument: str) -> list[Entry]:
    """One instrument's entries, from the first time that its link was opened."""
    entries = []
    for part in (_older(path), path):
        for line in part.read_bytes().splitlines() if part.exists() else ():
            with suppress(ValueError):  # the last line of a killed process
                entries.append(json.loads(line))
    entries = [entry for entry in entries if entry["instrument"] == instrument]
    opened = next((index for index, entry in enumerate(entries) if entry["call"] == "open"), len(entries))
    return entries[opened:]


class Playback(_Tap):
    """A link that answers from a transcript, and raises AssertionError if the driver departs from it."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        super().__init__(self._play)
        self.remaining = deque(entry for entry in entries if entry["call"] not in ("open", "close"))

    def _play(self, call: str, request: Any, timeout_s: float) -> Any:
        if call == "close":
            return None
        entry = self.remaining.popleft() if self.remaining else {"call": "nothing more"}
        if call != entry["call"] or request != entry.get("request", request):
            raise AssertionError(f"the driver did {call} {request!r}, but the transcript has {entry}")
        if "error" in entry:
            raise LinkError(entry["error"])
        if call == "receive" and not entry["reply"].endswith(request):
            raise AssertionError(f"the driver waits for {request!r}, which does not end {entry['reply']!r}")
        return entry.get("reply")
