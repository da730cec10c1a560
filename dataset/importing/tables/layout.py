"""Finding a table's header among titles and notes, and the part that each column plays."""

import re
from dataclasses import dataclass, field, replace

from ..source import Source
from ..traces.columns import Meaning
from ..words import is_number, plain
from .grid import Row
from .labels import Label, only_units, read_label, unit_in

AXES = ("frequency", "temperature", "setpoint")
# A title that states a value, such as a limit or a centre frequency, says nothing of the columns' unit.
_UNIT_TITLES = {"frequency": r"^\D*freq\D*$", "temperature": r"^\D*(?:temp|°)\D*$", "loss": r"^(?!.*\d ?db)"}
_FREQUENCY_HEADING = re.compile(r"(?:fr[eé]q\w*|f)\W+(?:in )?[kmg]?hz\W*")
_CHOSEN = ("frequency", "temperature", "setpoint", "cable", "length")
_SEARCHED = 50  # columns, among which the axis must be


@dataclass
class Layout:
    """Where a table's header and data are, and what its columns hold."""

    labels: list[Label]
    line: int
    """Of the header."""
    start: int
    """The first row of data, as an index into the rows that were searched."""
    titles: list[str]
    """The lines above the header, `plain`."""
    columns: dict[str, int] = field(default_factory=dict)
    """By role, apart from the losses."""
    losses: list[int] = field(default_factory=list)
    phases: list[int] = field(default_factory=list)
    """One for each loss, or none."""

    traces: dict[int, Meaning] = field(default_factory=dict)
    """Columns of S-parameters. Where there are any, they stand in `losses`, and are made a cable later."""
    units: dict[int, str] = field(default_factory=dict)
    """Columns of units, each with the role that it governs."""
    quantity: int | None = None
    """A column that says what each row holds."""
    notes: list[str] = field(default_factory=list)
    """The lines of text among and below the data, `plain`."""
    headings: list[str] = field(default_factory=list)
    """The file's own, where --columns has replaced them."""
    turned: bool = False
    """Whether its columns were the file's rows."""

    def stated_unit(self, role: str) -> str | None:
        """The unit that an axis's heading or the titles give to columns which have none."""
        corner = [plain(label.text) for label in self.labels if label.role in AXES]
        titles = [title for title in self.titles if re.search(_UNIT_TITLES[role], title)]
        for texts in (corner, titles):
            units = {unit_in(text, role) for text in texts if role != "loss" or "db" in text} - {None}
            if len(units := units - {"dB"} or units) == 1:
                return units.pop()
        return None

    def choice(self, losses: list[int]) -> str:
        """A --columns that would read these losses, and the first column of each kind that places them."""
        roles = [label.role for label in self.labels]
        kept = {roles.index(role): role for role in _CHOSEN if role in roles} | dict.fromkeys(losses, "loss")
        if not losses or max(kept) >= _SEARCHED:
            return '--columns "frequency,-,loss"'
        return '--columns "{}"'.format(",".join(kept.get(at, "-") for at in range(max(kept) + 1)))


def find_header(rows: list[Row], source: Source) -> Layout | None:
    """Look above each row of numbers in turn for headings that include an axis."""
    if source.options.columns:
        return as_told(rows, source.options.columns)
    starts = [cells[:_SEARCHED] for _, cells in rows]
    for index, cells in enumerate(starts):
        if not any(map(is_number, cells)):
            continue
        if _FREQUENCY_HEADING.fullmatch(plain(cells[0])):
            continue  # its numbers are headings too, whatever words a title above it has
        for top in range(index - 1, max(index - 4, -1), -1):
            headings, above = _merged(starts[top:index]), starts[top - 1] if top else []
            if only_units(headings) and _filled(above) >= _filled(headings):
                continue
            if top == index - 1 and not "".join(headings[:1]) and _is_row_of_units(above):
                continue  # only the conditions of the columns named above
            repeats = len(set(filter(None, headings))) < _filled(headings)
            if repeats and top == index - 1 and len(set(filter(None, above[1:]))) > 1:
                continue  # the row above tells them apart
            if labels := _with_axis([read_label(heading) for heading in headings], cells):
                labels += map(read_label, _merged([cells for _, cells in rows[top:index]])[len(labels) :])
                return Layout(labels, rows[index - 1][0], index, titles_in(rows[:top]))
            if any(map(is_number, starts[index - 1][:1])):
                break
    first = next((cells for _, cells in rows if any(map(is_number, cells[:1]))), [])
    if source.options.frequency_unit and _filled(first) == 2:
        return as_told(rows, "frequency,loss")
    return None


