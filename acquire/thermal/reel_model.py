"""One reel's thermal model, fitted to all that a run has read of it.

The reel's temperature is a mix of lags of the logged air, and its loss and phase are smooth functions of
that temperature. Each candidate mix is refined by Gauss-Newton steps, and weighed by its evidence. Nothing
here knows of dwells: the readings may as well come from a ramp or a watch.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from .air import Moments, Unseen
from .candidates import ARRIVAL, Candidates
from .jump_search import suspected_jump_s
from .stretch_fit import Doubt, Jump, Marks, StretchFit
from .stretches import Quantity, Readings, Stretch, stretches

_CORE_ODDS = 0.2  # of a slow core, before the readings say anything
# Error bars must hold for a reel that has a core, and not only on average. These odds of one make them do so.
_WARY_ODDS = 30.0
_ROOM_ODDS, _ROOM_K = 1.5, 1.5  # that a reel arrives within this of the room, where the readings allow it
_TRUST = 0.8  # neighbouring readings share some of their misfit
_DROPPED_BELOW = 13.0  # in the log of the evidence
_MOST_STEPS, _MOST_MARKINGS = 16, 8
_LEAST_DB_PER_K = 0.005  # of a reel, whose loss tells its arrival; a short cable's does not
_SLOPE_SPREAD = 0.3  # of copper's
_SLOWEST_IF_FLAT_S = 5400.0
_LONGEST_STEP = 1.2
_RECENT = 4  # readings whose marks are judged again, since a jump begins as a spike does

_erfc = np.vectorize(math.erfc, otypes=[float])  # SciPy's would be all that a dwell imports it for


class Spread(NamedTuple):
    """Some quantities, as a mixture of normal distributions."""

    weights: Floats
    means: Floats
    """By candidate and quantity, as is `deviations`."""
    deviations: Floats

    @property
    def median(self) -> Floats:
        """Not the mean, which the slowest candidates would pull their way."""
        return _median(self.means, self.weights)

    @property
    def u(self) -> Floats:
        return np.sqrt(self.weights @ (self.deviations**2 + (self.means - self.median) ** 2))

    def chance_beyond(self, limit: float) -> float:
        """That a quantity is further from zero than this, for the one where that is likeliest."""
        width = math.sqrt(2) * (self.deviations + 1e-9)
        tails = (_erfc((limit - self.means) / width) + _erfc((limit + self.means) / width)) / 2
        return float((self.weights @ tails).max())


@dataclass(frozen=True, eq=False)
class ReelModel:
    """What the readings allow. Temperatures are on the scale of the logged air."""

    candidates: Candidates
    unseen: list[Unseen]
    fits: list[StretchFit]
    marks: Marks
    step: Floats
    """By candidate: what its parameters are still off by, within `covariance`."""
    covariance: Floats
    evidence: Floats
    """Its logarithm, with the candidates' prior but for the odds of a core."""

    def weights(self, core_odds: float = _CORE_ODDS) -> Floats:
        """Each candidate's probability."""
        score = self.evidence + math.log(core_odds) * self.candidates.has_core
        weights = np.exp(score - score.max())
        return np.asarray(weights / weights.sum())

    @property
    def best(self) -> int:
        return int(self.weights().argmax())

    @property
    def time_constant_s(self) -> float:
        """The slowest lag, which is the core's only if a core is likelier than not."""
        weights, cored = self.weights(), self.candidates.has_core
        weights = weights * (cored == (weights @ cored > 0.5))
        return math.exp(weights @ np.log(self.candidates.moved(self.step).slowest_s) / weights.sum())

    def temperatures(self, moments: Moments, *, wary: bool = False) -> tuple[Floats, Floats]:
        """The reel's mean at these times; and, by time, independent errors of one standard deviation each.

        `wary` errors take in any slow core that the readings have not ruled out. The mean stays the same.
        """
        celsius, moves = (np.concatenate([each, each]) for each in self._temperatures(moments))
        weights, step, covariance = self._from_the_room_or_not()
        celsius = celsius + (moves @ step[..., None])[..., 0]
        median = _median(celsius, weights)
        if wary:
            weights[np.tile(self.candidates.has_slowest_core, 2)] *= _WARY_ODDS / _CORE_ODDS
            weights /= weights.sum()
        variances, axes = np.linalg.eigh(covariance)
        within = moves @ (axes * np.sqrt(np.abs(variances))[:, None])
        errors = np.concatenate([(celsius - median)[..., None], within], axis=-1)
        return median, np.concatenate(errors * np.sqrt(weights)[:, None, None], axis=1)

    def fit_at(self, quantity: Quantity, elapsed_s: float) -> StretchFit | None:
        """The stretch that a time belongs to, or the nearest."""
        fits = [fit for fit in self.fits if fit.stretch.quantity == quantity]
        return next((fit for fit in fits if fit.stretch.seconds[-1] >= elapsed_s), fits[-1] if fits else None)

    def slopes(self, fit: StretchFit, moment: Moments) -> Floats:
        """At one time, by the stretch's frequencies: the change for each kelvin."""
        return np.asarray(self.weights() @ fit.slopes(self._temperatures(moment)[0][:, 0]))

    def to_come(
        self, fit: StretchFit | None, moment: Moments, final_c: float, core_odds: float = _CORE_ODDS
    ) -> Spread:
        """From one time until the reel is at `final_c`: by a stretch's frequencies, or else in kelvins."""
        celsius, moves = self._temperatures(moment)
        if fit is not None:
            change = fit.change(celsius[:, 0], moves[:, 0], final_c, self.step, self.covariance)
            return Spread(self.weights(core_odds), *change)
        mean = final_c - celsius - (moves @ self.step[..., None])[..., 0]
        return Spread(
            self.weights(core_odds), mean, np.sqrt(np.abs(moves @ self.covariance @ moves.mT))[:, 0]
        )

    def bulk_c(self, moment: Moments) -> tuple[float, float]:
        """At one time: the temperature of the reel without a small slow core, and its uncertainty."""
        fitted, responses = self.candidates.moved(self.step), moment.responses(self.unseen)
        whole, bulk = (
            _median(each.temperatures(responses, self.unseen)[0], self.weights())
            for each in (fitted, fitted.without_small_cores())
        )
        celsius, errors = self.temperatures(moment)
        return float((celsius + bulk - whole)[0]), float(np.linalg.norm(errors))

    def jumps(self) -> list[Jump]:
        """Sudden changes of loss, in order."""
        found = [jump for fit in self.fits if fit.stretch.quantity == "loss" for jump in fit.jumps(self.best)]
        surest = {jump.by_s: jump for jump in sorted(found, key=lambda jump: -jump.u_db)}  # stretches overlap
        return sorted(surest.values())

    def _from_the_room_or_not(self) -> tuple[Floats, Floats, Floats]:
        """Weights, steps and covariances of each candidate twice: as fitted, and had it stood in the room."""
        spread = _ROOM_K / self.unseen[0].doubt_k
        off, along = (self.candidates.parameters + self.step)[:, ARRIVAL], self.covariance[:, ARRIVAL]
        tighter = spread**-2 - 1
        gain = tighter / (1 + tighter * along[:, ARRIVAL])
        odds = _ROOM_ODDS / spread * np.sqrt(gain / tighter) * np.exp(-gain * off**2 / 2)
        weights = np.concatenate([self.weights(), self.weights() * odds])
        step = self.step - along * (gain * off)[:, None]
        covariance = self.covariance - gain[:, None, None] * along[:, None] * along[..., None]
        return (
            weights / weights.sum(),
            np.concatenate([self.step, step]),
            np.concatenate([self.covariance, covariance]),
        )

    def _temperatures(self, moments: Moments) -> tuple[Floats, Floats]:
        return self.candidates.temperatures(moments.responses(self.unseen), self.unseen)


