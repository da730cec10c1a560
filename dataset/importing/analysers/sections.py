"""What analysers' tables share: runs of numbers, each under some lines of text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import Floats
from ...units import parse_quantity, to_base
from ..options import units_differ
from ..source import Source, quoted
from ..sweeps import rising
from ..tables.grid import Row
from ..tables.labels import read_label
from ..tables.numbers import Numbers, decimal_mark, likely_unit
from ..traces.columns import USABLE, Block, Column, Meaning, meaning_of
from ..words import BLANKS, UNIT, any_word, is_number, plain

_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[\d.,]*(?:[eE][-+−]?\d+)?\s*")
_OTHER_AXES = {
    "a trace against time": any_word(r"time|trigger|sec|s(?=[)\]])"),
    "a sweep of power": any_word("power|dbm"),
    "a trace against distance": any_word("dist(?:ance)?|m(?=[)\\]])|ft"),
}


@dataclass(frozen=True)
class Section:
    """A run of numbers, and the rows of text above it."""

    above: list[Row]
    numbers: Floats
    lines: NDArray[Any]

    @property
    def notes(self) -> list[str]:
        """The rows above as text, without their comment marks."""
        return [",".join(cells).strip("!#% ") for _, cells in self.above]

    @property
    def headings(self) -> list[str]:
        """The last row above."""
        return [cell.strip("!#% ") for cell in self.above[-1][1]] if self.above else []

    def setting(self, name: str) -> str:
        """The rest of the last note that begins with this pattern."""
        found = (re.fullmatch(rf"(?:{name})\b[\s:,]*(.*)", note, re.I | re.S) for note in self.notes[::-1])
        return next((match[1].strip() for match in found if match), "")


def head_has(head: list[Row], pattern: str) -> bool:
    """Whether one of the first rows begins so, once it is `plain` and joined with commas."""
    rows = (",".join(cell.strip() for cell in cells[:60]) for _, cells in head[:100])
    return any(re.match(pattern, plain(row).strip("!#%, ")) for row in rows)


def sections(rows: Iterable[Row], source: Source) -> Iterator[Section]:
    """Split at the rows of text. A BEGIN must have its END."""
    above: list[Row] = []
    body: list[Row] = []
    unended = False
    for line, cells in rows:
        cells = list(cells)
        while cells and not cells[-1].strip():
            cells.pop()
        while cells and not cells[0].strip() and not (body and len(cells) == len(body[0][1])):
            del cells[0]
        if not cells or cells[0].startswith("```") or not "".join(cells).strip("- "):
            continue
        if (_NUMBER.fullmatch(cells[0]) or is_number(cells[0])) and (body or len(cells) > 1):
            body.append((line, cells))
            continue
        if body:
            yield _section(above, body, source)
            above, body = [], []
        word = cells[0].strip().lower()
        unended = word.startswith("begin") or (unended and word != "end")
        if word != "end":
            above.append((line, cells))
    if body:
        yield _section(above, body, source)
    elif above:
        source.warn(f"{quoted(' '.join(above[0][1]))} and any text after it were left out", above[0][0])
    if unended:
        source.warn("the last block has no END; the file may have been cut short")


def _is_remark(cell: str) -> bool:
    """Text that someone has added beside the numbers, and that names no unit."""
    text = plain(cell)
    return (
        text[:1].isalpha()
        and text not in (*BLANKS, "inf")
        and not (UNIT.fullmatch(text) or meaning_of(text).form)
    )


def _section(above: list[Row], body: list[Row], source: Source) -> Section:
    first, headings = body[0][1], above[-1][1] if above else []
    width = len(first)
    while 2 < width <= len(headings) and _is_remark(first[width - 1]):
        source.understand(f"{quoted(headings[width - 1])} left out")
        width -= 1
    if width < len(first):
        above, body = ([(line, cells[:width]) for line, cells in rows] for rows in (above, body))
    for line, cells in body:
        if len(cells) != width:
            raise source.error(f"has {len(cells)} cells where line {body[0][0]} has {width}", line)
    flat = [cell for _, cells in body for cell in cells]
    mark = decimal_mark(source, flat[:600], flat[:600])
    numbers = Numbers(source, mark, None, None, body[0][0]).read(flat, lambda at: body[at // width][0])
    return Section(above, numbers.reshape(-1, width), np.array([line for line, _ in body]))


def labelled(
    section: Section, headings: list[str], source: Source, name: str = "", stated: Meaning | None = None
) -> list[Block]:
    """A block for each column of frequencies, in Hz unless its heading says otherwise.

    `stated` is what a preamble says, where headings name no trace. An empty heading skips a column.
    """
    line = source.header = section.above[-1][0] if section.above else int(section.lines[0])
    axis = next(filter(None, headings), "")
    if read_label(axis).role != "frequency" or re.search(r"[(\[](?:s|dbm)[)\]]", plain(axis)):
        for kind, pattern in _OTHER_AXES.items():
            if pattern.search(plain(axis)):
                raise source.error(f"holds {kind} ({quoted(axis)}), and not one against frequency", line)
        raise source.error(f"{quoted(' '.join(section.headings))} stands among the data", line)
    if len(headings) != section.numbers.shape[1]:
        cause = f"has {section.numbers.shape[1]} cells where the header has {len(headings)}"
        raise source.error(cause, int(section.lines[0]))
    told = [word.strip() for word in source.options.columns.split(",")] if source.options.columns else None
    blocks: list[Block] = []
    kept = np.arange(0)
    for at, (heading, values) in enumerate(zip(headings, section.numbers.T, strict=True)):
        word = None if told is None else told[at] if at < len(told) else "-"
        if heading and (label := read_label(heading)).role == "frequency":
            hertz = in_hertz(values, label.unit or read_label(word or "").unit, source, line)
            kept = rising(hertz, section.lines, source)
            blocks.append(Block(hertz[kept], [], section.lines[kept], name))
        elif heading and word in ("", "-"):
            source.understand(f"{quoted(heading)} left out")
        elif heading:
            meaning = meaning_of(heading).filled_from(stated or Meaning())
            if stated is None and not word and _is_another(heading, meaning):
                meaning = Meaning(None, "a quantity that is no S-parameter")
            meaning = _as_told(meaning, heading, word, source, line) if word else meaning
            meaning = replace(meaning, unit=meaning.unit or (None if source.options.phase_unit else "deg"))
            column = Column(heading, meaning, values[kept])
            if word and (temperature := read_label(word).temperature):
                celsius = parse_quantity(temperature, "temperature")
                blocks.insert(-1, replace(blocks[-1], columns=[column], celsius=celsius))
            else:
                blocks[-1].columns.append(column)
    return [block for block in blocks if block.columns]


def _is_another(heading: str, meaning: Meaning) -> bool:
    """Whether an analyser names the trace as something else, such as a receiver's "A,1" or "Z←S11"."""
    if meaning.form not in USABLE:
        return False
    converted = re.search(r"(?i)(?<![a-z])[zy] ?(?:←|<-)", heading)
    return bool(
        converted or (not meaning.parameter and re.sub(r"(?:trc|mem|trace) ?\d+|\s", "", meaning.name))
    )


