"""What someone must know first: whether the bench was left unsafe, and whether the data is any good."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from ...drivers.clock import RealClock, host_time
from ..alerts.outbox import undelivered
from .store import Store, Sweeps, Unsafe

Level = Literal["good", "warning", "trouble", "unsafe"]

_ON_ITS_WAY_S = 5.0
_FRESH_S = 1.0


class Health(BaseModel):
    level: Level
    headline: str = Field(description="All that is wrong, worst first; or else how many sweeps are good.")
    run: int | None = Field(description="The run that `sweeps` are of: the present one, or else the last.")
    sweeps: list[Sweeps]
    lost: list[str] = Field(description="The instruments that do not answer.")
    undelivered_alerts: int
    unsafe: list[Unsafe] = Field(description="What could not be made safe. Each stays until acknowledged.")


def judge(
    run: int | None,
    sweeps: Sequence[Sweeps],
    lost: Sequence[str],
    alerts: int,
    unsafe: Sequence[Unsafe],
    *,
    failed: bool,
) -> Health:
    """The level is that of the worst thing found."""
    found: list[tuple[Level, str]] = [("unsafe", f"UNSAFE: {each.text}") for each in unsafe[:1]]
    if failed:
        found.append(("trouble", f"Run {run} failed"))
    if lost:
        found.append(("trouble", f"The {' and the '.join(lost)} cannot be reached"))
    good, doubtful = sum(each.good for each in sweeps), sum(each.flagged + each.empty for each in sweeps)
    if useless := [f'"{each.cable}"' for each in sweeps if each.flagged + each.empty and not each.good]:
        found.append(("trouble", f"No sweep of {' or '.join(useless)} is good"))
    elif doubtful:
        level: Level = "trouble" if any(each.empty for each in sweeps) else "warning"
        found.append((level, f"Flagged sweeps: {doubtful} of {good + doubtful}"))
    if alerts:
        found.append(("warning", f"Alerts not delivered: {alerts}"))
    if not found:
        found.append(("good", f"Good sweeps: {good} of {good}" if good else "No step has been swept yet"))
    order: list[Level] = ["good", "warning", "trouble", "unsafe"]
    return Health(
        level=max((level for level, _ in found), key=order.index),
        headline=". ".join(text for _, text in found) + ".",
        run=run,
        sweeps=list(sweeps),
        lost=list(lost),
        undelivered_alerts=alerts,
        unsafe=list(unsafe),
    )


class Outboxes:
    """Counts the alerts that have not arrived, looking only where there may be some."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._runs: set[int] = set()
        self._count, self._until = 0, 0.0

    def note(self, number: int) -> None:
        """This run may have some."""
        self._runs.add(number)
        self._until = 0.0

    def count(self, present: int | None) -> int:
        """Of every run. One that was raised a moment ago is only on its way."""
        if host_time() >= self._until:
            overdue, count = RealClock().utc() - _ON_ITS_WAY_S, 0
            for number in self._runs | ({present} if present else set()):
                if not (alerts := undelivered(self._store.run_folder(number))):
                    self._runs.discard(number)
                count += sum(alert.raised_utc <= overdue for alert in alerts)
            self._count, self._until = count, host_time() + _FRESH_S
        return self._count
