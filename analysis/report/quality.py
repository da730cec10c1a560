"""How far the numbers can be trusted: the uncertainty budget, flagged points, and drift."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from ...dataset.flags import ADVISORY, Flag, flag_names
from ...dataset.model import Floats
from ...dataset.units import format_duration
from ..figures import COLOURS, label, panels, pen
from ..records import Budget, assumed, contradicted
from ..wording import counted, fixed, frequency, from_to, in_degrees, listed
from .blocks import Block, Grid, Picture, Points, Row, Text
from .charts import batches, each_cable, name_cables
from .studied_cable import StudiedCable
from .study import Study

_MOST_FLAG_ROWS = 60
_DRIFT_WORTH_A_FIGURE_DB = 0.025


def _drift_db(cable: StudiedCable) -> Floats | str:
    """By step: the largest change that was still to come at any frequency."""
    if cable.data.drift_db is None or np.isnan(cable.data.drift_db[cable.index]).all():
        return "the drift was not estimated"
    return np.asarray(np.fmax.reduce(np.abs(cable.data.drift_db[cable.index]), axis=1))


def quality_in_words(cable: StudiedCable) -> str:
    """How far a cable's points can be trusted, for the conclusions."""
    words = []
    if not isinstance(budget := cable.budget, str):
        largest = f"; the largest term is {next(iter(budget.terms))}" if budget.terms else ""
        words.append(f"A point is typically good to ±{cable.db(2 * budget.combined)} dB (95 %){largest}.")
    if count := len(assumed(cable.data)):
        words.append(f"That rests on {counted(count, 'assumed figure')}.")
    if count := len(contradicted(cable.data)):
        words.append(f"The bench’s readings contradict {counted(count, 'stated figure')}.")
    if count := int(np.count_nonzero(flags := cable.data.flags[cable.index])):
        kinds = listed(flag_names(int(np.bitwise_or.reduce(flags, axis=None))))
        words.append(f"Flagged: {counted(count, 'point')} ({kinds}).")
    elif words:
        words.append("No point is flagged.")
    if not isinstance(drift := _drift_db(cable), str) and np.nanmax(drift) >= 0.01:
        words.append(f"Up to {fixed(np.nanmax(drift))} dB of drift was still to come.")
    return " ".join(words)


def uncertainty(study: Study) -> Iterator[Block]:
    """The section on the uncertainty budget."""
    found, notes = study.having(lambda cable: cable.budget)
    yield Text(
        "The terms are independent standard uncertainties, and combine as a root sum of squares. Each is "
        "given as its rms over the cable’s points. Twice the combined figure covers about 95 %."
    )
    for batch in batches(found):
        budgets = [budget for _, budget in batch]
        places = 1 + max(cable.places for cable, _ in batch)
        names = dict.fromkeys(name for budget in budgets for name in budget.terms)
        rows: list[Row] = [
            [name, *(fixed(b.terms.get(name, math.nan), places) for b in budgets)] for name in names
        ]
        rows += [["Together"]] if names else []
        rows.append(["Combined", *(fixed(budget.combined, places) for budget in budgets)])
        rows.append(["Combined, at the worst point", *(fixed(budget.worst, places) for budget in budgets)])
        yield Grid(
            "The uncertainty budget in dB, with the largest term first.",
            ["", *(cable.name for cable, _ in batch)],
            rows,
        )
    if {"all", "uncertainty"} & set(study.options.sections):  # the table says the same
        itemised = [(cable, budget) for cable, budget in found if budget.terms]
        height = 0.75 + 0.15 * max((len(budget.terms) for _, budget in itemised), default=0)
        caption = "The terms of the budget, the largest first."
        yield from each_cable("uncertainty", caption, itemised, _draw_budget, height_in=height)
    yield from _assumed(study)
    yield from notes


