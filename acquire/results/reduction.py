"""From raw sweeps to loss: a ratio to the reference, corrected for all that was measured of the bench."""

from dataclasses import dataclass, replace

import numpy as np

from ...dataset.angles import wrapped
from ...dataset.flags import ADVISORY, Flag
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..measure.guards import Flags, backoff_flags, drift_flags, sweep_flags
from ..measure.mismatch import Echoes, Through, Waves, remove_mismatch, rms, transmission
from ..measure.reference import Reference
from ..storage.calibration import Slope, from_pairs
from ..storage.leakage import Leakage
from ..storage.readings import Trace
from .calibrated_port import CalibratedPort

_MOST_LEAK = 0.5  # of the signal, beyond which the reading says little of the cable


@dataclass(frozen=True, eq=False)
class Loss:
    """One cable at one step, by frequency."""

    cable: Trace
    before: Trace
    after: Trace | None
    """None until the closing through of a bench with no switch."""
    loss_db: Floats
    """NaN where a flag rules the point out."""
    noise_db: Floats
    """As the stated figures predict it."""
    level_effect_db: Floats
    """How much more loss the backed-off source shows; NaN where it was not used."""
    phase_rad: Floats
    calibration_u_db: Floats
    calibration_u_rad: Floats
    flags: Flags
    through_db: Floats
    """The level of a through in the cable's own place."""
    reverse_factor: Waves
    """Corrects the ratio of S12 to the reference's, as the loss was corrected."""
    echoes: Echoes | None = None
    """None unless mismatch was corrected. Likewise, the next two are None unless they were measured."""
    slope: Slope | None = None
    leakage: Leakage | None = None

    @property
    def usable(self) -> bool:
        """Whether any point has a loss."""
        return bool(np.isfinite(self.loss_db).any())

    @property
    def s12(self) -> Waves | None:
        """The transmission from the far end, if the cable and its references all have it."""
        turned = []
        with np.errstate(divide="ignore", invalid="ignore"):
            for trace in filter(None, (self.cable, self.before, self.after)):
                if trace.s12 is None:
                    return None
                level_db = DB_PER_NEPER * np.log(np.abs(trace.s12))
                turned.append(replace(trace, level_db=level_db, phase_rad=np.angle(trace.s12)))
            loss, _, phase = _ratio(turned[0], turned[1], turned[2] if self.after else None)
            return transmission(loss, phase) * self.reverse_factor


def reduce_sweep(
    reference: Reference,
    port: CalibratedPort,
    cable: Trace,
    before: Trace,
    after: Trace | None,
    *,
    leakage: Leakage | None = None,
    correct_mismatch: bool = True,
) -> Loss:
    """The corrections undo the errors from the last to the first: slope, leakage, then mismatch."""
    flags = sweep_flags(cable, before, after, alongside=reference.alongside)
    loss, noise, phase = _ratio(cable, before, after)
    effect = np.full_like(loss, np.nan)
    if cable.quieter and before.quieter:
        # The source's own step cancels in each ratio, so any difference is the receiver's.
        quieter = cable.quieter, before.quieter, after.quieter if after else None
        quiet_flags = sweep_flags(*quieter, alongside=reference.alongside)
        quiet_loss, quiet_noise, _ = _ratio(*quieter)
        both = (flags | quiet_flags) == 0
        effect[both] = (quiet_loss - loss)[both]
        flags |= backoff_flags(quiet_flags, effect, np.hypot(noise, quiet_noise))
        loss = np.where(both, loss + effect / 2, loss)
        noise = np.where(both, np.hypot(noise, quiet_noise) / 2, noise)
    if after is not None and not reference.alongside:
        flags |= drift_flags(before, after, reference.spot_drift_db_s)
    if reference.needs_calibration and not port.measured:
        flags |= np.uint16(Flag.UNCALIBRATED)
    if leakage is not None:
        # That takes in an isolation sweep that was made with the cable still connected.
        flags[np.array(leakage.size) > _MOST_LEAK * 10 ** (cable.level_db / 20)] |= np.uint16(Flag.FLOOR)
    usable = (flags & ~np.uint16(ADVISORY)) == 0
    loss, phase = (np.where(usable, each, np.nan) for each in (loss - port.loss_db, phase - port.phase_rad))
    slope = port.slope
    overstated = loss * (slope.share / (1 + slope.share) if slope else 0.0)
    factor, echoes = np.ones(loss.shape, complex), None
    with np.errstate(invalid="ignore", divide="ignore"):
        if leakage and leakage.wave:
            factor -= from_pairs(leakage.wave) / transmission(-cable.level_db, cable.phase_rad)
        matching = np.ones_like(factor)
        if correct_mismatch and np.isfinite(cable.reflection).any():
            through = _own_through(reference, port, cable, before)
            matching, echoes = remove_mismatch(
                transmission(loss - overstated, phase) * factor, cable, through
            )
        factor *= matching
        return Loss(
            cable=cable,
            before=before,
            after=after,
            loss_db=loss - overstated - DB_PER_NEPER * np.log(np.abs(factor)),
            noise_db=noise,
            level_effect_db=effect,
            phase_rad=wrapped(phase + np.angle(factor)),
            calibration_u_db=port.loss_u_db,
            calibration_u_rad=port.phase_u_rad,
            flags=flags,
            through_db=before.level_db - port.loss_db,
            reverse_factor=matching / port.wave * np.exp(overstated / DB_PER_NEPER),
            echoes=echoes,
            slope=slope,
            leakage=leakage,
        )


def _own_through(reference: Reference, port: CalibratedPort, cable: Trace, swept: Trace) -> Through:
    """The through that was `swept`, moved to the cable's port."""
    now = Through.of(swept)
    if not np.isfinite(now.s11).any():
        # No through was swept. The calibration promises one that does not reflect, but adapters may have
        # been added since: the cable's reflections cannot tell those from its own connectors.
        scatter = max(
            rms(each - np.nanmean(each)) for each in (cable.reflection, cable.s22) if each is not None
        )
        return now._replace(s11=0 * now.s21, s22=0 * now.s21, doubt=scatter)
    return port.moved(now) if reference.needs_calibration else now


def _ratio(cable: Trace, before: Trace, after: Trace | None) -> tuple[Floats, Floats, Floats]:
    """Loss, its noise, and phase, against the reference as it was at the time of the cable's sweep."""
    after = after or before
    share = (
        0.0
        if after is before
        else (cable.elapsed_s - before.elapsed_s) / (after.elapsed_s - before.elapsed_s)
    )
    level = before.level_db + share * (after.level_db - before.level_db)
    phase = before.phase_rad + share * wrapped(after.phase_rad - before.phase_rad)
    noise = np.hypot(cable.noise_db, np.hypot((1 - share) * before.noise_db, share * after.noise_db))
    return level - cable.level_db, noise, cable.phase_rad - phase
