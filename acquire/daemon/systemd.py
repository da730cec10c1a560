"""The service manager's protocol (sd_notify). Outside systemd it does nothing."""

import os
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


@contextmanager
def supervised(healthy: Callable[[], bool]) -> Iterator[None]:
    """Report being ready, then feed the watchdog for as long as `healthy` holds."""
    period_s = int(os.environ.get("WATCHDOG_USEC", "0")) / 1e6 / 4
    done = threading.Event()

    def feed() -> None:
        while not done.wait(period_s):
            if healthy():
                _notify("WATCHDOG=1")

    _notify("READY=1")
    if period_s > 0:
        threading.Thread(target=feed, name="watchdog", daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _notify("STOPPING=1")


def _notify(message: str) -> None:
    if sys.platform != "win32" and (address := os.environ.get("NOTIFY_SOCKET")):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(message.encode(), "\0" + address[1:] if address[0] == "@" else address)
