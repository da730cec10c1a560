"""What each method needs of a schedule and of a bench, and how far a ramp may take the air."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...drivers.registry import NO_CONTROLLER
from .model import Config, Slots, drives_chamber, set_by_hand
from .tables import MOST_STEPS, ScheduleSettings

WATCH_EVERY_S = 60.0
NO_CHAMBER = {"driver": NO_CONTROLLER, "control": False, "limits": ["-273.15 C", "2000 C"]}
"""Takes the place of [bench.chamber] in a watch that has only a thermometer."""

_SETTLE_DB = 0.05
_PAST_K = _INSIDE_K = 3.0
_RIPPLE_K = 1.1  # how far the air may be from a setpoint that is held
_ONLY_FOR = {"rate": ("ramp",), "every": ("ramp", "watch"), "duration": ("watch",)}


def bench_for(schedule: object, bench: object) -> object:
    """The [bench] table as the method uses it. A watch writes to no chamber, and needs none."""
    if not (_watches(schedule) and isinstance(bench, Mapping)):
        return bench
    chamber = bench.get("chamber", NO_CHAMBER)
    return {**bench, "chamber": {**chamber, "control": False} if isinstance(chamber, Mapping) else chamber}


def repeated(schedule: ScheduleSettings) -> ScheduleSettings:
    """With the steps of every cycle written out."""
    return schedule.model_copy(update={"temperatures": schedule.temperatures * schedule.cycles})


def settle_db(schedule: ScheduleSettings) -> float:
    """The most that the lag may add to a loss, in a ramp or a watch."""
    return schedule.settle or _SETTLE_DB


def track_passes(config: Config) -> int:
    """Of each sweep in a ramp or a watch. One will do, since the sweeps on either side show a spike."""
    return config.sweep.passes if "passes" in config.sweep.model_fields_set else 1


def air_span_c(limits: tuple[float, float], celsius: float) -> tuple[float, float]:
    """The lowest and highest setpoints with which a ramp may draw the cables through this temperature."""
    low, high = max(celsius - _PAST_K, limits[0] + _INSIDE_K), min(celsius + _PAST_K, limits[1] - _INSIDE_K)
    return low + _RIPPLE_K, high - _RIPPLE_K


def method_problems(tables: Mapping[str, Any], schedule: ScheduleSettings, bench: Slots) -> Iterator[str]:
    """Keys that the method needs, or cannot use."""
    given, method = tables["schedule"], schedule.method
    if given.get("method", method) != method:  # it has been told as unknown
        return
    for key, methods in _ONLY_FOR.items():
        if key in given and method not in methods:
            yield f'schedule.{key}: is for method = "{methods[0]}"; remove it, or set the method'
    if method == "watch":
        yield from _watch_problems(given, schedule, tables.get("bench"), bench)
        return
    if "temperatures" not in given:
        yield "schedule.temperatures: is missing"
    if len(schedule.temperatures) * schedule.cycles > MOST_STEPS:
        yield f"schedule.cycles: gives more than {MOST_STEPS:,} steps"
    if method == "ramp" and "chamber" in bench:
        yield from ramp_problems(schedule, bench)


def _watches(schedule: object) -> bool:
    return isinstance(schedule, Mapping) and schedule.get("method") == "watch"


def _watch_problems(
    given: Mapping[str, Any], schedule: ScheduleSettings, named: object, bench: Slots
) -> Iterator[str]:
    if "duration" not in given:
        yield 'schedule.duration: is missing; say how long to watch, such as "16 h"'
    elif schedule.duration and schedule.duration < (schedule.every or WATCH_EVERY_S):
        yield "schedule.duration: is shorter than the time between two sweeps, schedule.every"
    if schedule.cycles > 1:
        yield "schedule.cycles: a watch commands nothing, so it cannot repeat anything; remove this key"
    unreadable = "chamber" in bench and set_by_hand(bench)
    if unreadable and isinstance(named, Mapping) and "thermometer" not in named:
        yield "bench.thermometer: is missing; a watch needs one, or a chamber that it can read"


def ramp_problems(schedule: ScheduleSettings, bench: Slots) -> Iterator[str]:
    """What would keep this bench from ramping through the schedule."""
    chamber = bench["chamber"].settings
    if not drives_chamber(bench):
        yield 'schedule.method: a ramp needs a chamber that coaxlab may drive; use "watch" or "dwell"'
    if schedule.rate and schedule.rate > chamber.ramp * (1 + 1e-9):
        yield (
            f"schedule.rate: {60 * schedule.rate:.3g} K/min is more than the chamber can hold, which "
            f"bench.chamber.ramp gives as {60 * chamber.ramp:.3g} K/min"
        )
    low, high = chamber.limits
    for celsius in dict.fromkeys(schedule.temperatures):
        if low <= celsius <= high and min(celsius - low, high - celsius) < _INSIDE_K - 1e-6:
            yield (
                f"schedule.temperatures: {schedule.in_words(celsius)} is within {_INSIDE_K:g} K of "
                "bench.chamber.limits, which a ramp keeps clear of; move the step, or use a dwell"
            )
