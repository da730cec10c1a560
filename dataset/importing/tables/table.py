"""A table's rows as a Dataset."""

import re
from collections.abc import Iterable
from itertools import chain

import numpy as np

from ...model import Dataset, Floats
from ...progress import advance, working
from ...units import parse_quantity
from ..options import stated_ports
from ..points import gather
from ..source import Source
from ..sweeps import halved
from ..traces.columns import meaning_of
from ..words import plain, tidy_name
from .body import blocks
from .cells import from_text
from .collector import Collector
from .grid import Row
from .labels import read_label
from .layout import Layout
from .roles import assign_columns, is_exported
from .sign import as_loss


def read_table(
    head: list[Row], rest: Iterable[Row], layout: Layout, source: Source, rows: int = 0
) -> Dataset:
    """`head` holds the rows in which `layout` was found. Given their count, too many `rows` go unread."""
    assign_columns(layout, head[layout.start :], source)
    source.check_size(rows * len(layout.losses))
    exported = is_exported(layout)
    if source.options.one_port and not layout.traces and (exported or _is_transmission(layout)):
        raise source.error("holds a cable's transmission, and no reflection; drop --one-port", layout.line)
    if source.options.ports and not layout.traces and not source.leads:
        _check_ports(layout, source)
    body = blocks(head, rest, layout, source)
    first = next(body, None)
    if first is None:
        raise source.error("has no rows of data", layout.line)
    collector = Collector(layout, source, first[1], str if exported else tidy_name)
    with working("reading its rows", rows or None):
        for lines, block in chain([first], body):
            collector.add(lines, block)
            advance(len(lines))
    if not any(role in layout.columns for role in ("temperature", "setpoint")):
        source.celsius = _temperature_in_titles(layout, source)
    if layout.traces:
        return collector.traces()
    points = collector.points()
    if exported:
        source.degrees = None
    else:
        if np.isnan(points["loss"]).all():
            raise source.error("the loss columns hold no numbers", layout.line)
        points["loss"] = as_loss(points["loss"], layout, collector.loss_unit, source)
    if "temperature" in points:
        source.celsius = None
    names = [from_text(name) if source.sheet is None else name for name in collector.texts["cable"]]
    source.named = bool(names) and names != [""]
    dataset = gather(
        points,
        names if source.named else [source.path.stem],
        source,
        simulated=any(plain(text) in ("true", "1", "yes") for text in collector.texts["simulated"]),
        status=next(iter(collector.texts["status"]), "").strip() or "complete",
    )
    if read_label(layout.labels[layout.losses[0]].text).role == "number":
        _warn_if_transposed(dataset.attenuation_db[0], layout, source)
    return halved(dataset, source) if source.options.one_port else dataset


def _is_transmission(layout: Layout) -> bool:
    return any(meaning_of(layout.labels[at].text).parameter for at in layout.losses[:100])


def _check_ports(layout: Layout, source: Source) -> None:
    own = meaning_of(layout.labels[layout.losses[0]].text).parameter
    if own and any(set(path) != set(own) for path in stated_ports(source.options)):
        raise source.error(f"has only ports {min(own)}-{max(own)}; drop --ports", layout.line)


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


def _temperature_in_titles(layout: Layout, source: Source) -> float | None:
    """As in "Attenuation at 20 °C" or "Temperature: 68 F", if only one is stated."""
    lead = r"^[#! ]*(?:cable |chamber |test )?temp(?:erature|\.)?[ :=]+|(?:loss|attenuation)\b.*(?:\bat |@ ?)"
    pattern = rf"(?:{lead})([-+]?\d+(?:[.,]\d{{1,2}})? ?(?:°?[cf]|[ °]k))\b"
    found = {text.replace(",", ".") for title in layout.titles for text in re.findall(pattern, title)}
    if len(found) != 1 or (celsius := parse_quantity(text := found.pop(), "temperature")) < -273.15:
        return None
    source.degrees = text[-1]
    return celsius
