"""LibreVNA: frequencies in hertz, and a column for each trace and form, such as "S21_Real"."""

import re
from collections.abc import Iterable, Iterator

from ..source import Source
from ..tables.grid import Row
from ..traces.columns import Block
from .sections import head_has, labelled, sections

NAME = "LibreVNA CSV"


def recognises(head: list[Row]) -> bool:
    """By the whole of its first row."""
    forms = "real|imaginary|magnitude|phase|unwrapped phase|vswr|group delay"
    return head_has(
        head[:5], rf"(?:frequency|time|power),(?:[^,]*s\d\d_(?:{forms})|port1,port2$)"
    ) and not any(
        re.search("(?i)temp|cable", cell) for _, cells in head[:5] if len(cells) > 2 for cell in cells
    )


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """Columns named after ports come from its spectrum analyser."""
    for section in sections(rows, source):
        headings = [re.sub(r"(?i)^port\d$", r"\g<0> spectrum", heading) for heading in section.headings]
        yield from labelled(section, headings, source)
