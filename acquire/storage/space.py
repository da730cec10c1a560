"""How much of the disk a run will take."""

import shutil
from pathlib import Path

from ...dataset.errors import InputError
from ..config.duration import duration_s
from ..config.methods import WATCH_EVERY_S, track_passes
from ..config.model import Config

# Bytes in the journal, and in run.h5 twice over, since a new one is written beside the last.
_POINT, _READING, _TRACK_POINT, _SWEEP, _SAMPLE = 52 + 2 * 72, 110 + 2 * 88, 2 * 18, 700, 140
_RAMP_EVERY_S = 120.0
_QUICKEST_POINT_S = {True: 2e-5, False: 0.02}  # of an analyser, and of a meter


def needed_bytes(config: Config) -> float:
    """About the most that the run's folder will hold."""
    schedule, analyser, cables = config.schedule, "vna" in config.bench, len(config.cables)
    twin = analyser and config.bench["vna"].settings.reference == "twin"
    sweeps, points = 2 * cables + 1 if "switch" in config.bench else cables + twin, len(config.frequency_hz)
    passes = config.sweep.passes if schedule.method == "dwell" else track_passes(config)
    readings = (
        sweeps * points * passes * (1 if analyser or not config.bench["source"].settings.backoff else 2)
    )
    round_bytes, rounds = (
        readings * (_POINT if analyser else _READING) + sweeps * _SWEEP,
        1.0 + len(schedule.temperatures),
    )
    if schedule.method != "dwell":
        every_s = schedule.every or (WATCH_EVERY_S if schedule.method == "watch" else _RAMP_EVERY_S)
        rounds = duration_s(config) / max(every_s, readings * _QUICKEST_POINT_S[analyser])
        round_bytes += cables * points * _TRACK_POINT
    return rounds * round_bytes + _SAMPLE * duration_s(config) / config.chamber.poll


def in_words(size: float) -> str:
    """A number of bytes."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"


def insist_on_space(config: Config, folder: Path) -> None:
    """Raise InputError if the run would not fit on the disk where `folder` is to be."""
    try:
        existing = next(each for each in (folder.resolve(), *folder.resolve().parents) if each.exists())
        free = shutil.disk_usage(existing).free
    except (OSError, StopIteration):  # making the folder will say what is wrong
        return
    if (needed := needed_bytes(config)) > free:
        fewer = "" if config.schedule.method == "dwell" else "a longer schedule.every, "
        raise InputError(
            f"the run needs about {in_words(needed)}, and the disk of {folder} has {in_words(free)} free; "
            f"use {fewer}fewer frequencies, or another disk"
        )
