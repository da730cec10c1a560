"""Faults that a config schedules with [[simulation.faults]]."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import Field

from ...dataset.errors import InputError
from ...dataset.schema import Seconds, Section, read_section, unknown
from ...dataset.units import parse_quantity

_ANY = ("source", "lo", "meter", "vna", "switch", "chamber", "thermometer")
_CABLE = ()


class Kind(NamedTuple):
    """One kind of fault. The manual's table of faults is made from these."""

    targets: tuple[str, ...]
    """The instruments that it can befall; none means a cable."""
    size: tuple[str, float] | None
    """The kind of quantity and the default of its `size`, if it has one."""
    effect: str
    drivers: tuple[str, ...] = ()
    """The drivers whose emulators know it; none means all."""


def _of_controllers(effect: str, *drivers: str, size: tuple[str, float] | None = None) -> Kind:
    return Kind(("chamber",), size, f"{effect} ({', '.join(f'`{name}`' for name in drivers)})", drivers)


KINDS = {
    "silent": Kind(_ANY, None, "ignores everything"),
    "late": Kind(_ANY, ("time", 8.0), "delays half of the replies"),
    "truncated": Kind(_ANY, None, "cuts half of the replies in two, and sends the tail late"),
    "garbled": Kind(_ANY, None, "changes a byte in half of the replies, often to a digit"),
    "padded": Kind(_ANY, None, "puts NULs, blank lines and stray CRs around its text replies, in pieces"),
    "disconnect": Kind(_ANY, None, "closes the link, and refuses new ones"),
    "idle-drop": Kind(_ANY, ("time", 300.0), "closes a link that has been idle"),
    "reboot": Kind(_ANY, None, "is gone for `lasts`, and returns with factory settings"),
    "stall": Kind(("chamber",), None, "neither heats nor cools"),
    "excursion": Kind(
        ("chamber",), ("temperature difference", 6.0), "drifts towards the room, as with an open door"
    ),
    "runaway": Kind(("chamber",), None, "heats flat out"),
    "frozen-sensor": Kind(("chamber", "thermometer"), None, "shows one value, whatever the air does"),
    "open-sensor": Kind(("thermometer",), None, "has its sensor in the air go open"),
    "open-cable-sensor": Kind(_CABLE, None, "has its `sensor` go open"),
    "frozen-cable-sensor": Kind(_CABLE, None, "has its `sensor` show one value"),
    "broken-sensor": Kind(("chamber",), None, "shows no value"),
    "alarm": Kind(("chamber",), None, "raises its first alarm"),
    "setpoint-changed": Kind(
        ("chamber",), ("temperature difference", 6.0), "has its setpoint changed at the panel, once"
    ),
    "unit-changed": Kind(("chamber",), None, "has its unit changed at the panel, once"),
    "stopped": Kind(("chamber",), None, "is stopped at the panel, once"),
    "tripped": Kind(("chamber",), None, "stops itself, once, and shows its first alarm"),
    "stop-ignored": Kind(("chamber",), None, "reports a stop by its event, key or command, and goes on"),
    "heater-stuck": Kind(("chamber",), None, "heats flat out, however it is stopped"),
    "whole-degrees": Kind(("chamber",), None, "shows the air in whole degrees"),
    "locked": _of_controllers("refuses every setting", "espec", "watlow-f4"),
    "manual": _of_controllers("has its loop left in manual, heating", "watlow-f4t"),
    "humidity-loop": _of_controllers("is a cascade model, whose plain loop 1 reads 47 %RH", "watlow-f4t"),
    "calendar-start": _of_controllers(
        "is to start a profile at 85 °C after `size`", "watlow-f4t", size=("time", 3600.0)
    ),
    "data-map-2": _of_controllers("is an F4T with two decimals and no setpoint limits", "watlow-f4"),
    "humidity-on": _of_controllers(
        "has humidity left on, and ices below 0 °C", "espec", "thermotron", "weiss"
    ),
    "product-control": _of_controllers(
        "reports that it controls by its product probe", "espec", "thermotron"
    ),
    "own-ramp": _of_controllers(
        "ramps by itself, and shows the moving setpoint",
        "thermotron",
        "weiss",
        size=("temperature rate", 0.01),
    ),
    "value-echo": _of_controllers("answers each setting with its value", "thermotron"),
    "sentinel": Kind(("meter", "vna"), None, "gives its error value"),
    "spike": Kind(("meter", "vna"), ("loss", 1.0), "disturbs one reading in ten"),
    "level-jump": Kind(("source", "vna"), ("loss", 0.5), "drops its level"),
    "no-output": Kind(("source", "lo", "vna"), None, "gives no RF, and says nothing"),
    "uncorrected": Kind(("vna",), None, "has no calibration, though a NanoVNA still says `cal'ed`"),
    "through-only": Kind(("vna",), None, "was calibrated with a through alone"),
    "point-trigger": Kind(
        ("vna",), None, "was left taking one point for each trigger (ENA, Copper Mountain)"
    ),
    "odd-model": Kind(
        ("vna", "source", "lo", "meter"),
        None,
        "is its family's awkward one: an E5062A, an old PNA, a one-way FieldFox, an original NanoVNA, "
        "an ESG, an SGS100A, or an NRP whose status latches",
    ),
    "echo": Kind(_ANY, None, "sends every line of text back, ahead of any reply"),
    "stuck": Kind(("switch",), None, "stays put, while reporting that it moved"),
    "cable-off": Kind(_CABLE, None, "passes nothing"),
    "loose-connector": Kind(_CABLE, ("loss", 0.3), "gains a step of loss at its near end"),
}
_MOMENTARY = ("reboot", "setpoint-changed", "unit-changed", "stopped", "tripped")
_REBOOT_S = 30.0


