"""Text as rows of cells, whatever separates them."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from operator import attrgetter

from ...text import LONGEST_LINE
from ..source import Source
from ..words import BLANKS, UNIT, is_number, plain

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

Columns = Sequence[Sequence[str]]
"""Some rows, by column. One cell may stand for a whole column."""

HEAD_ROWS = 300
"""How far down a header is looked for."""

MOST_COLUMNS = 200_000

_RULE = re.compile(
    r"^[ \t|+:]*[-=─═━]{3}[-=─-╿ \t|+:]*$|^[ \t]*[┌├└╞╔╠╚].*$|^(?=[ |:-]*+$)(?=.*-).*\|.*$", re.MULTILINE
)
_PASTED = 1_000_000  # characters; nobody pastes a longer table
_SEPARATORS = "\t;,| "  # on a tie, the earlier
_WORD = re.compile(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|\S+')
_WHOLE_QUOTES = re.compile(r'[^"]*+(?:"[^"\n]*+"[^"]*+)*+')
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


class TextRows:
    """The rows of a text in turn. A long table is quicker read from `after` its first rows."""

    def __init__(self, text: str, source: Source) -> None:
        self._text, self._source, self._separator = text, source, source.separator
        self._rows = (
            enumerate(map(_words, split_lines(text)), 1) if self._separator == " " else self._parsed(text)
        )

    def __iter__(self) -> Iterator[Row]:
        return self._rows

    def _parsed(self, text: str, lines_before: int = 0) -> Iterator[Row]:
        return chain.from_iterable(_batches(split_lines(text), self._separator, self._source, lines_before))

    def after(self, line: int) -> Iterator[tuple[Sequence[int], Columns | None, Iterable[Row]]]:
        """The rest in pieces: each one's lines, its columns if they are simple to find, and its rows."""
        if self._separator == " ":
            yield (), None, self._rows
            return
        text, start = self._text, 0
        for _ in range(line):
            start = text.find("\n", start) + 1 or len(text)
        while start < len(text):
            stop = text.find("\n", start + 200_000) + 1 or len(text)
            piece = text[start : stop - (text[stop - 1] == "\n")]
            if '"' in piece and not _WHOLE_QUOTES.fullmatch(piece):
                yield (), None, self._parsed(text[start:], line)  # a cell may run on past the piece's end
                return
            count = piece.count("\n") + 1
            columns = _columns(piece, count, self._separator)
            yield range(line + 1, line + 1 + count), columns, self._parsed(piece, line)
            start, line = stop, line + count


def _columns(piece: str, count: int, separator: str) -> Columns | None:
    """A column that is the same on every row has one cell. None if only a CSV parser can split the rows."""
    if (
        '"' in piece
        or count < 2
        or (" " in piece and (piece[0] == " " or re.search(f"[\n{separator}] ", piece)))
    ):
        return None
    first, last = piece[: piece.find("\n")].split(separator), piece[piece.rfind("\n") + 1 :].split(separator)
    if len(first) != len(last):
        return None
    # What a sweep repeats at both ends of every row is cut out before the rest is split.
    differ = [at for at in range(len(first)) if first[at] != last[at]] or [0]
    for low, high in ((differ[0], differ[-1] + 1), (0, len(first))):
        lead = "".join(cell + separator for cell in first[:low])
        tail = "".join(separator + cell for cell in first[high:])
        middles = piece[len(lead) : len(piece) - len(tail)].split(f"{tail}\n{lead}")
        if len(middles) == count:
            cells, width = f"{separator}\n{separator}".join(middles).split(separator), high - low + 1
            if len(cells) != count * width - 1 or cells[width - 1 :: width].count("\n") != count - 1:
                return None
            varying = [cells[at::width] for at in range(width - 1)]
            return [*([cell] for cell in first[:low]), *varying, *([cell] for cell in first[high:])]
    return None


def text_rows(text: str, source: Source, is_cell: Callable[[str], bool] = is_number) -> TextRows:
    """Split at whichever separator best leaves cells that `is_cell` recognises."""
    if len(text) < _PASTED and re.search("[|│║┃]|[-=─]{3}", text):  # Markdown, or a table drawn in characters
        text = re.sub("[│║┃]", "|", _RULE.sub("", text))
        text = re.sub(
            r"(?m)^ *\|.*", lambda row: re.sub(r"\*\*|`|(<br ?/?>)", lambda m: " " * bool(m[1]), row[0]), text
        )
    head = list(islice((line for line in split_lines(text[:LONGEST_LINE]) if line.strip()), HEAD_ROWS))
    for line in (line for line in head if len(line) > MOST_COLUMNS):
        if max(*map(line.count, _SEPARATORS[:-1]), len(line.split(None, MOST_COLUMNS)) - 1) >= MOST_COLUMNS:
            raise source.error(f"has more than the limit of {MOST_COLUMNS:,} columns")
    if declared := re.match(r'"?sep=([\t;,| ])"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        sample = [line[:400] for line in head[-40:]]
        separator = max(_SEPARATORS, key=lambda one: _score(sample, one, is_cell))
    source.separator = separator
    return TextRows(text, source)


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


def _batches(lines: Iterable[str], separator: str, source: Source, before: int) -> Iterator[list[Row]]:
    """Rows some at a time, so that no Python runs for each of a million."""
    # A line of our own at the end shows a quote that never closed.
    reader = csv.reader(chain(lines, ["\0"]), delimiter=separator, skipinitialspace=True)
    starts = map((before + 1).__add__, map(attrgetter("line_num"), repeat(reader)))
    rows = zip(starts, reader, strict=False)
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
        raise source.error(cause, reader.line_num + before) from None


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
