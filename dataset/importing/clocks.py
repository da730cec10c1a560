"""Times as loggers and scripts write them, and a series' zone and order of day and month."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Floats
from .times import dates_in

_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|(?:\d\d?[ -][a-z]{3,9}|[a-z]{3,9} \d\d?),?[ -]\d{4}"
)
_WRITTEN = re.compile(
    rf"(?<!\d)(?P<date>{_DATE})[t\s_,;\"-]+(?P<h>\d\d?)[:_h.-]?(?P<m>\d\d)(?:[:_m.-]?(?P<s>\d\d(?:\.\d+)?))?"
    r"(?: ?(?P<half>[ap])m\b)?"
    r"(?P<zone>z\b|(?: ?(?:utc|gmt))?(?:[-+]\d\d:?\d\d\b)|(?<=\d) [-+]\d{4}\b| ?(?:utc|gmt)\b)?"
)
_CLOCK = r"(?<![\d:.+-])(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m\b)?)"
_CLOCK_FIRST = (
    re.compile(rf"{_CLOCK}[\s,;\"]+(?P<date>{_DATE})(?P<year>)(?!\d)"),
    re.compile(rf"\b(?P<date>[a-z]{{3}} +\d\d?) {_CLOCK} (?P<year>\d{{4}})(?!\d)"),  # as C's ctime writes it
)
_COMPACT = re.compile(r"(?<!\d)((?:19|20)\d\d)([01]\d)([0-3]\d)[t_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")
_EPOCH = re.compile(r"(?<![\d.])[12]\d{9}(?:\d{3}|\.\d+)?(?!\d)")


class Stamp(NamedTuple):
    """One time, as written."""

    day_first: datetime | None
    """None if it cannot be read that way, as for the next."""
    month_first: datetime | None
    span: tuple[int, int]
    """Where it stands in its text."""


def find_stamp(text: str) -> Stamp | None:
    """The first date with a time of day, or count of seconds since 1970."""
    text = text[:500].lower()
    found = _WRITTEN.search(text)
    for pattern in _CLOCK_FIRST:  # or a reading after the date, such as 20.50, would pass for the time of day
        if (turned := pattern.search(text)) and not (found and found.start() < turned.start()):
            usual = " ".join(f"{turned['date']} {turned['year']} {turned['clock']}".split())
            if stamp := find_stamp(usual):
                return stamp._replace(span=turned.span())
    if found:
        hour = int(found["h"]) % 12 + 12 * (found["half"] == "p") if found["half"] else int(found["h"])
        times: list[datetime | None] = []
        for date in dates_in(found["date"]):
            times.append(None)
            with suppress(ValueError, InputError):
                zone = read_zone(found["zone"]) if found["zone"] else None
                start = datetime(*date, hour, int(found["m"]), tzinfo=zone)
                times[-1] = start + timedelta(seconds=float(found["s"] or 0))
        return Stamp(times[0], times[-1], found.span()) if any(times) else None
    if found := _COMPACT.search(text):
        with suppress(ValueError):
            return Stamp(
                time := datetime.strptime("".join(found.groups()), "%Y%m%d%H%M%S"), time, found.span()
            )
    if found := _EPOCH.search(text):
        seconds = float(found[0])
        return Stamp(time := utc_time(seconds / (1000 if seconds > 1e11 else 1)), time, found.span())
    return None


def utc_time(seconds: float) -> datetime:
    """From seconds since 1970. On Windows, `fromtimestamp` fails before then, where an unset clock may be."""
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(seconds))


def read_zone(text: str) -> tzinfo:
    """From "UTC", an offset such as "+02:00", or a name such as "Europe/Paris"."""
    from zoneinfo import ZoneInfo

    words = text.strip().lower()
    if words in ("z", "utc", "gmt"):
        return UTC
    if found := re.fullmatch(r"(?:utc|gmt)?([-+])([01]?\d):?([0-5]\d)?", words):
        return timezone(int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0)))
    try:
        return ZoneInfo(text.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'"{text[:60]}" is no time zone that this computer knows; give one like +02:00'
        ) from None


def series_times(stamps: Sequence[Stamp], zone: tzinfo | None) -> list[Floats]:
    """Seconds since 1970, for each order of day and month that fits them all, the shortest series first.

    Stamps that name no zone are in `zone`, or else count as UTC.
    """
    series: list[Floats] = []
    for times in ([stamp.day_first for stamp in stamps], [stamp.month_first for stamp in stamps]):
        seconds: list[float] = []
        for time in filter(None, times):
            placed = time if time.tzinfo else time.replace(tzinfo=zone or UTC)
            repeated = bool(seconds) and placed.timestamp() < seconds[-1] - 60  # as summer time ends
            seconds.append(placed.replace(fold=int(repeated)).timestamp())
        if len(seconds) == len(stamps) and not (series and np.array_equal(series[0], seconds)):
            series.append(np.array(seconds))
    return sorted(series, key=lambda each: float(np.ptp(each)))


def is_zoned(stamps: Sequence[Stamp]) -> bool:
    """Whether every one names its zone."""
    return all((stamp.day_first or stamp.month_first or datetime.min).tzinfo for stamp in stamps)
