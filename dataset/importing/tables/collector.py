"""A table's cells as arrays of numbers, a block of rows at a time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ...model import Dataset
from ..source import Source
from ..traces.blocks import dataset_of
from ..traces.columns import Block, Column, meaning_of
from ..words import Exact
from .grid import Columns
from .labels import EXPORTED_NUMBERS, unit_in
from .layout import Layout
from .numbers import Numbers, decimal_mark

# Role: the kind of its unit.
_NUMERIC = {
    **{"frequency": "frequency", "temperature": "temperature", "setpoint": "temperature", "length": "length"},
    **dict.fromkeys(("step", "elapsed", "uncertainty", "drift", "flags", *EXPORTED_NUMBERS), None),
    **dict.fromkeys(("velocity", "reference"), None),
}


class Collector:
    """Gathers an array by row for each role, and by row and loss column for losses and phases."""

    def __init__(self, layout: Layout, source: Source, sample: Columns, tidy: Callable[[str], str]) -> None:
        self._layout, self._source, self._tidy = layout, source, tidy
        self._losses = [layout.labels[index] for index in layout.losses]
        self._single = {role: at for role, at in layout.columns.items() if role in _NUMERIC}
        self._arrays: dict[str, list[Any]] = {}
        self._count = 0
        self.texts: dict[str, dict[str, int]] = {"cable": {}, "simulated": {}, "status": {}}
        sample = [cells[:: len(cells) // 200 + 1] for cells in sample]
        losses = list(islice(_flat(sample, layout.losses), 3000))
        others = list(_flat(sample, list(self._single.values())))
        headings = [label.temperature or label.frequency or "" for label in self._losses[:200]]
        if source.sheet is not None:
            headings = []
        self._mark = decimal_mark(source, chain(losses, others, headings), losses)
        if self._mark == ",":
            source.understood.append("decimal commas")
        self._numbers = {
            role: self._reader(_NUMERIC[role], layout.labels[at].unit) for role, at in self._single.items()
        }
        self._traces = {at: self._reader("trace", None) for at in layout.losses if layout.traces}
        # Cables may each have a length of their own, but one cable's columns share theirs.
        units = {(label.name, label.unit or "") for label in self._losses}
        self._own_lengths = len({unit for _, unit in units}) > 1 and len(units) == len(dict(units))
        self._own_lengths &= all(name and unit.startswith("dB/") for name, unit in units)
        if not layout.traces:
            shared = self._losses[0].unit if self._own_lengths else self._shared_unit(layout.losses)
            self._numbers["loss"] = self._reader("loss", shared)
        if layout.phases:
            self._numbers["phase"] = self._reader("phase", self._shared_unit(layout.phases))

    @property
    def loss_unit(self) -> str | None:
        return self._numbers["loss"].unit

    def _reader(self, kind: str | None, unit: str | None) -> Numbers:
        if kind in ("frequency", "temperature", "loss") and not getattr(self._source.options, f"{kind}_unit"):
            stated = self._layout.stated_unit(kind)
            unit = (stated or unit) if unit in (None, "dB") else unit
        return Numbers(self._source, self._mark, kind, unit, self._layout.line)

    def _shared_unit(self, columns: list[int]) -> str | None:
        units = sorted({self._layout.labels[at].unit or "" for at in columns} - {""})
        if len(units) > 1:
            cause = f'the columns mix "{units[0]}" with "{units[1]}"'
            labels, losses = self._layout.labels, self._layout.losses
            choice = self._layout.choice([at for at in losses if labels[at].unit == labels[losses[0]].unit])
            raise self._source.error(f"{cause}; choose like {choice}", self._layout.line)
        return units[0] if units else None

    def add(self, lines: Sequence[int], block: Columns) -> None:
        count = len(lines)
        self._count += count * len(self._losses)
        self._source.check_size(self._count)
        columns = {role: [at] for role, at in self._single.items()}
        columns |= {"loss": self._layout.losses, "phase": self._layout.phases}
        columns |= {str(at): [at] for at in self._traces}
        numbered = np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines)
        self._keep("line", numbered.astype(np.int32), 1)
        for role, numbers in [*self._numbers.items(), *((str(at), own) for at, own in self._traces.items())]:
            width = len(columns[role])
            cells = block[columns[role][0]] if width == 1 else tuple(_flat(block, columns[role], count))
            same = _same(cells)
            values = numbers.read(cells[:1] if same else cells, _line_finder(lines, width))
            self._keep(role, values.repeat(count * width) if same else values, width)
        for role, known in self.texts.items():
            if role in self._layout.columns:
                cells = block[self._layout.columns[role]]
                cells = cells[:1] if _same(cells) else cells
                codes = {
                    cell: known.setdefault(self._tidy(cell), len(known)) for cell in dict.fromkeys(cells)
                }
                if role == "cable":
                    self._keep(role, np.broadcast_to(np.fromiter(map(codes.get, cells), np.intp), count), 1)

    def _keep(self, role: str, values: Any, width: int) -> None:
        self._arrays.setdefault(role, []).append(values.reshape(-1, width))

    def _joined(self) -> dict[str, Any]:
        arrays = {role: np.concatenate(self._arrays.pop(role)) for role in list(self._arrays)}
        if (blank := self.texts["cable"].get("")) is not None and len(self.texts["cable"]) > 1:
            line = arrays["line"][arrays["cable"] == blank][0]
            raise self._source.error("the cable's name is missing; put it on every row", int(line))
        return arrays

    def traces(self) -> Dataset:
        """The dataset that columns of S-parameters make, with a block for each temperature in a heading."""
        layout, source = self._layout, self._source
        arrays = {role: values[:, 0] for role, values in self._joined().items()}
        hertz, lines = arrays.pop("frequency"), arrays.pop("line")
        by_temperature: dict[str | None, list[Column]] = {}
        for at, meaning in layout.traces.items():
            label, unit = layout.labels[at], self._traces[at].unit if at in self._traces else None
            meaning = meaning.filled_from(meaning_of(unit or ""))
            meaning = replace(meaning, name="") if label.temperature else meaning
            values = arrays.pop(str(at), np.full(len(hertz), np.nan))
            by_temperature.setdefault(label.temperature, []).append(Column(label.text, meaning, values))
            per = unit_in(unit or "", "loss") or (label.unit if label.role == "loss" else None)
            is_loss = label.role == "loss" and meaning.form in (None, "db")
            if is_loss and not np.isnan(metres := self._reader("loss", per).length()):
                arrays["length"] = np.array([metres])
        celsius = self._reader("temperature", None).read(
            [text or "" for text in by_temperature], lambda _: layout.line
        )
        found = [
            Block(hertz, columns, lines, celsius=None if np.isnan(one) else one)
            for one, columns in zip(celsius.tolist(), by_temperature.values(), strict=True)
        ]
        source.header = layout.line
        source.understood.insert(0, "table of S-parameters")
        source.celsius = source.celsius if np.isnan(celsius).all() else None
        names = [name for name in self.texts["cable"] if name]
        shared = {role: values for role, values in arrays.items() if role != "cable" or names}
        return dataset_of(found, source, shared, names)

    def points(self) -> dict[str, Any]:
        """Flat arrays with an entry for every loss, in the file's order."""
        arrays = self._joined()
        for kind in ("temperature", "frequency"):
            headings = [getattr(label, kind) for label in self._losses]
            if kind not in arrays and all(headings):
                if self._source.sheet is not None:
                    headings = [
                        Exact(text) if re.fullmatch(r"-?\d+\.\d+", text) else text for text in headings
                    ]
                mark = self._mark if kind == "frequency" else decimal_mark(self._source, headings, headings)
                unit = (
                    None if getattr(self._source.options, f"{kind}_unit") else self._layout.stated_unit(kind)
                )
                numbers = Numbers(self._source, mark, kind, unit, self._layout.line)
                arrays[kind] = numbers.read(headings, lambda _: self._layout.line)[None]
        if self._losses[0].name:
            known = self.texts["cable"]
            arrays["cable"] = np.array([[known.setdefault(label.name, len(known)) for label in self._losses]])
        self._add_length(arrays)
        shape = arrays["loss"].shape
        return {role: np.broadcast_to(values, shape).ravel() for role, values in arrays.items()}

    def _add_length(self, arrays: dict[str, Any]) -> None:
        noted = {unit_in(note, "loss") or "" for note in self._layout.notes if not re.search(r"\d ?db", note)}
        noted = {unit for unit in noted if unit.startswith("dB/")}
        if noted and self.loss_unit in (None, "dB", "db") and not self._source.options.loss_unit:
            if len(noted) > 1:
                cause = 'the notes name several units of loss; give the table\'s like --loss-unit "dB/100 m"'
                raise self._source.error(cause, self._layout.line)
            self._numbers["loss"] = self._reader("loss", noted.pop())
        self._source.understood.insert(0, f"table in {self.loss_unit or 'dB'}".replace("db", "dB"))
        per = self._numbers["loss"].length()
        if self._own_lengths:
            self._source.understood[0] = "table in dB, for a length of each cable's own"
            arrays["length"] = np.array([[self._reader("loss", one.unit).length() for one in self._losses]])
        elif not np.isnan(per):
            arrays["length"] = np.array([[per]])


def _same(cells: Sequence[str]) -> bool:
    return cells[0] == cells[-1] and cells.count(cells[0]) == len(cells)


def _flat(block: Columns, columns: Sequence[int], rows: int = 1) -> Iterator[str]:
    """The cells of these columns, row after row."""
    whole = (list(block[at]) * rows if len(block[at]) == 1 else block[at] for at in columns)
    return chain.from_iterable(zip(*whole, strict=False))


def _line_finder(lines: Sequence[int], width: int) -> Callable[[int], int]:
    return lambda index: lines[index // width]
