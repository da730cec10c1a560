"""Keysight PNA, and the analysers that share its CSV: a BEGIN … END block for each channel."""

import re
from collections.abc import Iterable, Iterator

from ..source import Source
from ..tables.grid import Row
from ..traces.columns import Block
from .sections import head_has, labelled, sections

NAME = "Keysight PNA CSV"


def recognises(head: list[Row]) -> bool:
    """By its first line, or a channel's."""
    return head_has(head, r"csv[ ,]a\.\d|begin[ ,]ch\d+_data")


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """Headings are like "S21(DB)" or "S21 Log Mag(dB)". "S21(MAG)" is linear."""
    for section in sections(rows, source):
        headings = [re.sub(r"(?i)\(mag\)", "(linear)", heading) for heading in section.headings]
        yield from labelled(section, headings, source, re.sub("(?i)_data$", "", section.setting("begin")))
