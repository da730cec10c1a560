"""An xlsx workbook: data, fit, chamber log, events and provenance."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from ..errors import InputError
from ..importing.tables.workbook import SHEET_ROWS
from ..model import Dataset
from .facts import provenance_of
from .rows import cells, measured_sweeps, tidy_rows

_UNSTORABLE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(dataset: Dataset, path: Path, fit: Sequence[Sequence[object]]) -> None:
    """Write the points, the fit, the chamber log, the events and the provenance as an xlsx workbook."""
    log = _log_columns(dataset)
    rows = max(len(measured_sweeps(dataset)) * len(dataset.frequency_hz), len(log["elapsed_s"]))
    if rows >= SHEET_ROWS:
        raise InputError(f"{rows:,} rows are more than a sheet holds; use --format csv or --format mat")
    events = [(event.elapsed_s, event.kind, event.message) for event in dataset.events]
    facts = [(key, line) for key, text in provenance_of(dataset).items() for line in text.splitlines()]
    sheets: dict[str, Iterable[Sequence[object]]] = {
        "data": tidy_rows(dataset, str),
        "fit": fit or [["No fit was supplied; `coaxlab export` makes one."]],
        "chamber log": [list(log), *zip(*log.values(), strict=True)],
        "events": [("elapsed_s", "kind", "message"), *events],
        "provenance": [("item", "value"), *facts],
    }
    book = Workbook(write_only=True)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column in range(1, 21):
            sheet.column_dimensions[get_column_letter(column)].width = 17
        for row in content:
            sheet.append(list(map(partial(_cell, sheet), row)))
    book.save(path)


def _log_columns(dataset: Dataset) -> dict[str, Sequence[object]]:
    names, log = ("elapsed_s", "air_c", "setpoint_c", "probe_c"), dataset.log
    if log is None:
        return dict.fromkeys(names, ())
    columns = {name: getattr(log, name) for name in (*names, "thermometer_air_c")}
    if log.cable_c is not None:
        columns |= {f"cable_c {name}": row for name, row in zip(dataset.cables, log.cable_c, strict=True)}
    return {name: cells(values) for name, values in columns.items() if values is not None}


def _cell(sheet: Any, value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if not isinstance(value, str):
        return value
    text = _UNSTORABLE.sub("\ufffd", value)
    if not text.lstrip().startswith(("=", "+", "-", "@", "#")):
        return text
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # not a formula, nor an error such as #N/A
    cell.quotePrefix = True  # and still text after it has been edited
    return cell
