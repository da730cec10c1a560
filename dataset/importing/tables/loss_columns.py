"""Which of a table's columns hold the loss."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...units import loss_length
from ..source import Source, quoted
from ..words import QUANTITY, any_word, plain
from .grid import Row
from .labels import Label
from .layout import Layout

_MOST = any_word(r"max(?:imum|imal)?|limits?|spec\w*|guaranteed|upper")
_LEAST = any_word(r"min(?:imum|imal)?|lower")


def loss_columns(layout: Layout, numeric: set[int], rows: list[Row], source: Source) -> list[int]:
    """`numeric` holds the columns that begin with a number. The layout's labels are changed to suit."""
    labels = layout.labels
    across = "temperature" if "frequency" in layout.columns else "frequency"
    crossed = across == "frequency" or not {"temperature", "setpoint"} & set(layout.columns)
    for index, label in enumerate(labels):
        if label.role == "number" and crossed:
            at = (label.text, None) if across == "temperature" else (None, label.text)
            labels[index] = Label(label.text, "loss", None, None, *at)
    _prefer_limits(layout, numeric, source)
    losses = [index for index, label in enumerate(labels) if label.role == "loss"]
    ranks = [[index for index in losses if getattr(labels[index], across)] if crossed else []]
    if across == "temperature":
        ranks.append(losses if source.options.columns else [])
        ranks.append([i for i in losses if labels[i].sense and "s12" not in plain(labels[i].text)])
        ranks.append(losses)
        if source.options.loss_unit or layout.stated_unit("loss"):
            unknown = [at for at, label in enumerate(labels) if label.role == "unknown" and label.text]
            ranks.append([at for at in unknown if at in numeric])
    chosen = next(filter(None, ranks), None)
    if chosen is None:
        wanted = "loss" if across == "temperature" else "frequency"
        seen = ", ".join(quoted(label.text) for label in labels[:8])
        advice = 'if one is, name the columns like --columns "frequency,-,loss"'
        if wanted == "loss" and sum(labels[at].role == "unknown" for at in numeric if at < len(labels)) > 1:
            advice += '; if each is a cable, give their unit like --loss-unit "dB/100 m"'
        raise source.error(f"no {wanted} column is among {seen}; {advice}", layout.line)
    once = _one_unit(layout, chosen, rows)
    for index in set(chosen) - set(once):
        labels[index] = replace(labels[index], role="other")
    chosen = once
    conditions = Counter((labels[index].temperature, labels[index].frequency) for index in chosen)
    names = {labels[index].name for index in chosen}
    if conditions[None, None] > 1 and ("" in names or len(names) < len(chosen) or "cable" in layout.columns):
        seen = " and ".join(quoted(labels[index].text) for index in chosen[:2])
        raise source.error(
            f"both {seen} could be the loss; choose like {layout.choice(chosen[:1])}", layout.line
        )
    if (max(conditions.values()) == 1 and not layout.turned) or "" in names or "cable" in layout.columns:
        for index in chosen:
            labels[index] = replace(labels[index], name="")
    return chosen


def _prefer_limits(layout: Layout, numeric: set[int], source: Source) -> None:
    """A limit is the loss where there is no other. In a limits file, a typical loss gives way to it."""
    labels = layout.labels
    if not source.limits and any(label.role == "loss" for label in labels):
        return
    most = [
        at
        for at, label in enumerate(labels)
        if (label.role in ("limit", "loss") or (label.role == "unknown" and at in numeric and source.limits))
        and _MOST.search(plain(label.text))
        and not _LEAST.search(plain(label.text))
    ]
    limited = {(labels[at].temperature, labels[at].frequency) for at in most}
    for at, label in enumerate(labels):
        if at in most:
            name = " ".join(word for word in label.name.split() if not _MOST.search(word.lower()))
            labels[at] = replace(label, role="loss", name=name)
        elif label.role == "loss" and limited & {(label.temperature, label.frequency), (None, None)}:
            labels[at] = replace(label, role="other")


def _one_unit(layout: Layout, chosen: list[int], rows: list[Row]) -> list[int]:
    """Of columns that give the same loss for different lengths, the first."""
    first: dict[object, int] = {}
    kept = []
    for at in chosen:
        label = layout.labels[at]
        earlier = first.setdefault((label.name, label.temperature, label.frequency), at)
        if earlier == at or not _same_loss(layout.labels, earlier, at, rows):
            kept.append(at)
    return kept


def _same_loss(labels: list[Label], one: int, other: int, rows: list[Row]) -> bool:
    """Within the rounding of the cells, on two rows at least."""
    try:
        metres = np.array([loss_length(labels[at].unit or "") for at in (one, other)])
    except InputError:
        return False
    if np.isnan(metres).any():
        return False
    agree = []
    for _, cells in rows if metres[0] != metres[1] else ():
        found = [QUANTITY.fullmatch(plain(cells[at])) for at in (one, other) if at < len(cells)]
        written = [(match[2].replace(",", "."), match[3] or "") for match in found if match]
        if len(written) == 2 and all(re.fullmatch(r"\d*\.?\d+", digits) for digits, _ in written):
            losses = np.array([float(digits + exponent) for digits, exponent in written]) / metres
            last = [float(re.sub(r"\d", "0", digits[:-1]) + "1" + exponent) for digits, exponent in written]
            rounding = sum(step / length for step, length in zip(last, metres.tolist(), strict=True)) / 2
            agree.append(math.isclose(*losses, rel_tol=0.02, abs_tol=rounding + 0.01 * losses.min()))
    return len(agree) > 1 and all(agree)
