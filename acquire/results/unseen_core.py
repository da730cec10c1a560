"""Allows for a slow core that a run has been too short to reveal."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...dataset.model import Floats
from ..thermal.air import LAGS_S
from .reel_history import ReelHistory, Visit

_CORE = int(np.abs(np.asarray(LAGS_S) - 6 * 3600).argmin())
_SHARE = 0.05  # of the reel, so that twice the uncertainty covers a core of a tenth
_SHOWS_IN_S = 24 * 3600  # a few of its time constants
_LEAST_REEL_M = 10.0


def with_unseen_core(
    history: ReelHistory, visits: Sequence[Visit], lagged_c: Floats, length_m: float | None
) -> ReelHistory:
    """`lagged_c` is the air through each of LAGS_S, by visit."""
    if length_m is not None and length_m < _LEAST_REEL_M:
        return history
    steps, behind_k = [visit.step for visit in visits], np.zeros_like(history.celsius)
    behind_k[steps] = np.nan_to_num(lagged_c[:, _CORE] - history.celsius[steps])
    share = _SHARE * math.exp(-visits[-1].elapsed_s / _SHOWS_IN_S)
    shared = np.column_stack([history.lag.shared, share * behind_k])
    return replace(history, lag=history.lag._replace(shared=shared))
