"""The part that each of a table's columns plays."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...units import loss_length
from ..source import Source, quoted
from ..traces.blocks import MOST_TRACES
from ..traces.columns import USABLE, Meaning, any_word, meaning_in_preamble, meaning_of
from ..words import QUANTITY, is_number, plain
from .grid import Row
from .labels import EXPORTED_NUMBERS, Label
from .layout import Layout
from .qualifiers import find_qualifiers

_EXAMPLE = '--columns "frequency,-,loss"'
_REPEATABLE = (
    "loss",
    "number",
    "phase",
    "uncertainty",
    "other",
    "unknown",
    "skipped",
    "file",
    "unit",
    "limit",
)
_EXPORTED = ("step", "flags", "simulated")
_MOST = any_word(r"max(?:imum|imal)?|limits?|spec\w*|guaranteed|upper")
_LEAST = any_word(r"min(?:imum|imal)?|lower")


def is_exported(layout: Layout) -> bool:
    """Whether coaxlab wrote the table, which these columns show together."""
    return {label.role for label in layout.labels}.issuperset(_EXPORTED)


def assign_columns(layout: Layout, rows: list[Row], source: Source) -> None:
    """Fill in the layout's columns, or refuse if they could be taken in two ways."""
    labels, first_row, exported = layout.labels, rows[0][1], is_exported(layout)
    _check_told(layout, source)
    for index, label in enumerate(labels):
        if label.role == "unclear" or (
            source.options.columns and label.role == "unknown" and not meaning_of(label.text).form
        ):
            raise source.error(
                f"the heading {quoted(label.text)} is unclear; mend it, or name the columns like "
                '--columns "frequency,-40 F,70 F"',
                layout.line,
            )
        elsewhere = (
            label.role in ("step", "flags", *EXPORTED_NUMBERS) and not exported
        )  # they mean other things
        if label.role not in _REPEATABLE and not elsewhere:
            if label.role in layout.columns:
                both = f"{quoted(labels[layout.columns[label.role]].text)} and {quoted(label.text)}"
                losses = [at for at, one in enumerate(labels) if one.role == "loss"]
                choice = layout.choice([at for at in losses if at < index] or losses)
                raise source.error(
                    f"both {both} could be the {label.role}; choose like {choice}", layout.line
                )
            layout.columns[label.role] = index
    numeric = {index for index, cell in enumerate(first_row) if is_number(cell)}
    if not exported:
        find_qualifiers(layout, rows, source)
        layout.traces = _trace_columns(layout, numeric, source) if "frequency" in layout.columns else {}
    if layout.traces:
        layout.losses = [at for at, meaning in layout.traces.items() if meaning.form in USABLE]
        doubts = [at for at, label in enumerate(labels) if label.role == "uncertainty" and label.unit == "dB"]
        if len(doubts) == 1 and sum(label.role == "loss" for label in labels) == 1:
            layout.columns["uncertainty"] = doubts[0]
    else:
        layout.losses = _loss_columns(layout, numeric, rows, source)
        layout.phases = _partners(layout, "phase")
    if (
        not layout.traces
        and len(layout.losses) == 1
        and (doubts := _partners(layout, "uncertainty"))
        and labels[doubts[0]].unit in (None, labels[layout.losses[0]].unit or "dB")
    ):
        layout.columns["uncertainty"] = doubts[0]
    _name_the_rest(layout, rows, numeric, source)


def _name_the_rest(layout: Layout, rows: list[Row], numeric: set[int], source: Source) -> None:
    used = {
        *layout.columns.values(),
        *layout.losses,
        *layout.phases,
        *layout.traces,
        *layout.units,
        layout.quantity,
    }
    for index, label in enumerate(layout.labels):
        if index in used or label.text == "flag_names" or not (index or label.text):
            continue
        if not any(index < len(cells) and cells[index].strip() for _, cells in rows):
            continue
        heading = layout.headings[index] if index < len(layout.headings) else label.text
        which = f"row {quoted(heading)}" if layout.turned else f"column {index + 1} {quoted(heading)}"
        source.understood.append(f"{which} left out")
        rival = label.role in ("loss", "number") and "s12" not in plain(label.text)
        rival = rival or (
            label.role == "unknown" and len(layout.losses) > 1 and bool(re.search(r"\d|^$", label.text))
        )
        if rival and index in numeric and not layout.traces:
            source.warn(f"{which} was left out; to use it, give --columns", layout.line)


