"""Anritsu ShockLine and VectorStar: numbered traces side by side, each with its own frequencies."""

import re
from collections.abc import Iterable, Iterator

from ..source import Source, quoted
from ..tables.grid import Row
from ..traces.columns import Block, meaning_of
from .sections import head_has, labelled, sections

NAME = "Anritsu CSV"


def recognises(head: list[Row]) -> bool:
    """By its headings."""
    return head_has(head, r"pnt,[a-z]+\d")


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """Headings are like "FREQ2.GHZ" and "LOGMAG2". A comment above gives each trace's parameter."""
    for section in sections(rows, source):
        parameters = [word.strip() for word in section.setting("parameter").split(",")]
        traces: dict[str, dict[int, str]] = {}
        for at, heading in enumerate(section.headings[1:], 1):
            if not (parts := re.fullmatch(r"(\D+)(\d+)\.?(\D*)", heading)):
                raise source.error(f"{quoted(heading)} is not the heading of a trace", section.above[-1][0])
            traces.setdefault(parts[2], {})[at] = f"{parts[1]} ({parts[3]})".removesuffix(" ()")
        swept = {n: own for n, own in traces.items() if re.match("(?i)freq", next(iter(own.values())))}
        if not traces:
            yield from labelled(section, section.headings, source)
        for place, (number, own) in enumerate(traces.items()):
            if swept and number not in swept:
                source.understand(f"trace {number} left out, as it is not against frequency")
                continue
            parameter = parameters[place] if len(parameters) == len(traces) else ""
            if parameter and meaning_of(parameter).parameter is None:
                parameter += " (a derived quantity)"
            headings = [own.get(at, "") for at in range(len(section.headings))]
            for at in list(own)[1:]:
                headings[at] = f"{parameter} {headings[at]}".strip()
            yield from labelled(section, headings, source, f"trace {number}")
