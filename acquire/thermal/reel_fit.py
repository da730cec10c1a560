"""Fits a reel's model: chooses where to start, and which spikes and jumps to allow for.

Nothing here knows of dwells: the readings may as well come from a ramp or a watch.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from ...dataset.model import Floats
from .air import Hidden, Moments, Unseen
from .candidates import ARRIVAL, Candidates
from .jump_search import suspected_jump_s
from .reel_model import ReelModel
from .refining import Problem, refined
from .stretch_fit import Marks
from .stretches import Readings, Stretch, stretches

_MOST_MARKINGS = 8
_LEAST_DB_PER_K = 0.005  # of a reel, whose loss tells its arrival; a short cable's does not
_SLOPE_SPREAD = 0.3  # of copper's
_OUTER_SHARE, _OUTER_TURNS_S = 0.8, 1200.0  # the part of a reel that soon forgets how it arrived
_WITNESSED_S = 100.0  # in which that would have shown
_RECENT = 4  # readings whose marks are judged again, since a jump begins as a spike does
# Beyond so many readings the model cannot bend round a jump without leaving it at least this far off,
# unless the jump is among those, and it has the reel arrive this far from the room's temperature.
_FEW_READINGS, _TRACE_SIGMAS, _APART_K = 20, 2.0, 3.0


def fit_reel(
    readings: Readings,
    hidden: Sequence[Hidden],
    earlier: ReelModel | None = None,
    least_lag_s: float = 0.0,
    turn_k: float = 0.0,
) -> ReelModel:
    """Fit the model. Starting from an `earlier` fit is quicker, but tries only the candidates left in it.

    With `turn_k`, it allows for hysteresis that changes branch while the reel turns back by so much.
    """
    moments, unfitted = readings.moments, Candidates.unfitted(len(hidden), least_lag_s)
    problem = Problem(stretches(readings), moments.responses(hidden), hidden, turn_k)
    searched = [part for part in problem.parts if part.quantity == "loss"]
    if earlier is None or earlier.hidden != hidden or len(moments.seconds) <= _RECENT:
        model = _fitted_afresh(unfitted, problem)
    else:
        marks, searched = earlier.marks.before(moments.seconds[-_RECENT]), searched[-1:]
        model = _marked_out(earlier.candidates.moved(earlier.step), problem, marks)
    for part in searched:
        model = _with_suspect(model, part, moments, unfitted, problem)
    return model


def _fitted_afresh(unfitted: Candidates, problem: Problem) -> ReelModel:
    model = _marked_out(_first_fitted(unfitted, problem.beginning()), problem, Marks())
    if not (jumps := model.jumps()):
        return model
    # The start was found without them, and may be far astray.
    largest = max(jumps, key=lambda jump: abs(jump.size_db))
    tried = _with_jumps(unfitted, problem, model.marks.spikes, [largest.by_s])
    return tried if tried.jumps() and tried.scatter < model.scatter else model


def _with_suspect(
    model: ReelModel, part: Stretch, moments: Moments, unfitted: Candidates, problem: Problem
) -> ReelModel:
    """Fitted anew with a jump that the search suspects in this stretch, if the new fit bears it out."""
    known, spikes = {jump.by_s for jump in model.jumps()}, model.marks.spikes
    # The few readings before an early jump may pass for a cold arrival and some spikes.
    if len(early := spikes.intersection(moments.seconds[:_RECENT].tolist())) > 1:
        spikes = spikes - early
    gaps = [each for each in problem.hidden[1:] if isinstance(each, Unseen)]
    if math.isnan(by_s := suspected_jump_s(part, moments, gaps, spikes, known)):
        return model
    before = moments.seconds[moments.seconds < by_s]
    # Without the jump, the model may invent an arrival to explain it, which earlier readings would belie.
    witnessed = before[-1] > part.seconds[0] + _WITNESSED_S
    by_arrival = witnessed and len(before) < _FEW_READINGS and _first_creep_k(model) > _APART_K
    may_hide = len(moments.seconds) <= _FEW_READINGS or spikes != model.marks.spikes or by_arrival
    if not may_hide and _jump_sigmas(model, part, by_s) < _TRACE_SIGMAS:
        return model
    tried = _with_jumps(unfitted, problem, spikes, [*known, by_s])
    if (jump := next((jump for jump in tried.jumps() if jump.by_s == by_s), None)) is None:
        return model
    creep_k = _first_creep_k(tried if witnessed else model)
    left_db = creep_k * part.units[0] * math.exp(-jump.after_s / _OUTER_TURNS_S)
    return tried if abs(jump.size_db) > left_db else model


def _with_jumps(
    start: Candidates, problem: Problem, spikes: set[float], jumps_s: Iterable[float]
) -> ReelModel:
    marks = Marks(set(spikes), {("loss", at) for at in jumps_s})
    if (beginning := problem.beginning()) is not problem:
        start = _narrowed(start, _marked_out(start, beginning, marks))
    return _marked_out(start, problem, marks)


def _narrowed(unfitted: Candidates, model: ReelModel) -> Candidates:
    return unfitted.started_from(model.candidates.moved(model.step), model.evidence)


def _jump_sigmas(model: ReelModel, part: Stretch, by_s: float) -> float:
    """How far a jump at this time stands out of what the model leaves. Infinite if it could not be fitted."""
    for fit in model.fits:
        if fit.stretch is part:
            return float(fit.misfits(*_solved(model))[1][np.searchsorted(part.seconds, by_s)])
    return math.inf


def _first_creep_k(model: ReelModel) -> float:
    """How far a reel that arrived as cold or hot as this model says may move in its first minutes."""
    arrived_k = model.hidden[0].doubt_k * (model.candidates.parameters + model.step)[model.best, ARRIVAL]
    return _OUTER_SHARE * abs(float(arrived_k))


def _marked_out(start: Candidates, problem: Problem, marks: Marks) -> ReelModel:
    """Refined until no further spike or jump stands out."""
    for _ in range(_MOST_MARKINGS):
        try:
            model = refined(start, problem, marks)
            marks = marks.before(math.inf)
            if not _marked(model, marks):
                break
        except np.linalg.LinAlgError:  # readings that nothing fits must widen the bars, and not end the run
            return refined(Candidates.unfitted(len(problem.hidden)), problem._replace(parts=[]), Marks())
    return model


def _first_fitted(unfitted: Candidates, problem: Problem) -> Candidates:
    """A reel's start, near its best fits. A candidate with a core may stray at first, so it starts twice."""
    first = next((part for part in problem.parts if part.quantity == "loss"), None)
    if first is None or first.flat or first.units[0] < _LEAST_DB_PER_K:
        return unfitted
    with suppress(np.linalg.LinAlgError):
        return _narrowed(unfitted, refined(_arrived_by_loss(unfitted, first, problem), problem, Marks()))
    return unfitted


def _arrived_by_loss(candidates: Candidates, first: Stretch, problem: Problem) -> Candidates:
    """With the arrival that a straight line of loss gives. A free curve may take a cold reel for hot."""
    celsius, moves = candidates.temperatures(problem.responses[:, first.rows], problem.hidden)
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
    best = _solved(model)
    return any(
        sum(fit.mark(*best, marks) for fit in model.fits if fit.stretch.quantity == quantity)
        for quantity in ("loss", "phase")
    )


def _solved(model: ReelModel) -> tuple[int, Floats, Floats]:
    """The best candidate, with the step and covariance that leave its residuals nothing to explain."""
    best = model.best
    parameters = model.candidates.parameters[best]
    covariance = np.linalg.inv(np.eye(len(parameters)) + sum(fit.curvature[best] for fit in model.fits))
    return best, covariance @ (sum(fit.pull[best] for fit in model.fits) - parameters), covariance
