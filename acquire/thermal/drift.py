"""How far a cable still has to drift, as its reel's model sees it."""

import numpy as np

from ...dataset.physics import DB_PER_NEPER
from .air import Moments
from .reel_model import ReelModel, Spread
from .stretches import SHORT_DB, Quantity

# No short watch can rule out a slow core, so a dwell waits only for one that shows. The error bars do not.
_CORE_ODDS = 0.01
_CLOSE_K_PER_DB = 5.0  # with `settle` at 0.02 dB, phase never holds up a reel that is within 0.1 K
_EARLY_DB, _EARLY_K = 0.02, 0.25


def too_early(model: ReelModel, now: Moments, final_c: float, most_loss_db: float) -> bool:
    """Whether a fixed dwell has ended with the bulk of the reel still on its way to `final_c`.

    A small slow core does not count: no usual dwell outlasts one, and the stored temperature allows for it.
    """
    bulk_c, u_k = model.bulk_c(now)
    if (behind_k := abs(final_c - bulk_c)) < u_k and model.fits:  # that is doubt, and the bars carry it
        return False

    def to_come(quantity: Quantity) -> float:
        fit = model.fit_at(quantity, now.seconds[0])
        return behind_k * float(np.abs(model.slopes(fit, now)).max()) if fit else 0.0

    by_phase = most_loss_db < SHORT_DB and behind_k > _EARLY_K and to_come("phase") * DB_PER_NEPER > _EARLY_DB
    return not model.fits or by_phase or to_come("loss") > _EARLY_DB


class Drift:
    """From one time until the reel is at `final_c`. Phase counts on a cable with too little loss to tell."""

    def __init__(self, model: ReelModel, now: Moments, final_c: float, most_loss_db: float) -> None:
        def to_come(quantity: Quantity) -> Spread | None:
            fit = model.fit_at(quantity, now.seconds[0])
            return model.to_come(fit, now, final_c, _CORE_ODDS) if fit else None

        self._loss = to_come("loss")
        self._phase = to_come("phase") if most_loss_db < SHORT_DB else None
        self._kelvins = self._phase and model.to_come(None, now, final_c, _CORE_ODDS)

    def chance_beyond(self, limit_db: float) -> float:
        """That the loss will yet move by more than this, or the phase by as much."""
        chance = self._loss.chance_beyond(limit_db) if self._loss else 1.0
        if self._phase and self._kelvins:
            turning = self._phase.chance_beyond(limit_db / DB_PER_NEPER)
            return max(chance, min(turning, self._kelvins.chance_beyond(limit_db * _CLOSE_K_PER_DB)))
        return chance

    def most_db(self) -> float:
        """About the most that may be to come, on the scale of `chance_beyond`."""
        most = _most(self._loss) if self._loss else 0.0
        if self._phase and self._kelvins:
            return max(most, min(_most(self._phase) * DB_PER_NEPER, _most(self._kelvins) / _CLOSE_K_PER_DB))
        return most


def _most(spread: Spread) -> float:
    return float((np.abs(spread.median) + 2 * np.sqrt(spread.weights @ spread.deviations**2)).max())
