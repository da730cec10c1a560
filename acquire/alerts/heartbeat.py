"""Pings a monitor while a run makes progress, so that the monitor can tell of a run that cannot."""

import logging
import threading

from ...drivers.clock import host_time
from ..control import Progress

_EVERY_S = 60.0
_TIMEOUT_S = 10.0

_log = logging.getLogger(__name__)


class Heartbeat:
    """Driven by the sequencer's progress, so that a hung run falls as silent as a dead computer."""

    def __init__(self, url: str | None) -> None:
        self._url = url
        self._due = 0.0
        self._working = True

    def beat(self, _: Progress) -> None:
        if self._url is not None and host_time() >= self._due:
            self._due = host_time() + _EVERY_S
            threading.Thread(target=self._ping, args=(self._url,), name="heartbeat", daemon=True).start()

    def _ping(self, url: str) -> None:
        worked, self._working = self._working, ping(url)
        if worked and not self._working:
            _log.warning("alerts.heartbeat does not answer; it will be tried again")


def ping(url: str) -> bool:
    """One heartbeat."""
    import requests

    try:
        with requests.get(url, timeout=_TIMEOUT_S, stream=True) as reply:
            return reply.ok
    except Exception:  # its message holds the URL
        return False
