"""What a config will do, in words."""

from collections.abc import Iterator

from ...dataset.units import format_duration, format_frequency, format_temperature
from ..alerts.news import silence_warning
from ..config.duration import duration_s
from ..config.model import Config, set_by_hand


def plan_lines(config: Config) -> Iterator[str]:
    """The cables, the sweep, each step, how long it all takes, and whether trouble would reach nobody."""
    schedule = config.schedule
    low, high = (format_frequency(config.frequency_hz[end]) for end in (0, -1))
    yield f"Plan: {', '.join(cable.name for cable in config.cables)}"
    yield f"  sweep: {len(config.frequency_hz)} points from {low} to {high}"
    settled = "" if schedule.settle is None else f", and until settled within {schedule.settle:g} dB"
    dwell = format_duration(schedule.dwell)
    for step, celsius in enumerate(schedule.temperatures, 1):
        yield f"  step {step}: {format_temperature(celsius)}, dwell {dwell}{settled}"
    if not config.chamber.control:
        yield "  someone else brings each temperature: coaxlab never writes to the chamber, even in danger"
    else:
        yield f"  then park at {format_temperature(schedule.park)}"
        if set_by_hand(config.bench):
            reads = ", and to read the air twice at each" if config.air_is_typed else ""
            yield f"  a person is asked to set each temperature{reads}"
    yield f"  It takes {'at least' if settled else 'about'} {format_duration(duration_s(config))}."
    if caution := silence_warning(config.alerts):
        yield f"Alerts: {caution}"
