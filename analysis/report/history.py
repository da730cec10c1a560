"""The run: the chamber's history, its events, and where the data came from."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...dataset import ChamberLog, Dataset, Event, InputError
from ...dataset.model import Floats
from ...dataset.plotting import peaks
from ...dataset.run_state import EventKind
from ..figures import COLOURS, GREY, legend, panels
from ..records import instruments
from ..table import Indices
from ..wording import in_degrees, listed
from .blocks import Block, Grid, Picture, Row, Text
from .study import Study

_ROUTINE = (EventKind.SWEPT, EventKind.ZEROED, EventKind.STEP)
_MOST_OF_A_KIND = 9
_SHOWN_ELSEWHERE = re.compile(
    r"config|assumed|contradicted|temperature_unit|(notes|serial|lot|type|changed|lag|dropped)_\d+|(instrument|calibration_due)_.+"
)
# A report is handed on, so it shows no table that may hold a password, such as the alerts'.
_SETTINGS = ("schedule", "sweep", "bench", "uncertainty")


def chamber(study: Study) -> Iterator[Block]:
    """The section that plots the chamber's log."""
    logs = [(data, data.log) for data in study.datasets if data.log is not None and data.log.elapsed_s.size]
    if not logs:
        raise InputError("The data has no chamber log.")
    for number, (data, log) in enumerate(logs, 1):
        yield _draw(study, data, log, "chamber" if number == 1 else f"chamber-{number}")


def _draw(study: Study, data: Dataset, log: ChamberLog, name: str) -> Picture:
    figure, (axes,) = panels(1, 1.8)
    entries: list[tuple[Line2D, str]] = []

    def add(name: str, seconds: Any, celsius: Any, **style: Any) -> None:
        if np.isfinite(celsius).any():
            kept = np.arange(len(celsius)) if "marker" in style else _outline(celsius)
            entries.append((axes.plot(seconds[kept] / 3600, study.degrees(celsius[kept]), **style)[0], name))

    # A line across a gap in the log would claim temperatures that nobody saw.
    gaps = np.flatnonzero(np.diff(log.elapsed_s) > max(600, 5 * np.median([*np.diff(log.elapsed_s), 0]))) + 1
    seconds = np.insert(log.elapsed_s, gaps, np.nan)
    add("Setpoint", log.elapsed_s, log.setpoint_c, color=GREY, ls=":", lw=1, drawstyle="steps-post")
    if data.provenance.get("air_from") == "typed readings":
        add("Air, as typed", log.elapsed_s, log.air_c, color=COLOURS[0], ls="", marker="x")
    else:
        add("Air", seconds, np.insert(log.air_c, gaps, np.nan), color=COLOURS[0])
    if log.thermometer_air_c is not None and "air_from" not in data.provenance:
        add("Thermometer", seconds, np.insert(log.thermometer_air_c, gaps, np.nan), color=COLOURS[1], lw=1)
    for cable, celsius in zip(data.cables, () if log.cable_c is None else log.cable_c, strict=False):
        add(f"On {cable}", seconds, np.insert(celsius, gaps, np.nan), color=COLOURS[3], lw=1, ls="--")
    add("Product probe", seconds, np.insert(log.probe_c, gaps, np.nan), color=COLOURS[4], ls="--")
    add(
        "Sweeps" if data.track is None else "Steps, as each cable passed them",
        data.elapsed_s.ravel(),
        data.temperature_c.ravel(),
        color=COLOURS[2],
        ls="",
        marker="o",
        mfc="w",
    )
    axes.set(xlabel="Time from the start of the run (h)", ylabel=f"Temperature ({study.degree})")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    if entries:
        legend(figure, entries)
    return Picture(name, f"The chamber’s temperature through the run{study.source(data)}.", figure)


def _outline(celsius: Floats) -> Indices:
    """The peaks, and both sides of every gap."""
    edges = np.flatnonzero(np.diff(np.isnan(celsius)))
    return np.unique(np.concatenate([peaks(celsius, 1500), edges, edges + 1]))


def events(study: Study) -> Iterator[Block]:
    """The section that lists what happened in each run, apart from the routine."""
    if not any(data.events for data in study.datasets):
        raise InputError("The data has no record of a run.")
    for data in study.datasets:
        shown: list[Event] = []
        hidden: list[Event] = []
        seen = Counter[str]()
        for event in data.events:
            seen[event.kind] += 1
            often = seen[event.kind] > (_MOST_OF_A_KIND // 3 if study.is_assembly else _MOST_OF_A_KIND)
            (hidden if event.kind in _ROUTINE or (often and event.kind != "amended") else shown).append(event)
        rows: list[Row] = [
            [
                f"{int(event.elapsed_s // 3600)}:{int(event.elapsed_s // 60 % 60):02}",
                event.kind,
                in_degrees(event.message, study.unit),
            ]
            for event in shown
        ]
        if rows:
            yield Grid(
                f"Events{study.source(data)}.", ["Time (h:min)", "Kind", "What happened"], rows, (1, 2), "log"
            )
        if hidden:
            counts = Counter(event.kind for event in hidden)
            kinds = listed(f"{count:,} “{kind}”" for kind, count in counts.items())
            yield Text(f"Not listed, but in the data file: {kinds} events.", "note")


def provenance(study: Study) -> Iterator[Block]:
    """The section that says where the data and the limits came from."""
    for data in study.datasets:
        rows: list[Row] = [["Status", data.status + ", simulated" * data.simulated], *_facts(study, data)]
        for each in instruments(data):
            due = f"; calibration due {each.due}{', OVERDUE' * each.overdue}" * bool(each.due)
            rows.append([f"Instrument: {each.role}", (each.identity or "not identified") + due])
        if settings := list(_settings(data.provenance.get("config", ""))):
            rows += [["Settings"], *settings]
        yield Grid(f"The data{study.source(data)}.", [], rows, (0, 1), "facts")
    if study.verification:
        limits = study.verification.limits
        rows = [
            [name, text] for name, text in (("Title", limits.title), ("SHA-256", limits.checksum)) if text
        ]
        rows += [row for each in limits.limits if each.table for row in _facts(study, each.table)]
        yield Grid("The limits.", [], rows, (0, 1), "facts")


def _facts(study: Study, data: Dataset) -> Iterator[Row]:
    for key, text in data.provenance.items():
        if not _SHOWN_ELSEWHERE.fullmatch(key):
            name = key.removeprefix("test_").replace("_", " ").capitalize()
            yield [name, text if key.startswith("test_") else in_degrees(text, study.unit)]


def _settings(config: str) -> Iterator[Row]:
    try:
        tables = tomllib.loads(config)
    except tomllib.TOMLDecodeError:
        return
    for name in _SETTINGS:
        if isinstance(table := tables.get(name), Mapping):
            yield from _table(name, table)


def _table(name: str, table: Mapping[str, Any]) -> Iterator[Row]:
    plain = [
        f"{key} = {', '.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in table.items()
        if not isinstance(value, Mapping) and key not in ("address", "password")
    ]
    if plain:
        yield [name, "; ".join(plain)]
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _table(f"{name}.{key}", value)
