"""Alerts that have not arrived yet, kept as a file each so that they outlive the process."""

import json
import secrets
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...dataset.atomic import make_folder, replacing
from ...dataset.run_folder import OUTBOX
from ...drivers.clock import RealClock

_STORED = ("subject", "text", "level", "topic", "raised_utc")


@dataclass(frozen=True)
class Alert:
    """One thing that people are to be told."""

    subject: str
    text: str
    level: str
    """apprise's info, success, warning or failure."""
    topic: str | None = None
    """Alerts on one topic are repeats of each other. With none, it is never held back."""
    count: int = field(default=1, compare=False)
    raised_utc: float = field(default_factory=RealClock().utc, compare=False)
    files: tuple[Path, ...] = field(default=(), compare=False)
    """Where it and its repeats are kept."""

    def outstanding(self) -> bool:
        """False once another sender has delivered it from the same outbox."""
        return not self.files or any(file.exists() for file in self.files)

    def mark_delivered(self) -> None:
        """Take it out of its outbox."""
        for file in self.files:
            with suppress(OSError):
                file.unlink()


def keep(alert: Alert, folder: Path, destination: int) -> Alert:
    """Store an alert in a run's folder. A full disk must not keep it from being sent."""
    file = folder / OUTBOX / f"{destination}-{secrets.token_hex(8)}.json"
    try:
        make_folder(file.parent)
        with replacing(file) as draft:
            draft.write_text(json.dumps({name: getattr(alert, name) for name in _STORED}), encoding="utf-8")
    except OSError:
        return alert
    return replace(alert, files=(file,))


def beside(config: Path) -> Path:
    """What stands in for a run's folder when a bench is parked by its config."""
    return config.with_name(f"{config.name}.alerts")


def undelivered(folder: Path, destination: int | None = None) -> list[Alert]:
    """What waits in a run's folder, for one destination or for all, oldest first."""
    alerts = []
    for file in (folder / OUTBOX).glob(f"{destination or '[0-9]*'}-*.json"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            stored = json.loads(file.read_bytes())
            alerts.append(Alert(**{name: stored[name] for name in _STORED}, files=(file,)))
    return sorted(alerts, key=lambda alert: alert.raised_utc)
