"""Whether a table holds S-parameters rather than loss, and in which columns."""

from dataclasses import replace

from ..source import Source
from ..traces.blocks import MOST_TRACES
from ..traces.columns import USABLE, Meaning, meaning_in_preamble, meaning_of
from .labels import EXPORTED_NUMBERS
from .layout import Layout


def trace_columns(layout: Layout, numeric: set[int], source: Source) -> dict[int, Meaning]:
    """The columns to hand on as S-parameters. None in a table of loss, which one S21 in dB also is."""
    labels, stated = layout.labels, meaning_in_preamble(layout.titles)
    meanings = {}
    for at, label in enumerate(labels[:MOST_TRACES]):
        if not label.text or label.role not in ("loss", "phase", "other", "unknown", *EXPORTED_NUMBERS):
            continue
        own = meaning_of(label.text)
        if own.parameter or own.form or label.role == "loss" or (at in numeric and label.role == "unknown"):
            if label.role == "other" and not own.parameter and own.form in (None, "db"):
                own = replace(own, form="another quantity")
            meanings[at] = own if label.sense == "loss" else own.filled_from(stated)
    losses = [at for at, own in meanings.items() if labels[at].role == "loss" and own.form in (None, "db")]
    reflects = any(own.reflects and own.form in USABLE for own in meanings.values())
    if source.options.one_port and reflects:
        return meanings
    if any(labels[at].sense == "loss" and not meanings[at].parameter for at in losses):
        return {}
    named = {own.parameter for own in meanings.values() if own.parameter}
    if any(label.role == "limit" for label in labels) and all(out == into for out, into in named):
        return {}
    ratios = any(own.form in ("real", "imaginary", "linear", "magnitude") for own in meanings.values())
    lone_transmission = losses and len(named) < 2 and not (reflects or ratios)
    if lone_transmission or any(not meanings[at].parameter for at in losses):
        return {}
    return meanings if named or (meanings and not _may_be_loss(layout, meanings)) else {}


def _may_be_loss(layout: Layout, meanings: dict[int, Meaning]) -> bool:
    """Whether a column with no telling heading, or a column of limits, may yet be the loss."""
    return any(label.role in ("number", "limit") for label in layout.labels) or any(
        own.form is None for own in meanings.values()
    )
