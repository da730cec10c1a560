"""Cells as numbers: the file's decimal mark, and each column's unit."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...model import Floats
from ...units import loss_length, to_base
from ..source import Source, quoted
from ..words import BLANKS, QUANTITY, Exact, plain

_NAMES = {".": "point", ",": "comma"}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_VALID = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[ '{group}]\d{{3}})+)(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_MANY = 300  # cells, below which a faster parser is not worth importing
_EXAMPLES = {"temperature": "C", "phase": "deg"}


def decimal_mark(source: Source, cells: Iterable[str], losses: Iterable[str]) -> str | None:
    """The mark that the user states or most cells prove, if any."""
    if source.options.decimal:
        return "." if source.options.decimal == "point" else ","
    votes = dict.fromkeys(_NAMES, 0)
    for digits in _digits(cells):
        fits = [mark for mark, valid in _VALID.items() if valid.fullmatch(digits)]
        if len(fits) == 1:
            votes[fits[0]] += 1
    if not any(votes.values()):
        # Losses in the thousands come only after losses in the hundreds.
        written = list(_digits(losses))
        if not any(digits.isdigit() and len(digits) > 2 for digits in written):
            votes = {mark: sum(mark in digits for digits in written) for mark in votes}
            votes[","] *= votes[","] > len(written) / 2
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _digits(cells: Iterable[str]) -> Iterable[str]:
    texts = (plain(cell) for cell in cells if not isinstance(cell, Exact))
    return (match[2] for match in map(QUANTITY.fullmatch, texts) if match)


def likely_unit(top: float) -> str:
    """The unit to suggest for bare frequencies, given one of the highest."""
    return "Hz" if top >= 2e5 else "GHz" if top < 10 else "MHz"


def _in_bulk(cells: Sequence[str], mark: str | None) -> Floats | None:
    """Numbers spelt as JSON spells them. pydantic's parser rounds as `float` does, and is far quicker."""
    from pydantic_core import from_json

    text = (";" if mark == "," else ",").join(cells).encode(errors="replace")
    if text.translate(None, b"0123456789eE+-," + (b";" if mark == "," else b".")):
        return None
    text = text.translate(bytes.maketrans(b",;", b".,")) if mark == "," else text
    with suppress(ValueError, OverflowError):
        values = np.array(from_json(b"[%b]" % text), float)
        return values if len(values) == len(cells) and not np.isinf(values).any() else None
    return None


