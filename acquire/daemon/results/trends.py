"""What the page takes from a run.h5, where each sweep has the cable's own temperature and its last flags."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pydantic import BaseModel, Field

from ....dataset.angles import wrapped
from ....dataset.model import Dataset, Floats
from ....dataset.tally import tally_sweeps
from ...config.tables import ROOM_C
from ...thermal.reels import spot_frequencies, spread
from ..store import Sweeps

_MOST_SWEEPS = 400
_TURN = 2 * np.pi

Values = list[float | None]


class Changes(BaseModel):
    """One cable's sweeps, in the order that they were taken. Changes run by frequency, and then by sweep."""

    elapsed_s: Values
    temperature_c: Values
    flagged: list[bool]
    loss_db: list[Values]
    phase_deg: list[Values] = Field(description="Empty on a bench that reads no phase.")


class Trends(BaseModel):
    """For looking at: a few frequencies, and a few hundred sweeps."""

    frequency_hz: list[float]
    steps: list[Changes] = Field(description="By cable: the change from the step nearest to 70 °F so far.")
    track: list[Changes] = Field(
        description="By cable, in a ramp or a watch: the change from its first sweep."
    )


def read_sweeps(path: Path) -> list[Sweeps] | None:
    """Each cable's tally, or None if the file cannot be read."""
    with suppress(OSError, KeyError, TypeError, ValueError), h5py.File(path, "r", locking=False) as file:
        axes = (file["cable"].asstr()[()], file["frequency"][()], file["setpoint"][()])
        data = Dataset.from_arrays(*axes, file["attenuation"][()], flags=file["flags"][()])
        return [Sweeps.of(tally) for tally in tally_sweeps(data)]
    return None


def read_steps(path: Path) -> Iterator[tuple[int, int, float, Floats, int]]:
    """Of each step with a loss: the cable, the step, its °C, the losses, and how many are flagged."""
    with h5py.File(path, "r", locking=False) as file:
        loss, flags, celsius = (file[name][()] for name in ("attenuation", "flags", "temperature"))
    for cable, step in np.argwhere(np.isfinite(loss).any(axis=2)).tolist():
        yield cable, step, celsius[cable, step], loss[cable, step], int(np.count_nonzero(flags[cable, step]))


def read_trends(path: Path) -> Trends:
    with h5py.File(path, "r", locking=False) as file:
        hertz, cables = file["frequency"][()], range(len(file["cable"]))
        shown = np.searchsorted(hertz, spot_frequencies(hertz))
        return Trends(
            frequency_hz=hertz[shown].tolist(),
            steps=[_of_steps(file, cable, hertz, shown) for cable in cables],
            track=[_of_track(file["track"], cable, shown) for cable in cables]
            if "track/attenuation" in file
            else [],
        )


def _of_steps(file: h5py.File, cable: int, hertz: Floats, shown: Any) -> Changes:
    loss, seconds, celsius = (file[name][cable] for name in ("attenuation", "elapsed", "temperature"))
    order = np.array([step for step in np.argsort(seconds) if np.isfinite(loss[step]).any()], int)
    if not order.size:
        return Changes(elapsed_s=[], temperature_c=[], flagged=[], loss_db=[], phase_deg=[])
    home = order[np.abs(file["setpoint"][()][order] - ROOM_C).round(6).argmin()]
    turned = None
    if "phase" in file:
        phase = file["phase"][cable]
        turned = np.array([_whole_turns(hertz, phase[step] - phase[home])[shown] for step in order])
    flagged = file["flags"][cable][order].any(axis=1)
    return _changes(seconds[order], celsius[order], flagged, (loss[order] - loss[home])[:, shown], turned)


def _whole_turns(hertz: Floats, change_rad: Floats) -> Floats:
    """A change of phase is nil at zero frequency. NaN if the sweep is too coarse for that to show."""
    known, result = np.isfinite(change_rad), np.full(len(hertz), np.nan)
    if known.sum() >= 2:
        along = np.unwrap(change_rad[known])
        at_zero = np.polyfit(hertz[known] / hertz[-1], along, 1)[1]
        if abs(wrapped(at_zero)) < 1:
            result[known] = along - _TURN * round(at_zero / _TURN)
    return result


def _of_track(track: h5py.Group, cable: int, shown: Any) -> Changes:
    seconds = track["elapsed"][cable]
    count = int(np.isfinite(seconds).sum())

    def columns(name: str) -> Any:
        return np.column_stack([track[name][cable, :count, column] for column in shown])

    kept = spread(count, _MOST_SWEEPS)
    loss = _from_the_first(columns("attenuation"), unwrap=False)[kept]
    turned = _from_the_first(columns("phase"), unwrap=True)[kept] if "phase" in track else None
    celsius, flagged = track["temperature"][cable][kept], columns("flags")[kept].any(axis=1)
    return _changes(seconds[kept], celsius, flagged, loss, turned)


def _from_the_first(values: Floats, *, unwrap: bool) -> Floats:
    """Each column, in place, less its first known value."""
    for column in values.T:
        if (known := np.isfinite(column)).any():
            if unwrap:
                column[known] = np.unwrap(column[known])
            column -= column[known][0]
    return values


def _changes(
    seconds: Floats, celsius: Floats, flagged: Any, loss_db: Floats, turned_rad: Floats | None
) -> Changes:
    return Changes(
        elapsed_s=rounded(seconds, 1),
        temperature_c=rounded(celsius, 2),
        flagged=flagged.tolist(),
        loss_db=[rounded(column, 4) for column in loss_db.T],
        phase_deg=[] if turned_rad is None else [rounded(column, 2) for column in np.degrees(turned_rad).T],
    )


def rounded(values: Any, digits: int) -> Values:
    """With None for what is not a number."""
    return [value if math.isfinite(value) else None for value in np.round(values, digits).tolist()]
