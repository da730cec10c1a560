"""What a config will do, in words."""

from collections.abc import Iterator

from ...dataset.units import format_duration, format_frequency
from ..alerts.news import silence_warning
from ..config.duration import duration_s
from ..config.methods import WATCH_EVERY_S, settle_db
from ..config.model import Config, set_by_hand
from ..config.pace import USUAL_LAG_S
from ..config.tables import ScheduleSettings
from ..storage.space import in_words, needed_bytes


def plan_lines(config: Config) -> Iterator[str]:
    """The cables, the sweep, each step, how long it all takes, and whether trouble would reach nobody."""
    schedule = config.schedule
    low, high = (format_frequency(config.frequency_hz[end]) for end in (0, -1))
    yield f"Plan: {', '.join(cable.name for cable in config.cables)}"
    yield f"  sweep: {len(config.frequency_hz)} points from {low} to {high}"
    yield from _steps(schedule)
    if not config.chamber.control:
        yield "  someone else brings each temperature: coaxlab never writes to the chamber, even in danger"
    else:
        yield f"  then park at {schedule.in_words(schedule.park)}"
        if set_by_hand(config.bench):
            reads = ", and to read the air twice at each" if config.air_is_typed else ""
            yield f"  a person is asked to set each temperature{reads}"
    if (
        set_by_hand(config.bench)
        and not config.air_is_typed
        and config.bench["thermometer"].settings.air is None
    ):
        yield "  no sensor is in the air, so the cables' mean stands for it, and a heavy reel slows each step"
    settles = schedule.method == "dwell" and schedule.settle is not None
    reels = f", if the cables lag by {format_duration(USUAL_LAG_S)}" * (schedule.method == "ramp")
    yield f"  It takes {'at least' if settles else 'about'} {format_duration(duration_s(config))}{reels}."
    yield f"  It needs about {in_words(needed_bytes(config))} of disk."
    if caution := silence_warning(config.alerts):
        yield f"Alerts: {caution}"


def _steps(schedule: ScheduleSettings) -> Iterator[str]:
    if schedule.method == "watch":
        yield f"  watch, with a sweep every {schedule.every or WATCH_EVERY_S:g} s"
        return
    settled = "" if schedule.settle is None else f", and until settled within {schedule.settle:g} dB"
    how = f", dwell {format_duration(schedule.dwell)}{settled}"
    if schedule.method == "ramp":
        quickest = f"as fast as keeps the lag's effect within {settle_db(schedule):g} dB"
        pace = f"at {60 * schedule.rate:.3g} K/min" if schedule.rate else quickest
        yield f"  ramp {pace}, sweeping all the way"
        how = ""
        if "dwell" in schedule.model_fields_set:
            yield "  a ramp does not use schedule.dwell"
    for step, celsius in enumerate(schedule.temperatures[: len(schedule.temperatures) // schedule.cycles], 1):
        yield f"  step {step}: {schedule.in_words(celsius)}{how}"
    if schedule.cycles > 1:
        yield f"  {schedule.cycles} cycles of these steps"