class Numbers:
    """Reads the cells of one quantity, in base units. A unit in a cell overrides the heading's."""

    def __init__(
        self, source: Source, mark: str | None, kind: str | None, unit: str | None, line: int
    ) -> None:
        self._source, self._mark, self._kind, self._line = source, mark, kind, line
        told = getattr(source.options, f"{kind}_unit", None)
        self.unit: str | None = unit or told
        self._told = told
        self._grouped = False
        self._check_told(unit, line)
        if kind == "loss" and unit == "dB" and told:
            self.unit = told

    def read(self, cells: Sequence[str], line_of: Callable[[int], int]) -> Floats:
        """`line_of` gives the line of a cell, from its index."""
        if (
            self._mark is None
            and self._kind == "frequency"
            and any(re.fullmatch(r"\d{3}", c) for c in cells[:999])
        ):
            for index, cell in enumerate(cells):  # 900, then 1.218
                if not isinstance(cell, Exact) and _EITHER.fullmatch(cell):
                    self._doubt(cell, cell, "", line_of(index))
        values = self._quickly(cells)
        if values is not None:
            return self._convert(values, None, lambda at: (cells[at], line_of(at)))
        known: dict[str, tuple[float, str | None]] = {}
        read = []
        for index, cell in enumerate(cells):
            if isinstance(cell, Exact) or cell not in known:
                known[cell] = self._one(cell, line_of(index))
            read.append(known[cell])
        values = np.array([value for value, _ in read], float)
        for unit in sorted({unit for _, unit in read}, key=lambda unit: (unit is None, unit)):
            at = np.flatnonzero([own == unit for _, own in read])
            values[at] = self._convert(values[at], unit, lambda i, at=at: (cells[at[i]], line_of(at[i])))  # type: ignore[misc]
        return values

    def length(self) -> float:
        """The metres that a loss refers to, or NaN."""
        return loss_length(self.unit or "dB")

    def _quickly(self, cells: Sequence[str]) -> Floats | None:
        if len(cells) > _MANY and (values := _in_bulk(cells, self._mark)) is not None:
            return values
        joined = "\0".join(cells)
        if "_" in joined or (self._mark == "," and "." in joined):
            return None
        if self._mark == "," and cells:
            cells = joined.replace(",", ".").split("\0")
        if not all(cells):
            cells = [cell or "nan" for cell in cells]
        with suppress(ValueError):
            values = np.fromiter(map(float, cells), float, len(cells))
            return None if np.isinf(values).any() else values
        return None

    def _one(self, cell: str, line: int) -> tuple[float, str | None]:
        if isinstance(cell, Exact) and math.isfinite(float(cell)):
            return float(cell), None
        text = plain(cell)
        if text in BLANKS:
            return math.nan, None
        match = QUANTITY.fullmatch(text)
        if match is None:
            raise self._source.error(
                f"{quoted(cell)} is not a number; mend the cell, or leave it empty", line
            )
        sign, digits, exponent, unit = match.groups("")
        mark = self._mark or "."
        group = "," if mark == "." else "."
        if not _VALID[mark].fullmatch(digits):
            cause = f"{quoted(cell)} is not a number with a decimal {_NAMES[mark]}, as the file is being read"
            # Where the file's own cells showed the mark, the other mark would only refuse those.
            flag = (
                f", or give --decimal {_NAMES[group]}"
                if self._source.options.decimal or not self._mark
                else ""
            )
            raise self._source.error(f"{cause}; mend the cell{flag}", line)
        if group in digits and _EITHER.fullmatch(digits) and not self._source.options.decimal:
            self._doubt(cell, digits, unit, line)
        value = float(sign + re.sub(f"[ '{group}]", "", digits).replace(",", ".") + exponent)
        if not math.isfinite(value):
            raise self._source.error(f"{quoted(cell)} is too large a number", line)
        return value, unit or None

    def _doubt(self, cell: str, digits: str, unit: str, line: int) -> None:
        """Thousands are believed only of a frequency, in a file whose other cells show the mark."""
        whole, fraction = re.sub(r"\D", "", digits), re.sub(r"\D", ".", digits)
        if self._mark is None or self._kind != "frequency" or (unit or self.unit or "").lower() == "ghz":
            cause = f"{quoted(cell)} may mean {whole} or {fraction}; give --decimal point or --decimal comma"
            raise self._source.error(cause, line)
        if not self._grouped:
            self._grouped = True
            cause = (
                f"{quoted(cell)} was read as {whole}, since other cells have a decimal {_NAMES[self._mark]}"
            )
            self._source.warn(f"{cause}; --decimal {_NAMES[self._mark]} confirms it", line)

    def _convert(self, values: Floats, own: str | None, cell_at: Callable[[int], tuple[str, int]]) -> Floats:
        if (own is None and self._kind in ("loss", None)) or (blank := np.isnan(values)).all():
            return values
        cell, line = cell_at(int(blank.argmin()))
        unit = "deg" if own == "°" and self._kind == "phase" else None if own == "°" else own
        unit = unit or self.unit
        if self._kind == "trace":  # what its numbers are is decided later, with this unit's help
            self.unit = own or self.unit
            return values
        try:
            if self._kind == "loss":
                self._one_loss_unit(own)
            if self._kind in ("loss", None):
                if own and not self._kind and own not in ("s", "db"):
                    raise InputError(f"{quoted(cell)} should be a plain number")
                return values
            if unit is None:
                example = (
                    likely_unit(np.nanmax(values)) if self._kind == "frequency" else _EXAMPLES.get(self._kind)
                )
                remedy = f"give it like --{self._kind}-unit {example}" if example else "put it in the heading"
                raise InputError(f"the {self._kind} {quoted(cell)} has no unit; {remedy}")
            with np.errstate(over="ignore"):
                values = to_base(values, unit, self._kind)
            if self._kind == "temperature":
                self._source.degrees = unit
            return values
        except InputError as error:
            raise self._source.error(str(error), line) from None

    def _one_loss_unit(self, own: str | None) -> None:
        """A table's losses share one unit. A cell's plain "dB" leaves the length to the heading."""
        if own is None or (own == "db" and self.unit):
            return
        if self.unit not in (None, "dB") and not np.isclose(
            loss_length(own), loss_length(self.unit or ""), equal_nan=True
        ):
            raise InputError(f'a loss in "{own}" is among others in "{self.unit}"')
        loss_length(own)
        self.unit = own

    def _check_told(self, unit: str | None, line: int) -> None:
        if unit is None or self._kind is None:
            return
        try:
            sizes = [
                loss_length(one) if self._kind == "loss" else to_base(1.0, one, self._kind)
                for one in (unit, self._told or unit)
            ]
        except InputError as error:
            raise self._source.error(str(error), line) from None
        if sizes[0] != sizes[1] and not math.isnan(sizes[0]):
            raise self._source.error(
                f'the file says "{unit}", but --{self._kind}-unit says "{self._told}"', line
            )
