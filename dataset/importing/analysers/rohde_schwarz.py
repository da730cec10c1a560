"""Rohde & Schwarz ZVA, ZNA, ZNB and ZNL: CSV, and the DAT that they write for MATLAB."""

import re
from collections.abc import Iterable, Iterator

from ..source import Source
from ..tables.grid import Row
from ..traces.columns import Block
from .sections import head_has, labelled, sections

NAME = "Rohde & Schwarz trace export"


def recognises(head: list[Row]) -> bool:
    """By its headings, such as "freq[Hz];re:Trc1_S21"."""
    return head_has(
        head, r"(?:freq|time|power|trigger)(?: ?\[\w*\])?,(?:(?:re|im|db|mag|ang):|\w{0,3}(?:trc|mem)\d)"
    )


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """A heading begins with its form, with or without a colon. "mag" is linear."""
    for section in sections(rows, source):
        headings = [re.sub("(?i)^(re|im|db|mag|ang)(?=trc|mem)", r"\1:", one) for one in section.headings]
        yield from labelled(section, [re.sub("(?i)^mag:", "lin:", one) for one in headings], source)
