"""Faults that a config schedules with [[simulation.faults]]."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from pydantic import Field

from ...dataset.errors import InputError
from ...dataset.schema import Seconds, Section, read_section, unknown
from ...dataset.units import parse_quantity

_ANY = ("source", "lo", "meter", "vna", "switch", "chamber")
_CABLE = ()
# Per kind: what it can befall; and the kind and default of its `size`, if it has one.
KINDS: dict[str, tuple[tuple[str, ...], tuple[str, float] | None]] = {
    "silent": (_ANY, None),
    "late": (_ANY, ("time", 8.0)),
    "truncated": (_ANY, None),
    "garbled": (_ANY, None),
    "disconnect": (_ANY, None),
    "idle-drop": (_ANY, ("time", 300.0)),
    "reboot": (_ANY, None),
    "stall": (("chamber",), None),
    "excursion": (("chamber",), ("temperature difference", 6.0)),
    "runaway": (("chamber",), None),
    "frozen-sensor": (("chamber",), None),
    "broken-sensor": (("chamber",), None),
    "alarm": (("chamber",), None),
    "setpoint-changed": (("chamber",), ("temperature difference", 6.0)),
    "unit-changed": (("chamber",), None),
    "stopped": (("chamber",), None),
    "sentinel": (("meter", "vna"), None),
    "spike": (("meter", "vna"), ("loss", 1.0)),
    "level-jump": (("source", "vna"), ("loss", 0.5)),
    "no-output": (("source", "lo", "vna"), None),
    "stuck": (("switch",), None),
    "cable-off": (_CABLE, None),
}
_MOMENTARY = ("reboot", "setpoint-changed", "unit-changed", "stopped")
_REBOOT_S = 30.0


class _Entry(Section):
    at: Seconds = Field(ge=0)
    instrument: str
    kind: str
    lasts: Seconds | None = Field(default=None, gt=0)
    size: str | None = None


@dataclass(frozen=True)
class Fault:
    instrument: str
    kind: str
    start_s: float
    end_s: float
    size: float


def read_faults(
    entries: object, instruments: Collection[str], cables: Collection[str], problems: list[str]
) -> tuple[Fault, ...]:
    if not isinstance(entries, list):
        problems.append("simulation.faults: write each as a [[simulation.faults]] table")
        return ()
    faults = []
    for number, table in enumerate(entries, 1):
        key = f"simulation.faults[{number}]"
        if (entry := read_section(_Entry, table, key, problems)) is None:
            continue
        if entry.kind not in KINDS:
            problems.append(f"{key}.kind: {unknown('kind of fault', entry.kind, KINDS)}")
            continue
        targets, sized = KINDS[entry.kind]
        fitting = [name for name in targets if name in instruments] if targets else cables
        if entry.instrument not in fitting:
            problems.append(
                f"{key}.instrument: {entry.kind} can befall: {', '.join(fitting) or 'nothing here'}"
            )
        size = sized[1] if sized else 0.0
        try:
            if entry.size is not None:
                if sized is None:
                    raise InputError(f"{entry.kind} has no size")
                size = parse_quantity(entry.size, sized[0])
        except InputError as error:
            problems.append(f"{key}.size: {error}")
        lasts = entry.lasts or (_REBOOT_S if entry.kind == "reboot" else math.inf)
        faults.append(Fault(entry.instrument, entry.kind, entry.at, entry.at + lasts, size))
    return tuple(faults)


class Faults:
    """Answers what is wrong with what, and when."""

    def __init__(self, faults: Iterable[Fault], start_s: float) -> None:
        self._by_target: dict[tuple[str, str], list[Fault]] = defaultdict(list)
        self._coming: list[Fault] = []
        self._start = start_s
        self.afflicted: set[str] = set()
        for fault in faults:
            self.add(fault)

    def add(self, fault: Fault) -> None:
        self._by_target[fault.instrument, fault.kind].append(fault)
        self.afflicted.add(fault.instrument)
        if fault.kind in _MOMENTARY and fault.start_s >= self._start:
            self._coming = sorted([*self._coming, fault], key=lambda fault: -fault.start_s)

    def active(self, instrument: str, kind: str, now: float) -> Fault | None:
        return self.during(instrument, kind, now, now)

    def during(self, instrument: str, kind: str, start_s: float, end_s: float) -> Fault | None:
        for fault in self._by_target.get((instrument, kind), ()):
            if fault.start_s <= end_s and start_s < fault.end_s:
                return fault
        return None

    def next_due(self, now: float) -> Fault | None:
        """Hand out, once each and in order, the faults that act at one moment."""
        return self._coming.pop() if self._coming and self._coming[-1].start_s <= now else None
