"""Arithmetic on sweeps: putting them in order, halving a round trip, and other frequencies."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..angles import wrapped
from ..model import POINT_FIELDS, Dataset, Floats
from ..units import format_frequency
from .source import Part, Source


def snapped(hertz: Floats) -> Floats:
    """Take away the last-digit error of a change of unit, so that 0.07 GHz equals 70 MHz."""
    return np.where(abs(hertz - np.rint(hertz)) <= hertz * 4e-16, np.rint(hertz), hertz)


def rising(hertz: Floats, lines: NDArray[Any], source: Source) -> NDArray[np.intp]:
    """The indices that put one sweep in order. A frequency may come twice where segments join."""
    if (wrong := ~np.isfinite(hertz) | (hertz < 0)).any():
        raise source.error("the frequency is negative, or is no number", int(lines[wrong.argmax()]))
    _, kept = np.unique(snapped(hertz), return_index=True)
    if len(kept) < len(hertz):
        line = int(lines[np.setdiff1d(np.arange(len(hertz)), kept)[0]])
        if len(hertz) - len(kept) > max(1, len(kept) / 4):
            raise source.error("the frequencies come again; keep one sweep to a file", line)
        source.warn("this frequency comes twice; the first was kept", line)
    return kept


def halved(dataset: Dataset, source: Source) -> Dataset:
    """One way along a cable, from the round trip to its open or shorted end."""
    source.understand("half the return loss")
    phase = dataset.phase_rad
    if phase is not None:
        phase = np.apply_along_axis(lambda one: _one_way_phase(dataset.frequency_hz, one, source), -1, phase)
    return replace(
        dataset,
        attenuation_db=dataset.attenuation_db / 2,
        attenuation_u_db=dataset.attenuation_u_db / 2,
        phase_rad=phase if phase is not None and np.nan_to_num(phase).any() else None,
    )


def _one_way_phase(hertz: Floats, round_trip: Floats, source: Source) -> Floats:
    """Half the phase, less the half turn of a short and the whole turns below the first frequency."""
    phase = followed_phase(round_trip)
    known = np.isfinite(phase)
    if known.sum() < 3:
        source.understand("phase left out, as the points are too far apart to halve it")
        return np.full_like(phase, np.nan)
    at_zero = np.polynomial.Polynomial.fit(hertz[known], phase[known], 1)(0.0)
    return wrapped((phase - np.pi * np.round(at_zero / np.pi)) / 2)


def followed_phase(phase: Floats) -> Floats:
    """Unwrapped; or all NaN, if it turns too fast between points to be followed, or backwards."""
    known = np.isfinite(phase)
    result = np.full_like(phase, np.nan)
    followed = np.unwrap(phase[known])
    if len(followed) > 1 and abs(np.diff(followed)).max() < 2.5 and followed[-1] - followed[0] < 0.5:
        result[known] = followed
    return result


def on_one_grid(parts: list[Part], keep_first: bool = False) -> list[Dataset]:
    """The datasets at the same frequencies: those of the coarsest, or the first, within the span of all."""
    first, grids = parts[0][0], [dataset.frequency_hz for _, dataset in parts]
    odd = next((index for index, grid in enumerate(grids) if not _same(grid, grids[0])), None)
    if odd is None:
        return [replace(dataset, frequency_hz=grids[0]) for _, dataset in parts]
    if not first.options.resample:
        cause = f"its frequencies ({span(grids[odd])}) are not those of {first.path} ({span(grids[0])})"
        raise parts[odd][0].error(f"{cause}; give --resample to interpolate")
    low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
    inside = [grid[(grid >= low) & (grid <= high)] for grid in grids]
    shared = inside[0] if keep_first else min(inside, key=len)
    if not len(shared):
        raise parts[odd][0].error("the files have no span of frequency in common")
    return [resampled(dataset, shared, source) for source, dataset in parts]


def _same(one: Floats, other: Floats) -> bool:
    return len(one) == len(other) and np.allclose(one, other, rtol=1e-9, atol=0.5)


def span(hertz: Floats) -> str:
    """A grid of frequencies in words, for messages."""
    return f"{len(hertz)} points from {format_frequency(hertz[0])} to {format_frequency(hertz[-1])}"


def resampled(dataset: Dataset, hertz: Floats, source: Source) -> Dataset:
    """Straight lines between neighbours, whose flags and gaps carry over. Never beyond the ends."""
    old = dataset.frequency_hz
    if _same(old, hertz):
        return replace(dataset, frequency_hz=hertz)
    left, right = np.searchsorted(old, hertz, "right") - 1, np.searchsorted(old, hertz, "left")
    share = (hertz - old[left]) / np.where(left == right, 1, old[right] - old[left])

    def between(values: NDArray[Any]) -> Any:
        return values[..., left] + share * (values[..., right] - values[..., left])

    fields = {
        name: between(values) for name in POINT_FIELDS if (values := getattr(dataset, name)) is not None
    }
    fields["flags"] = dataset.flags[..., left] | dataset.flags[..., right]
    if dataset.phase_rad is not None:
        followed = between(np.apply_along_axis(followed_phase, -1, dataset.phase_rad))
        fields["phase_rad"] = np.where(left == right, dataset.phase_rad[..., left], wrapped(followed))
        if (np.isnan(fields["phase_rad"]) & ~np.isnan(between(dataset.phase_rad))).any():
            source.warn("the phase turns too fast between points to be resampled, and was left out")
    if (s12 := dataset.s12) is not None:
        # It turns as the phase does, so a straight line would cut the corner.
        turned = np.exp(1j * between(np.apply_along_axis(followed_phase, -1, np.angle(s12))))
        fields["s12"] = np.where(
            left == right, s12[..., left], np.exp(between(np.log(abs(s12) + 1e-300))) * turned
        )
    source.understood.append(f"resampled to {span(hertz)}")
    budget = {name: between(values) for name, values in dataset.budget_db.items()}
    return replace(dataset, frequency_hz=hertz, budget_db=budget, incoming=None, track=None, **fields)
