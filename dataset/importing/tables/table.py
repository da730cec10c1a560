"""A table's rows as a Dataset."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np

from ...model import Dataset, Floats
from ...units import loss_length, parse_quantity
from ..source import Source
from .body import Block, blocks
from .cells import Exact, from_text, plain, tidy_name
from .grid import Row
from .labels import read_label
from .layout import Layout, assign_columns
from .numbers import Numbers, decimal_mark
from .points import gather

# Role: the kind of its unit.
_NUMERIC = {
    **{"frequency": "frequency", "temperature": "temperature", "setpoint": "temperature", "length": "length"},
    **dict.fromkeys(("step", "elapsed", "uncertainty", "drift", "flags", "s11_real", "s11_imag"), None),
    **dict.fromkeys(("velocity", "reference"), None),
}
_EXPORTED = ("step", "flags", "simulated")
"""Together, these columns show that coaxlab wrote the table."""


def read_table(
    head: list[Row], rest: Iterable[Row], layout: Layout, source: Source, rows: int = 0
) -> Dataset:
    """`head` holds the rows in which `layout` was found. Given their count, too many `rows` go unread."""
    assign_columns(layout, head[layout.start][1], source)
    source.check_size(rows * len(layout.losses))
    exported = all(role in layout.columns for role in _EXPORTED)
    if not exported:  # elsewhere, these words mean other things
        layout.columns = {role: at for role, at in layout.columns.items() if role not in ("step", "flags")}
    body = blocks(chain(head[layout.start :], rest), layout, source)
    first = next(body, None)
    if first is None:
        raise source.error("has no rows of data", layout.line)
    reader = _Reader(layout, source, first[1], str if exported else tidy_name)
    for lines, block in chain([first], body):
        reader.add(lines, block)
    points = reader.points()
    if not exported:
        if np.isnan(points["loss"]).all():
            raise source.error("the loss columns hold no numbers", layout.line)
        points["loss"] = _as_loss(points["loss"], layout, reader.loss_unit, source)
    if "temperature" not in points and "setpoint" not in points:
        source.celsius = _temperature_in_titles(layout)
    names = [from_text(name) if source.sheet is None else name for name in reader.texts["cable"]]
    source.named = bool(names) and names != [""]
    dataset = gather(
        points,
        names if source.named else [source.path.stem],
        source,
        simulated=any(plain(text) in ("true", "1", "yes") for text in reader.texts["simulated"]),
        status=next(iter(reader.texts["status"]), "").strip() or "complete",
    )
    if read_label(layout.labels[layout.losses[0]].text).role == "number":
        _warn_if_transposed(dataset.attenuation_db[0], layout, source)
    return dataset


def _warn_if_transposed(loss: Floats, layout: Layout, source: Source) -> None:
    """Where the headings are bare numbers, only the corner told which axis is which."""
    by_step, by_frequency = (
        np.nansum(abs(np.diff(loss, axis=axis))) / loss.shape[1 - axis] for axis in (0, 1)
    )
    if min(loss.shape) > 2 and by_step > 1.5 * by_frequency:
        cause = (
            "the loss changes more with temperature than with frequency; if the corner names the wrong axis"
        )
        source.warn(f"{cause}, mend it", layout.line)


def _temperature_in_titles(layout: Layout) -> float | None:
    """As in "Attenuation at 20 °C" or "Temperature: 68 F", if only one is stated."""
    lead = r"^[#! ]*(?:cable |chamber |test )?temp(?:erature|\.)?[ :=]+|(?:loss|attenuation)\b.*(?:\bat |@ ?)"
    pattern = rf"(?:{lead})([-+]?\d+(?:[.,]\d{{1,2}})? ?(?:°?[cf]|[ °]k))\b"
    found = {text.replace(",", ".") for title in layout.titles for text in re.findall(pattern, title)}
    celsius = parse_quantity(found.pop(), "temperature") if len(found) == 1 else None
    return celsius if celsius is not None and celsius >= -273.15 else None


class _Reader:
    """Gathers an array by row for each role, and by row and loss column for losses and phases."""

    def __init__(self, layout: Layout, source: Source, sample: Block, tidy: Callable[[str], str]) -> None:
        self._layout, self._source, self._tidy = layout, source, tidy
        self._losses = [layout.labels[index] for index in layout.losses]
        self._single = {role: at for role, at in layout.columns.items() if role in _NUMERIC}
        self._arrays: dict[str, list[Any]] = {}
        self._count = 0
        self.texts: dict[str, dict[str, int]] = {"cable": {}, "simulated": {}, "status": {}}
        sample = sample[:: len(sample) // 200 + 1]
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
        self._numbers["loss"] = self._reader("loss", self._shared_unit(layout.losses))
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
            raise self._source.error(f'{cause}; choose like --columns "frequency,-,loss"', self._layout.line)
        return units[0] if units else None

    def add(self, lines: Sequence[int], block: Block) -> None:
        self._count += len(block) * len(self._losses)
        self._source.check_size(self._count)
        columns = {role: [at] for role, at in self._single.items()}
        columns |= {"loss": self._layout.losses, "phase": self._layout.phases}
        by_column = list(zip(*block, strict=False))
        self._keep("line", np.fromiter(lines, np.int32, len(lines)), 1)
        for role, numbers in self._numbers.items():
            width = len(columns[role])
            cells = by_column[columns[role][0]] if width == 1 else tuple(_flat(block, columns[role]))
            same = _same(cells)
            values = numbers.read(cells[:1] if same else cells, _line_finder(lines, width))
            self._keep(role, values.repeat(len(cells)) if same else values, width)
        for role, known in self.texts.items():
            if role in self._layout.columns:
                cells = by_column[self._layout.columns[role]]
                distinct = cells[:1] if _same(cells) else dict.fromkeys(cells)
                codes = {cell: known.setdefault(self._tidy(cell), len(known)) for cell in distinct}
                if role == "cable":
                    self._keep(role, np.fromiter(map(codes.get, cells), np.intp, len(cells)), 1)

    def _keep(self, role: str, values: Any, width: int) -> None:
        self._arrays.setdefault(role, []).append(values.reshape(-1, width))

    def points(self) -> dict[str, Any]:
        """Flat arrays with an entry for every loss, in the file's order."""
        arrays = {role: np.concatenate(self._arrays.pop(role)) for role in list(self._arrays)}
        if (blank := self.texts["cable"].get("")) is not None and len(self.texts["cable"]) > 1:
            line = arrays["line"][arrays["cable"] == blank][0]
            raise self._source.error("the cable's name is missing; put it on every row", int(line))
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
        self._source.understood.insert(0, f"table in {self.loss_unit or 'dB'}".replace("db", "dB"))
        per = loss_length(self.loss_unit or "dB")
        if not np.isnan(per):
            arrays["length"] = np.array([[per]])


