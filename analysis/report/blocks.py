"""What a section is made of. The template escapes all of it, except our own Markup."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from matplotlib.figure import Figure

from ..wording import UNKNOWN


@dataclass(frozen=True)
class Text:
    """A paragraph of the report."""

    text: str
    style: str = ""
    """A CSS class: "lead", "alarm", "note", "note listed", "formula", or none."""


@dataclass(frozen=True)
class Points:
    """Sentences under a heading, each with an optional lead-in."""

    heading: str
    items: Sequence[tuple[str, str]]
    detail: str = ""


@dataclass(frozen=True)
class Marked:
    """A cell that stands out, by a CSS class."""

    text: str
    style: str


Row = Sequence[str | Marked]


def filled(rows: Sequence[Row]) -> list[Row]:
    """Without those that have a name and no values."""
    return [row for row in rows if set(row[1:]) != {UNKNOWN}]


@dataclass(frozen=True)
class Grid:
    """A table. A row of one cell is a heading for the rows below it."""

    caption: str
    head: Sequence[str]
    rows: Sequence[Row]
    words: Sequence[int] = (0,)
    """The columns that hold words, and so align left."""
    style: str = ""

    def trimmed(self) -> "Grid":
        """Without the columns in which nothing is known."""
        kept = [at for at in range(len(self.head)) if any(row[at] != UNKNOWN for row in self.rows)]
        return replace(
            self,
            head=[self.head[at] for at in kept],
            rows=[[row[at] for at in kept] for row in self.rows] if len(kept) > 1 else [],
            words=[place for place, at in enumerate(kept) if at in self.words],
        )


@dataclass(frozen=True)
class Picture:
    """A figure of the report, with its caption."""

    name: str
    """Of its files. It never comes from a user's text."""
    caption: str
    figure: Figure | None
    image: str = ""
    """The SVG in base 64, which takes the figure's place once it is drawn."""


Block = Text | Points | Grid | Picture
