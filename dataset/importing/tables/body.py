"""The rows under a header, checked and handed on in blocks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from ..source import Source, quoted
from ..words import BLANKS, SUMMARIES, is_number, plain
from .grid import Columns, Row, TextRows
from .layout import AXES, Layout
from .qualifiers import Qualifiers

_BLOCK_CELLS = 20_000
_BLOCK_ROWS = 500  # larger blocks fall out of the cache, and wake the garbage collector
_SUMMARIES = frozenset(case(word) for word in SUMMARIES for case in (str.lower, str.title, str.upper))
_COMMENT = re.compile(r"[!%]|//|```|#(?!N/A|DIV/0|VALUE|REF|NUM|NAME|##+$)")  # but not Excel's errors


def blocks(
    head: list[Row], rest: Iterable[Row], layout: Layout, source: Source
) -> Iterator[tuple[Sequence[int], Columns]]:
    """Line numbers and cells of the data. Blank rows, comments and closing notes are passed over."""
    sieve = _Sieve(layout, source)
    qualifiers = Qualifiers(layout, source)
    if isinstance(rest, TextRows) and not qualifiers:
        yield from sieve.sifted(iter(head[layout.start :]), qualifiers)
        last, cells = head[-1]
        for lines, columns, rows in rest.after(last + "".join(cells).count("\n")):
            if columns and sieve.all_ordinary(columns):
                yield lines, columns
            else:
                yield from sieve.sifted(iter(rows), qualifiers)
    else:
        yield from sieve.sifted(chain(head[layout.start :], rest), qualifiers)
    if sieve.note and plain("".join(sieve.note[1])) != "end":
        source.warn(f"{quoted(' '.join(sieve.note[1]))} and any text after it were left out", sieve.note[0])


class _Sieve:
    def __init__(self, layout: Layout, source: Source) -> None:
        self._layout, self._source = layout, source
        self._axis = next(layout.columns[role] for role in AXES if role in layout.columns)
        self._needed = max([*layout.columns.values(), *layout.losses, *layout.phases]) + 1
        headed = (at + 1 for at, label in enumerate(layout.labels) if label.text or label.role == "skipped")
        self.width = max(self._needed, *headed, 0)
        self._summaries = frozenset() if "step" in layout.columns else _SUMMARIES
        self._usual = 0
        self.note: Row | None = None
        """The first row of text, after which no data may come."""

    def sifted(self, rows: Iterator[Row], qualifiers: Qualifiers) -> Iterator[tuple[Sequence[int], Columns]]:
        while batch := list(islice(rows, min(_BLOCK_CELLS // self.width + 1, _BLOCK_ROWS))):
            lines, block = zip(*batch, strict=True)
            columns = list(zip(*block, strict=True)) if len(set(map(len, block))) == 1 else []
            if columns and not qualifiers and self.all_ordinary(columns):
                yield lines, columns
            elif kept := [row for row in batch if self.is_data(*row) and qualifiers.apply(*row)]:
                yield [line for line, _ in kept], list(zip(*(cells for _, cells in kept), strict=False))

    def all_ordinary(self, columns: Columns) -> bool:
        """A quick test: every row is as long as the first, and begins its axis with a digit."""
        if self.note or len(columns) != self._usual:
            return False
        axis, spare = columns[self._axis], any(map(any, columns[self.width :]))
        return min(axis) >= "0" and max(axis) < ":" and not spare and self._summaries.isdisjoint(columns[0])

    def is_data(self, line: int, cells: list[str]) -> bool:
        numbered = self._axis < len(cells) and (
            cells[self._axis][:1].isdigit() or is_number(cells[self._axis])
        )
        if not numbered and len(self._layout.notes) < 100:
            self._layout.notes.append(plain(" ".join(cells[:20])))
        if not numbered and self._is_filler(cells):
            return False
        valued = numbered or any(is_number(cells[at]) for at in self._layout.losses if at < len(cells))
        if not valued or cells[0] in self._summaries:
            self.note = self.note or (line, cells)
            return False
        if self.note:
            cause = (
                f"{quoted(' '.join(self.note[1]))} stands among the data; keep one table to a file or sheet"
            )
            raise self._source.error(cause, self.note[0])
        if self._source.sheet is not None:
            cells[:] = (cells + [""] * self.width)[: self.width]  # a sheet's cells cannot slip sideways
        self._usual = self._usual or len(cells)
        longer = len(cells) > max(self._usual, len(self._layout.labels))
        slipped = longer and self.width > self._needed and cells[self.width - 1]
        if len(cells) < self._needed or slipped or any(map(str.strip, cells[self.width :])):
            hint = "; a comma inside a number needs quotes around it" if len(cells) > self.width else ""
            raise self._source.error(f"has {len(cells)} cells where the header has {self.width}{hint}", line)
        return True

    def _is_filler(self, cells: list[str]) -> bool:
        texts = [cell.strip() for cell in cells]
        is_header = texts == [label.text for label in self._layout.labels]
        if is_header or _COMMENT.match(next(filter(None, texts), "")):
            return True
        return all(plain(text).strip("-=_: ") in BLANKS for text in texts)
