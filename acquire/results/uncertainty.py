"""The uncertainty of each loss and phase, and of their changes, after the GUM.

It comes from the stated figures, from ordinary ones where none is stated, and from what the run measured.
Every term is a standard uncertainty by frequency, and the terms are independent.
"""

import math
from functools import cached_property

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..config.tables import ROOM_C, CableSettings, UncertaintySettings
from ..measure.mismatch import transmission
from ..measure.reference import Reference
from ..storage.readings import Trace
from . import leads
from .mismatch_term import mismatch_term
from .reduction import Loss

Terms = dict[str, Floats]

_RECTANGULAR = 1 / math.sqrt(3)
_ENOUGH_DEGREES = 20
_ORDINARY_LINEARITY_DB = UncertaintySettings.model_fields["linearity"].default
_LINEARITY_SPAN_DB = 5.0  # levels this far apart have unrelated errors of linearity
_LEAST_SLOPE_SPAN_DB = 10.0
_TWIN_MISSES = 0.1  # of the drift that it shows, since its ports are not the cable's


class SweepBudget:
    """The terms that one sweep and its references determine. The thermal ones need the whole run.

    `air_c` is the air around the leads.
    """

    def __init__(
        self,
        stated: UncertaintySettings,
        reference: Reference,
        loss: Loss,
        air_c: float,
        cable: CableSettings,
    ) -> None:
        self.loss, self._stated, self._reference = loss, stated, reference
        self._air_c = air_c if math.isfinite(air_c) else ROOM_C
        self._hertz, self._size_db = loss.cable.frequency_hz, np.abs(loss.loss_db)
        self._largest_db = float(np.fmax.reduce(self._size_db, initial=0.0))
        self._length_m, self._velocity = cable.length or 10 * self._largest_db, cable.velocity_factor
        self._noise_factor = _noise_factor([loss.cable, loss.before, loss.after])
        self.mismatch = mismatch_term(stated, loss)
        # With a switch the reference's leads cancel the rest.
        self._leads_m = stated.lead_difference * _RECTANGULAR if reference.alongside else stated.leads_inside

    def of_loss(self) -> Terms:
        """In dB."""
        loss = self.loss
        moved = 0.0 if loss.after is None else _mean_size(loss.after.level_db - loss.before.level_db, loss)
        return self._shared() | {
            "slope": self._slope_u() * self._size_db,
            "switch": np.hypot(self._throws_db(), loss.calibration_u_db),
            "reference_drift": self._drift(moved, self._stated.drift, 0),
            "leads": leads.loss_change_db(self._leads_m, self._hertz, self._air_c, ROOM_C),
        }

    def of_phase(self) -> Terms:
        """In rad. An error that is a small voltage turns the phase by as many radians as it adds nepers."""
        loss = self.loss
        return {name: term / DB_PER_NEPER for name, term in self._shared().items()} | {
            "switch": np.hypot(self._throws_db() / DB_PER_NEPER, loss.calibration_u_rad),
            "reference_drift": self._drift(self._reference_turn(), self._daily_rad(), 1),
            "leads": leads.phase_change_rad(self._leads_m, self._hertz, self._air_c, ROOM_C),
        }

    def of_loss_change(self, since: "SweepBudget") -> Terms:
        """In dB, from another sweep of the same cable. What the two share cancels."""
        change = np.abs(self.loss.loss_db - since.loss.loss_db)
        slope_u = max(self._slope_u(), self._slope_in_linearity())
        moved = [each.of_loss()["reference_drift"] for each in (self, since)]
        shown = np.abs(self.loss.before.level_db - since.loss.before.level_db)
        return self._shared_change(since) | {
            "slope": slope_u * change,
            "reference_drift": self._drift_between(since, moved, shown, self._stated.drift, 0),
            "leads": leads.loss_change_db(self._leads_m, self._hertz, self._air_c, since._air_c),
        }

    def of_phase_change(self, since: "SweepBudget") -> Terms:
        """The same in rad."""
        moved = [each.of_phase()["reference_drift"] for each in (self, since)]
        shown = np.abs(wrapped(self.loss.before.phase_rad - since.loss.before.phase_rad))
        return {name: term / DB_PER_NEPER for name, term in self._shared_change(since).items()} | {
            "reference_drift": self._drift_between(since, moved, shown, self._daily_rad(), 1),
            "leads": leads.phase_change_rad(self._leads_m, self._hertz, self._air_c, since._air_c),
        }

    @property
    def likely_rad_per_k(self) -> Floats:
        """The size of the slope of the cable's phase, for a run that has not shown it."""
        return leads.cable_turn_rad(self._length_m, self._velocity, self._hertz, 1.0)

    def _shared(self) -> Terms:
        """In dB: the terms that are alike for loss and phase."""
        return {
            "noise": self.loss.noise_db * self._noise_factor,
            "linearity": self._linearity_db(self._stated.linearity),
            "mismatch": self.mismatch.u_db,
            "leakage": self.leakage_db,
        }

    def _shared_change(self, since: "SweepBudget") -> Terms:
        both, hertz = (self, since), self._hertz
        # The cable's phase carries the leakage, and the echo from its far end, round with it.
        turn = wrapped(self.loss.phase_rad - since.loss.phase_rad)
        likely = leads.cable_turn_rad(
            self._length_m, self._velocity, hertz, abs(self._air_c - since._air_c) + 1
        )
        once, twice = (
            np.where(np.isfinite(turn), np.cos(times * turn), np.exp(-((times * likely) ** 2) / 2))
            for times in (1, 2)
        )
        echoes = [np.abs(transmission(each.loss.loss_db, 0 * hertz)) ** 2 for each in both]
        echo_turn = np.minimum(leads.echo_turn_rad(hertz, self._air_c, since._air_c), math.sqrt(2))
        ends = np.hypot(self.mismatch.ends_db, since.mismatch.ends_db) / math.sqrt(2)
        bends = self._stated.linearity - self._slope_in_linearity() / _RECTANGULAR * self._slope_span_db()
        apart = np.minimum(np.abs(self.loss.loss_db - since.loss.loss_db) / _LINEARITY_SPAN_DB, math.sqrt(2))
        alongside = self._reference.alongside
        noise = [(e.loss if alongside or e.loss.before.twin else e.loss.cable).noise_db for e in both]
        return {
            "noise": np.hypot(noise[0] * self._noise_factor, noise[1] * since._noise_factor),
            "linearity": self._linearity_db(bends) * apart,
            "switch": np.hypot(self._throws_db(), since._throws_db()) * alongside + 0 * hertz,
            "mismatch": ends * np.hypot(echo_turn, _difference(echoes[0], echoes[1], twice)),
            "leakage": _difference(self.leakage_db, since.leakage_db, once * np.exp(-(echo_turn**2) / 2)),
        }

    @cached_property
    def leakage_db(self) -> Floats:
        """A leak adds as a voltage of unknown phase."""
        loss = self.loss
        with np.errstate(invalid="ignore", over="ignore"):
            # Anywhere inside the bound, which makes its rms 1/√2 of that.
            share = 10 ** ((loss.loss_db - self._stated.isolation) / 20) / math.sqrt(2)
            if loss.leakage is not None:
                left = np.array(loss.leakage.left) / 10 ** (loss.cable.level_db / 20)
                # A sweep that saw only its own noise says less than the stated figure does.
                share = np.where(np.array(loss.leakage.size) > 0, left, np.minimum(left, share))
            # A leak as strong as the signal may cancel it, or be all that was read.
            return np.asarray(-DB_PER_NEPER * np.log1p(-np.minimum(share, 0.999)) / math.sqrt(2))

    def _linearity_db(self, bound_db: float) -> Floats:
        # The errors at two drive levels are neither the same nor independent: say, half correlated.
        effect = self.loss.level_effect_db
        bound = bound_db * np.where(np.isnan(effect), 1.0, math.sqrt(0.75))
        return np.asarray(np.maximum(bound, np.nan_to_num(np.abs(effect)) / 2) * _RECTANGULAR)

    def _slope_u(self) -> float:
        if self.loss.slope is not None:
            return self.loss.slope.share_u
        return 0.0 if slope_is_in_linearity(self._stated) else self._stated.slope_percent / 100 * _RECTANGULAR

    def _slope_in_linearity(self) -> float:
        """The part of a stated linearity that is more than a receiver's usual bends, as a slope."""
        if self.loss.slope is not None or not slope_is_in_linearity(self._stated):
            return 0.0
        beyond_db: float = max(0.0, self._stated.linearity - _ORDINARY_LINEARITY_DB)
        return beyond_db / self._slope_span_db() * _RECTANGULAR

    def _slope_span_db(self) -> float:
        return max(self._largest_db, _LEAST_SLOPE_SPAN_DB)

    def _throws_db(self) -> float:
        """The cable's, and the mean of its references'."""
        return math.sqrt(1.5 if self.loss.after else 2) * self._stated.switch_repeatability

    def _daily_rad(self) -> Floats:
        return np.asarray(self._stated.phase_drift * np.maximum(1, self._hertz / 1e9))

    def _reference_turn(self) -> float | Floats:
        """How far the reference's phase moved around the sweep, taken as a change of delay or of offset."""
        loss = self.loss
        if loss.after is None:
            return 0.0
        turn = wrapped(loss.after.phase_rad - loss.before.phase_rad)
        return np.maximum(_mean_size(turn, loss), _mean_size(turn / self._hertz, loss) * self._hertz)

    def _drift(self, moved: float | Floats, daily: float | Floats, which: int) -> Floats:
        """`which` is 0 for level and 1 for phase."""
        loss, reference = self.loss, self._reference
        days = (loss.cable.elapsed_s - (0.0 if loss.before.twin else loss.before.elapsed_s)) / 86400
        bench = reference.drift_bound(moved, daily, days, loss.after is not None)
        return np.asarray(np.hypot(bench, reference.own_change(loss.before)[which]) * _RECTANGULAR)

    def _drift_between(
        self, since: "SweepBudget", each: list[Floats], shown: Floats, daily: float | Floats, which: int
    ) -> Floats:
        apart = np.hypot(each[0], each[1])
        if self._reference.alongside:
            return np.asarray(apart)
        if self.loss.before.twin:
            own = self._reference.own_change(self.loss.before)[which]
            return np.asarray(np.hypot(own, _TWIN_MISSES * shown) * _RECTANGULAR)
        # A bench wanders with the room within a day, and may creep for longer.
        days = abs(self.loss.cable.elapsed_s - since.loss.cable.elapsed_s) / 86400
        return np.asarray(np.minimum(apart, daily * max(days, math.sqrt(days)) * _RECTANGULAR))


def slope_is_in_linearity(stated: UncertaintySettings) -> bool:
    """A bound on the whole error of a ratio covers the slope, unless that is stated beside it."""
    return stated.states("linearity") and not stated.states("slope_percent")


def combined(terms: Terms) -> Floats:
    """The root sum of squares."""
    return np.asarray(np.sqrt(sum(term**2 for term in terms.values())))


def _difference(one: Floats, other: Floats, correlation: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(one**2 + other**2 - 2 * correlation * one * other, 0)))


def _mean_size(change: Floats, loss: Loss) -> float:
    known = change[np.isfinite(loss.loss_db + change)]
    return abs(float(known.mean())) if known.size else 0.0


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
