"""Copper Mountain: three lines of comment, the last like "! Stimulus(Hz), S21(dB)"."""

from collections.abc import Iterable, Iterator

from ..source import Source
from ..tables.grid import Row
from ..traces.columns import Block
from .sections import head_has, labelled, sections

NAME = "Copper Mountain CSV"


def recognises(head: list[Row]) -> bool:
    """By its headings."""
    return head_has(head, r"stimulus ?[(\[]\w+[)\]],[^,]*s\d\d")


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """In a rectangular format, a column of zeros may follow each trace."""
    for section in sections(rows, source):
        axis, *traces = section.headings or [""]
        if section.numbers.shape[1] == 1 + 2 * len(traces) and not section.numbers[:, 2::2].any():
            traces = [heading for trace in traces for heading in (trace, "")]
        yield from labelled(section, [axis, *traces], source)
