"""A datasheet's table, with the frequencies across the top, turned to have them down the side."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from ..source import Source, quoted
from ..traces.columns import meaning_of
from ..words import BLANKS, SUMMARIES, any_word, is_number, plain, tidy_name
from .grid import Row
from .labels import Label, read_label, unit_in
from .layout import AXES, Layout, as_told, titles_in

MOST_ROWS = 10_000

_ROLES_OF_ROWS = ("loss", "limit", "unknown", "phase", "unclear", "uncertainty")
_CABLES = re.compile(r"(?:coax|cable|kabel|type|part|model|product|item)\b(?!.*loss)")
_RATINGS = any_word(r"k?w|watts?|kv|volts?|ohms?|ω|impedance|capacitance|pf|velocity|rating")


def frequency_row(head: list[Row]) -> int | None:
    """The first row of frequencies that has under it a row that begins with a name."""
    for index in range(len(head) - 1):
        cells = _headed(head, index)
        if len(across := _frequencies(cells[:60])) > 1:
            below = next((row for _, row in head[index + 1 :] if any(map(is_number, row[1:60]))), [])
            side = [cell for cell in below[: across[0]] if cell.strip()]
            corner = " ".join(cells[: across[0]]).strip()
            if any(
                read_label(cell).role in AXES[1:] and not unit_in(plain(cell), "frequency")
                for cell in cells[:60]
            ):
                return None
            if side and (not is_number(side[0]) or _CABLES.match(plain(corner))):
                return index
    return None


def _headed(head: list[Row], index: int) -> list[str]:
    """A row's cells. Bare numbers under one heading, such as "Frequency (MHz)", take it as their corner."""
    cells, above = head[index][1], head[index - 1][1] if index else []
    first = next((at for at, cell in enumerate(cells[:9]) if is_number(cell)), 0)
    words = " ".join(filter(None, map(str.strip, above[: first + 1])))
    alone = first and not any(map(str.strip, above[first + 1 :])) and not any(map(is_number, above))
    if alone and read_label(words).role == "frequency" and not _frequencies(cells[:60]):
        return [f"{cells[0]} {words}".strip(), *cells[1:]]
    return cells


def _frequencies(cells: list[str]) -> list[int]:
    """The cells that each state a frequency, or else the numbers after a corner that names it."""
    if not any(re.search("(?i)hz|fr[eé]|гц", cell) for cell in cells[:60]):
        return []
    labels = [read_label(cell) for cell in cells]
    if stated := [at for at, label in enumerate(labels) if label.frequency and label.role == "loss"]:
        return stated
    numbers = [at for at, label in enumerate(labels) if label.role == "number"]
    return numbers if numbers and any(label.role == "frequency" for label in labels[: numbers[0]]) else []


def turned(
    head: list[Row], rest: Iterable[Row], layout: Layout | None, source: Source
) -> tuple[list[Row], Layout] | None:
    """Rows and their layout, with a column for each of the file's rows. None if this is no such table."""
    top = frequency_row(head)
    if top is None:
        return None
    line, header = head[top][0], _headed(head, top)
    if layout and layout.start != top + 1 and header is head[top][1]:
        axes = [at for at, label in enumerate(layout.labels) if label.role in AXES]
        if any(is_number("".join(head[layout.start][1][at : at + 1])) for at in axes):
            return None  # those frequencies were a remark above an ordinary table, or names within it
    below = [*head[top + 1 :], *islice(rest, MOST_ROWS)]
    if len(below) > MOST_ROWS:
        raise source.error(
            f"has frequencies across the top, and more than the limit of {MOST_ROWS:,} rows", line
        )
    across = _frequencies(header)
    source.check_size(len(across) * len(below))
    corner = " ".join(cell for at, cell in enumerate(header) if at not in across).strip()
    titles = [*titles_in(head[:top]), plain(corner), plain(header[across[0]])]
    labels = [Label(corner, "frequency", unit_in(plain(corner), "frequency"))]
    columns = [[read_label(header[at]).frequency or header[at] for at in across]]
    notes: list[str] = []
    section = ""
    for at_line, cells in below:
        text, values = _split(cells, header, across, at_line, source)
        if len(again := _frequencies(cells)) > 1:
            if [plain(cells[at]) for at in again] != [plain(header[at]) for at in across]:
                raise source.error("the frequencies change here; keep one table to a file or sheet", at_line)
            section = f"{section} {' '.join(text)}" if notes[-1:] == [plain(section)] else " ".join(text)
        elif not any(map(is_number, values)):
            if (words := " ".join(cells[:20]).strip()) and not words.startswith("```"):
                notes.append(plain(section := words))
                source.understood.append(f"line {at_line} {quoted(words)} has no numbers")
        else:
            label = _label(text, bool(_CABLES.match(plain(corner))), section, labels[-1])
            if len(values) != len(across) and label.role != "other":
                raise source.error(f"has {len(values)} values for {len(across)} frequencies", at_line)
            labels.append(label)
            columns.append((values + [""] * len(across))[: len(across)])
    rows = [(line, list(cells)) for cells in zip(*columns, strict=True)]
    source.understood.append("frequencies across the top")
    if source.options.columns:
        told = as_told([(line, [label.text for label in labels]), *rows], source.options.columns)
        return None if told is None else (rows, replace(told, start=0, titles=titles, turned=True))
    return rows, Layout(labels, line, 0, titles, notes=notes, turned=True)


