"""A table that lists a series: a file and its temperature on each row."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from ..errors import InputError
from .source import Source
from .tables.grid import HEAD_ROWS, Row, text_rows
from .tables.labels import Label, only_units, read_label
from .tables.numbers import Numbers, decimal_mark
from .words import BLANKS, is_number, plain, tidy_name

MOST_FILES = 10_000

_FILE = re.compile(r".+\.(?:s\d+p|ts|csv|tsv|txt|dat|cti|citi|mdf|mdif|prn|xlsx|h5)", re.IGNORECASE)


def listed_in_text(text: str, source: Source) -> list[Source] | None:
    """The files that this text lists, or None if it is not a manifest."""
    rows = text_rows(text, source, lambda cell: _is_file(cell) or is_number(cell))
    return listed_files(list(islice(rows, HEAD_ROWS)), rows, source)


def _is_file(cell: str) -> bool:
    return _FILE.fullmatch(cell.strip()) is not None


def listed_files(head: list[Row], rest: Iterable[Row], source: Source) -> list[Source] | None:
    """Each file with its row as its options. None if the table is no manifest."""
    for index, (line, cells) in enumerate(head):
        labels = [read_label(cell) for cell in cells[:50]]
        roles = [label.role for label in labels]
        if "frequency" in roles:
            return None
        if "file" in roles and {"temperature", "setpoint", "cable"} & set(roles):
            below = head[index + 1][1] if index + 1 < len(head) else []
            if only_units(below):
                labels = [read_label(" ".join(pair)) for pair in zip(cells, below + [""] * 50, strict=False)]
            return _entries(
                labels, line, [*head[index + 1 + only_units(below) :], *islice(rest, MOST_FILES)], source
            )
        if len(cells) == 2 and _is_file(cells[0]) and is_number(cells[1]):
            labels = [Label("", "file"), Label("", "temperature")]
            return _entries(labels, line, [*head[index:], *islice(rest, MOST_FILES)], source)
    return None


def _entries(labels: list[Label], header: int, rows: list[Row], source: Source) -> list[Source]:
    if source.listed or source.alone:
        raise source.error("is a manifest, which cannot be used here; import it, and name the result instead")
    columns: dict[str, int] = {}
    for index, label in enumerate(labels):
        role = "through" if plain(label.text) in ("through", "thru") else label.role
        if role in ("file", "temperature", "cable", "length") and role in columns:
            raise source.error(f"has two {role} columns; keep one", header)
        columns[role] = index
    if "setpoint" in columns:
        columns.setdefault("temperature", columns["setpoint"])
    rows = [row for row in rows if any(map(str.strip, row[1])) and not row[1][0].startswith(("# ", "```"))]
    if not 0 < len(rows) <= MOST_FILES:
        raise source.error(f"a manifest lists from 1 to {MOST_FILES:,} files", header)
    if source.options.temperature and "temperature" in columns:
        raise source.error("the manifest gives the temperatures; drop --temperature", header)

    def column(role: str) -> list[str]:
        at = columns.get(role)
        return [cells[at].strip() if at is not None and at < len(cells) else "" for _, cells in rows]

    def quantities(kind: str, base: str) -> list[str | None]:
        cells = column(kind)
        unit = labels[columns[kind]].unit if kind in columns else None
        numbers = Numbers(source, decimal_mark(source, cells, cells), kind, unit, header)
        values = numbers.read(cells, lambda index: rows[index][0]).tolist()
        return [
            None if plain(cell) in BLANKS else f"{value!r} {base}"
            for cell, value in zip(cells, values, strict=True)
        ]

    entries = []
    fields = (
        column("file"),
        quantities("temperature", "C"),
        column("cable"),
        quantities("length", "m"),
        column("through"),
    )
    for (line, cells), file, temperature, cable, length, through in zip(rows, *fields, strict=True):
        if any(map(str.strip, cells[len(labels) :])):
            raise source.error(
                "has more cells than the header; a comma inside one needs quotes around it", line
            )
        if not file or (temperature is None and "temperature" in columns):
            raise source.error(f"the {'temperature' if file else 'file'} is missing", line)
        if "cable" in columns and not cable and any(fields[2]):
            raise source.error("the cable's name is missing; put it on every row", line)
        path, leads = (source.path.parent / name.replace("\\", "/") for name in (file, through))
        try:
            if not path.is_file():
                raise InputError(f"there is no file {path}")
            options = replace(
                source.options,
                temperature=temperature or source.options.temperature,
                name=source.options.name or tidy_name(cable) or None,
                length=length or source.options.length,
                through=leads if through else source.options.through,
                sheet=source.options.sheet if source.sheet is None else None,
            )
        except (InputError, OSError) as error:
            raise source.error(str(error), line) from None
        entries.append(Source(path, options, listed=True, degrees=source.degrees))
    return entries
