"""Refines candidates for a reel by Gauss-Newton steps, and weighs each by its evidence."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from .air import Hidden
from .candidates import Candidates
from .reel_model import ReelModel
from .stretch_fit import Doubt, Marks, StretchFit
from .stretches import Stretch

_TRUST = 0.8  # neighbouring readings share some of their misfit
_DROPPED_BELOW = 13.0  # in the log of the evidence
_MOST_STEPS = 16
_SLOWEST_IF_FLAT_S = 5400.0
_LONGEST_STEP = 1.2
_ENOUGH_READINGS = 150


class Problem(NamedTuple):
    """What a reel's model must explain."""

    parts: list[Stretch]
    responses: Floats
    """As `Moments.responses` gives them."""
    hidden: Sequence[Hidden]
    turn_k: float = 0.0
    """If not zero, hysteresis is allowed for, which changes branch while the reel turns back by so much."""

    def beginning(self) -> "Problem":
        """Enough stretches to choose among all the candidates, which would fill memory in a long run."""
        parts = [part for part in self.parts if part.rows[0] < _ENOUGH_READINGS]
        if not 0 < len(parts) < len(self.parts):
            return self
        return self._replace(
            parts=parts, responses=self.responses[:, : max(part.rows[-1] for part in parts) + 1]
        )


def refined(candidates: Candidates, problem: Problem, marks: Marks) -> ReelModel:
    """With these spikes and jumps allowed for. Candidates that fall far behind are dropped."""
    parts, responses, hidden, turn_k = problem
    air_c, identity = responses[0, :, 0], np.eye(candidates.parameters.shape[1])
    flat = bool(parts) and all(part.flat for part in parts)
    doubts: list[Doubt] = []
    best = len(candidates.parameters) // 2
    pace, last_step = np.ones(len(candidates.parameters)), np.zeros_like(candidates.parameters)
    steps = 0
    while True:
        celsius, moves = candidates.temperatures(responses, hidden)
        doubts = doubts or [Doubt.at_first(part, air_c - np.median(celsius, axis=0)) for part in parts]
        memory = _memory(celsius[best], turn_k) if turn_k and parts else None
        fits = [
            StretchFit(part, marks, doubt, celsius, moves, memory)
            for part, doubt in zip(parts, doubts, strict=True)
        ]
        parameters = candidates.parameters
        curvature = identity + _TRUST * sum((fit.curvature for fit in fits), 0 * parameters[..., None])
        pull = _TRUST * sum(fit.pull for fit in fits) - parameters
        covariance = np.linalg.inv(curvature)
        covariance = (covariance + covariance.mT) / 2
        whole_step = (covariance @ pull[..., None])[..., 0]
        # A step that undoes the last one has overshot, so that candidate goes on at half the pace.
        pace = np.where((whole_step * last_step).sum(axis=1) < 0, pace / 2, np.minimum(1.5 * pace, 1))
        share = pace / np.maximum(np.abs(whole_step).max(axis=1) / _LONGEST_STEP, 1)
        step, to_gain = share[:, None] * whole_step, (whole_step * pull).sum(axis=1) / 2
        cost = _TRUST * sum(fit.cost for fit in fits) + (parameters**2).sum(axis=1)
        now = candidates.log_prior - (cost + np.linalg.slogdet(curvature)[1]) / 2
        if flat:  # a reel that never moves would explain that best, and be waited out for nothing
            now -= _DROPPED_BELOW * (candidates.slowest_s > _SLOWEST_IF_FLAT_S)
        evidence = now + to_gain * share * (2 - share)
        model = ReelModel(candidates, hidden, fits, marks, step, covariance, evidence)
        best = model.best
        renewed = [fit.doubt(best, step[best], air_c) for fit in fits]
        steady = all(0.7 < new.scatter / old.scatter < 1.4 for new, old in zip(renewed, doubts, strict=True))
        hope = now + to_gain - evidence.max()
        if (steps and steady and (to_gain[hope > -5] < 0.7).all()) or steps + 1 == _MOST_STEPS:
            return model
        kept = hope > -_DROPPED_BELOW * (1 if steady and steps else 4)
        best = int(kept[:best].sum())
        candidates, pace, last_step, doubts = candidates.moved(step)[kept], pace[kept], step[kept], renewed
        del model, fits  # two rounds' at once would be most of a long run's memory
        steps += 1


def _memory(celsius: Floats, turn_k: float) -> Floats:
    """By reading: how far off something is that follows the reel with this backlash, as a share of that."""
    held, behind = celsius[0], []
    for now in celsius.tolist():
        held = min(max(held, now - turn_k / 2), now + turn_k / 2)
        behind.append(held - now)
    return np.asarray(np.array(behind) / turn_k)