def fit_reel(
    readings: Readings,
    unseen: list[Unseen],
    earlier: ReelModel | None = None,
    least_lag_s: float = 0.0,
    turn_k: float = 0.0,
) -> ReelModel:
    """Fit the model. Starting from an `earlier` fit is quicker, but tries only the candidates left in it.

    With `turn_k`, it allows for hysteresis that changes branch while the reel turns back by so much.
    """
    parts, moments = stretches(readings), readings.moments
    responses = moments.responses(unseen)
    if earlier is None or earlier.unseen != unseen or len(moments.seconds) <= _RECENT:
        start = _first_fitted(Candidates.unfitted(len(unseen), least_lag_s), parts, responses, unseen, turn_k)
        marks, searched = Marks(), [part for part in parts if part.quantity == "loss"]
    else:
        start, marks = earlier.candidates.moved(earlier.step), earlier.marks.before(moments.seconds[-_RECENT])
        searched = [part for part in parts if part.quantity == "loss"][-1:]
    model = _marked_out(start, parts, responses, unseen, marks, turn_k)
    for part in searched:
        known = {jump.by_s for jump in model.jumps()}
        if not math.isnan(by_s := suspected_jump_s(part, moments, model.marks.spikes, known)):
            marks = Marks(set(model.marks.spikes), {("loss", at) for at in (*known, by_s)})
            start = Candidates.unfitted(len(unseen), least_lag_s)
            tried = _marked_out(start, parts, responses, unseen, marks, turn_k)
            model = tried if any(jump.by_s == by_s for jump in tried.jumps()) else model
    return model


