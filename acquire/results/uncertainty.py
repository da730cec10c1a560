"""The uncertainty of each loss, after the GUM: from stated figures and what the run itself measured."""

import math

import numpy as np

from ...dataset.model import Floats
from ..config.tables import UncertaintySettings
from ..measure.references import Reference
from ..storage.readings import Trace
from .reduction import Loss

_RECTANGULAR = 1 / math.sqrt(3)
_ENOUGH_DEGREES = 20


def sweep_terms(stated: UncertaintySettings, reference: Reference, loss: Loss) -> dict[str, Floats]:
    """The independent standard uncertainties, in dB, that one sweep and its references determine."""
    ones = np.ones_like(loss.loss_db)
    throws = math.sqrt(1.5 if loss.after else 2)  # the cable's, and the mean of its references'
    reflections = 10 ** (-(stated.port_return_loss + stated.cable_return_loss) / 20)
    # The errors at two drive levels are neither the same nor independent: a correlation of 1/2 is assumed.
    linearity = stated.linearity * np.where(np.isnan(loss.level_effect_db), 1.0, math.sqrt(0.75))
    level_effect = np.nan_to_num(np.abs(loss.level_effect_db))
    return {
        "noise": loss.noise_db * _noise_factor([loss.cable, loss.before, loss.after]),
        "linearity": np.maximum(linearity, level_effect / 2) * _RECTANGULAR,
        "switch": np.hypot(throws * stated.switch_repeatability, loss.calibration_u_db),
        "reference_drift": ones * _reference_drift(reference, loss, stated.drift),
        # Each end ripples by 8.686 ΓΓ with an unknown phase, so by 1/√2 of that; and there are two ends.
        "mismatch": ones * 8.686 * reflections,
    }


def _noise_factor(traces: list[Trace | None]) -> float:
    """The scatter between passes over the predicted one. Too few readings may only raise the prediction."""
    ratios, degrees = [np.empty(0)], 0
    for trace in traces:
        for part in (trace, trace.quieter) if trace else ():
            if part is not None and (passes := len(part.passes_db)) > 1:
                ratio = part.passes_db.var(axis=0, ddof=1) / (passes * part.noise_db**2)
                ratios.append(ratio[ratio < 100])  # not NaN, nor a spike that has its own flag
                degrees += len(ratios[-1]) * (passes - 1)
    if not degrees:
        return 1.0
    factor = math.sqrt(np.concatenate(ratios).mean())
    return factor if degrees >= _ENOUGH_DEGREES else max(1.0, factor)


def _reference_drift(reference: Reference, loss: Loss, daily_db: float) -> Floats:
    moved = 0.0
    if loss.after is not None:
        change = (loss.after.level_db - loss.before.level_db)[np.isfinite(loss.loss_db)]
        moved = abs(float(change.mean())) if change.size else 0.0
    days = (loss.cable.elapsed_s - loss.before.elapsed_s) / 86400
    bench = reference.drift_bound(moved, daily_db, days, loss.after is not None)
    return np.hypot(bench, reference.own_change(loss.before)[0]) * _RECTANGULAR