def _split(
    cells: list[str], header: list[str], across: list[int], line: int, source: Source
) -> tuple[list[str], list[str]]:
    """A row's words, and its values. Where spaces separate the cells, a name may be several."""
    if source.separator == " " and across[-1] == len(header) - 1:
        count = 0
        while count < min(len(across), len(cells)) and (
            is_number(cells[~count]) or plain(cells[~count]) in BLANKS
        ):
            count += 1
        return [" ".join(cells[: len(cells) - count])], cells[len(cells) - count :]
    if source.sheet is not None:
        cells = cells + [""] * (len(header) - len(cells))
    if any(map(is_number, cells[len(header) :])):
        cause = f"has {len(cells)} cells where the header has {len(header)}"
        raise source.error(f"{cause}; a comma inside a number needs quotes around it", line)
    numbered = set(across)
    words: list[str] = []
    for at, cell in enumerate(cells):
        heading = read_label(header[at] if at < len(header) and at not in numbered else "")
        if at in numbered or not (words or cell.strip() or heading.text.strip() or source.separator != "|"):
            continue
        if not any(words) or not is_number(cell):
            words.append(cell.strip())
        elif heading.role == "length":
            words.append(f"dB per {cell} {heading.unit or ''}")
        else:
            source.understand(f"column {at + 1} {quoted(heading.text)} left out")
    return words, [cells[at] for at in across if at < len(cells)]


def _label(words: list[str], of_cables: bool, section: str, above: Label) -> Label:
    """What a row holds, from its own words and from any line of text above it."""
    text = " ".join(filter(None, words))
    name = tidy_name(words[0]) if words else ""
    own, heading = read_label(text), read_label(section)
    if plain(name) in SUMMARIES:
        return Label(text, "other")
    if (
        of_cables
        and not read_label(name).sense
        and read_label(name).role != "other"
        and "db" not in plain(name)
    ):
        name, own = name or above.name, read_label(" ".join(words[1:]))
        if own.role not in ("other", "phase") and not _is_rating(own):
            own = replace(own, role="loss", sense=own.sense or "loss", name=name)
    elif len(words) > 1 and not name and own.role == "loss":
        own = replace(own, name=own.name or above.name, sense=own.sense or above.sense)
    own = replace(own, text=text)
    if own.role == "loss" and re.search(r"db per \d", plain(text)) and own.unit in (None, "dB"):
        own = replace(own, role="unclear")
    if _is_rating(own) or (
        own.unit is None and (heading.role == "other" or _is_rating(heading)) and own.name
    ):
        return replace(own, role="other")
    if own.role == "unknown" and meaning_of(text).form is None and heading.role == "loss" and heading.unit:
        own = replace(own, role="loss", sense="loss")
    if own.role == "loss" and heading.role == "loss":
        return replace(own, unit=own.unit or heading.unit, temperature=own.temperature or heading.temperature)
    return own if own.role in _ROLES_OF_ROWS else replace(own, role="other")


def _is_rating(label: Label) -> bool:
    return not label.sense and "db" not in plain(label.text) and bool(_RATINGS.search(plain(label.text)))