def _marked_out(
    start: Candidates,
    parts: list[Stretch],
    responses: Floats,
    unseen: list[Unseen],
    marks: Marks,
    turn_k: float,
) -> ReelModel:
    """Refined until no further spike or jump stands out."""
    for _ in range(_MOST_MARKINGS):
        try:
            model = _refined(start, parts, responses, unseen, marks, turn_k)
            marks = marks.before(math.inf)
            if not _marked(model, marks):
                break
        except np.linalg.LinAlgError:  # readings that nothing fits must widen the bars, and not end the run
            return _refined(Candidates.unfitted(len(unseen)), [], responses, unseen, Marks())
    return model


def _first_fitted(
    unfitted: Candidates, parts: list[Stretch], responses: Floats, unseen: list[Unseen], turn_k: float
) -> Candidates:
    """A reel's start, near its best fits. A candidate with a core may stray at first, so it starts twice."""
    first = next((part for part in parts if part.quantity == "loss"), None)
    if first is None or first.flat or first.units[0] < _LEAST_DB_PER_K:
        return unfitted
    with suppress(np.linalg.LinAlgError):
        start = _arrived_by_loss(unfitted, first, responses, unseen)
        model = _refined(start, parts, responses, unseen, Marks(), turn_k)
        return unfitted.started_from(model.candidates.moved(model.step), model.evidence)
    return unfitted


def _arrived_by_loss(
    candidates: Candidates, first: Stretch, responses: Floats, unseen: list[Unseen]
) -> Candidates:
    """With the arrival that a straight line of loss gives. A free curve may take a cold reel for hot."""
    celsius, moves = (each[:, first.rows] for each in candidates.temperatures(responses, unseen))
    celsius = celsius - celsius.mean(axis=1, keepdims=True)
    # Each is scaled to its prior: the level, the slope's difference from the usual one, and the arrival.
    terms = np.stack([100 + 0 * celsius, _SLOPE_SPREAD * celsius, moves[..., ARRIVAL]], axis=-1)
    weight = 1 / np.hypot(first.noise, 1.0)[:, None]
    terms, target = terms * weight, (first.values[:, 0] - celsius)[..., None] * weight
    _, steeper, arrival = np.linalg.solve(terms.mT @ terms + np.eye(3), terms.mT @ target)[..., 0].T
    step = np.zeros_like(candidates.parameters)
    step[:, ARRIVAL] = np.clip(arrival / np.maximum(1 + _SLOPE_SPREAD * steeper, 0.5), -3, 3)
    return candidates.moved(step)


def _marked(model: ReelModel, marks: Marks) -> bool:
    """Whether any spike or jump was added to `marks`. Phase waits for loss, whose jumps it shares."""
    best = model.best
    parameters = model.candidates.parameters[best]
    covariance = np.linalg.inv(np.eye(len(parameters)) + sum(fit.curvature[best] for fit in model.fits))
    step = covariance @ (sum(fit.pull[best] for fit in model.fits) - parameters)
    return any(
        sum(fit.mark(best, step, covariance, marks) for fit in model.fits if fit.stretch.quantity == quantity)
        for quantity in ("loss", "phase")
    )


def _refined(
    candidates: Candidates,
    parts: list[Stretch],
    responses: Floats,
    unseen: list[Unseen],
    marks: Marks,
    turn_k: float = 0.0,
) -> ReelModel:
    air_c, identity = responses[0, :, 0], np.eye(candidates.parameters.shape[1])
    flat = bool(parts) and all(part.flat for part in parts)
    doubts: list[Doubt] = []
    best = len(candidates.parameters) // 2
    pace, last_step = np.ones(len(candidates.parameters)), np.zeros_like(candidates.parameters)
    for steps in range(_MOST_STEPS):
        celsius, moves = candidates.temperatures(responses, unseen)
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
        model = ReelModel(candidates, unseen, fits, marks, step, covariance, evidence)
        best = model.best
        renewed = [fit.doubt(best, step[best], air_c) for fit in fits]
        steady = all(0.7 < new.scatter / old.scatter < 1.4 for new, old in zip(renewed, doubts, strict=True))
        hope = now + to_gain - evidence.max()
        if steps and steady and (to_gain[hope > -5] < 0.7).all():
            break
        kept = hope > -_DROPPED_BELOW * (1 if steady and steps else 4)
        best = int(kept[:best].sum())
        candidates, pace, last_step, doubts = candidates.moved(step)[kept], pace[kept], step[kept], renewed
    return model


def _memory(celsius: Floats, turn_k: float) -> Floats:
    """By reading: how far off something is that follows the reel with this backlash, as a share of that."""
    held, behind = celsius[0], []
    for now in celsius.tolist():
        held = min(max(held, now - turn_k / 2), now + turn_k / 2)
        behind.append(held - now)
    return np.asarray(np.array(behind) / turn_k)


def _median(values: Floats, weights: Floats) -> Floats:
    """Of each column."""
    order = np.argsort(values, axis=0)
    middle = (np.cumsum(weights[order], axis=0) >= 0.5).argmax(axis=0)
    columns = np.arange(values.shape[1])
    return np.asarray(values[order[middle, columns], columns])
