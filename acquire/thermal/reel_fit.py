"""Fits a reel's model: each candidate is refined by Gauss-Newton steps, and weighed by its evidence.

Nothing here knows of dwells: the readings may as well come from a ramp or a watch.
"""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ...dataset.model import Floats
from .air import Unseen
from .candidates import ARRIVAL, Candidates
from .jump_search import suspected_jump_s
from .reel_model import ReelModel
from .stretch_fit import Doubt, Marks, StretchFit
from .stretches import Readings, Stretch, stretches

_TRUST = 0.8  # neighbouring readings share some of their misfit
_DROPPED_BELOW = 13.0  # in the log of the evidence
_MOST_STEPS, _MOST_MARKINGS = 16, 8
_LEAST_DB_PER_K = 0.005  # of a reel, whose loss tells its arrival; a short cable's does not
_SLOPE_SPREAD = 0.3  # of copper's
_SLOWEST_IF_FLAT_S = 5400.0
_OUTER_SHARE, _OUTER_TURNS_S = 0.8, 1200.0  # the part of a reel that soon forgets how it arrived
_LONGEST_STEP = 1.2
_RECENT = 4  # readings whose marks are judged again, since a jump begins as a spike does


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
    afresh = earlier is None or earlier.unseen != unseen or len(moments.seconds) <= _RECENT
    if earlier is None or afresh:
        start = _first_fitted(Candidates.unfitted(len(unseen), least_lag_s), parts, responses, unseen, turn_k)
        marks, searched = Marks(), [part for part in parts if part.quantity == "loss"]
    else:
        start, marks = earlier.candidates.moved(earlier.step), earlier.marks.before(moments.seconds[-_RECENT])
        searched = [part for part in parts if part.quantity == "loss"][-1:]
    model = _marked_out(start, parts, responses, unseen, marks, turn_k)

    def anew(jumps_s: Iterable[float], spikes: set[float]) -> ReelModel:
        marks = Marks(set(spikes), {("loss", at) for at in jumps_s})
        return _marked_out(
            Candidates.unfitted(len(unseen), least_lag_s), parts, responses, unseen, marks, turn_k
        )

    if afresh and (jumps := model.jumps()):  # the start was found without them, and may be far astray
        tried = anew([max(jumps, key=lambda jump: abs(jump.size_db)).by_s], model.marks.spikes)
        model = tried if tried.jumps() and _scatter(tried) < _scatter(model) else model
    for part in searched:
        known, spikes = {jump.by_s for jump in model.jumps()}, model.marks.spikes
        # The few readings before an early jump may pass for a cold arrival and some spikes.
        if len(early := spikes.intersection(moments.seconds[:_RECENT].tolist())) > 1:
            spikes = spikes - early
        if not math.isnan(by_s := suspected_jump_s(part, moments, unseen[1:], spikes, known)):
            tried = anew([*known, by_s], spikes)
            model = tried if _bears_out(tried, by_s, _first_creep_k(model) * part.units[0]) else model
    return model


def _scatter(model: ReelModel) -> float:
    return max((fit.scatter for fit in model.fits), default=math.inf)


def _first_creep_k(model: ReelModel) -> float:
    """How far a reel that arrived as cold or hot as this model says may move in its first minutes."""
    arrived_k = model.unseen[0].doubt_k * (model.candidates.parameters + model.step)[model.best, ARRIVAL]
    return _OUTER_SHARE * abs(float(arrived_k))


def _bears_out(model: ReelModel, by_s: float, creep_db: float) -> bool:
    """Whether it keeps a jump at this time, which is more than what is left of that creep."""
    return any(
        jump.by_s == by_s and abs(jump.size_db) > creep_db * math.exp(-jump.after_s / _OUTER_TURNS_S)
        for jump in model.jumps()
    )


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
