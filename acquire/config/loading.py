"""Reading a config whole, before anything is switched on."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...dataset.errors import InputError, problem_list
from ...dataset.model import Floats
from ...dataset.schema import Section, read_section, unknown
from ...dataset.text import read_text
from ...drivers import roles
from ...drivers.instrument import Instrument
from ...drivers.registry import driver_names, find_driver, look_up
from ...drivers.thermometers.role import Thermometer
from .alerts import AlertSettings
from .checks import cross_check
from .methods import bench_for, method_problems, repeated
from .model import Config, Files, Slot, with_park
from .records import JobSettings
from .sensors import sensor_problems
from .tables import (
    MOST_POINTS,
    AnalyserSettings,
    CableSettings,
    ChamberSettings,
    LoSettings,
    MeterSettings,
    RecoverySettings,
    ScheduleSettings,
    SourceSettings,
    SweepSettings,
    SwitchSettings,
    ThermometerSettings,
    UncertaintySettings,
)

# Per table under [bench]: the role that its driver must fill, and the keys that the role adds.
ROLES: dict[str, tuple[type[Instrument], type[Section]]] = {
    "source": (roles.Generator, SourceSettings),
    "lo": (roles.Generator, LoSettings),
    "meter": (roles.PowerMeter, MeterSettings),
    "vna": (roles.NetworkAnalyser, AnalyserSettings),
    "switch": (roles.Switch, SwitchSettings),
    "chamber": (roles.Chamber, ChamberSettings),
    "thermometer": (Thermometer, ThermometerSettings),
}
_PLAIN_TABLES: dict[str, type[Section]] = {
    "recovery": RecoverySettings,
    "uncertainty": UncertaintySettings,
    "alerts": AlertSettings,
    "test": JobSettings,
}


Check = Callable[[Mapping[str, Any], Files], Iterable[str]]
"""Finds further problems in a config's tables, so that one message holds them all."""


def load_config(path: Path, check: Check | None = None) -> Config:
    if path.suffix.lower() == ".h5":
        raise InputError(f"{path} holds results; give a config, which is a TOML file")
    folder = path.resolve().parent
    return parse_config(read_text(path), path.name, lambda name: folder / name, check)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The tables of the file with this `name`. Raises InputError."""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}") from None


def parse_config(text: str, name: str, files: Files, check: Check | None = None) -> Config:
    """Raises InputError with every problem found, each under its key."""
    tables = parse_toml(text, name)
    known = {"schedule", "sweep", "bench", "cables", "simulation", *_PLAIN_TABLES}
    problems = [f"{key}: {unknown('key', key, known)}" for key in tables if key not in known]
    schedule = read_section(ScheduleSettings, tables.get("schedule"), "schedule", problems)
    sweep = read_section(SweepSettings, tables.get("sweep"), "sweep", problems)
    frequencies = _grid(sweep, tables["sweep"], problems) if sweep else np.empty(0)
    bench = _read_bench(bench_for(tables.get("schedule"), tables.get("bench")), problems)
    schedule = schedule and with_park(schedule, bench)
    cables = _read_cables(tables.get("cables"), problems)
    plain: dict[str, Any] = {
        key: read_section(model, tables.get(key, {}), key, problems) for key, model in _PLAIN_TABLES.items()
    }
    problems += cross_check(tables, schedule, frequencies, bench, cables, plain["recovery"])
    if schedule:
        problems += method_problems(tables, schedule, bench)
    if isinstance(tables.get("bench"), Mapping):
        problems += sensor_problems(tables["bench"], bench, cables)
    if check is not None:
        problems += check(tables, files)
    if problems or schedule is None or sweep is None:
        raise InputError(problem_list(name, problems))
    return Config(
        name, text, tables, files, repeated(schedule), sweep, frequencies, bench, (*cables.values(),), **plain
    )


def _grid(sweep: SweepSettings, given: Mapping[str, Any], problems: list[str]) -> Floats:
    """The sweep's frequencies, or as many as are known if the table has problems."""
    keys = {"start", "stop", "step", "points", "frequencies"} & set(given)
    if keys not in ({"start", "stop", "step"}, {"start", "stop", "points"}, {"frequencies"}):
        problems.append("sweep: give start, stop and either step or points; or frequencies alone")
    if given.get("frequencies") == []:
        problems.append("sweep.frequencies: is empty")
    if sweep.start is None or sweep.stop is None:
        return np.unique(sweep.frequencies)
    span = sweep.stop - sweep.start
    if span <= 0:
        problems.append("sweep.stop: must be above sweep.start")
    elif sweep.points is not None:
        return np.linspace(sweep.start, sweep.stop, sweep.points)
    elif sweep.step is not None and span / sweep.step >= MOST_POINTS:
        problems.append(f"sweep.step: gives more than {MOST_POINTS:,} points")
    elif sweep.step is not None:
        return sweep.start + sweep.step * np.arange(int(span / sweep.step + 1e-9) + 1, dtype=np.float64)
    return np.array([sweep.start, sweep.stop])


def _read_bench(table: object, problems: list[str]) -> dict[str, Slot[Any]]:
    if not isinstance(table, Mapping):
        problems.append("bench: is missing; `coaxlab init` writes a config to start from")
        return {}
    problems.extend(f"bench.{name}: {unknown('key', name, ROLES)}" for name in table if name not in ROLES)
    slots = {name: read_slot(name, table[name], problems) for name in ROLES if name in table}
    return {name: slot for name, slot in slots.items() if slot is not None}


def read_slot(name: str, table: object, problems: list[str]) -> Slot[Any] | None:
    """One table under [bench], without its faulty entries. None if it cannot do without them."""
    key = f"bench.{name}"
    role, model = ROLES[name]
    if not isinstance(table, Mapping):
        problems.append(f"{key}: must be a table")
        return None
    driver_name = str(table.get("driver", ""))
    driver, broken = look_up(driver_name)
    if driver is None or not issubclass(driver, role):
        fitting = [other for other in driver_names() if issubclass(find_driver(other) or object, role)]
        reason = broken or unknown(f'{name} driver "{driver_name}"', driver_name, fitting)
        problems.append(f"{key}.driver: {reason if 'driver' in table else 'is missing'}")
        read_section(model, table, key, problems, other_keys=table)
        return None
    own_keys = driver.options_type.model_fields
    role_settings = read_section(model, table, key, problems, other_keys=["driver", *own_keys])
    options = read_section(driver.options_type, table, key, problems, other_keys=table)
    if role_settings is None or options is None:
        return None
    return Slot(driver_name, driver, options, role_settings)


def _read_cables(tables: object, problems: list[str]) -> dict[int, CableSettings]:
    """By their number in the config, from 1."""
    if not isinstance(tables, list) or not tables:
        problems.append("cables: give at least one [[cables]] table")
        return {}
    cables = {
        number: read_section(CableSettings, table, f"cables[{number}]", problems)
        for number, table in enumerate(tables, 1)
    }
    return {number: cable for number, cable in cables.items() if cable is not None}
