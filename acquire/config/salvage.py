"""As much of a config as it takes to make its bench safe, whatever else is wrong with it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

from ...dataset.errors import InputError
from ...dataset.schema import read_section
from .alerts import AlertSettings
from .loading import ROLES, parse_toml, read_slot
from .methods import bench_for
from .model import Slots, with_park
from .sensors import Sensor, sensors_on
from .tables import CableSettings, RecoverySettings, ScheduleSettings

_DRIVEN = ("chamber", "source", "lo", "vna")


@dataclass(frozen=True)
class Salvage:
    """The chamber and the sources of RF, and the few settings that parking needs."""

    name: str
    tables: Mapping[str, Any]
    bench: Slots
    unreadable: tuple[str, ...]
    """A sentence for each instrument whose table cannot be used."""
    schedule: ScheduleSettings
    recovery: RecoverySettings
    alerts: AlertSettings
    sensors: tuple[Sensor, ...] = ()
    """The thermometer's, if its table and their channels can be read."""


def salvage_config(text: str, name: str, addresses: Mapping[str, str] | None = None) -> Salvage:
    """Raises InputError only if the text names no bench at all."""
    tables = parse_toml(text, name)
    bench = tables.get("bench")
    if not isinstance(bench, dict) or not bench.keys() & ROLES.keys():
        raise InputError(f"{name} names no instruments: it has no [bench] tables")
    stated = tables.get("schedule")
    if "chamber" in bench:  # a watch leaves it to whoever runs it, and so does parking after one
        bench = cast(dict[str, Any], bench_for(stated, bench))
    slots, unreadable = {}, []
    for role in (role for role in _DRIVEN if role in bench):
        problems: list[str] = []
        if addresses and role in addresses and isinstance(bench[role], dict):
            bench[role]["address"] = addresses[role]
        slot = read_slot(role, bench[role], problems)
        # A mistaken key of the chamber's may be the one that says which register is the setpoint.
        if slot is None or (problems and role == "chamber"):
            unreadable.append(f"could not make the {role} safe: {'; '.join(problems)}")
        else:
            slots[role] = slot
    parking = {key: stated[key] for key in ("park", "band") if isinstance(stated, dict) and key in stated}
    schedule = read_section(ScheduleSettings, stated, "", []) or read_section(
        ScheduleSettings, {"temperatures": ["20 C"], **parking}, "", []
    )
    assert schedule is not None  # a faulty entry falls back to its default
    schedule = with_park(schedule, slots)
    sensors: tuple[Sensor, ...] = ()
    if isinstance(table := bench.get("thermometer"), dict):
        table |= {"address": addresses["thermometer"]} if addresses and "thermometer" in addresses else {}
        # A mistaken key may be the sensors' type, and a wrong witness could stop a chamber that is parking.
        if (slot := read_slot("thermometer", table, problems := [])) and not problems:
            with suppress(ValueError):
                sensors = tuple(sensors_on({"thermometer": slot}, _cables(tables.get("cables"))))
                slots["thermometer"] = slot
    recovery = read_section(RecoverySettings, tables.get("recovery", {}), "", []) or RecoverySettings()
    alerts = read_section(AlertSettings, tables.get("alerts", {}), "", []) or AlertSettings.model_validate({})
    return Salvage(name, tables, slots, tuple(unreadable), schedule, recovery, alerts, sensors)


def _cables(tables: object) -> dict[int, CableSettings]:
    listed = enumerate(tables if isinstance(tables, list) else [], 1)
    return {
        number: cable for number, table in listed if (cable := read_section(CableSettings, table, "", []))
    }
