"""From raw sweeps to loss: a ratio to the reference, less the port's own offset."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...dataset.angles import wrapped
from ...dataset.flags import ADVISORY, Flag
from ...dataset.model import Floats
from ..measure.guards import Flags, backoff_flags, sweep_flags
from ..measure.references import Reference
from ..storage.calibration import Calibration
from ..storage.readings import Trace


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
    flags: Flags
    s12: NDArray[np.complex128] | None = None
    """The transmission from the far end, against the same references."""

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
) -> Loss:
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
    offset = offset_u = offset_phase = np.zeros_like(loss)
    if calibration is not None:
        offset, offset_u, offset_phase = calibration.offset(reference.ports[path], cable.frequency_hz)
    elif reference.needs_calibration:
        flags |= np.uint16(Flag.UNCALIBRATED)
    usable = (flags & ~np.uint16(ADVISORY)) == 0
    s12 = _reverse_ratio(cable, before, after)
    return Loss(
        s12=None
        if s12 is None
        else np.where(usable, s12 * 10 ** (offset / 20) * np.exp(-1j * offset_phase), np.nan),
        cable=cable,
        before=before,
        after=after,
        loss_db=np.where(usable, loss - offset, np.nan),
        noise_db=noise,
        level_effect_db=effect,
        phase_rad=np.where(usable, wrapped(phase - offset_phase), np.nan),
        calibration_u_db=offset_u,
        flags=flags,
    )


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
