"""The thermometer's emulator base, and the simulated sensors behind it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from ..drivers.thermometers.role import Thermometer
from .emulator import Emulator
from .world.sensors import Sensor


class SimulatedThermometer:
    """The sensors that the config puts in the air and on the cables."""

    def __init__(self, emulator: Emulator) -> None:
        self._emulator = emulator
        self._sensors: dict[str, Sensor] = {}

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that have a sensor, as the driver spells them. Empty during the first `reset`."""
        return tuple(self._sensors)

    def read_c(self, channel: str) -> float | None:
        """A reading in °C, or None if the sensor is open or the channel has none."""
        return self._sensors[channel].read_c() if channel in self._sensors else None


class ThermometerEmulator(Emulator):
    """Emulates a thermometer."""

    @cached_property
    def thermometer(self) -> SimulatedThermometer:
        """The sensors that it reads."""
        return SimulatedThermometer(self)


def place_sensors(
    emulator: Emulator, driver: type | None, table: Mapping[str, Any], cables: Sequence[Mapping[str, Any]]
) -> None:
    """If this is a thermometer, give it the sensors that its table and the cables' name."""
    if isinstance(emulator, ThermometerEmulator) and driver and issubclass(driver, Thermometer):
        places = {None: table.get("air")} | {index: cable.get("sensor") for index, cable in enumerate(cables)}
        for place, name in places.items():
            if name is not None:
                channel = driver.channel(emulator.options, str(name))
                emulator.thermometer._sensors[channel] = Sensor(emulator.world, emulator.name, place)
