"""A log of the air's temperature: lines with a time and a number, among any others."""

import math
import re
from collections import Counter
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Floats
from ..text import decode
from ..units import to_base
from .clocks import Stamp, find_stamp, is_zoned, series_times

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?(?:°|deg)? ?([cfk])?")
_UNIT = re.compile(r"(?:°|deg(?:rees?)?[ _]?|[(\[/_]|\d )([cfk])\b|\b(c)elsius|\b(f)ahrenheit|\b(k)elvin")
_NOT_THE_AIR = re.compile(r"set|target|\bsp\b|humid|\brh\b|dew|room|ambient")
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
    above, stamps, rows = _split(decode(path)[0].splitlines())
    if len(rows) < 2:
        raise InputError(f"{path}: found no lines with a date, a time of day and a temperature")
    headings = _cells(above[-1])[-len(rows[0]) :] if above else []
    headings = headings if len(headings) == len(rows[0]) else [""] * len(rows[0])
    at = _column(path, headings, rows, column)
    read = [_NUMBER.fullmatch(row[at]) for row in rows]
    own = (
        {found[2] for found in read if found and found[2]} or _units(headings[at]) or _units(" ".join(above))
    )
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
    left_out = f", leaving out {len(rows) - len(kept)} that are none" * (len(kept) < len(rows))
    named = f' under "{headings[at]}"' * bool(headings[at] and len(headings) > 1)
    understood = f"{path}: {len(kept):,} air temperatures in {unit.upper()}{named}{left_out}"
    zoned = zone is not None or is_zoned(stamps)
    return TemperatureLog([np.maximum.accumulate(each) for each in times], celsius[kept], zoned, understood)


def _falls(stamps: list[Stamp]) -> bool:
    """Whether the newest comes first."""
    return any(np.diff(each).max() <= 0 for each in series_times(stamps, None))


def _split(lines: list[str]) -> tuple[list[str], list[Stamp], list[list[str]]]:
    """The lines above the readings; and the readings' times, and their cells after the time."""
    found = []
    for number, line in enumerate(lines):
        if stamp := find_stamp(line):
            cells = _cells(line[stamp.span[1] :].lstrip("\"'] "), after_time=True)
            if any(map(_NUMBER.fullmatch, cells)):
                found.append((number, stamp, cells))
    widths = Counter(len(cells) for *_, cells in found).most_common(1)
    found = [each for each in found if len(each[2]) == widths[0][0]]
    above = [line for line in lines[: found[0][0] if found else 0] if line.strip()]
    return above, [stamp for _, stamp, _ in found], [cells for *_, cells in found]


def _cells(text: str, *, after_time: bool = False) -> list[str]:
    text = text.lower().replace("−", "-").rstrip("\t;, ")
    mark = next((each for each in "\t;," if each in text), None)
    if mark == "," and after_time and not text.startswith(",") and re.fullmatch(r"[-+]?\d+,\d+", text):
        mark = None
    cells = [cell.strip("\"' ").replace(",", ".") for cell in (text.split(mark) if mark else [text])]
    if mark is None and not _NUMBER.fullmatch(cells[0]) and (not after_time or _NUMBER.match(cells[0])):
        cells = cells[0].split()
    return cells[1:] if after_time and mark and not cells[0] else cells


def _units(text: str) -> set[str]:
    return {"".join(letters) for letters in _UNIT.findall(text.lower())}


def _column(path: Path, headings: list[str], rows: list[list[str]], wanted: str | None) -> int:
    numeric = [at for at in range(len(headings)) if any(_NUMBER.fullmatch(row[at]) for row in rows[:200])]
    if wanted is not None:
        choices = [[at for at in numeric if wanted.lower() in (headings[at], str(at + 1))]]
    else:
        likely = [at for at in numeric if not _NOT_THE_AIR.search(headings[at])]
        named = (
            [at for at in likely if re.search(words, headings[at])] for words in ("air|chamber", "temp|°")
        )
        choices = [numeric, *named]
    if (chosen := next((each for each in choices if len(each) == 1), None)) is None:
        names = ", ".join(f'"{headings[at][:40]}"' if headings[at] else str(at + 1) for at in numeric[:20])
        raise InputError(f"{path}: say which column holds the air's temperature with --log-column: {names}")
    return chosen[0]
