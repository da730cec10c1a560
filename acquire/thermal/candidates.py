"""The ways in which a reel might follow the air.

A candidate has a main lag, four faster ones, and perhaps a slow core. Its parameters are counted in
standard deviations from what is expected of it, so that all are zero before anything is known.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats
from ..config.tables import HOUR
from .air import LAG_SPACING, LAGS_S, Hidden

_MAIN_S = 120 * 1.6 ** np.arange(13)
_USUAL_S, _USUAL_SPREAD = 2400.0, 1.3  # the spread is of the logarithm, as are all below
_CORES_S = (2.5 * HOUR, 7 * HOUR)
_FASTER = np.log([1, 3, 9, 27, 100])
# The main lag, the core's lag, then each faster lag's and the core's share against the main one's.
_SPREADS = np.array([0.27, 0.4, 1.7, 1.7, 1.7, 1.7, 1.0])
_SHARES = np.array([-1.7, -1.7, -2.8, -3.5, -2.8])
_NO_CORE, _SMALL_CORE = -40.0, np.log(0.3)
_OWN = len(_SPREADS)
_OF_CORE = [1, _OWN - 1]
_BEHIND = 7.0  # in the log of the evidence
ARRIVAL = _OWN
"""Which parameter is the temperature on arrival."""
_WIDTH = 0.55 * LAG_SPACING  # a lag between two of LAGS_S is spread over its neighbours


@dataclass(frozen=True, eq=False)
class Candidates:
    """Arrays run by candidate."""

    expected: Floats
    """The logarithms that `parameters` are counted from."""
    log_prior: Floats
    """Among those with a core, or among those without."""
    parameters: Floats
    """The reel's own, and then one for each thing that the air's log may hide."""

    @classmethod
    def unfitted(cls, hidden: int, least_lag_s: float = 0.0) -> "Candidates":
        """All of them. A thermometer on the cable may have shown that the reel lags by `least_lag_s`."""
        rows, priors = [], []
        for main_s in _MAIN_S:
            prior = -0.5 * (np.log(main_s / _USUAL_S) / _USUAL_SPREAD) ** 2 - 8 * (main_s < least_lag_s / 2)
            rows.append([np.log(main_s), np.log(main_s), *_SHARES[:-1], _NO_CORE])
            priors.append(prior)
            for core_s in _CORES_S:
                if core_s > 2.2 * main_s:
                    rows.append([np.log(main_s), np.log(core_s), *_SHARES])
                    priors.append(prior - np.log(len(_CORES_S)))
        return cls(np.array(rows), np.array(priors), np.zeros((len(rows), _OWN + hidden)))

    def __getitem__(self, chosen: NDArray[Any]) -> "Candidates":
        return Candidates(self.expected[chosen], self.log_prior[chosen], self.parameters[chosen])

    def moved(self, step: Floats) -> "Candidates":
        """With their parameters changed by `step`."""
        return replace(self, parameters=self.parameters + step)

    @property
    def has_core(self) -> NDArray[np.bool_]:
        return np.asarray(self.expected[:, -1] > _NO_CORE)

    @property
    def has_slowest_core(self) -> NDArray[np.bool_]:
        return np.asarray(self.has_core & (self.expected[:, 1] == np.log(_CORES_S[-1])))

    def started_from(self, fitted: "Candidates", evidence: Floats) -> "Candidates":
        """Those whose main lag has fitted well. Any that fell behind start from the best with that lag."""
        rows, starts = [], []
        for row, expected in enumerate(self.expected):
            alike = np.where(fitted.expected[:, 0] == expected[0], evidence, -np.inf)
            if alike.max() < evidence.max() - _BEHIND:
                continue
            own = np.flatnonzero((fitted.expected == expected).all(axis=1) & (alike > alike.max() - _BEHIND))
            start = fitted.parameters[own[0] if own.size else alike.argmax()].copy()
            start[_OF_CORE] *= own.size
            rows.append(row)
            starts.append(start)
        return replace(self[np.array(rows)], parameters=np.array(starts))

    def without_small_cores(self) -> "Candidates":
        """The bulk of each reel. A core that is a large part of it stays."""
        expected = self.expected.copy()
        expected[self._logs()[:, -1] < _SMALL_CORE, -1] = _NO_CORE
        return replace(self, expected=expected)

    @property
    def slowest_s(self) -> Floats:
        logs = self._logs()
        return np.exp(np.where(self.has_core, logs[:, :2].max(axis=1), logs[:, 0]))

    def temperatures(self, responses: Floats, hidden: Sequence[Hidden]) -> tuple[Floats, Floats]:
        """The reel's mean temperature by candidate and time, and its derivative by each parameter."""
        likely, doubt = np.array([(gap.likely_k, gap.doubt_k) for gap in hidden]).T
        parts = self._mixes.reshape(-1, len(LAGS_S)) @ responses.reshape(-1, len(LAGS_S)).T
        parts = parts.reshape(*self._mixes.shape[:2], *responses.shape[:2])
        warmer = likely + doubt * self.parameters[:, _OWN:]
        whole = parts[:, :, 0] + (warmer[:, None, None] @ parts[:, :, 1:])[:, :, 0]
        return whole[:, 0], np.concatenate([whole[:, 1:], parts[:, 0, 1:] * doubt[:, None]], axis=1).mT

    def _logs(self) -> Floats:
        return np.asarray(self.expected + _SPREADS * self.parameters[:, :_OWN])

    @cached_property
    def _mixes(self) -> Floats:
        """By candidate: the share of each of LAGS_S, and then its derivative by each own parameter."""
        logs, grid = self._logs(), np.log(LAGS_S)
        centres = np.clip(np.concatenate([logs[:, :1] - _FASTER, logs[:, 1:2]], axis=1), grid[0], grid[-1])
        away = (grid - centres[..., None]) / _WIDTH
        modes = np.exp(-0.5 * np.minimum(away**2, 100))
        modes /= modes.sum(axis=2, keepdims=True)
        shares = np.exp(np.concatenate([np.zeros((len(logs), 1)), logs[:, 2:]], axis=1))[..., None]
        shares /= shares.sum(axis=1, keepdims=True)
        mix = (shares * modes).sum(axis=1, keepdims=True)
        slower = shares * modes * (away - (modes * away).sum(axis=2, keepdims=True)) / _WIDTH
        by_lags = slower[:, :-1].sum(axis=1, keepdims=True), slower[:, -1:]
        derivatives = np.concatenate([*by_lags, (shares * (modes - mix))[:, 1:]], axis=1)
        return np.concatenate([mix, derivatives * _SPREADS[:, None]], axis=1)
