"""What `check` shows of the thermometer."""

import math
from collections.abc import Callable, Iterator

from ...drivers.thermometers.role import Thermometer
from ..config.model import Config
from ..config.sensors import sensors_of


def sensor_facts(
    config: Config, thermometer: Thermometer, report: Callable[[str, str], None]
) -> Iterator[str]:
    """Each channel's reading. `report` takes a problem and its remedy."""
    sensors = sensors_of(config)
    readings = thermometer.read([sensor.channel for sensor in sensors])
    low, high = config.chamber.limits if "chamber" in config.bench else (-math.inf, math.inf)
    for (key, cable, channel, name), celsius in zip(sensors, readings, strict=True):
        place = "air" if cable is None else name
        if not math.isfinite(celsius):
            yield f"{place} (channel {channel}) gives no temperature"
            report(
                f'{key}: the sensor on channel "{channel}" is open, shorted, out of range or stale',
                "check its wiring, and that this is the channel that it is on",
            )
            continue
        yield f"{place} (channel {channel}) {config.schedule.in_words(celsius)}"
        if not low <= celsius <= high:
            report(
                f"{key}: its sensor reads {config.schedule.in_words(celsius)}, outside bench.chamber.limits",
                "compare with the chamber's panel: if they differ, the sensor's type or unit is wrong",
            )
