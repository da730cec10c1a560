"""Checks that span several of a config's tables. Each works on whatever could be read."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...dataset.model import Floats
from ...dataset.units import format_frequency
from ...drivers.instrument import TextInstrument
from ...drivers.links.addresses import visa_name
from ...drivers.remedies import remedy
from ...drivers.roles import Tunable
from .model import Config, Slots, drives_chamber, near_port
from .tables import ROOM_C, CableSettings, RecoverySettings, ScheduleSettings


def cross_check(
    tables: Mapping[str, Any],
    schedule: ScheduleSettings | None,
    frequencies: Floats,
    bench: Slots,
    cables: Mapping[int, CableSettings],
    recovery: RecoverySettings | None,
) -> Iterator[str]:
    if isinstance(named := tables.get("bench"), Mapping):
        yield from _roles({**named, **bench})
        yield from _ports(tables, bench, cables)
        yield from _terminated_port(tables, bench, cables)
    if schedule and schedule.method == "dwell" and schedule.settle and schedule.max_dwell < schedule.dwell:
        yield "schedule.max_dwell: must be at least schedule.dwell"
    if "chamber" in bench:
        chamber = bench["chamber"].settings
        if chamber.limits[0] >= chamber.limits[1]:
            yield "bench.chamber.limits: give the low limit, then the high one"
        elif chamber.limits[0] < -273.15 - 1e-6:
            yield "bench.chamber.limits: the low limit is below absolute zero"
        elif schedule:
            yield from setpoint_problems(schedule, bench, chamber.limits, "bench.chamber.limits")
        if recovery and recovery.max_gap < 2 * chamber.poll:
            yield "recovery.max_gap: must be at least twice bench.chamber.poll, or no dwell could end"
    for name, slot in bench.items():
        if issubclass(slot.driver, Tunable):
            yield from range_problems(name, bench, frequencies, slot.driver.stated_range(slot.options))
    if "lo" in bench:
        yield from _passband(bench["lo"].settings.offset, bench["lo"].settings.if_bandwidth, frequencies)


def setpoint_problems(
    schedule: ScheduleSettings, bench: Slots, limits: tuple[float, float], whose: str
) -> Iterator[str]:
    setpoints = [("schedule.temperatures", celsius) for celsius in dict.fromkeys(schedule.temperatures)]
    chamber = bench["chamber"].settings
    if chamber.control:
        setpoints.append(("schedule.park", schedule.park))
    if "vna" in bench and drives_chamber(bench) and chamber.limits[0] <= ROOM_C <= chamber.limits[1]:
        setpoints.append(("bench.vna (its incoming check)", ROOM_C))
    for key, celsius in setpoints:
        if not limits[0] - 1e-6 <= celsius <= limits[1] + 1e-6:
            low, high = map(schedule.in_words, limits)
            yield f"{key}: {schedule.in_words(celsius)} is outside {whose}, {low} to {high}"


def range_problems(name: str, bench: Slots, frequencies: Floats, span: tuple[float, float]) -> Iterator[str]:
    needed = frequencies + (bench["lo"].settings.offset if name == "lo" else 0)
    outside = needed[(needed < span[0]) | (needed > span[1])]
    if outside.size:
        worst = outside.max() if outside.max() > span[1] else outside.min()
        low, high = map(format_frequency, span)
        yield f"bench.{name}: the sweep needs {format_frequency(worst)}, outside its range of {low} to {high}"


def address_problems(config: Config) -> Iterator[str]:
    """What is wrong with the addresses themselves, whatever is or is not connected."""
    from pyvisa.rname import InvalidResourceName, to_canonical_name

    users: dict[tuple[str, str], str] = {}
    for name, slot in config.bench.items():
        options = slot.options
        if options.address is None or not issubclass(slot.driver, TextInstrument):
            continue
        address = visa_name(options.address)
        try:
            address = to_canonical_name(address)
        except InvalidResourceName:
            if options.visa == "pyvisa-py":  # a maker's library knows aliases too
                reason = f'"{options.address}" is not a VISA resource name'
                yield f"bench.{name}.address: {reason}; {remedy(reason)}"
        place = (visa_name(options.adapter or "").casefold(), address.casefold())
        # One frame may hold both the switch and the voltmeter.
        if (other := users.setdefault(place, name)) != name and {name, other} != {"meter", "switch"}:
            yield f"bench.{name}.address: is also the address of bench.{other}"


def _roles(named: Mapping[str, Any]) -> Iterator[str]:
    needed = ["chamber"] if "vna" in named else ["source", "meter", "chamber"]
    yield from (f"bench.{name}: is missing" for name in needed if name not in named)
    if "vna" in named:
        for name in sorted({"source", "lo", "meter"} & set(named)):
            yield f"bench.{name}: remove it, since bench.vna takes its place"


def _passband(offset: float, bandwidth: float, frequencies: Floats) -> Iterator[str]:
    if abs(offset) <= bandwidth:
        yield "bench.lo.offset: must be larger than bench.lo.if_bandwidth"
    for what, leaking in (("source", frequencies), ("LO", frequencies + offset)):
        inside = frequencies[np.abs(leaking - abs(offset)) <= bandwidth]
        if inside.size:
            yield (
                f"sweep: at {format_frequency(inside[0])} the {what} lies in the IF passband around "
                f"{format_frequency(abs(offset))} and would leak into the reading; "
                "move that point or change bench.lo.offset"
            )


def _terminated_port(
    tables: Mapping[str, Any], bench: Slots, cables: Mapping[int, CableSettings]
) -> Iterator[str]:
    stated = tables.get("uncertainty")
    if not isinstance(stated, Mapping) or (port := stated.get("terminated_port")) is None:
        return
    if "switch" not in tables["bench"]:
        yield "uncertainty.terminated_port: there is no switch; use isolation_sweep = true"
    elif "switch" in bench and port in [
        bench["switch"].settings.reference_port,
        *(cable.port for cable in cables.values()),
    ]:
        yield f"uncertainty.terminated_port: port {port} is already used by the reference or a cable"


def _ports(tables: Mapping[str, Any], bench: Slots, cables: Mapping[int, CableSettings]) -> Iterator[str]:
    switched = "switch" in tables["bench"]
    if "vna" in tables["bench"]:
        yield from _analyser_ports(bench, cables, switched)
    elif not switched and len(cables) > 1:
        yield "cables: more than one cable needs a [bench.switch]"
    users = {bench["switch"].settings.reference_port: "the reference"} if "switch" in bench else {}
    names: set[str] = set()
    for number, cable in cables.items():
        if cable.name in names:
            yield f'cables[{number}].name: "{cable.name}" is used twice'
        names.add(cable.name)
        if switched and "port" not in tables["cables"][number - 1]:
            yield f"cables[{number}].port: is missing"
        elif switched and cable.port in users:
            yield f"cables[{number}].port: port {cable.port} is already used by {users[cable.port]}"
        elif cable.port is not None:
            users[cable.port] = f'"{cable.name}"'


def _analyser_ports(bench: Slots, cables: Mapping[int, CableSettings], switched: bool) -> Iterator[str]:
    reference = bench["vna"].settings.reference if "vna" in bench else "through"
    if switched:
        if reference != "through":
            yield "bench.vna.reference: remove it, since the switch's reference port is the reference"
    elif len(cables) > 2:
        yield "cables: more than one cable needs a [bench.switch]; a four-port analyser takes two without"
    elif reference == "twin" and len(cables) > 1:
        yield 'bench.vna.reference: the twin takes ports 3 and 4, so remove a cable, or use "through"'
    else:
        users = {3: "the twin"} if reference == "twin" else {}
        for number, cable in cables.items():
            near = (
                3
                if reference == "twin" and cable.port == 3
                else near_port(number - 1, cable.port, len(cables))
            )
            if near not in (1, 3):
                yield (
                    f"cables[{number}].port: more than one cable needs a [bench.switch], or a four-port "
                    "analyser with port = 1 (ports 1 and 2) and port = 3 (ports 3 and 4)"
                )
            elif near in users:
                yield f"cables[{number}].port: ports {near} and {near + 1} are already used by {users[near]}"
            users[near] = f'"{cable.name}"'
