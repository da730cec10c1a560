"""The decision rule: from values, bounds and uncertainties to a verdict."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...dataset.flags import flag_names
from ...dataset.model import Floats
from ..wording import counted
from .specification import Limit
from .sweeps import Sample

COVERAGE = 2.0
VERDICTS = ("fail", "not judged", "incomplete", "inconclusive", "pass")
"""Of several verdicts, the first in this order stands for all."""
MARGIN_ALONE = "no uncertainty is stored or stated, so U is unknown and it is judged on its margin alone"


@dataclass(frozen=True, eq=False)
class Comparison:
    """One sweep beside its bounds. A figure for the whole band has the frequency NaN."""

    step: int | None
    frequency_hz: Floats
    sample: Sample
    least: Floats
    most: Floats
    stated: float
    """The expanded uncertainty that the lab states, or NaN."""


@dataclass(frozen=True)
class Point:
    """One value beside the bound that is nearer to it, in the unit of its limit."""

    frequency_hz: float
    """NaN for a figure of the whole band."""
    temperature_c: float
    value: float
    limit: float
    margin: float
    """Negative outside the limit."""
    uncertainty: float
    """Expanded, with k = 2. NaN if the measurement's own is not known."""
    flags: int
    known_part: float = 0.0
    """What a move in temperature, or a doubtful delay, adds. It is taken off even if the rest is unknown."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """How one cable stands against one limit."""

    limit: Limit
    deciding: Point | None = None
    """The point that fails most clearly, or else the one that is least sure to pass."""
    points: tuple[Point, ...] = ()
    """The least margin of each sweep."""
    checked: int = 0
    over: int = 0
    """Points that fail."""
    near: int = 0
    """Points that are too near their limit to pass or to fail."""
    unchecked: int = 0
    """Points with a limit, but with no measurement or only a flagged one."""
    notes: tuple[str, ...] = ()
    reason: str = ""
    """Why the limit cannot be applied."""
    shown: Comparison | None = field(default=None, repr=False)
    """The sweep of the deciding point."""

    @property
    def verdict(self) -> str:
        """One of "pass", "fail", "inconclusive", "incomplete" and "not judged"."""
        return "not judged" if self.reason else verdict_of(self.over, self.unchecked, self.near)


def verdict_of(over: int, unchecked: int, near: int) -> str:
    """From how many points fail, lack a good measurement, and are too near their limit."""
    return "fail" if over else "incomplete" if unchecked else "inconclusive" if near else "pass"


def gravest(verdicts: Iterable[str]) -> str:
    """The verdict that stands for all of these."""
    return min(verdicts, key=VERDICTS.index)


def expanded(each: Comparison) -> Floats:
    """U by frequency. NaN where the measurement has none, since a part of U would pass for the whole."""
    sample = each.sample
    own = np.fmax(COVERAGE * sample.u, each.stated)
    return np.asarray(np.hypot(own, COVERAGE * sample.move_u) + sample.unmoved)


def _known_part(sample: Sample) -> Floats:
    return COVERAGE * sample.move_u + sample.unmoved


def decide(limit: Limit, comparisons: Iterable[Comparison], rule: str) -> Finding:
    """A flagged point decides nothing, and keeps the cable from passing."""
    checked = over = near = unchecked = flagged = flagged_out = flags = 0
    notes: dict[str, None] = {}
    points: dict[object, Point] = {}
    best: tuple[tuple[int, float], Point, Comparison] | None = None
    for each in comparisons:
        sample, whole = each.sample, expanded(each)
        notes |= dict.fromkeys(sorted(sample.notes))
        # Rounded, so that a conversion of units cannot fail a value that is on its limit.
        margin = np.minimum(each.most - sample.value, sample.value - each.least).round(9)
        doubt = np.where(np.isnan(whole), _known_part(sample), whole)
        guard = np.nan_to_num(doubt if rule == "guarded" else sample.unmoved).round(9)
        known = np.isfinite(margin)
        good = known & (sample.flags == 0)
        fails, doubtful = good & (margin < -guard), good & (margin < guard)
        checked, unchecked = checked + int(good.sum()), unchecked + int((~good).sum())
        over, near = over + int(fails.sum()), near + int((doubtful & ~fails).sum())
        flagged += int(np.count_nonzero(sample.flags))
        flagged_out += int((known & ~good & (margin < 0)).sum())
        flags |= int(np.bitwise_or.reduce(sample.flags))
        if math.isnan(each.stated) and np.isnan(sample.u[good]).any():
            partly = ", apart from what the temperature adds" if (doubt[good] > 0).any() else ""
            notes[MARGIN_ALONE + partly] = None
        if not known.any():
            continue
        among = good if good.any() else known
        least = _point(each, margin, whole, int(np.argmin(np.where(among, margin, np.inf))))
        key = (each.step, str(sample.celsius))
        points[key] = min(points.get(key, least), least, key=lambda point: point.margin)
        score = np.where(among, margin + guard if fails.any() else margin - guard, np.inf)
        rank = (0 if fails.any() else 1 if good.any() else 2, float(score.min()))
        if best is None or rank < best[0]:
            best = rank, _point(each, margin, whole, int(np.argmin(score))), each
    if any(note.startswith(f"{MARGIN_ALONE},") for note in notes):
        notes.pop(MARGIN_ALONE, None)
    gaps = _gaps(flagged, flagged_out, flags, unchecked - flagged)
    return Finding(
        limit=limit,
        deciding=best[1] if best else None,
        shown=best[2] if best else None,
        points=tuple(points.values()),
        checked=checked,
        over=over,
        near=near,
        unchecked=unchecked,
        notes=(*gaps, *notes),
    )


def _gaps(flagged: int, outside: int, flags: int, missing: int) -> Iterable[str]:
    if flagged:
        kinds = ", ".join(flag_names(flags))
        also = f", {outside:,} of them outside the limit" * bool(outside)
        yield f"{counted(flagged, 'flagged point')} ({kinds}) cannot be judged{also}"
    if missing:
        yield f"no measurement was found for {counted(missing, 'point')} with a limit"


def _point(each: Comparison, margin: Floats, whole: Floats, at: int) -> Point:
    value = each.sample.value[at]
    bound = each.most[at] if each.most[at] - value <= value - each.least[at] else each.least[at]
    numbers = (each.frequency_hz[at], each.sample.celsius, value, bound, margin[at], whole[at])
    hertz, celsius, value, bound, left, uncertainty = map(float, numbers)
    added = float(np.nan_to_num(_known_part(each.sample)[at]))
    return Point(hertz, celsius, value, bound, left, uncertainty, int(each.sample.flags[at]), added)
