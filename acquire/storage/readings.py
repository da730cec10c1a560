"""Raw readings, and a sweep's readings gathered by frequency."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats


class Reading(NamedTuple):
    """One visit of a meter to one frequency."""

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


POINT = np.dtype(
    [
        ("frequency_hz", "<f8"),
        ("detuned_hz", "<f4"),
        ("level_db", "<f4"),
        ("noise_db", "<f4"),
        ("averaged", "<u2"),
        ("flags", "<u2"),
        ("phase_rad", "<f4"),
        ("reflection", "<c8"),
        ("s12", "<c8"),
        ("s22", "<c8"),
    ]
)
"""One point of an analyser's pass, as the journal stores it, so never change it. The fields are those of
Reading, but that `detuned_hz` is the reported frequency less the one asked for."""

Points = NDArray[np.void]
"""An analyser's pass over the frequencies: an array of POINT."""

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
    twin: "Trace | None" = None
    """The twin cable's own trace, where one was swept at the same time."""

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[Any]]) -> "Trace":
        """From a whole sweep's rows of (sweep, number, elapsed, *Reading). None stands for NaN."""
        table = np.array(rows, dtype=float)
        if not (quiet := table[:, _COLUMNS.index("backoff_db")] > 0).any():
            return cls._from_table(table)
        return replace(cls._from_table(table[~quiet]), quieter=cls._from_table(table[quiet]))

    @classmethod
    def from_passes(cls, sweep: int, elapsed_s: float, passes: Sequence[Points]) -> "Trace":
        """From an analyser's passes, of which `elapsed_s` is the middle."""
        if len(passes) == 1:
            return cls._from_one_pass(sweep, elapsed_s, passes[0])
        by_pass = {
            name: np.array([points[name] for points in passes], complex if kind.kind == "c" else float)
            for name, (kind, *_) in (POINT.fields or {}).items()
        }
        return cls._average(sweep, elapsed_s, by_pass)

    @classmethod
    def _from_one_pass(cls, sweep: int, elapsed_s: float, points: Points) -> "Trace":
        """There is nothing to average, which a watch of thousands of sweeps would spend its time on."""
        level = np.where(np.isfinite(points["level_db"]), points["level_db"], np.nan).astype(float)
        s12, s22 = (
            points[name].astype(complex) if np.isfinite(points[name]).any() else None
            for name in ("s12", "s22")
        )
        return cls(
            id=sweep,
            elapsed_s=elapsed_s,
            frequency_hz=points["frequency_hz"].astype(float),
            passes_db=level[np.newaxis],
            level_db=level,
            noise_db=points["noise_db"].astype(float),
            flags=points["flags"].astype(np.uint16),
            partly_flagged=np.zeros(len(points), bool),
            phase_rad=points["phase_rad"].astype(float),
            reflection=points["reflection"].astype(complex),
            s12=s12,
            s22=s22,
        )

    @classmethod
    def _from_table(cls, table: Floats) -> "Trace":
        points = len(set(table[:, _COLUMNS.index("frequency_hz")].tolist()))
        by_pass = dict(zip(_COLUMNS, table.T.reshape(len(_COLUMNS), -1, points), strict=True))
        by_pass["reflection"] = by_pass["reflection_real"] + 1j * by_pass["reflection_imag"]
        return cls._average(int(by_pass["sweep"][0, 0]), float(by_pass["elapsed_s"].mean()), by_pass)

    @classmethod
    def _average(cls, sweep: int, elapsed_s: float, by_pass: Mapping[str, NDArray[Any]]) -> "Trace":
        level = np.where(np.isfinite(by_pass["level_db"]), by_pass["level_db"], np.nan)
        phase, count, flags = by_pass["phase_rad"], len(level), by_pass["flags"].astype(np.uint16)
        any_flags = np.bitwise_or.reduce(flags)
        s12, s22 = (
            by_pass[name].sum(axis=0) / count
            if name in by_pass and np.isfinite(by_pass[name]).any()
            else None
            for name in ("s12", "s22")
        )
        return cls(
            id=sweep,
            elapsed_s=elapsed_s,
            frequency_hz=by_pass["frequency_hz"][0].copy(),  # a view would keep all of the readings
            passes_db=level,
            level_db=level.sum(axis=0) / count,
            noise_db=np.sqrt((by_pass["noise_db"] ** 2).sum(axis=0)) / count,
            flags=any_flags,
            partly_flagged=(any_flags > 0) & ~flags.all(axis=0),
            phase_rad=np.arctan2(np.sin(phase).sum(axis=0), np.cos(phase).sum(axis=0)),
            reflection=by_pass["reflection"].sum(axis=0) / count,
            s12=s12,
            s22=s22,
        )


class Pass(NamedTuple):
    """An analyser's trace as one record of the journal."""

    sweep: int
    began_s: float
    ended_s: float
    points: Points


def trace_of(passes: Sequence[Pass]) -> Trace:
    """The mean of one sweep's passes."""
    middle_s = sum(each.began_s + each.ended_s for each in passes) / (2 * len(passes))
    return Trace.from_passes(passes[0].sweep, middle_s, [each.points for each in passes])
