"""How far the numbers can be trusted: the uncertainty budget, flagged points, and drift."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from ...dataset.flags import ADVISORY, Flag, describe
from ...dataset.model import Floats
from ...dataset.units import format_duration
from ..figures import COLOURS, label, panels, pen
from ..wording import counted, fixed, frequency, listed
from .blocks import Block, Grid, Picture, Row, Text
from .charts import batches, each_cable, name_cables
from .study import StudiedCable, Study

_MOST_FLAG_ROWS = 60


@dataclass(frozen=True)
class Budget:
    """Standard uncertainties in dB, as the rms over a cable's points, with the largest term first."""

    terms: dict[str, float]
    combined: float
    worst: float


def _rms(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return math.sqrt(np.mean(known**2)) if known.size else math.nan


def budget_of(cable: StudiedCable) -> Budget | str:
    """A cable's uncertainty term by term, or the reason that there is none."""
    u = cable.data.attenuation_u_db[cable.index]
    if np.isnan(u).all():
        return "the data states no uncertainty"
    terms = {
        name.replace("_", " "): _rms(values[cable.index]) for name, values in cable.data.budget_db.items()
    }
    order = sorted((name for name in terms if math.isfinite(terms[name])), key=lambda name: -terms[name])
    return Budget({name: terms[name] for name in order}, _rms(u), float(np.nanmax(u)))


def _drift_db(cable: StudiedCable) -> Floats | str:
    """By step: the largest change that was still to come at any frequency."""
    if cable.data.drift_db is None or np.isnan(cable.data.drift_db[cable.index]).all():
        return "the drift was not estimated"
    return np.asarray(np.fmax.reduce(np.abs(cable.data.drift_db[cable.index]), axis=1))


def quality_in_words(cable: StudiedCable) -> str:
    """How far a cable's points can be trusted, for the conclusions."""
    words = []
    if not isinstance(budget := budget_of(cable), str):
        largest = f"; the largest term is {next(iter(budget.terms))}" if budget.terms else ""
        words.append(f"A point is typically good to ±{fixed(2 * budget.combined, 3)} dB (95 %){largest}.")
    if count := np.count_nonzero(flags := cable.data.flags[cable.index]):
        kinds = describe(int(np.bitwise_or.reduce(flags, axis=None))).split() or ["of an unknown kind"]
        words.append(f"Flagged: {counted(int(count), 'point')} ({listed(kinds).replace('_', ' ')}).")
    elif words:
        words.append("No point is flagged.")
    if not isinstance(drift := _drift_db(cable), str) and np.nanmax(drift) >= 0.01:
        words.append(f"Up to {fixed(np.nanmax(drift))} dB of drift was still to come.")
    return " ".join(words)


def uncertainty(study: Study) -> Iterator[Block]:
    """The section on the uncertainty budget."""
    found, notes = study.having(budget_of)
    yield Text(
        "The terms are independent standard uncertainties, and combine as a root sum of squares. Each is "
        "given as its rms over the cable’s points. Twice the combined figure covers about 95 %."
    )
    for batch in batches(found):
        budgets = [budget for _, budget in batch]
        names = dict.fromkeys(name for budget in budgets for name in budget.terms)
        rows: list[Row] = [
            [name, *(fixed(b.terms.get(name, math.nan), 4) for b in budgets)] for name in names
        ]
        rows += [["Together"]] if names else []
        rows.append(["Combined", *(fixed(budget.combined, 4) for budget in budgets)])
        rows.append(["Combined, at the worst point", *(fixed(budget.worst, 4) for budget in budgets)])
        rows += [["Largest term", *(next(iter(b.terms), "") for b in budgets)]] if names else []
        yield Grid("The uncertainty budget, in dB.", ["", *(cable.name for cable, _ in batch)], rows)
    itemised = [(cable, budget) for cable, budget in found if budget.terms]
    height = 0.75 + 0.15 * max((len(budget.terms) for _, budget in itemised), default=0)
    caption = "The terms of the budget, the largest first."
    yield from each_cable("uncertainty", caption, itemised, _draw_budget, height_in=height)
    yield from notes


def _draw_budget(axes: Axes, _: StudiedCable, budget: Budget) -> None:
    places = range(len(budget.terms))
    axes.barh(places, list(budget.terms.values()), color=[COLOURS[3 if place else 0] for place in places])
    axes.set_yticks(places, [label(name) for name in budget.terms])
    axes.set_xlabel("Standard uncertainty (dB)")
    axes.locator_params(axis="x", nbins=4)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)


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
        head = ["Cable", "Step", "Flag", "Points", "Frequencies", "Their values"]
        yield Grid(f"Flagged points.{more}", head, rows[:_MOST_FLAG_ROWS], words=(0, 1, 2, 4, 5))
    else:
        yield Text("No point is flagged.")
    drifts = [(cable, drift) for cable, _ in found if not isinstance(drift := _drift_db(cable), str)]
    if drifts:
        figure, (axes,) = panels(1, 1.9)
        for cable, drift in drifts:
            axes.plot(np.arange(len(drift)) + 1, drift, **pen(cable.number))
        axes.set(xlabel="Step (number in the schedule)", ylabel="Drift still to come (dB)")
        axes.set_ylim(0, max(axes.get_ylim()[1], 0.025))
        axes.locator_params(axis="x", integer=True)
        name_cables(figure, [cable for cable, _ in drifts])
        worst = max(np.nanmax(drift) for _, drift in drifts)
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
        yield Text(f"The run estimated each reel’s thermal time constant: {listed(lags)}.", "note")
    yield from notes


def _flag_rows(study: Study, cable: StudiedCable) -> Iterator[Row]:
    hertz, _, loss = cable.arrays
    for step, marks in enumerate(cable.data.flags[cable.index]):
        for flag in Flag:
            if (hit := (marks & flag) > 0).any():
                kept = flag & ADVISORY and np.isfinite(loss[step, hit]).any()
                yield [
                    cable.name,
                    f"{step + 1}, at {study.temperature(cable.data.setpoint_c[step])}",
                    describe(flag).replace("_", " "),
                    str(hit.sum()),
                    " to ".join(dict.fromkeys(map(frequency, (hertz[hit].min(), hertz[hit].max())))),
                    "are kept and used" if kept else "are left out",
                ]
