"""Sweeps that have a time and no temperature, and their place on a temperature log's clock."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Dataset, Floats
from ..units import format_duration
from .clocks import Stamp, find_stamp, is_zoned, series_times, utc_time
from .options import ReadOptions
from .reader import read_sweeps, touchstone_files
from .source import Part
from .sweeps import on_one_grid
from .temperature_log import TemperatureLog

_TABLES = (".csv", ".cti", ".txt", ".dat")
_NEARLY_ALL = 0.98
_ZONES_S = 1800.0 * np.array(sorted(range(-28, 29), key=abs))
_EDGE_S = 300.0
_MOST_WARNINGS = 5


class TimedSweeps(NamedTuple):
    """Each file's sweep, in the order of the files."""

    sweeps: list[Dataset]
    """On one grid, each with one step and its cables named."""
    times: list[Floats]
    """Seconds since 1970: one series, or two if the order of day and month is in doubt."""
    zoned: bool
    understood: str
    warnings: list[str]


def read_timed_sweeps(
    paths: Sequence[Path], log: Path, options: ReadOptions, zone: tzinfo | None
) -> TimedSweeps:
    """A folder stands for its Touchstone files, or else its tables. `zone` is for times that name none."""
    files = [
        each for path in paths for each in _files_in(path) if os.path.realpath(each) != os.path.realpath(log)
    ]
    parts = read_sweeps(files, options)
    for source, data in parts:
        if len(data.setpoint_c) > 1:
            raise source.error("holds several sweeps; beside --log, each file must hold one")
    stamps, where = _stamps(parts)
    names = _cable_names(parts)
    sweeps = [replace(data, cables=own) for data, own in zip(on_one_grid(parts), names, strict=True)]
    if not (times := series_times(stamps, zone)):
        raise InputError("the sweeps' dates fit neither day before month nor month before day")
    warnings = [warning for source, _ in parts for warning in source.warnings]
    more = [f"{len(warnings) - _MOST_WARNINGS:,} more warnings"] * (len(warnings) > _MOST_WARNINGS)
    understood = f"{len(parts):,} files, each with its time in {where}; {parts[0][0].path}: "
    understood += ", ".join(parts[0][0].understood)
    return TimedSweeps(
        sweeps, times, zone is not None or is_zoned(stamps), understood, warnings[:_MOST_WARNINGS] + more
    )


def on_one_clock(sweeps: TimedSweeps, log: TemperatureLog) -> tuple[Floats, Floats]:
    """The sweeps' times and the log's. Raises InputError if they cannot be told to share a clock."""
    if sweeps.zoned != log.zoned:
        who, flag = ("log names", "--sweep-zone") if log.zoned else ("sweeps name", "--log-zone")
        raise InputError(
            f"the time zone is in doubt, since only the {who} one; give {flag}, such as +02:00 or UTC"
        )
    pairs = [(ours, theirs) for ours in sweeps.times for theirs in log.times]
    ours, theirs = max(pairs, key=lambda pair: _covered(*pair))
    if (covered := _covered(ours, theirs)) >= _NEARLY_ALL:
        return ours, theirs
    spans = f"the sweeps run {_span(ours)}, and the log {_span(theirs)}"
    shift_s = next((each for each in _ZONES_S if _covered(ours + each, theirs) >= _NEARLY_ALL), None)
    if shift_s is not None and not log.zoned:
        raise InputError(
            f"the time zone is in doubt: {spans}. They would fit if the log's clock were "
            f"{format_duration(abs(shift_s))} {'ahead' if shift_s > 0 else 'behind'}. Give both --log-zone "
            "and --sweep-zone, the same for each if the clocks agree"
        )
    if not covered:
        raise InputError(f"the sweeps and the log do not overlap in time: {spans}{' (UTC)' * log.zoned}")
    return ours, theirs


def _covered(sweeps_s: Floats, log_s: Floats) -> float:
    return float(np.mean((sweeps_s > log_s[0] - _EDGE_S) & (sweeps_s < log_s[-1] + _EDGE_S)))


def _span(seconds: Floats) -> str:
    first, last = utc_time(seconds.min()), utc_time(seconds.max())
    return f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"


def _files_in(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return [path]
    if touchstone := touchstone_files(path):
        return touchstone
    files = sorted(file for file in path.iterdir() if file.name[0] != ".")
    for suffix in _TABLES:
        if len(tables := [file for file in files if file.suffix.lower() == suffix]) > 1:
            return tables
    raise InputError(f"{path} holds no Touchstone files or tables")


def _stamps(parts: list[Part]) -> tuple[list[Stamp], str]:
    """The names come first, since a script writes them by the clock that it logs by."""
    places = {
        "its name": [find_stamp(source.path.stem) for source, _ in parts],
        "its header": [find_stamp(source.stamp or "") for source, _ in parts],
    }
    for where, found in places.items():
        stamps = [stamp for stamp in found if stamp]
        if len(stamps) == len(parts) and len({stamp[:2] for stamp in stamps}) > 1:
            return stamps, where
    fullest = max(places.values(), key=lambda found: sum(map(bool, found)))
    if all(fullest):
        raise InputError("every sweep has the same time; --log needs a series")
    raise parts[fullest.index(None)][0].error(
        "no time is in its header or its name, such as 2025-01-20_11-18-39, so it cannot be joined with --log"
    )


def _cable_names(parts: list[Part]) -> list[tuple[str, ...]]:
    """What is left of a file's name without its time and its serial number."""
    stems = []
    for source, _ in parts:
        stem = source.path.stem
        first, end = stamp.span if (stamp := find_stamp(stem)) else (0, 0)
        stems.append(stem[:first] + stem[end:])
    for counter in (r"\d+(?=\D*$)", r"\d+"):
        if max(Counter(stems).values()) == 1:
            stems = [re.sub(counter, "", stem) for stem in stems]
    stems = [stem.strip("_- .") or "cable" for stem in stems]
    return [
        data.cables
        if source.named
        else tuple(
            f"{stem} {own.removeprefix(source.path.stem)}".strip() if len(data.cables) > 1 else stem
            for own in data.cables
        )
        for (source, data), stem in zip(parts, stems, strict=True)
    ]
