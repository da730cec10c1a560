"""Text as rows of cells, whatever separates them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat
from operator import attrgetter

from ..source import Source
from .cells import BLANKS, UNIT, is_number, plain

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

HEAD_ROWS = 300
"""How far down a header is looked for."""

_LONGEST_LINE = 20_000_000
_SEPARATORS = "\t;,| "  # on a tie, the earlier
_WORD = re.compile(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|\S+')
_DIGITS_ONLY = re.compile(r"[-+.,\deE\s]*")


def split_lines(text: str) -> Iterator[str]:
    """Each line with its end, without a second copy of the whole text."""
    return chain.from_iterable(map(io.StringIO, _pieces(text)))


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 50_000) + 1 or len(text)
        yield text[start:stop].removesuffix("\n") + "\n"
        start = stop


def text_rows(text: str, source: Source, is_cell: Callable[[str], bool] = is_number) -> Iterator[Row]:
    """Split at whichever separator best leaves cells that `is_cell` recognises."""
    head = list(islice((line for line in split_lines(text[:_LONGEST_LINE]) if line.strip()), HEAD_ROWS))
    if len(text) > _LONGEST_LINE and len(head) < 2:
        raise source.error(f"has a line longer than the limit of {_LONGEST_LINE:,} characters")
    if declared := re.match(r'"?sep=([\t;,| ])"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        sample = [line[:400] for line in head[-40:]]
        separator = max(_SEPARATORS, key=lambda one: _score(sample, one, is_cell))
    if separator == " ":
        return enumerate(map(_words, split_lines(text)), 1)
    return chain.from_iterable(_batches(split_lines(text), separator, source))


def _score(lines: list[str], separator: str, is_cell: Callable[[str], bool]) -> float:
    score = 0.0
    for line in lines:
        cells = _words(line) if separator == " " else next(csv.reader([line], delimiter=separator))
        found = [is_cell(cell) for cell in cells if cell.strip()]
        if sum(found) >= 2:
            score += sum(found) / len(found)
        elif separator != " " and len(cells) > 1:
            score += 0.01
    return score


def _batches(lines: Iterable[str], separator: str, source: Source) -> Iterator[list[Row]]:
    """Rows some at a time, so that no Python runs for each of a million."""
    # A line of our own before makes the count start at 1. One after shows a quote that never closed.
    reader = csv.reader(chain([""], lines, ["\0"]), delimiter=separator, skipinitialspace=True)
    next(reader)
    rows = zip(map(attrgetter("line_num"), repeat(reader)), reader, strict=False)
    try:
        while batch := list(islice(rows, 100)):
            line, cells = batch[-1]
            if cells == ["\0"]:
                batch.pop()
            elif cells and cells[-1].endswith("\0"):
                raise source.error("a quotation mark is never closed", line)
            yield batch
    except csv.Error:
        cause = "a cell is far too long, or a quotation mark above is never closed"
        raise source.error(cause, reader.line_num - 1) from None


def _words(line: str) -> list[str]:
    """Split at spaces, keeping a unit with what it follows."""
    if _DIGITS_ONLY.fullmatch(line):
        return line.split()
    words: list[str] = []
    for word in _WORD.findall(line):
        before = plain(words[-1]) if words else ""
        after_number = before[-1:].isdigit() or before.endswith(("°", " deg"))
        after_name = word[0] in "([" and before[-1:] not in ("", ")", "]", "#")
        if after_name or (after_number and UNIT.fullmatch(plain(word))):
            words[-1] += " " + word
        else:
            words.append(word.strip('"'))
    if len(words) > 1 and words[0] in ("#", "!", "%"):
        words[:2] = [" ".join(words[:2])]
    aligned = re.split(r"\s{2,}|\t", line.strip("#!% \t\n"))
    if len(aligned) > 1 and not any(is_number(word) or plain(word) in BLANKS for word in words[:1]):
        return words if line.lstrip()[0] in "#!%" and sum(map(is_number, words)) > 1 else aligned
    return words
