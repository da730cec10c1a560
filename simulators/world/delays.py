"""The parts of a simulated cable's phase that remember where its temperature has been."""

import math
from bisect import bisect

import numpy as np

from ...dataset import Dataset
from ...dataset.model import Floats
from .cable_settings import Ptfe
from .reel_heat import AMBIENT_C

TURN = 2 * math.pi

_PTFE_FROM_C, _PTFE_TO_C = 18.0, 22.0
_SAME_VISIT_K = 1.0
_TURNING_K = 1.5  # how far a reel must go back to be wholly on the other branch


class PtfeStep:
    """The share of the dielectric that is in its warm form stays put between the two branches."""

    def __init__(self, settings: Ptfe) -> None:
        self._settings, self._warm = settings, 0.0
        self.follow(AMBIENT_C)

    def follow(self, celsius: float) -> None:
        least, most = _changed(celsius), _changed(celsius + self._settings.hysteresis)
        self._warm = min(max(self._warm, least), most)

    def stretch(self) -> float:
        return 1 + 1e-6 * self._settings.step_ppm * self._warm


def _changed(celsius: float) -> float:
    way = min(max((celsius - _PTFE_FROM_C) / (_PTFE_TO_C - _PTFE_FROM_C), 0), 1)
    return (1 - math.cos(math.pi * way)) / 2


class RecordedPhase:
    """Passes through a table's phase: the warming visits' on the way up, and the cooling ones' going down."""

    def __init__(self, hertz: Floats, celsius: Floats, phase: Floats, delay_s: float | None) -> None:
        """Rows are in the order of their visits. `delay_s` chooses among the delays that fit them."""
        self._hertz, self._cooling, self._last_c = hertz, 0.0, AMBIENT_C
        lags = np.empty_like(phase)
        near = None
        for row in np.argsort(celsius):
            known = np.isfinite(phase[row])
            if near is None:
                if delay_s is None:
                    delay_s = (
                        float(np.median(-np.diff(phase[row, known]) % TURN / np.diff(hertz[known]))) / TURN
                    )
                near = TURN * hertz * delay_s
            more = np.unwrap((-phase[row] - near)[known])
            more -= TURN * round(np.polyfit(hertz[known] / hertz[-1], more, 1)[1] / TURN)  # none at 0 Hz
            near = lags[row] = near + hertz * np.interp(hertz, hertz[known], more / hertz[known])
        self.delay_s = max(float(np.median(lags / hertz)) / TURN, 0.0)
        warmed = np.diff(celsius, prepend=AMBIENT_C) >= 0
        self._branches = [_branch(celsius, lags, visits) for visits in (warmed, ~warmed)]

    @classmethod
    def read(
        cls, data: Dataset, index: int, celsius: Floats, delay_s: float | None
    ) -> "RecordedPhase | None":
        hertz, columns = np.unique(data.frequency_hz, return_index=True)
        if data.phase_rad is None:
            return None
        phase = data.phase_rad[index][:, columns[hertz > 0]]
        usable = np.isfinite(phase).sum(axis=1) >= 2
        return cls(hertz[hertz > 0], celsius[usable], phase[usable], delay_s) if usable.any() else None

    def follow(self, celsius: float) -> None:
        self._cooling = min(max(self._cooling + (self._last_c - celsius) / _TURNING_K, 0), 1)
        self._last_c = celsius

    def lag_rad(self, hertz: Floats, celsius: float) -> Floats:
        warming, cooling = (_between(*branch, celsius) for branch in self._branches)
        lag, grid = warming + self._cooling * (cooling - warming), self._hertz
        inside = np.clip(hertz, grid[0], grid[-1])
        return np.asarray(np.interp(inside, grid, lag) * hertz / inside)


def _branch(celsius: Floats, lags: Floats, preferred: np.ndarray) -> tuple[list[float], Floats]:
    """One row for each temperature, coldest first. Other visits fill in where none is preferred."""
    rows: list[int] = []
    for row in np.argsort(~preferred, kind="stable").tolist():
        if all(abs(celsius[row] - celsius[other]) >= _SAME_VISIT_K for other in rows):
            rows.append(row)
    rows.sort(key=celsius.__getitem__)
    return celsius[rows].tolist(), lags[rows]


def _between(knots: list[float], lags: Floats, celsius: float) -> Floats:
    """In straight lines, since a spline would ring around a step."""
    if len(knots) == 1:
        return np.asarray(lags[0])
    high = min(max(bisect(knots, celsius), 1), len(knots) - 1)
    share = (celsius - knots[high - 1]) / (knots[high] - knots[high - 1])
    return np.asarray(lags[high - 1] + share * (lags[high] - lags[high - 1]))
