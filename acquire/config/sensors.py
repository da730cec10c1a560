"""Where the thermometer's channels are: in the air, or on a cable."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, cast

from ...drivers.thermometers.role import Thermometer
from .model import Config, Slot, Slots
from .tables import CableSettings


class Sensor(NamedTuple):
    """One channel of the thermometer that is in use."""

    key: str
    """The config's key that names it."""
    cable: int | None
    """The cable's number from 0, or None for the air."""
    channel: str
    cable_name: str = ""


def sensors_of(config: Config) -> list[Sensor]:
    """The air's first, each channel as its driver spells it. Empty without a thermometer."""
    return sensors_on(config.bench, dict(enumerate(config.cables, 1)))


def sensors_on(bench: Slots, cables: Mapping[int, CableSettings]) -> list[Sensor]:
    """The same, with `cables` numbered from 1. Raises ValueError if the thermometer lacks a channel."""
    if (slot := bench.get("thermometer")) is None:
        return []
    named = _named(slot, cables)
    return [sensor._replace(channel=_spelling(slot, sensor.channel)) for sensor in named]


def sensor_problems(
    tables: Mapping[str, Any], bench: Slots, cables: Mapping[int, CableSettings]
) -> Iterator[str]:
    """`tables` are those under [bench], and `cables` are numbered from 1."""
    if (slot := bench.get("thermometer")) is None:
        for number, cable in cables.items():
            if cable.sensor is not None and "thermometer" not in tables:
                yield f"cables[{number}].sensor: add a [bench.thermometer] to read it, or remove this key"
        return
    if not (named := list(_named(slot, cables))):
        yield "bench.thermometer: reads no channel; give it `air`, or give a cable a `sensor`"
    users: dict[str, str] = {}
    for key, _, name, _ in named:
        try:
            channel = _spelling(slot, name)
        except ValueError as error:
            yield f'{key}: the thermometer has no channel "{name}"; {error}'
            continue
        if (first := users.setdefault(channel, key)) != key:
            yield f'{key}: channel "{name}" is already used by {first}; give each place a sensor of its own'


def _named(slot: Slot[Any], cables: Mapping[int, CableSettings]) -> Iterator[Sensor]:
    if slot.settings.air is not None:
        yield Sensor("bench.thermometer.air", None, slot.settings.air)
    for number, cable in cables.items():
        if cable.sensor is not None:
            yield Sensor(f"cables[{number}].sensor", number - 1, cable.sensor, cable.name)


def _spelling(slot: Slot[Any], name: str) -> str:
    return cast(type[Thermometer], slot.driver).channel(slot.options, name)
