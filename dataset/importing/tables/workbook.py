"""A workbook's sheets as rows of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import InputError
from ...text import MOST_BYTES, read_bytes
from ..source import Source
from ..words import Exact
from .grid import Row

SHEET_ROWS = 1_048_576


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever the zip and XML libraries raise
        raise source.error(f"is damaged, or is not an xlsx workbook ({type(error).__name__})") from None


def sheets(source: Source) -> dict[str, Iterator[Row]]:
    """The sheet that the user named, or else every visible one."""
    import openpyxl

    content = io.BytesIO(read_bytes(source.path))
    with _reading(source), warnings.catch_warnings(action="ignore"):  # of styles, which we do not use
        with zipfile.ZipFile(content) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise source.error(f"unpacks to more than the limit of {MOST_BYTES / 1e9:g} GB")
            if "[Content_Types].xml" not in archive.namelist():
                raise source.error("is a zip archive but not an xlsx workbook; unpack it, or save it as xlsx")
        every = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False).worksheets
    wanted = source.options.sheet
    if wanted is None:
        return {sheet.title: _rows(sheet, source) for sheet in every if sheet.sheet_state == "visible"}
    for sheet in every:
        if sheet.title.casefold() == wanted.casefold():
            return {sheet.title: _rows(sheet, source)}
    raise source.error(f'has no sheet "{wanted}"; give --sheet one of {", ".join(s.title for s in every)}')


def _rows(sheet: Any, source: Source) -> Iterator[Row]:
    cells = 0
    with _reading(source):
        sheet.reset_dimensions()  # some programs state them wrongly
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(values)
            if number > SHEET_ROWS or cells > MOST_BYTES / 40:
                raise source.error("has too many rows or cells")
            yield number, [_cell(value) for value in values]


def _cell(value: object) -> str:
    if type(value) in (int, float):
        return Exact(value)
    return "" if value is None else str(value)
