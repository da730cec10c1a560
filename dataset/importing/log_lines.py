"""A log's lines as a table: each one's time, its other cells, and their headings."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from .clocks import Stamp, find_stamp
from .tables.labels import only_units
from .words import plain

READING = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) ?(?:°|deg)? ?([cfk])?")
_MARKS = "\t;,"
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.]+)\)|([\d.]+)-")


class LogTable(NamedTuple):
    """The cells after the time come first, and then any before it. All text is `plain`."""

    above: list[str]
    headings: list[str]
    stamps: list[Stamp]
    rows: list[list[str]]
    after: int
    """How many columns follow the time."""
    others: int
    """Lines among the rows that have a time too, but other cells."""


class _Line(NamedTuple):
    number: int
    stamp: Stamp
    before: list[str]
    after: list[str]
    mark: str | None
    time_cells: int
    """How many cells the time fills. 0 if it is not set off as the others are."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.before), len(self.after)


def log_table(text: str) -> LogTable | None:
    """Of the lines that have the commonest shape. None if fewer than two have a time and a number."""
    texts = text.splitlines()
    lines = [_line(number, each, stamp) for number, each in enumerate(texts) if (stamp := find_stamp(each))]
    shapes = Counter(line.shape for line in lines if any(map(READING.fullmatch, line.after + line.before)))
    if not shapes or shapes.most_common(1)[0][1] < 2:
        return None
    kept = [line for line in lines if line.shape == shapes.most_common(1)[0][0]]
    first = kept[0]
    above = [each for each in texts[: first.number] if each.strip(_MARKS + " ")]
    return LogTable(
        above,
        _headings(above, first),
        [line.stamp for line in kept],
        [line.after + line.before for line in kept],
        len(first.after),
        sum(line.number >= first.number for line in lines) - len(kept),
    )


def _line(number: int, text: str, stamp: Stamp) -> _Line:
    start, end = stamp.span
    before, after = text[:start].rstrip("\"'[ "), text[end:].lstrip("\"'] ")
    mark = next((each for each in _MARKS if each in before[-1:] + after), None)
    if mark == "," and re.fullmatch(r"[-+−]?\d+,\d+", after.strip()):
        mark = None
    if mark is None:
        cells = _cells(after, None)
        if len(cells) > 1 and not READING.match(cells[0]):  # a remark, which may hold a number too
            cells = [" ".join(cells)]
        return _Line(number, stamp, [], cells, None, 0)
    set_off = after[:1] in ("", mark)
    return _Line(
        number,
        stamp,
        _cells(before, mark)[:-1],
        _cells(after, mark)[set_off:],
        mark,
        set_off * (1 + (text[start - 1 : start] != '"' and mark in text[start:end])),
    )


def _cells(text: str, mark: str | None) -> list[str]:
    if mark is None:
        whole = _tidy(text)
        return [whole] if READING.fullmatch(whole) else list(map(_tidy, whole.split()))
    quoted = '"' in text and len(text) < csv.field_size_limit()
    return list(map(_tidy, next(csv.reader([text], delimiter=mark)) if quoted else text.split(mark)))


def _tidy(cell: str) -> str:
    text = plain(cell).strip("\"' ").replace(",", ".")
    return f"-{found[1] or found[2]}" if (found := _ACCOUNTANTS_MINUS.fullmatch(text)) else text


def _headings(above: list[str], first: _Line) -> list[str]:
    """Blank, unless the last line above can be lined up with the cells."""
    before, after = first.shape
    rows = [_cells(text, first.mark or next((m for m in _MARKS if m in text), None)) for text in above[-2:]]
    header = rows[-1] if rows else []
    if len(rows) > 1 and (only_units(header) or only_units([cell.strip("()[]%") for cell in header[1:]])):
        header = [
            f"{name} ({unit})" for name, unit in zip(rows[0], header + [""] * len(rows[0]), strict=False)
        ]
        header = [re.sub(r" \(-?\)$", "", each) for each in header]
    used = after - next((at for at, cell in enumerate(reversed(first.after)) if cell), after)
    if first.time_cells and len(header) >= (start := before + first.time_cells) + used:
        return [*(header[start:] + [""] * after)[:after], *header[:before]]
    return (header[-after:] if 0 < after <= len(header) else [""] * after) + [""] * before
