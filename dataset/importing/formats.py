"""Telling what kind of file it is, by its content, and reading it as that."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ..model import Dataset
from ..text import decode, read_bytes
from .manifest import listed_files, listed_in_text
from .source import Source, quoted
from .tables.cells import is_number
from .tables.grid import HEAD_ROWS, Row, text_rows
from .tables.layout import find_header
from .tables.table import read_table
from .touchstone.reading import read_touchstone
from .touchstone.syntax import is_touchstone

_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as xlsx or CSV",
    b"MATLAB ": "a MATLAB file, which coaxlab writes but does not read; use writetable to save a CSV",
    b"%PDF": "a PDF; copy its table into a spreadsheet",
    b"\x1f\x8b": "compressed; unpack it",
}


def read_file(source: Source) -> Dataset | list[Source]:
    """The file's data, or the files that it lists."""
    start = read_bytes(source.path, 8)
    if not start:
        raise source.error("is empty")
    if start == b"\x89HDF\r\n\x1a\n" or source.path.suffix.lower() == ".h5":
        from ..hdf5 import read_hdf5

        source.named = source.stored = True
        return read_hdf5(source.path)
    if start.startswith(b"PK\x03\x04"):
        return _read_workbook(source)
    for signature, kind in _UNREAD.items():
        if start.startswith(signature):
            raise source.error(f"is {kind}")
    text, guess = decode(source.path, source.options.encoding)
    if is_touchstone(text, source):
        return read_touchstone(text, source)
    rows = text_rows(text, source)
    head = _head(rows)
    layout = find_header(head, source)
    is_table = (
        layout and not source.options.columns and any(label.role == "frequency" for label in layout.labels)
    )
    doubt = f"is not UTF-8, and was read as {guess}; if the names look wrong, give --encoding"
    if not is_table and (listed := listed_in_text(text, source)) is not None:
        if guess and not all((entry.options.name or "").isascii() for entry in listed):
            listed[0].warnings.append(f"{source.path}: {doubt}")
        return listed
    if layout is None:
        raise _no_header(head, source, guess)
    dataset = read_table(head, rows, layout, source, text.count("\n") - text.count("\n\n"))
    if guess and source.named and not "".join(dataset.cables).isascii():
        source.warn(doubt)
    return dataset


def _head(rows: Iterator[Row]) -> list[Row]:
    return list(islice((row for row in rows if any(map(str.strip, row[1]))), HEAD_ROWS))


def _no_header(head: list[Row], source: Source, guess: str | None = None) -> Exception:
    first = next((index for index, (_, cells) in enumerate(head) if sum(map(is_number, cells[:9])) > 1), None)
    if first is None or (first == len(head) - 1 == 0):
        return source.error("holds no rows of numbers, so is neither a table of loss nor a Touchstone file")
    line, cells = head[max(first - 1, 0)]
    remedy = 'name the columns like --columns "frequency (MHz),loss (dB)"'
    if guess:
        remedy += ", or the code page with --encoding"
    if not first and len(cells) in (3, 9):
        remedy += '; if it is Touchstone, give --option-line "MHz S DB R 50"'
    return source.error(f"no heading in {quoted(', '.join(cells[:9]))} names the frequency; {remedy}", line)


def _read_workbook(source: Source) -> Dataset | list[Source]:
    from .tables.workbook import sheets

    every = sheets(source)
    if {"data", "provenance"} <= set(every):  # as coaxlab exports it
        every = {"data": every["data"]}
    heads = {name: _head(rows) for name, rows in every.items()}
    layouts = {name: find_header(head, replace(source, sheet=name)) for name, head in heads.items()}
    tables = [name for name, layout in layouts.items() if layout is not None]
    if len(tables) > 1:
        raise source.error(
            f"has a table on each of {', '.join(map(quoted, tables))}; choose one with --sheet"
        )
    source.sheet = name = next(iter(tables), None) or next((name for name in heads if heads[name]), None)
    if name is None:
        raise source.error("is empty")
    if (listed := listed_files(heads[name], every[name], source)) is not None:
        return listed
    if (layout := layouts[name]) is None:
        raise _no_header(heads[name], source)
    return read_table(heads[name], every[name], layout, source)
