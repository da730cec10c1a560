"""A file's blocks as one Dataset, naming whatever was left out."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ...model import Dataset
from ...units import loss_length
from ..points import Points, gather
from ..source import Source, quoted
from ..sweeps import halved
from .cables import Cable, cables_in, no_cable
from .columns import Block, Column

MOST_TRACES = 20_000


def dataset_of(
    blocks: list[Block],
    source: Source,
    shared: Points | None = None,
    names: list[str] | None = None,
    **facts: Any,
) -> Dataset:
    """`shared` are a table's other columns, such as its temperatures, and `names` its cables."""
    if not blocks:
        raise source.error("holds no data")
    if sum(len(block.columns) for block in blocks) > MOST_TRACES:
        raise source.error(f"has more than the limit of {MOST_TRACES:,} traces")
    blocks = _merged(blocks)
    with np.errstate(all="ignore"):
        found = [(block, cable) for block in blocks for cable in cables_in(block, source)]
        if not found:
            raise no_cable(blocks, source, source.header or int(blocks[0].lines[0]))
    _account(blocks, [cable for _, cable in found], source)
    labels = _labels(found, source)
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    if names and len(numbers) > 1:
        raise source.error("has both a cable column and several transmissions; keep one of them")
    parts = []
    for (block, cable), label in zip(found, labels, strict=True):
        own: dict[str, Any] = {
            "frequency": block.hertz,
            "line": block.lines,
            "cable": numbers[label],
            **cable.points,
        }
        if block.celsius is not None:
            own["temperature"] = block.celsius
        parts.append(
            {role: np.broadcast_to(v, len(block.hertz)) for role, v in (own | (shared or {})).items()}
        )
    points = {
        role: np.concatenate([part.get(role, np.full(len(part["loss"]), np.nan)) for part in parts])
        for role in {role for part in parts for role in part}
    }
    if not np.isnan(per := loss_length(source.options.loss_unit or "dB")) and source.header:
        points["length"] = np.full(len(points["loss"]), per)
    source.named = bool(names)
    dataset = gather(
        points, names or (list(numbers) if len(numbers) > 1 else [source.path.stem]), source, **facts
    )
    return halved(dataset, source) if source.options.one_port else dataset


def _merged(blocks: list[Block]) -> list[Block]:
    """Traces at the same frequencies are of one sweep. A block with a temperature is a sweep in itself."""
    groups: dict[object, list[Block]] = {}
    for index, block in enumerate(blocks):
        key = (block.hertz.tobytes(), block.cable) if block.celsius is None else index
        groups.setdefault(key, []).append(block)
    several = len({block.name for block in blocks}) > 1
    return [
        replace(
            group[0], columns=[_within(one, b.name) if several else one for b in group for one in b.columns]
        )
        for group in groups.values()
    ]


def _within(column: Column, block: str) -> Column:
    meaning = replace(column.meaning, name=f"{block} {column.meaning.name}".strip())
    return Column(f"{block} {column.heading}".strip(), meaning, column.values)


def _labels(found: list[tuple[Block, Cable]], source: Source) -> list[str]:
    """For each cable, whatever tells it from the others."""
    facets = [(block.cable, cable.ports) for block, cable in found]
    varying = [at for at in (0, 1) if len({facet[at] for facet in facets}) > 1]
    labels = [" ".join(facet[at] for at in varying).strip() for facet in facets]
    sweeps = [None if block.celsius is None else id(block) for block, _ in found]
    alike = Counter(zip(labels, sweeps, strict=True))
    for index, (block, cable) in enumerate(found):
        if alike[labels[index], sweeps[index]] > 1:
            labels[index] = f"{labels[index]} {cable.trace or block.name}".strip()
    seen: Counter[object] = Counter()
    for index, key in enumerate(zip(list(labels), sweeps, strict=True)):
        seen[key] += 1
        if seen[key] > 1:
            labels[index] = f"{key[0]} trace {seen[key]}".strip()
    if len(set(labels)) > len(set(facets)):
        source.warn("has several traces of one path; each was taken as a cable of its own")
    return labels


def _account(blocks: list[Block], cables: list[Cable], source: Source) -> None:
    def listed(columns: list[Column]) -> str:
        headings = list(dict.fromkeys(quoted(column.heading) for column in columns))
        return ", ".join(headings[:300]) + (f" and {len(headings) - 300} more" if headings[300:] else "")

    used = {column for cable in cables for column in cable.columns}
    source.understand(f"loss from {listed([cable.columns[0] for cable in cables])}")
    if rest := [column for block in blocks for column in block.columns if column not in used]:
        source.understand(f"{listed(rest)} left out")