def _same(cells: Sequence[str]) -> bool:
    return cells[0] == cells[-1] and cells.count(cells[0]) == len(cells)


def _flat(block: Block, columns: Sequence[int]) -> Iterator[str]:
    picked = map(itemgetter(*columns), block)
    return picked if len(columns) == 1 else chain.from_iterable(picked)


def _line_finder(lines: Sequence[int], width: int) -> Callable[[int], int]:
    return lambda index: lines[index // width]


def _as_loss(values: Floats, layout: Layout, unit: str | None, source: Source) -> Floats:
    """Settle whether the numbers are loss or gain, from the flag, the heading and their signs."""
    negative = (values < 0).sum() / max((values < 0).sum() + (values > 0).sum(), 1)
    senses = {layout.labels[index].sense for index in layout.losses} - {None}
    said = senses.pop() if len(senses) == 1 else None
    if said == "gain" and unit is None and not negative:
        cause = "a gain with no unit and no negative value may be a ratio; if it is not, give --loss-unit dB"
        raise source.error(cause, layout.line)
    sense = source.options.values or said
    if not source.options.values and said == "loss" and negative > 0.9:
        sense = "gain"
        source.warn("the loss is negative, so it was read as gain; --values loss keeps the sign", layout.line)
    if sense is None and 0.2 < negative < 0.8:
        raise source.error("the values have both signs; give --values loss or --values gain", layout.line)
    if sense == "gain" or (sense is None and negative > 0.5):
        source.understood.append("values taken as gain")
        return 0.0 - values
    return values
