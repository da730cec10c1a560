"""Keysight ENA and Siglent: the trace as displayed, under the heading "Formatted Data".

Siglent's preamble names the parameter and the format. The ENA's names neither.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..source import Source
from ..tables.grid import Row
from ..traces.columns import Block, meaning_in_preamble
from .sections import Section, head_has, labelled, sections

NAME = "Keysight ENA or Siglent CSV"


def recognises(head: list[Row]) -> bool:
    """By its headings, or Siglent's first line."""
    return head_has(head, r"\w+[^,]*,formatted[ ,]data|machine[ ,]module")


def blocks(rows: Iterable[Row], source: Source) -> Iterator[Block]:
    """A second column of data is zero, except in a polar or Smith format."""
    for section in sections(rows, source):
        stated = meaning_in_preamble(section.notes[:-1])
        headings = re.sub("(?i)(formatted),(data)", r"\1 \2", ",".join(section.headings)).split(",")
        if not any(re.search("(?i)freq|stimulus|time|power|dist", heading) for heading in headings[:1]):
            if re.search(r"(?i)\bdb[muµ]", " ".join(section.notes)):
                raise source.error("holds a spectrum, and no cable's loss", int(section.lines[0]))
        elif len(headings) == section.numbers.shape[1] == 3 and headings[1][:9] == headings[2][:9]:
            headings[1:] = _pair(section, headings[1], source)
        name = section.setting("trace[ ,]name") or " ".join(
            f"{word} {number}" for word in ("channel", "trace") if (number := section.setting(word)).isdigit()
        )
        yield from labelled(section, headings, source, name, stated)


def _pair(section: Section, heading: str, source: Source) -> list[str]:
    first, second = np.nan_to_num(section.numbers[:, 1:].T)
    if not second.any():
        return [heading, ""]
    if source.options.columns:
        return [heading, heading]
    if np.median(np.hypot(first, second)) <= 1.05:
        return [f"{heading} (real)", f"{heading} (imaginary)"]
    if abs(second).max() <= 180 and np.median(first) <= 1.05:
        return [f"{heading} (magnitude)", f"{heading} (deg)"]
    raise source.error("holds a Smith chart's impedance, by its look; save S21 in dB", int(section.lines[0]))