def _draw_budget(axes: Axes, _: StudiedCable, budget: Budget) -> None:
    places = range(len(budget.terms))
    axes.barh(places, list(budget.terms.values()), color=COLOURS[0])
    axes.set_yticks(places, [label(name) for name in budget.terms])
    axes.set_xlabel("Standard uncertainty (dB)")
    axes.locator_params(axis="x", nbins=4)
    axes.invert_yaxis()


def _assumed(study: Study) -> Iterator[Block]:
    for data in study.datasets:
        for heading, lines, detail in (
            ("Contradicted", contradicted(data), "The bench’s readings disagree with these stated figures."),
            ("Assumed", assumed(data), "The laboratory did not state these."),
        ):
            if lines:
                items = [("", in_degrees(line, study.unit)) for line in lines]
                yield Points(heading + study.source(data), items, detail)


def flags(study: Study) -> Iterator[Block]:
    """The section on flagged points and drift."""

    def checked(cable: StudiedCable) -> bool | str:
        measured_here = cable.data.events or cable.data.flags[cable.index].any()
        return (
            True if measured_here or cable.data.drift_db is not None else "the data has no record of either"
        )

    found, notes = study.having(checked)
    rows = [row for cable, _ in found for row in _flag_rows(study, cable)]
    if rows:
        more = f" These are the first {_MOST_FLAG_ROWS} of {len(rows)} rows." * (len(rows) > _MOST_FLAG_ROWS)
        head = ["Cable", "Steps", "Flag", "Points", "Frequencies", "Their values"]
        yield Grid(f"Flagged points.{more}", head, rows[:_MOST_FLAG_ROWS], words=(0, 1, 2, 4, 5))
    else:
        yield Text("No point is flagged.")
    drifts = [(cable, drift) for cable, _ in found if not isinstance(drift := _drift_db(cable), str)]
    worst = max((np.nanmax(drift) for _, drift in drifts), default=math.nan)
    if study.is_assembly and worst < _DRIFT_WORTH_A_FIGURE_DB:
        yield Text(f"When each sweep was taken, the loss had at most {fixed(worst, 3)} dB still to move.")
    elif drifts:
        figure, (axes,) = panels(1, 1.5)
        for cable, drift in drifts:
            axes.plot(np.arange(len(drift)) + 1, drift, **pen(cable.number))
        axes.set(xlabel="Step (number in the schedule)", ylabel="Drift still to come (dB)")
        axes.set_ylim(0, max(axes.get_ylim()[1], _DRIFT_WORTH_A_FIGURE_DB))
        axes.locator_params(axis="x", integer=True)
        name_cables(figure, [cable for cable, _ in drifts])
        caption = (
            f"How far the loss had still to move when each sweep was taken: at most {fixed(worst, 3)} dB."
        )
        yield Picture("drift", caption, figure)
    lags = [
        f"{format_duration(seconds)} for {cable.name}"
        for cable, _ in found
        if cable.data.time_constant_s is not None
        and math.isfinite(seconds := cable.data.time_constant_s[cable.index])
    ]
    if lags:
        yield Text(f"The run estimated each cable’s thermal time constant: {listed(lags)}.", "note")
    yield from notes


def _flag_rows(study: Study, cable: StudiedCable) -> Iterator[Row]:
    hertz, _, loss = cable.arrays
    marks = cable.data.flags[cable.index]
    for flag in sorted(Flag, key=lambda flag: flag != Flag.CHANGED):
        if (hit := (marks & flag) > 0).any():
            steps, at_hz = np.flatnonzero(hit.any(axis=1)), hertz[hit.any(axis=0)]
            names = [f"{step + 1} ({study.temperature(cable.data.setpoint_c[step])})" for step in steps]
            kept = flag & ADVISORY and np.isfinite(loss[hit]).any()
            yield [
                cable.name,
                listed(names) if len(names) <= 4 else f"{len(names)} steps, from {names[0]} to {names[-1]}",
                flag_names(flag)[0],
                f"{hit.sum():,}",
                from_to(frequency, at_hz.min(), at_hz.max()),
                "are kept, and used in the fits" if kept else "are left out",
            ]
