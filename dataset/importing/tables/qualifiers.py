"""Columns of text that say what the numbers beside them are: a unit, or a quantity."""

import re
from dataclasses import replace

from ...errors import InputError
from ...units import loss_length
from ..source import Source, quoted
from ..traces.columns import Meaning, meaning_of
from ..words import BLANKS, is_number, plain
from .grid import Row
from .labels import read_label, unit_in
from .layout import Layout

_KINDS = {
    "frequency": re.compile(r"[kmg]?hz"),
    "temperature": re.compile(r"°[cfk]"),
    "phase": re.compile(r"deg|rad|°"),
    "loss": re.compile(
        r"(?:m?db[mμv]*|np|nepers?)(?:[ /]*per.*|[ /]+\d.*| ?/.*)?|(?:per |/ ?)[\d, ]*(?:k?m|ft)"
    ),
}
_LENGTH = re.compile(r"[\d, ]*(?:[kc]?m|ft)")
_MEASURE = re.compile(r"db|%|/|\b(?:per|lin\w*|ratio|[kmμ]?[vw]|[np]s|ohms?)\b")
_QUANTITY = re.compile(
    r"(?:s-? ?)?param(?:eter)?|quantity|measurement|meas|trace|property|characteristic|test|type"
)


def find_qualifiers(layout: Layout, rows: list[Row], source: Source) -> None:
    """Note such columns in the layout, and give the first row's unit of loss to the headings."""
    labels = layout.labels
    for at, label in enumerate(labels):
        if label.role not in ("unit", "unknown", "skipped", "loss", "other") or at >= len(rows[0][1]):
            continue
        cell, heading = plain(rows[0][1][at]).strip("()[]"), plain(label.text)
        if not cell or (is_number(cell) and not (label.role == "unit" and _LENGTH.fullmatch(cell))):
            continue
        kind = next((kind for kind, pattern in _KINDS.items() if pattern.fullmatch(cell)), None)
        before = labels[at - 1].role if at else ""
        if kind is None and label.role == "unit":
            if cell in ("c", "f", "k") and (before in ("temperature", "setpoint") or "temp" in heading):
                kind = "temperature"
            elif _LENGTH.fullmatch(cell):
                kind = "length" if before == "length" or "length" in heading else "loss"
            elif _MEASURE.search(cell):
                kind = "loss"
        if kind:
            role = "setpoint" if kind == "temperature" and before == "setpoint" else kind
            layout.units[at], labels[at] = role, replace(label, role="unit")
        elif layout.quantity is None and _names_quantities(heading, at, rows):
            layout.quantity = at
    wanted = [row for row in rows if layout.quantity is None or _is_loss(row[1], layout.quantity, source)]
    if not wanted:
        held = quoted(rows[0][1][layout.quantity or 0])
        raise source.error(
            f"no loss column: its rows hold {held}, and none a cable's transmission", rows[0][0]
        )
    if layout.quantity is not None:
        own = read_label(wanted[0][1][layout.quantity])
        layout.titles.append(plain(own.text))
        for at, label in enumerate(labels):
            if label.role == "unknown" and at != layout.quantity and plain(label.text) in ("value", "result"):
                labels[at] = replace(own, text=f"{own.text} {label.text}")
    for at, role in layout.units.items():
        if role in ("loss", "phase") and at < len(wanted[0][1]):
            _give_unit(layout, at, role, wanted[0], source)


def _names_quantities(heading: str, at: int, rows: list[Row]) -> bool:
    cells = [cells[at] for _, cells in rows[:20] if at < len(cells)]
    if _QUANTITY.fullmatch(heading):
        return any(meaning_of(cell).parameter or read_label(cell).sense for cell in cells)
    return all(re.fullmatch(r"(?i)\s*s[1-4][1-4]\s*", cell) for cell in cells)


def _is_loss(cells: list[str], at: int, source: Source) -> bool:
    meaning = meaning_of(cells[at]) if at < len(cells) else Meaning(None, "nothing")
    if meaning.form not in (None, "db", "magnitude", "linear") or meaning.reflects != source.options.one_port:
        return False
    return meaning.reflects or meaning.parameter is not None or read_label(cells[at]).role == "loss"


