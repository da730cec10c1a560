"""Telling what kind of file it is, by its content, and reading it as that."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from ..model import Dataset
from ..text import decode, read_bytes
from .analysers import anritsu, citi, copper_mountain, ena, fieldfox, librevna, mdif, pna, rohde_schwarz
from .manifest import listed_files, listed_in_text
from .source import MOST_POINTS, Source, quoted
from .tables.datasheet import frequency_row, turned
from .tables.grid import HEAD_ROWS, Row, text_rows
from .tables.layout import Layout, find_header
from .tables.numbers import likely_unit
from .tables.table import read_table
from .times import stamp_in
from .touchstone.reading import read_touchstone
from .touchstone.syntax import is_touchstone
from .traces.blocks import MOST_TRACES, dataset_of
from .traces.columns import meaning_in_preamble
from .words import any_word, is_number, plain

MOST_SWEEP_CHARACTERS = 300_000_000
"""Of any format but a plain table, since these are held whole while they are parsed."""

_OF_TEXT = (citi, mdif)
_OF_ROWS = (pna, fieldfox, anritsu, rohde_schwarz, copper_mountain, librevna, ena)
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
        return read_hdf5(source.path, source.condense)
    if start.startswith(b"PK\x03\x04"):
        return _read_workbook(source)
    for signature, kind in _UNREAD.items():
        if start.startswith(signature):
            raise source.error(f"is {kind}")
    text, guess = decode(source.path, source.options.encoding)
    source.stamp = stamp_in(text)
    for form in _OF_TEXT:
        if form.recognises(text):
            _begin(form.NAME, len(text), source)
            blocks = list(islice(form.blocks(text, source), MOST_TRACES + 1))
            return dataset_of(blocks, source, reference_ohm=source.ohms)
    if is_touchstone(text, source):
        _begin("", len(text), source)
        return read_touchstone(text, source)
    rows = text_rows(text, source)
    head = _head(rows)
    if (exported := _from_analyser(head, rows, len(text), source)) is not None:
        return exported
    layout = find_header(head, source)
    if sheet := turned(head, rows, layout, source):
        return read_table(sheet[0], (), sheet[1], source)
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
    dataset = read_table(head, rows, layout, source, _count_rows(text, layout))
    if guess and source.named and not "".join(dataset.cables).isascii():
        source.warn(doubt)
    return dataset


def _count_rows(text: str, layout: Layout) -> int:
    """Or 0, where the text is too short to hold too many."""
    if len(text) * len(layout.labels) <= MOST_POINTS:
        return 0
    lines = text.count("\n")
    return lines - text.count("\n\n") if lines * len(layout.labels) > MOST_POINTS else lines


def _begin(name: str, characters: int, source: Source) -> None:
    if characters > MOST_SWEEP_CHARACTERS:
        raise source.error(f"is larger than the limit of {MOST_SWEEP_CHARACTERS // 10**6} MB for its format")
    if name:
        source.understand(name)


def _from_analyser(head: list[Row], rest: Iterable[Row], characters: int, source: Source) -> Dataset | None:
    for form in _OF_ROWS:
        if head and form.recognises(head):
            _begin(form.NAME, characters, source)
            return dataset_of(list(islice(form.blocks(chain(head, rest), source), MOST_TRACES + 1)), source)
    return None


def _head(rows: Iterable[Row]) -> list[Row]:
    return list(islice((row for row in rows if any(map(str.strip, row[1]))), HEAD_ROWS))


def _no_header(head: list[Row], source: Source, guess: str | None = None) -> Exception:
    if meaning_in_preamble(" ".join(cells[:9]) for _, cells in head).form == "a spectrum":
        return source.error("holds a spectrum, in units of power, and no cable's loss")
    first = next((index for index, (_, cells) in enumerate(head) if sum(map(is_number, cells[:9])) > 1), None)
    if first is None or (first == len(head) - 1 == 0):
        return source.error("holds no rows of numbers, so is neither a table of loss nor a Touchstone file")
    line, cells = head[max(first - 1, 0)]
    if first and any_word("time|distance|theta|azimuth|power").match(plain(cells[0]).lstrip("#!% ")):
        return source.error(f"holds data against {quoted(cells[0])}, and not against frequency", line)
    unit = "MHz"
    with suppress(ValueError):
        unit = likely_unit(float(head[-1][1][0]))
    remedy = f'if it holds a cable\'s loss, name the columns like --columns "frequency ({unit}),loss (dB)"'
    if len(head[first][1]) == 3:
        remedy += f' or "frequency ({unit}),S21 real,S21 imag"'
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
    tables = [
        name
        for name, head in heads.items()
        if layouts[name]
        or frequency_row(head) is not None
        or any(head and one.recognises(head) for one in _OF_ROWS)
    ]
    if len(tables) > 1:
        raise source.error(
            f"has a table on each of {', '.join(map(quoted, tables))}; choose one with --sheet"
        )
    source.sheet = name = next(iter(tables), None) or next((name for name in heads if heads[name]), None)
    if name is None:
        raise source.error("is empty")
    if (exported := _from_analyser(heads[name], every[name], 0, source)) is not None:
        return exported
    if sheet := turned(heads[name], every[name], layouts[name], source):
        return read_table(sheet[0], (), sheet[1], source)
    if (listed := listed_files(heads[name], every[name], source)) is not None:
        return listed
    if (layout := layouts[name]) is None:
        raise _no_header(heads[name], source)
    return read_table(heads[name], every[name], layout, source)
