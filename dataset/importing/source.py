"""One file on its way in: what the user said of it, and what we have to say back."""

from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..model import Condenser, Dataset
from ..units import format_temperature, scale_of
from .options import ReadOptions

MOST_POINTS = 25_000_000
MOST_PORTS = 64


@dataclass
class Source:
    """A file being read, with its options and what has been understood of it."""

    path: Path
    options: ReadOptions
    sheet: str | None = None
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    named: bool = False
    """Whether the cables' names were stated, and not made from the file's."""
    listed: bool = False
    """Whether a manifest gave it, and so its place in the series."""
    alone: bool = False
    """Whether it is barred from listing other files."""
    stored: bool = False
    """Whether it is one of coaxlab's own HDF5 files."""
    celsius: float | None = None
    """The temperature in its name, or in a title above its table."""
    stem: str = ""
    """Its name without any temperature."""
    position: tuple[int, int] | None = None
    """The step and the cable's number, in a file that coaxlab exported."""
    leads: bool = False
    """Whether it is the --through of other files."""
    limits: bool = False
    """Whether it holds the most loss allowed, and not a measurement."""
    condense: Condenser | None = None
    """For a caller that needs less than a stored file holds."""
    separator: str = ""
    """Between the cells of a table in text."""
    header: int | None = None
    """The line of its headings."""
    ohms: float = float("nan")
    """The reference impedance that it states."""
    degrees: str | None = None
    """The unit in which its temperature was given: F, C or K."""
    stamp: str | None = None
    """When it says that it was swept."""

    def understand(self, fact: str) -> None:
        """Note, once, something that was taken to be so."""
        if fact not in self.understood[-100:]:
            self.understood.append(fact)

    def place(self, line: int | None = None) -> str:
        if self.sheet is None:
            return f"{self.path}, line {line}" if line else str(self.path)
        return f'{self.path}, sheet "{self.sheet}"' + (f", row {line}" if line else "")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def warn(self, cause: str, line: int | None = None) -> None:
        self.warnings.append(f"{self.place(line)}: {cause}")

    def in_words(self, celsius: float) -> str:
        """A temperature, with the scale that this file's were given in first."""
        return format_temperature(celsius, scale_of(self.degrees or "F"))

    def check_size(self, points: int) -> None:
        if points > MOST_POINTS:
            raise self.error(f"cables × temperatures × frequencies pass the limit of {MOST_POINTS:,} points")


Part = tuple[Source, Dataset]
"""A file, and what was read from it."""


def quoted(text: str) -> str:
    """A piece of a file, made short and harmless enough for a terminal."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text.strip()[:60])
    return f'"{shown}…"' if len(text.strip()) > 60 else f'"{shown}"'
