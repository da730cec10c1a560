"""Carries alerts on threads of their own, so that no server can hold a run up."""

import logging
import math
import re
import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from ...drivers.clock import RealClock, host_time
from ..config.alerts import open_service
from .outbox import Alert

FOLD_S = 600.0
FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 300.0
_GIVE_UP_S = 86400.0
_LATE_S = 120.0
# What a chat service would turn into a summons or a disguised link.
_MARKUP = re.compile(r"(?<!\w)@(?=\w)|<(?=[!@#]|\w+:)|\](?=\()")

_log = logging.getLogger(__name__)


class Destination:
    """One of the config's URLs."""

    def __init__(self, number: int, url: str) -> None:
        self.number, self._service = number, open_service(url)
        self.label = f"alerts.urls[{number}] ({self._service.service_name})"

    def send(self, run: str, alerts: list[Alert]) -> bool:
        """As one message, under the subject of the latest, after that of any failure before it."""
        from apprise import Apprise

        lines = [_line(alert) for alert in alerts]
        leading = [*(alert for alert in alerts if alert.level == "failure"), alerts[-1]]
        subject = "; ".join(dict.fromkeys(alert.subject for alert in leading))
        try:
            return bool(
                Apprise(self._service).notify(
                    title=_as_text(f"coaxlab: {subject}: {run}"),
                    body="\n".join(map(_as_text, lines)),
                    notify_type=leading[0].level,
                    body_format="text",
                )
            )
        except Exception:  # its message may hold the URL
            return False


def _line(alert: Alert) -> str:
    """An alert that comes late says when it was raised, or it would be taken for the present."""
    line = alert.text + (f" ({alert.count} times)" if alert.count > 1 else "")
    if RealClock().utc() - alert.raised_utc < _LATE_S:
        return line
    return f"At {datetime.fromtimestamp(alert.raised_utc, UTC).astimezone():%Y-%m-%d %H:%M %z}: {line}"


def _as_text(line: str) -> str:
    line = "".join(letter if letter.isprintable() else " " for letter in line)
    return _MARKUP.sub("\\g<0>\N{ZERO WIDTH SPACE}", line)


class Delivery:
    """Delivers to one destination, retrying until it succeeds.

    The first alert on a topic goes at once. Repeats wait for the end of its quiet time, or for the next
    message that goes anyway. A message lists all that waits, oldest first, so its last line is the present.
    """

    def __init__(self, label: str, send: Callable[[list[Alert]], bool]) -> None:
        self.label = label
        self._send = send
        self._changed = threading.Condition()
        self._waiting: dict[object, Alert] = {}
        self._quiet_until: dict[str, float] = {}
        self._due = self._give_up_at = math.inf
        self._retry_at = 0.0
        self._thread = threading.Thread(target=self._work, name="alerts", daemon=True)
        self._thread.start()

    def post(self, *alerts: Alert) -> None:
        now = host_time()
        with self._changed:
            for alert in alerts:
                self._add(alert)
                quiet_until = self._quiet_until.get(alert.topic or "", now)
                if alert.topic and quiet_until <= now:
                    self._quiet_until[alert.topic] = now + FOLD_S
                self._due = min(self._due, quiet_until)
            self._changed.notify()

    def close(self) -> None:
        """Send what waits at once. Retries go on for a day, if the process lives that long."""
        with self._changed:
            self._due = self._retry_at = host_time()
            self._give_up_at = self._due + _GIVE_UP_S
            self._changed.notify()

    def wait(self, seconds: float) -> bool:
        """After `close`: whether everything was delivered in this time."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _add(self, alert: Alert) -> None:
        key = alert.topic or alert
        if earlier := self._waiting.pop(key, None):
            alert = replace(alert, count=earlier.count + alert.count, files=earlier.files + alert.files)
        self._waiting[key] = alert

    def _work(self) -> None:
        pause = FIRST_RETRY_S
        while alerts := self._next():
            alerts = [alert for alert in alerts if alert.outstanding()]
            if not alerts or self._send(alerts):
                pause = FIRST_RETRY_S
                for alert in alerts:
                    alert.mark_delivered()
                with self._changed:
                    for topic in filter(None, (alert.topic for alert in alerts)):
                        self._quiet_until[topic] = host_time() + FOLD_S
                continue
            if pause == FIRST_RETRY_S:
                _log.warning("an alert to %s failed; it will be tried again", self.label)
            with self._changed:
                newer, self._waiting = self._waiting, {}
                for alert in (*alerts, *newer.values()):
                    self._add(alert)
                self._due = self._retry_at = host_time() + pause
            pause = min(2 * pause, _LONGEST_RETRY_S)

    def _next(self) -> list[Alert]:
        """Empty when there will be no more."""
        with self._changed:
            while host_time() < self._give_up_at and (self._waiting or self._give_up_at == math.inf):
                left = max(self._due, self._retry_at) - host_time()
                if self._waiting and left <= 0:
                    alerts, self._waiting, self._due = list(self._waiting.values()), {}, math.inf
                    return alerts
                self._changed.wait(min(left, FOLD_S))
            return []
