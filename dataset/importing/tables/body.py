"""The rows under a header, checked and handed on in blocks."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter

from ..source import Source, quoted
from .cells import BLANKS, is_number, plain
from .grid import Row
from .layout import AXES, Layout

Block = Sequence[list[str]]

_BLOCK_CELLS = 20_000
_BLOCK_ROWS = 500  # larger blocks fall out of the cache, and wake the garbage collector
_SUMMARIES = frozenset(
    case(word) for word in ("total", "sum", "mean", "average") for case in (str.lower, str.title, str.upper)
)
_COMMENT = re.compile(r"[!%]|//|```|#(?!N/A|DIV/0|VALUE|REF|NUM|NAME|##+$)")  # but not Excel's errors


def blocks(rows: Iterator[Row], layout: Layout, source: Source) -> Iterator[tuple[Sequence[int], Block]]:
    """Line numbers and cells of the data. Blank rows, comments and closing notes are passed over."""
    sieve = _Sieve(layout, source)
    while batch := list(islice(rows, min(_BLOCK_CELLS // sieve.width + 1, _BLOCK_ROWS))):
        lines, block = zip(*batch, strict=True)
        if sieve.all_ordinary(block):
            yield lines, block
        elif kept := [(line, cells) for line, cells in batch if sieve.is_data(line, cells)]:
            yield [line for line, _ in kept], [cells for _, cells in kept]
    if sieve.note and plain("".join(sieve.note[1])) != "end":
        source.warn(f"{quoted(' '.join(sieve.note[1]))} and any text after it were left out", sieve.note[0])


class _Sieve:
    def __init__(self, layout: Layout, source: Source) -> None:
        self._layout, self._source = layout, source
        self._axis = next(layout.columns[role] for role in AXES if role in layout.columns)
        self._needed = max(*layout.columns.values(), *layout.losses, *layout.phases) + 1
        headed = (at + 1 for at, label in enumerate(layout.labels) if label.text or label.role == "skipped")
        self.width = max(self._needed, *headed, 0)
        self._summaries = frozenset() if "step" in layout.columns else _SUMMARIES
        self._usual = 0
        self.note: Row | None = None
        """The first row of text, after which no data may come."""

    def all_ordinary(self, block: Block) -> bool:
        """A quick test: every row is as long as the first, and begins its axis with a digit."""
        if self.note or not self._usual or set(map(len, block)) != {self._usual}:
            return False
        axis = list(map(itemgetter(self._axis), block))
        spare = self._usual > self.width and any(any(cells[self.width :]) for cells in block)
        return (
            min(axis) >= "0"
            and max(axis) < ":"
            and not spare
            and self._summaries.isdisjoint(map(itemgetter(0), block))
        )

    def is_data(self, line: int, cells: list[str]) -> bool:
        numbered = self._axis < len(cells) and (
            cells[self._axis][:1].isdigit() or is_number(cells[self._axis])
        )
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
        if _COMMENT.match(next(filter(None, texts), "")) or texts == [
            label.text for label in self._layout.labels
        ]:
            return True
        return all(plain(text).strip("-=_: ") in BLANKS for text in texts)
