"""From raw sweeps to loss: a ratio to the reference, corrected for all that was measured of the bench."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...dataset.angles import wrapped
from ...dataset.flags import ADVISORY, Flag
from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..measure.guards import Flags, backoff_flags, drift_flags, sweep_flags
from ..measure.mismatch import Echoes, Through, Waves, remove_mismatch, rms, transmission
from ..measure.references import Reference
from ..storage.calibration import Calibration, Pairs, Slope, from_pairs
from ..storage.leakage import Leakage
from ..storage.readings import Trace

_MOST_LEAK = 0.5  # of the signal, beyond which the reading says little of the cable
_PORTS_DIFFER = 0.5  # by this share of their reflection, where no calibration has shown how they do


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
    s12: NDArray[np.complex128] | None = None
    """The transmission from the far end, against the same references."""
    echoes: Echoes | None = None
    """None unless mismatch was corrected. Likewise, the next two are None unless they were measured."""
    slope: Slope | None = None
    leakage: Leakage | None = None

    @property
    def usable(self) -> bool:
        """Whether any point has a loss."""
        return bool(np.isfinite(self.loss_db).any())


def reduce_sweep(
    reference: Reference,
    calibration: Calibration | None,
    path: int,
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
    port, hertz = reference.ports.get(path, 0), cable.frequency_hz
    offset = offset_u = offset_phase = offset_phase_u = np.zeros_like(loss)
    if calibration is not None and calibration.ports:
        offset, offset_u, offset_phase = calibration.offset(port, hertz)
        stored = calibration.ports[port].phase_u_rad
        offset_phase_u = (
            np.interp(hertz, calibration.frequency_hz, stored) if stored else offset_u / DB_PER_NEPER
        )
    elif reference.needs_calibration:
        flags |= np.uint16(Flag.UNCALIBRATED)
    if leakage is not None:
        # That takes in an isolation sweep that was made with the cable still connected.
        flags[np.array(leakage.size) > _MOST_LEAK * 10 ** (cable.level_db / 20)] |= np.uint16(Flag.FLOOR)
    usable = (flags & ~np.uint16(ADVISORY)) == 0
    loss, phase = np.where(usable, loss - offset, np.nan), np.where(usable, phase - offset_phase, np.nan)
    slope = calibration.slope if calibration else None
    overstated = loss * (slope.share / (1 + slope.share) if slope else 0.0)
    factor, echoes = np.ones(loss.shape, complex), None
    with np.errstate(invalid="ignore", divide="ignore"):
        if leakage and leakage.wave:
            factor -= from_pairs(leakage.wave) / transmission(-cable.level_db, cable.phase_rad)
        matching = np.ones_like(factor)
        if correct_mismatch and np.isfinite(cable.reflection).any():
            through = _own_through(
                reference, calibration, port, cable, before, transmission(offset, offset_phase)
            )
            matching, echoes = remove_mismatch(
                transmission(loss - overstated, phase) * factor, cable, through
            )
        factor *= matching
        if (s12 := _reverse_ratio(cable, before, after)) is not None:
            s12 = s12 * matching / transmission(offset + overstated, offset_phase)
        return Loss(
            cable=cable,
            before=before,
            after=after,
            loss_db=loss - overstated - DB_PER_NEPER * np.log(np.abs(factor)),
            noise_db=noise,
            level_effect_db=effect,
            phase_rad=wrapped(phase + np.angle(factor)),
            calibration_u_db=offset_u,
            calibration_u_rad=offset_phase_u,
            flags=flags,
            through_db=before.level_db - offset,
            s12=s12,
            echoes=echoes,
            slope=slope,
            leakage=leakage,
        )


def _own_through(
    reference: Reference,
    calibration: Calibration | None,
    port: int,
    cable: Trace,
    swept: Trace,
    offset: Waves,
) -> Through:
    """The through that was `swept`, moved to the cable's port."""
    now = Through.of(swept)
    if not np.isfinite(now.s11).any():
        # No through was swept. The calibration promises one that does not reflect, but adapters may have
        # been added since: the cable's reflections cannot tell those from its own connectors.
        scatter = max(
            rms(each - np.nanmean(each)) for each in (cable.reflection, cable.s22) if each is not None
        )
        return now._replace(s11=0 * now.s21, s22=0 * now.s21, doubt=scatter)
    now = now._replace(s21=now.s21 * offset, s12=now.s12 * offset)
    if not reference.needs_calibration:
        return now
    stored = calibration.ports.get(port) if calibration else None
    if not (calibration and stored and stored.s11 and stored.reference_s11):
        return now._replace(doubt=_PORTS_DIFFER * rms(now.s11))
    # Reflections turn too fast with frequency to be interpolated.
    grid = np.array(calibration.frequency_hz)
    index = np.minimum(np.searchsorted(grid, swept.frequency_hz - 1), len(grid) - 1)
    on_grid = np.abs(grid[index] - swept.frequency_hz) <= 1

    def moved(reflection: Waves, own: Pairs | None, theirs: Pairs | None) -> tuple[Waves, Floats]:
        if not (own and theirs):
            return reflection, np.full(on_grid.shape, _PORTS_DIFFER * rms(reflection))
        then = from_pairs(theirs)[index]
        apart = from_pairs(own)[index] - then
        # What sets the ports apart has turned since the calibration, about as far as the reference has.
        stale = np.minimum(np.abs(reflection - then) / (rms(then) + 1e-9), 1.5)
        return reflection + apart * on_grid, rms(apart) * np.where(on_grid, stale, 1)

    s11, near_doubt = moved(now.s11, stored.s11, stored.reference_s11)
    s22, far_doubt = moved(now.s22, stored.s22, stored.reference_s22)
    return now._replace(s11=s11, s22=s22, doubt=np.fmax(near_doubt, far_doubt))


def _reverse_ratio(cable: Trace, before: Trace, after: Trace | None) -> NDArray[np.complex128] | None:
    """S12 over the reference's, if all of them have it."""
    turned = []
    for trace in (cable, before, after or before):
        if trace.s12 is None:
            return None
        with np.errstate(divide="ignore"):
            turned.append(
                replace(trace, level_db=20 * np.log10(np.abs(trace.s12)), phase_rad=np.angle(trace.s12))
            )
    with np.errstate(invalid="ignore"):
        loss, _, phase = _ratio(turned[0], turned[1], turned[2] if after else None)
        return np.asarray(10 ** (-loss / 20) * np.exp(1j * phase))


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