def _loss_columns(layout: Layout, numeric: set[int], rows: list[Row], source: Source) -> list[int]:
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
            ranks.append(
                [
                    i
                    for i, label in enumerate(labels)
                    if label.role == "unknown" and i in numeric and label.text
                ]
            )
    chosen = next(filter(None, ranks), None)
    if chosen is None:
        wanted = "loss" if across == "temperature" else "frequency"
        seen = ", ".join(quoted(label.text) for label in labels[:8])
        advice = f"if one is, name the columns like {_EXAMPLE}"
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
    for at, label in enumerate(labels) if most else ():
        if at in most:
            name = " ".join(word for word in label.name.split() if not _MOST.search(word.lower()))
            labels[at] = replace(label, role="loss", name=name)
        elif label.role == "loss" and {
            (one.temperature, one.frequency) for one in map(labels.__getitem__, most)
        } & {(label.temperature, label.frequency), (None, None)}:
            labels[at] = replace(label, role="other")


def _partners(layout: Layout, role: str) -> list[int]:
    """For each loss, the one column of this role at the same temperature or frequency."""
    found: dict[tuple[str | None, str | None], list[int]] = {}
    for index, label in enumerate(layout.labels):
        if label.role == role and "s12" not in plain(label.text):
            found.setdefault((label.temperature, label.frequency), []).append(index)
    losses = [layout.labels[index] for index in layout.losses]
    partners = [found.get((loss.temperature, loss.frequency), []) for loss in losses]
    if len(losses) == 1:
        partners = [partners[0] or found.get((None, None), [])]
    columns = [indices[0] for indices in partners if len(indices) == 1]
    return columns if len(set(columns)) == len(losses) else []


def _trace_columns(layout: Layout, numeric: set[int], source: Source) -> dict[int, Meaning]:
    """The columns to hand on as S-parameters. None in a table of loss, which one S21 in dB also is."""
    labels, stated = layout.labels, meaning_in_preamble(layout.titles)
    meanings = {}
    for at, label in enumerate(labels[:MOST_TRACES]):
        if label.text and (
            label.role in ("loss", "phase", "other", "unknown") or label.role in EXPORTED_NUMBERS
        ):
            own = meaning_of(label.text)
            if (
                own.parameter
                or own.form
                or label.role == "loss"
                or (at in numeric and label.role == "unknown")
            ):
                if label.role == "other" and not own.parameter and own.form in (None, "db"):
                    own = replace(own, form="another quantity")
                meanings[at] = own if label.sense == "loss" else own.filled_from(stated)
    losses = [at for at, own in meanings.items() if labels[at].role == "loss" and own.form in (None, "db")]
    reflects = any(own.reflects and own.form in USABLE for own in meanings.values())
    if source.options.one_port and reflects:
        return meanings
    if any(labels[at].sense == "loss" and not meanings[at].parameter for at in losses):
        return {}
    named = {own.parameter for own in meanings.values()} - {None}
    if any(label.role == "limit" for label in labels) and all(
        out == into for out, into in filter(None, named)
    ):
        return {}
    ratios = any(own.form in ("real", "imaginary", "linear", "magnitude") for own in meanings.values())
    if any(not meanings[at].parameter for at in losses) or (
        losses and len(named) < 2 and not (reflects or ratios)
    ):
        return {}
    return meanings if named or (meanings and not _may_be_loss(layout, meanings)) else {}


def _may_be_loss(layout: Layout, meanings: dict[int, Meaning]) -> bool:
    """Whether a column with no telling heading, or a column of limits, may yet be the loss."""
    return any(label.role in ("number", "limit") for label in layout.labels) or any(
        own.form is None for own in meanings.values()
    )


def _check_told(layout: Layout, source: Source) -> None:
    """--columns cannot make a loss of what the file calls a phase or a reflection."""
    for label, heading in zip(layout.labels, layout.headings, strict=False):
        own = meaning_of(heading)
        wrong = own.form in ("phase", "real", "imaginary", "linear", "swr", "delay", "a spectrum")
        if label.role == "loss" and (wrong or (own.reflects and not source.options.one_port)):
            raise source.error(
                f"{quoted(heading)} is no loss in dB, so --columns cannot make it one", layout.line
            )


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