def _is_row_of_units(cells: list[str]) -> bool:
    return only_units(cells[:1]) and _has_unit(cells, 0, "frequency")


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def titles_in(rows: list[Row]) -> list[str]:
    """The rows above a header, as a layout keeps them."""
    return [plain(" ".join(cells[:20])) for _, cells in rows]


def _merged(rows: list[list[str]]) -> list[str]:
    """Headings on several rows as one. A group's name spreads over the blank cells to its right."""
    headings = [cell.strip() for cell in rows[-1]]
    for row in rows[-2::-1]:
        group = ""
        headings += [""] * (len(row) - len(headings))
        for index, below in enumerate(headings):
            own = row[index].strip() if index < len(row) else ""
            above = own or (group if below else "")
            group = above if index else ""
            if is_number(below) and (
                unit := unit_in(plain(above), "temperature") or unit_in(plain(above), "frequency")
            ):
                headings[index] = below if plain(below)[-1].isalpha() else f"{below} {unit}"
            else:
                headings[index] = f"{above} {below}".strip()
    return headings


def _with_axis(labels: list[Label], data: list[str]) -> list[Label] | None:
    """The labels, if they name an axis and `data` can be the first row under them."""
    if sum(bool(label.text) for label in labels) < 2 and not any(label.temperature for label in labels):
        return None
    filled = [index for index, cell in enumerate(data[: len(labels)]) if is_number(cell)]
    axis = next((at for role in AXES for at, label in enumerate(labels) if label.role == role), None)
    corner = axis if axis is not None else next(at for at, cell in enumerate(data) if cell.strip())
    others = [label for label in labels[corner + 1 :] if label.text]
    if corner in filled and others and not (labels[corner].temperature or labels[corner].frequency):
        # The corner may be blank, or name the losses, or name what runs along the top.
        side = read_label(data[corner])
        for across, down in (("temperature", "frequency"), ("frequency", "temperature")):
            stated = all(getattr(label, across) for label in others)
            bare = getattr(side, down) and all(label.role == "number" for label in others)
            if (stated or bare) and labels[corner].role not in (down, "setpoint", "number"):
                return [*labels[:corner], Label(labels[corner].text, down), *labels[corner + 1 :]]
    losses = [at for at in filled if labels[at].role == "loss" and read_label(data[at]).role == "number"]
    return labels if axis is not None and (axis in filled or losses) else None


def _has_unit(cells: list[str], axis: int, role: str) -> bool:
    """Whether a row of several headings gives the axis a unit."""
    if _filled(cells) < 2 or any(map(is_number, cells)):
        return False
    return unit_in(plain("".join(cells[axis : axis + 1])), role) is not None


def as_told(rows: list[Row], columns: str) -> Layout | None:
    """The layout that --columns gives, with the units that the file's own headings add."""
    told = [read_label(word.strip()) for word in columns.split(",")]
    told = [replace(label, role="skipped") if label.text in ("", "-") else label for label in told]
    needed = [index for index, label in enumerate(told) if label.role in AXES][:1]
    for index, (line, cells) in enumerate(rows):
        if needed and len(cells) > max(needed[0], 1) and is_number(cells[needed[0]]):
            above = rows[index - 1][1] if index else []
            headings = [read_label(cell) for cell in above] if _filled(above) > 1 else []
            # A row of conditions may stand between the units and the numbers.
            higher = rows[index - 2][1] if index > 1 and headings else []
            units = higher if _has_unit(higher, needed[0], told[needed[0]].role) else []
            for at, own in enumerate(headings[: len(told)]):
                unit = told[at].unit or unit_in(plain(own.text), told[at].role)
                unit = unit or unit_in(plain("".join(units[at : at + 1])), told[at].role)
                temperature = told[at].temperature or own.temperature
                told[at] = replace(
                    told[at], unit=unit, temperature=temperature, name=told[at].name or own.name
                )
            told += [Label("", "skipped")] * (len(cells) - len(told))
            titles = titles_in(rows[: index - bool(headings)])
            return Layout(told, line, index, titles, headings=[own.text for own in headings])
    return None
