"""A log of the air's temperature: lines with a time and a number, among any others."""

import math
import re
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Floats
from ..text import decode
from ..units import to_base
from .clocks import Stamp, is_zoned, series_times
from .log_lines import READING, LogTable, log_table
from .options import units_differ
from .words import plain

_UNIT = re.compile(
    r"(?:°|deg(?:rees?)?[ _]?|[(\[/_]|\d |\b(?:air|temp|temperature)\.? )([cfk])\b"
    r"|\b(c)elsius|\b(f)ahrenheit|\b(k)elvin"
)
_NO_TEMPERATURE = re.compile(r"set|target|\bsp\b|humid|\brh\b|dew|pressure")
_ELSEWHERE = re.compile("room|ambient")
_NAMES = ("air|chamber", "temp|°")
_CREDIBLE_C = (-273.15, 2000.0)
_SPIKE_K = 10.0


class TemperatureLog(NamedTuple):
    """Readings in order of time."""

    times: list[Floats]
    """Seconds since 1970: one series, or two if the order of day and month is in doubt."""
    celsius: Floats
    zoned: bool
    """Whether its time zone is known. If not, it counts as UTC."""
    understood: str


def read_temperature_log(
    path: Path,
    unit: str | None = None,
    column: str | None = None,
    zone: tzinfo | None = None,
    usual_unit: str | None = None,
) -> TemperatureLog:
    """`column` is a heading, or counts the cells after the time from 1. `usual_unit` is a last resort."""
    if (table := log_table(decode(path)[0])) is None:
        raise InputError(
            f"{path}: found no lines with a date, a time of day and a temperature; a time must be written "
            "like 2025-01-20 13:00, and not as a spreadsheet's count of days"
        )
    headings, stamps, at = table.headings, table.stamps, _column(path, table, column)
    read = [READING.fullmatch(row[at]) for row in table.rows]
    own = {found[2] for found in read if found and found[2]} or _units(headings[at])
    if len(own) == 1 and units_differ(min(own), unit, "temperature"):
        raise InputError(f'{path}: the log says {min(own).upper()}, but --temperature-unit says "{unit}"')
    own = own or _units(" ".join(table.above))
    if not (unit := unit or (own.pop() if len(own) == 1 else usual_unit)):
        raise InputError(f"{path}: its temperatures have no unit; give --temperature-unit C, F or K")
    celsius = to_base(
        np.array([float(found[1]) if found else math.nan for found in read]), unit.upper(), "temperature"
    )
    kept = np.flatnonzero((celsius > _CREDIBLE_C[0]) & (celsius < _CREDIBLE_C[1]))
    if len(kept) > 2:  # a lone reading far from both its neighbours is a garbled one
        padded = np.pad(celsius[kept], 1, "reflect")
        kept = kept[
            np.abs(celsius[kept] - np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)) < _SPIKE_K
        ]
    if len(kept) < 2:
        raise InputError(f"{path}: holds no credible temperatures in °{unit.upper()}")
    first, last = (stamps[end].day_first or stamps[end].month_first for end in (0, -1))
    if first and last and first.replace(tzinfo=None) > last.replace(tzinfo=None) and _falls(stamps):
        kept = kept[::-1]
    stamps = [stamps[index] for index in kept]
    series = series_times(stamps, zone)
    if not (times := [each for each in series if np.diff(each).min() > -60]):
        back = f" by {-np.diff(series[0]).min() / 60:.0f} min" if series else ""
        raise InputError(
            f"{path}: its clock goes back{back}, so its time zone is in doubt; "
            'if summer time ended, give --log-zone with a name such as "Europe/Paris"'
        )
    lost = len(read) - len(kept) + table.others
    left_out = f"; other lines with a time, left out: {lost:,}" * bool(lost)
    named = f' under "{headings[at]}"' * bool(headings[at] and len(headings) > 1)
    understood = f"{path}: {len(kept):,} air temperatures in {unit.upper()}{named}{left_out}"
    zoned = zone is not None or is_zoned(stamps)
    return TemperatureLog([np.maximum.accumulate(each) for each in times], celsius[kept], zoned, understood)


def _falls(stamps: list[Stamp]) -> bool:
    """Whether the newest comes first."""
    return any(np.diff(each).max() <= 0 for each in series_times(stamps, None))


def _units(text: str) -> set[str]:
    return {"".join(letters) for letters in _UNIT.findall(text.lower().replace("℃", "°c").replace("℉", "°f"))}


def _column(path: Path, table: LogTable, wanted: str | None) -> int:
    headings = table.headings
    numeric = [at for at in range(len(headings)) if any(READING.fullmatch(row[at]) for row in table.rows)]
    if wanted is not None:
        choices = [[at for at in numeric if plain(wanted).replace(",", ".") in (headings[at], str(at + 1))]]
    else:
        possible = [at for at in range(len(headings)) if not _NO_TEMPERATURE.search(headings[at])]
        likely = [at for at in possible if not _ELSEWHERE.search(headings[at])]
        air, temperatures = ([at for at in likely if re.search(words, headings[at])] for words in _NAMES)
        if len(air) == 1 and not any(row[air[0]] for row in table.rows):
            raise InputError(f'{path}: "{headings[air[0]][:40]}" is empty; name another with --log-column')
        alone = [at for at in numeric if at < table.after] or numeric  # a line's number may precede its time
        choices = [[at for at in each if at in numeric] for each in (air, temperatures)]
        choices.append(alone if set(alone) <= set(possible) else [])
    if (chosen := next((each for each in choices if len(each) == 1), None)) is None:
        names = ", ".join(f'"{headings[at][:40]}"' if headings[at] else str(at + 1) for at in numeric[:20])
        raise InputError(f"{path}: say which column holds the air's temperature with --log-column: {names}")
    return chosen[0]