class FaultSettings(Section):
    """One fault of the simulated bench. Write one such table for each."""

    at: Seconds = Field(ge=0)
    """When it begins, counted from the start of the run."""
    instrument: str
    """What it befalls: the name of a table under `[bench]`, or of a cable."""
    kind: str
    """What goes wrong: one of the kinds of fault."""
    lasts: Seconds | None = Field(default=None, gt=0)
    """How long it goes on. By default for ever, except that a `reboot` takes 30 s."""
    size: str | None = None
    """How large it is, with its unit, for the kinds that have a size."""


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with one instrument or cable, for a span of time."""

    instrument: str
    kind: str
    start_s: float
    end_s: float
    size: float


def read_faults(
    entries: object, instruments: Collection[str], cables: Collection[str], problems: list[str]
) -> tuple[Fault, ...]:
    """The faults that a config lists. What is wrong with them is added to `problems`."""
    if not isinstance(entries, list):
        problems.append("simulation.faults: write each as a [[simulation.faults]] table")
        return ()
    faults = []
    for number, table in enumerate(entries, 1):
        key = f"simulation.faults[{number}]"
        if (entry := read_section(FaultSettings, table, key, problems)) is None:
            continue
        if entry.kind not in KINDS:
            problems.append(f"{key}.kind: {unknown('kind of fault', entry.kind, KINDS)}")
            continue
        targets, sized = KINDS[entry.kind].targets, KINDS[entry.kind].size
        fitting = [name for name in targets if name in instruments] if targets else cables
        if entry.instrument not in fitting:
            problems.append(
                f"{key}.instrument: {entry.kind} can befall: {', '.join(fitting) or 'nothing here'}"
            )
        elif (drivers := KINDS[entry.kind].drivers) and _driver(instruments, entry.instrument) not in drivers:
            problems.append(f"{key}.kind: {entry.kind} needs one of the drivers {', '.join(drivers)}")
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


def _driver(instruments: Collection[str], name: str) -> object:
    table = instruments.get(name) if isinstance(instruments, Mapping) else None
    return table.get("driver") if isinstance(table, Mapping) else None


class Faults:
    """Answers what is wrong with what, and when."""

    def __init__(self, faults: Iterable[Fault], start_s: float) -> None:
        self._by_target: dict[tuple[str, str], list[Fault]] = defaultdict(list)
        self.coming: list[Fault] = []
        """Those that act at one moment and have not yet, the last first."""
        self._start = start_s
        self.afflicted: set[str] = set()
        for fault in faults:
            self.add(fault)

    def add(self, fault: Fault) -> None:
        self._by_target[fault.instrument, fault.kind].append(fault)
        self.afflicted.add(fault.instrument)
        if fault.kind in _MOMENTARY and fault.start_s >= self._start:
            self.coming = sorted([*self.coming, fault], key=lambda fault: -fault.start_s)

    def active(self, instrument: str, kind: str, now: float) -> Fault | None:
        return self.during(instrument, kind, now, now) if instrument in self.afflicted else None

    def during(self, instrument: str, kind: str, start_s: float, end_s: float) -> Fault | None:
        for fault in self._by_target.get((instrument, kind), ()):
            if fault.start_s <= end_s and start_s < fault.end_s:
                return fault
        return None

    def next_due(self, now: float) -> Fault | None:
        """Hand out, once each and in order, the faults that act at one moment."""
        return self.coming.pop() if self.coming and self.coming[-1].start_s <= now else None
