"""The part that each of a table's columns plays."""

import re

from ..source import Source, quoted
from ..traces.columns import USABLE, meaning_of
from ..words import is_number, plain
from .grid import Row
from .labels import EXPORTED_NUMBERS
from .layout import Layout
from .loss_columns import loss_columns
from .qualifiers import find_qualifiers
from .trace_columns import trace_columns

_REPEATABLE = (
    *("loss", "limit", "number", "phase", "uncertainty"),
    *("other", "unknown", "skipped", "file", "unit"),
)
_EXPORTED = ("step", "flags", "simulated")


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
        means_another_thing = label.role in ("step", "flags", *EXPORTED_NUMBERS) and not exported
        if label.role not in _REPEATABLE and not means_another_thing:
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
        layout.traces = trace_columns(layout, numeric, source) if "frequency" in layout.columns else {}
    if layout.traces:
        layout.losses = [at for at, meaning in layout.traces.items() if meaning.form in USABLE]
        doubts = [at for at, label in enumerate(labels) if label.role == "uncertainty" and label.unit == "dB"]
        if len(doubts) == 1 and sum(label.role == "loss" for label in labels) == 1:
            layout.columns["uncertainty"] = doubts[0]
    else:
        layout.losses = loss_columns(layout, numeric, rows, source)
        layout.phases = _partners(layout, "phase")
        doubts = _partners(layout, "uncertainty") if len(layout.losses) == 1 else []
        if doubts and labels[doubts[0]].unit in (None, labels[layout.losses[0]].unit or "dB"):
            layout.columns["uncertainty"] = doubts[0]
    _name_the_rest(layout, rows, numeric, source)


def _name_the_rest(layout: Layout, rows: list[Row], numeric: set[int], source: Source) -> None:
    used = {*layout.columns.values(), *layout.losses, *layout.phases, *layout.traces, *layout.units}
    for index, label in enumerate(layout.labels):
        if (
            index in used
            or index == layout.quantity
            or label.text == "flag_names"
            or not (index or label.text)
        ):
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


def _check_told(layout: Layout, source: Source) -> None:
    """--columns cannot make a loss of what the file calls a phase or a reflection."""
    for label, heading in zip(layout.labels, layout.headings, strict=False):
        own = meaning_of(heading)
        wrong = own.form in ("phase", "real", "imaginary", "linear", "swr", "delay", "a spectrum")
        if label.role == "loss" and (wrong or (own.reflects and not source.options.one_port)):
            raise source.error(
                f"{quoted(heading)} is no loss in dB, so --columns cannot make it one", layout.line
            )