def _as_told(meaning: Meaning, heading: str, word: str, source: Source, line: int) -> Meaning:
    """--columns adds to what the file says, and cannot make a loss of what is none."""
    told = meaning_of(word)
    if read_label(word).role == "loss" and told.form is None:
        told = replace(told, form="db")
    if meaning.form not in (None, "magnitude", told.form) and (told.form != "db" or meaning.form != "linear"):
        what = meaning.form if meaning.form not in USABLE else f"of the form {meaning.form}"
        raise source.error(f"{quoted(heading)} is {what}, so --columns cannot make it {quoted(word)}", line)
    return replace(meaning.filled_from(told), loss=meaning.loss or (told.loss and meaning.form != "linear"))


def in_hertz(values: Floats, unit: str | None, source: Source, line: int) -> Floats:
    """Analysers write hertz where they name no unit."""
    told = source.options.frequency_unit
    if units_differ(unit, told, "frequency"):
        raise source.error(f'the file says "{unit}", but --frequency-unit says "{told}"', line)
    if not (unit or told) and not (values >= 1e4).any():
        cause = "the frequencies have no unit, and are too low for hertz"
        raise source.error(f"{cause}; give it like --frequency-unit {likely_unit(values.max())}", line)
    with np.errstate(over="ignore"):
        return to_base(values, unit or told or "Hz", "frequency")


def words_as_numbers(text: str, line: int, source: Source) -> list[float]:
    """A line of a format that has spaces or commas between its numbers."""
    try:
        if "_" not in text:
            return [float(word) for word in text.replace("−", "-").replace(",", " ").split()]
    except ValueError:
        pass
    raise source.error(f"{quoted(text)} stands where numbers are due", line)
