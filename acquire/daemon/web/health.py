"""What someone must know first: whether the bench was left unsafe, and whether the data is any good."""

from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from ..store import Sweeps, Unsafe

Level = Literal["good", "warning", "trouble", "unsafe"]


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
