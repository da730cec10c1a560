"""When each sweep was taken, by the clock of the instrument that saved it."""

import json
import re
from contextlib import suppress
from datetime import datetime

from ..model import Dataset

KEY = "sweep_times"
"""In a dataset's provenance: JSON, with a text or null by cable and step."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_CLOCK = re.compile(r"(?<![\d:+])(\d{1,2}):(\d\d)(?::(\d\d))?(?:\.\d+)?[ .]?([ap]m)?")
_NOT_THE_SWEEP = re.compile(r"gps|cal|due|built|version|firmware")


def stamp_in(text: str) -> str | None:
    """The first time above the data: in ISO 8601, or like "3/4/2021 16:11:00" if the month is in doubt.

    It has a zone only where the file names one. `find_stamp` reads both forms. It cannot search a header
    itself, since it would take a serial number for a time.
    """
    for line in text[:20_000].split("\n")[:100]:
        words = line[:200].lower()
        if re.match(r"\s*[-+]?\d[\d.e+-]*[\s,;]+[-+]?\d[\d.e+-]*(?:[\s,;]|$)", words):
            break
        if citi := re.match(r"constant time +(\d{4}) +(\d+) +(\d+) +(\d+) +(\d+) +(\d+)", words):
            words = "{}-{}-{} {}:{:0>2}:{:0>2}".format(*citi.groups())
        if _NOT_THE_SWEEP.search(words) or not (clock := _CLOCK.search(words)):
            continue
        dates = dates_in(words.replace(clock[0], " "))
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        times = set()
        for date in dates:
            with suppress(ValueError):
                times.add(datetime(*date, hour, int(clock[2]), int(clock[3] or 0)).isoformat())
        zone = _zone(words[clock.end() :], words, text)
        if len(times) == 1:
            return times.pop() + zone
        if times:
            year, second, first = dates[0]
            return f"{first}/{second}/{year} {times.pop().partition('T')[2]}{zone}"
    return None


def dates_in(words: str) -> list[tuple[int, int, int]]:
    """Every year, month and day that the words may mean."""
    if found := re.search(r"(?<!\d)(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)", words):
        return [(int(found[1]), int(found[2]), int(found[3]))]
    if found := re.search(r"(?<!\d)(\d\d?)([-/.])(\d\d?)\2(\d{4})(?!\d)", words):
        first, second, year = int(found[1]), int(found[3]), int(found[4])
        return [(year, second, first)] + [(year, first, second)] * (found[2] != ".")
    found = re.search(rf"\b(?:(\d\d?)[ -]({_MONTH})|({_MONTH}) +(\d\d?))[\s,-]+(\d{{4}})\b", words)
    if found:
        return [(int(found[5]), _MONTHS.index((found[2] or found[3])[:3]) + 1, int(found[1] or found[4]))]
    return []


def _zone(after: str, line: str, text: str) -> str:
    if offset := re.match(r" ?(?:utc|gmt)?([-+]\d\d):?(\d\d)\b", after):
        return f"{offset[1]}:{offset[2]}"
    # A FieldFox's TIMEZONE is its standard time, which says nothing of summer time.
    universal = re.search(r"(?i)TIMEZONE \((?:GMT|UTC)\) Coordinated", text[:2000])
    return "+00:00" if universal or re.search(r"\b(?:utc|gmt)\b", line) or re.match(r"z\b", after) else ""


def sweep_times(dataset: Dataset) -> list[list[str | None]]:
    """By cable and step: what `stamp_in` found in each sweep's file, or None."""
    cables, steps = dataset.temperature_c.shape
    with suppress(ValueError, TypeError):
        times: list[list[str | None]] = json.loads(dataset.provenance.get(KEY, "[]"))
        if [len(row) for row in times] == [steps] * cables:
            return times
    return [[None] * steps for _ in range(cables)]
