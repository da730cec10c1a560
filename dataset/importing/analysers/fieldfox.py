"""Keysight FieldFox: comments name each block's traces and their units."""

import re
from collections.abc import Iterable, Iterator

from ..source import Source
from ..tables.grid import Row
from ..traces.columns import Block
from .sections import head_has, labelled, sections

NAME = "Keysight FieldFox CSV"


def recognises(head: list[Row]) -> bool:
    """By its first line, or its units'."""
    return head_has(head, r"filetype[ ,]csv|freq[ ,]unit[ ,]") and head_has(head, r"data[ ,]")


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """As in "! DATA Freq,S21", "! FREQ UNIT Hz" and "! DATA UNIT dB"."""
    for number, section in enumerate(sections(rows, source), 1):
        axis, *traces = section.setting(r"data(?![ ,]unit)").split(",")
        units = section.setting("data[ ,]unit").split(",")
        units = units if len(units) == len(traces) else units[:1] * len(traces)
        headings = [f"{axis} ({section.setting('freq[ ,]unit')})"]
        for trace, unit in zip(traces, units, strict=True):
            # The analyser has already halved its one-port cable loss.
            through = " S21" if re.search("(?i)(?:cable|insertion) loss", trace) else ""
            headings.append(f"{trace}{through} ({unit})".removesuffix(" ()"))
        yield from labelled(section, headings, source, f"trace {number}")