def _loss_unit(cell: str, line: int, source: Source) -> str:
    text = plain(cell).strip("()[]")
    unit = unit_in("db/" + text if _LENGTH.fullmatch(text) else text, "loss")
    try:
        loss_length(unit or text)
    except InputError:
        cause = f"its unit, {quoted(cell)}, is not a unit of loss; use dB, dB/100 ft, dB/100 m or dB/km"
        raise source.error(cause, line) from None
    return unit or text


def _give_unit(layout: Layout, column: int, role: str, row: Row, source: Source) -> None:
    """To the column before it, if that can take it; or else to every column of its role."""
    labels, (line, cells) = layout.labels, row
    if role == "phase":
        unit = plain(cells[column]).strip("()[]").replace("°", "deg")
        if column and labels[column - 1].role in ("phase", "unknown", "loss"):
            own = labels[column - 1]
            labels[column - 1] = replace(own, text=f"{own.text} ({unit})", role="phase", unit=unit)
        return
    if column and labels[column - 1].role in ("other", "uncertainty") and not source.options.one_port:
        layout.units[column] = "other"
        return
    if column and meaning_of(cells[column]).form == "linear" and labels[column - 1].sense != "loss":
        labels[column - 1] = replace(labels[column - 1], text=f"{labels[column - 1].text} (linear)")
        return
    unit = _loss_unit(cells[column], line, source)
    takers = [at for at, label in enumerate(labels) if label.role in ("loss", "limit", "number")]
    if column and labels[column - 1].role == "unknown" and is_number(cells[column - 1]) and not takers:
        takers = [column - 1]
    elif list(layout.units.values()).count("loss") > 1:
        takers = [at for at in takers if at == column - 1]
    for at in takers:
        own = labels[at]
        if own.unit not in (None, "dB", unit) and unit != "dB":
            raise source.error(
                f'{quoted(own.text)} is in "{own.unit}", but the column of units says "{unit}"', line
            )
        if own.role != "number":
            role = "limit" if own.role == "limit" else "loss"
            labels[at] = replace(own, role=role, unit=own.unit if unit == "dB" and own.unit else unit)
    if list(layout.units.values()).count("loss") == 1:
        layout.titles.append(plain(unit))


class Qualifiers:
    """Applies those columns to each row. False where a table has none."""

    def __init__(self, layout: Layout, source: Source) -> None:
        self._layout, self._source = layout, source
        self._first: dict[int, str] = {}
        self._kept: dict[str, bool] = {}

    def __bool__(self) -> bool:
        return bool(self._layout.units) or self._layout.quantity is not None

    def apply(self, line: int, cells: list[str]) -> bool:
        """Put each unit beside its number. False for a row of another quantity."""
        if (at := self._layout.quantity) is not None and not self._is_kept(cells, at):
            return False
        for at, role in self._layout.units.items():
            unit = (
                cells[at] if at < len(cells) and plain(cells[at]) not in BLANKS else self._first.get(at, "")
            )
            first = self._first.setdefault(at, unit)
            if role in self._layout.columns:
                number = cells[self._layout.columns[role]]
                cells[self._layout.columns[role]] = (
                    f"{number} {unit.strip('()[] ')}" if number.strip() else ""
                )
                self._first[at] = unit
            elif role in ("loss", "phase") and unit != first and not self._alike(role, unit, first, line):
                cause = f"a {role} in {quoted(unit)} is among others in {quoted(first)}; keep to one unit"
                raise self._source.error(cause, line)
        return True

    def _alike(self, role: str, one: str, other: str, line: int) -> bool:
        if role == "phase":
            return plain(one) == plain(other)
        return _loss_unit(one, line, self._source) == _loss_unit(other, line, self._source)

    def _is_kept(self, cells: list[str], at: int) -> bool:
        """The first quantity that is a loss is the table's."""
        name = plain(cells[at]) if at < len(cells) else ""
        if name not in self._kept:
            if len(self._kept) > 1000:
                raise self._source.error("names more than 1,000 quantities in one column")
            usable = _is_loss(cells, at, self._source)
            self._kept[name] = usable and not any(self._kept.values())
            if usable and not self._kept[name]:
                self._source.warn(
                    f"the rows of {quoted(cells[at])} were left out, as another loss came first"
                )
            elif not usable:
                self._source.understood.append(f"rows of {quoted(name)} left out")
        return self._kept[name]
