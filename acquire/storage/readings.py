"""Raw readings, and a sweep's readings gathered by frequency."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats


class Reading(NamedTuple):
    """One visit to one frequency."""

    frequency_hz: float
    """As asked for."""
    tuned_hz: float
    """As the instrument reports it."""
    level_db: float
    """dBm at the meter, or the analyser's |S21| in dB."""
    noise_db: float
    """The standard deviation that the stated figures predict for `level_db`."""
    averaged: int = 1
    flags: int = 0
    backoff_db: float = 0.0
    """How far the source was below its configured level."""
    phase_rad: float = math.nan
    reflection_real: float = math.nan
    reflection_imag: float = math.nan


_COLUMNS = ("sweep", "number", "elapsed_s", *Reading._fields)


@dataclass(frozen=True, eq=False)
class Trace:
    """A sweep of one path, averaged over its passes. Arrays run along frequency."""

    id: int
    elapsed_s: float
    """The middle of the passes."""
    frequency_hz: Floats
    passes_db: Floats
    """By pass and frequency."""
    level_db: Floats
    noise_db: Floats
    flags: NDArray[np.uint16]
    """Set if any pass has them."""
    partly_flagged: NDArray[np.bool_]
    phase_rad: Floats
    reflection: NDArray[np.complex128]
    quieter: "Trace | None" = None
    """The same sweep's passes with the source backed off."""
    s12: NDArray[np.complex128] | None = None
    """As the analyser gave it, if it did; the same holds for `s22`."""
    s22: NDArray[np.complex128] | None = None

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[Any]]) -> "Trace":
        """From a whole sweep's rows of (sweep, number, elapsed, *Reading). None stands for NaN."""
        table = np.array(rows, dtype=float)
        quiet = table[:, _COLUMNS.index("backoff_db")] > 0
        trace = cls._average(table[~quiet])
        return replace(trace, quieter=cls._average(table[quiet])) if quiet.any() else trace

    @classmethod
    def _average(cls, table: Floats) -> "Trace":
        points = len(np.unique(table[:, _COLUMNS.index("frequency_hz")]))
        by_pass = dict(zip(_COLUMNS, table.T.reshape(len(_COLUMNS), -1, points), strict=True))
        level = np.where(np.isfinite(by_pass["level_db"]), by_pass["level_db"], np.nan)
        phase = by_pass["phase_rad"]
        return cls(
            id=int(by_pass["sweep"][0, 0]),
            elapsed_s=float(by_pass["elapsed_s"].mean()),
            frequency_hz=by_pass["frequency_hz"][0],
            passes_db=level,
            level_db=level.mean(axis=0),
            noise_db=np.sqrt((by_pass["noise_db"] ** 2).sum(axis=0)) / len(level),
            flags=np.bitwise_or.reduce(by_pass["flags"].astype(np.uint16), axis=0),
            partly_flagged=np.ptp(np.sign(by_pass["flags"]), axis=0) > 0,
            phase_rad=np.arctan2(np.sin(phase).sum(axis=0), np.cos(phase).sum(axis=0)),
            reflection=(by_pass["reflection_real"] + 1j * by_pass["reflection_imag"]).mean(axis=0),
        )
