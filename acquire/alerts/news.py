"""Tells people what a run needs them to know, wherever the config's [alerts] table says."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ...dataset.errors import InputError
from ...dataset.model import Event
from ...dataset.run_state import EventKind
from ...drivers.clock import host_time
from ..config.alerts import AlertSettings
from ..control import Control
from .delivery import Delivery, Destination
from .heartbeat import Heartbeat, ping
from .outbox import Alert, beside, keep, undelivered

LAST_WAIT_S = 15.0

# By kind of event: the subject, its level, and whether repeats are folded.
_NEWS: dict[str, tuple[str, str, bool]] = {
    EventKind.COMPLETE: ("finished", "success", False),
    EventKind.FAILED: ("FAILED", "failure", False),
    EventKind.ABORTED: ("aborted", "warning", False),
    EventKind.INTERRUPTED: ("interrupted", "warning", False),
    EventKind.RESUMED: ("resumed", "info", False),
    EventKind.UNSAFE: ("bench NOT SAFE", "failure", False),
    EventKind.PROMPT: ("operator needed", "warning", False),
    EventKind.INSTRUMENT_LOST: ("instrument lost", "warning", True),
    EventKind.INSTRUMENT_BACK: ("instrument back", "success", True),
    EventKind.CHAMBER_TROUBLE: ("chamber trouble", "warning", True),
    EventKind.CHAMBER_ALARM: ("chamber alarm", "warning", True),
    EventKind.CHAMBER_RESTORED: ("chamber restored", "success", True),
    EventKind.DWELL_RESTARTED: ("dwell restarted", "warning", True),
    EventKind.FLAGGED: ("sweep flagged", "warning", True),
    EventKind.INACCURATE: ("bench not accurate enough", "warning", True),
    EventKind.CABLE_LOST: ("cable lost", "failure", False),
    EventKind.CABLE_CHANGED: ("cable CHANGED", "failure", False),
    EventKind.CABLE_BACK: ("cable back", "success", False),
}

_log = logging.getLogger(__name__)


class Alerter:
    """Sends one run's alerts, beginning with those that an earlier process left in the run's `folder`.

    Each stays in that folder until it has arrived. With no folder, they last only as long as the process.
    """

    def __init__(
        self, settings: AlertSettings, run_name: str, folder: Path | None, *, simulated: bool
    ) -> None:
        self.heartbeat_url, self._folder = settings.heartbeat, folder
        name = f"{run_name} (simulated)" if simulated else run_name
        self._deliveries = {
            each.number: Delivery(each.label, partial(each.send, name)) for each in _destinations(settings)
        }
        for number, delivery in self._deliveries.items():
            delivery.post(*(undelivered(folder, number) if folder else ()))

    def post(self, kind: str, message: str) -> None:
        """Alert, if events of this kind are news. Returns once it is stored; no server is waited for."""
        if kind in _NEWS:
            alert = _alert(kind, message)
            for number, delivery in self._deliveries.items():
                delivery.post(keep(alert, self._folder, number) if self._folder else alert)

    def close(self, *, wait: bool = True) -> list[str]:
        """Send what is held back. With `wait`, wait briefly, and return the destinations not reached."""
        for delivery in self._deliveries.values():
            delivery.close()
        deadline = host_time() + LAST_WAIT_S
        waited_for = self._deliveries.values() if wait else ()
        return [each.label for each in waited_for if not each.wait(max(0.0, deadline - host_time()))]


@contextmanager
def alerting(alerter: Alerter, control: Control, command: str = "resume") -> Iterator[None]:
    """Send alerts and heartbeats for the run inside. Its end waits briefly for what is undelivered.

    `command` is the one that would send that later.
    """

    def hear(event: Event) -> None:
        # A simulated operator answers by itself, and leaves no prompt standing.
        if event.kind != EventKind.PROMPT or control.prompt is not None:
            alerter.post(event.kind, event.message)

    heartbeat = Heartbeat(alerter.heartbeat_url)
    control.on_event.append(hear)
    control.on_progress.append(heartbeat.beat)
    try:
        yield
    finally:
        control.on_event.remove(hear)
        control.on_progress.remove(heartbeat.beat)
        for label in alerter.close():
            _log.warning("the last alert has not reached %s; `coaxlab %s` sends it again", label, command)


def send_left_by_parking(settings: AlertSettings, config: Path) -> None:
    """Start sending what `coaxlab park` could not deliver for this config."""
    if undelivered(folder := beside(config)):
        Alerter(settings, config.name, folder, simulated=False).close(wait=False)


def silence_warning(settings: AlertSettings) -> str | None:
    """What to say if trouble would reach nobody."""
    if settings.urls:
        return None
    if settings.heartbeat is None:
        return "nobody would be told of anything, even an unsafe chamber: the config has no alerts.urls"
    return "nobody would be told of trouble until the heartbeat stops: the config has no alerts.urls"


def send_test(alerts: AlertSettings, run_name: str) -> list[tuple[str, bool]]:
    """Try each destination once. Returns a label that holds no credential, and whether it worked."""
    if not alerts.urls and alerts.heartbeat is None:
        raise InputError("there is nothing to test: the config has no alerts.urls and no alerts.heartbeat")
    test = [Alert("test", "This is a test. Alerts for this config will arrive here.", "info")]
    results = [(each.label, each.send(run_name, test)) for each in _destinations(alerts)]
    if alerts.heartbeat is not None:
        results.append(("alerts.heartbeat", ping(alerts.heartbeat)))
    return results


def _destinations(alerts: AlertSettings) -> list[Destination]:
    return [Destination(number, url) for number, url in enumerate(alerts.urls, 1)]


def _alert(kind: str, message: str) -> Alert:
    subject, level, folded = _NEWS[kind]
    # An instrument's messages begin with its name. Other repeats differ only in their figures.
    about = message.partition(" ")[0] if kind.startswith("instrument") else message
    if kind == EventKind.FLAGGED:  # its message begins with the cable's name, which may hold digits
        about = re.sub(r": \d+ of \d+ points", "", message)
    elif kind != EventKind.CHAMBER_ALARM:  # whose figures name the alarm
        about = re.split(r"[-\d]", about)[0]
    return Alert(subject, message, level, f"{kind} {about}" if folded else None)
