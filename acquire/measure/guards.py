"""Checks that keep a wrong number from being stored as a good one."""

import math

import numpy as np
from numpy.typing import NDArray

from ...dataset.angles import wrapped
from ...dataset.flags import Flag
from ...dataset.model import Floats
from ...dataset.units import CRYOGENIC_C
from ..storage.readings import Trace

Flags = NDArray[np.uint16]

# An error that slips under one of these moves a loss by less than 0.1 dB.
_SPIKE_DB = 0.05
_JUMP_DB = 0.05
_NONLINEAR_DB = 0.08
_DROPOUT_DB = 1.0
_SIGMAS = 4.0
_SAME_PATH_DB = 0.025
_SAME_PATH_RAD, _SAME_PATH_S = 0.05, 30e-12  # what warming leads may turn by; a centimetre of cable is more
_SHAPE_POINTS = 8
_MOST_CHANGE_PER_K = 0.012  # of the loss: six times copper's coefficient
_ANY_CHANGE_DB = 0.3
_ANOTHER_STEP_K = 0.5
_DAY_S = 86_400.0


def own_flags(trace: Trace) -> Flags:
    """What one sweep shows by itself."""
    passes = trace.passes_db
    if len(passes) == 1:
        return trace.flags.copy()
    spread = passes.max(axis=0) - passes.min(axis=0)
    spike = spread > _SPIKE_DB + _SIGMAS * len(passes) ** 0.5 * trace.noise_db
    # Passes on either side of the floor's margin or the ceiling are close. A dropout is not.
    dropout = trace.partly_flagged & ~(spread < _DROPOUT_DB)
    return trace.flags | _where(spike | dropout, Flag.SPIKE)


def sweep_flags(cable: Trace, before: Trace, after: Trace | None, *, alongside: bool) -> Flags:
    """The flags of a cable's loss, given the reference sweeps around it."""
    flags = own_flags(cable) | own_flags(before)
    if after is not None:
        flags |= own_flags(after)
    if alongside and after is not None:
        # Otherwise the references are days apart: their difference is drift, not a fault.
        change = np.abs(after.level_db - before.level_db)
        jumped = change > _JUMP_DB + _SIGMAS * np.hypot(before.noise_db, after.noise_db)
        flags |= _where(jumped | (jumped.mean() > 0.5), Flag.REFERENCE_JUMP)
    for reference in (before, after):
        if reference is not None and _same_path(cable, reference):
            flags |= np.uint16(Flag.STUCK_SWITCH)
    if (cable.flags & int(Flag.FLOOR)).all():
        flags |= np.uint16(Flag.DISCONNECTED)
    return flags


def drift_flags(opening: Trace, closing: Trace, most_db_s: float) -> Flags:
    """Every point, if two throughs differ at every frequency by more than the bench may drift.

    The level then jumped, and nothing tells on which side of a sweep. Warm leads spare the low frequencies.
    """
    allowed = most_db_s * max(_DAY_S, closing.elapsed_s - opening.elapsed_s)
    noise = np.hypot(opening.noise_db, closing.noise_db)
    spare = np.abs(closing.level_db - opening.level_db) - max(allowed, _JUMP_DB) - _SIGMAS * noise
    return _where(np.full(spare.shape, np.fmin.reduce(spare) > 0), Flag.IMPLAUSIBLE)


def backoff_flags(quiet_flags: Flags, level_effect_db: Floats, noise_db: Floats) -> Flags:
    """What the passes with the source backed off add. Those at the floor are just not used."""
    faults = np.where(quiet_flags & Flag.FLOOR, np.uint16(0), quiet_flags)
    return faults | _where(np.abs(level_effect_db) > _NONLINEAR_DB + _SIGMAS * noise_db, Flag.COMPRESSED)


def moved_since(cable: Trace, spot: Trace) -> bool:
    """Whether a sweep differs from a spot just before it, as if a dip lay between its references."""
    points = np.searchsorted(cable.frequency_hz, spot.frequency_hz)
    noise = np.hypot(cable.noise_db[points], spot.noise_db)
    return bool(np.mean(np.abs(cable.level_db[points] - spot.level_db) > _JUMP_DB + _SIGMAS * noise) > 0.5)


def implausible(loss: Floats, celsius: float, earlier: Floats, earlier_celsius: float) -> Flags:
    """Where a loss is further from an earlier one than temperature explains, as with a loose connector."""
    # The extra kelvins allow for a reel that had not quite reached the air.
    allowed = _ANY_CHANGE_DB + np.abs(earlier) * _MOST_CHANGE_PER_K * (abs(celsius - earlier_celsius) + 5)
    change = np.abs(loss - earlier)
    if min(celsius, earlier_celsius) < CRYOGENIC_C and abs(celsius - earlier_celsius) > _ANOTHER_STEP_K:
        # A cold conductor's resistance may fall a hundredfold, or vanish, so only the direction is known.
        change = (earlier - loss) * np.sign(celsius - earlier_celsius)
    return _where(change > allowed, Flag.IMPLAUSIBLE)


def worth_retaking(flags: Flags, traces: list[Trace]) -> bool:
    """Whether trying again could help. It cannot for a signal that is steadily too weak or too strong."""
    lasting = Flag.FLOOR | Flag.COMPRESSED | Flag.UNSETTLED | Flag.UNCALIBRATED
    dead_reference = any((trace.flags & Flag.FLOOR).all() for trace in traces)
    return bool((flags & ~np.uint16(lasting)).any()) or dead_reference


def _same_path(cable: Trace, reference: Trace) -> bool:
    """A short cable may happen to lose what the ports differ by. Its phase or its shape then tells."""
    known = ((cable.flags | reference.flags) == 0) & np.isfinite(cable.level_db - reference.level_db)
    apart = (cable.level_db - reference.level_db)[known]
    if 2 * np.count_nonzero(np.abs(apart) < _SAME_PATH_DB) <= len(apart):
        return False
    if np.isfinite(turned := np.abs(wrapped(cable.phase_rad - reference.phase_rad))[known]).all():
        return bool(np.median(turned - math.tau * _SAME_PATH_S * cable.frequency_hz[known]) < _SAME_PATH_RAD)
    noise = math.hypot(*(_noise_db(trace, known) for trace in (cable, reference)))
    return len(apart) < _SHAPE_POINTS or bool(np.median(np.abs(apart - np.median(apart))) < 2 * noise)


def _noise_db(trace: Trace, known: NDArray[np.bool_]) -> float:
    """As stated, or as its passes show it if that is more."""
    passes = trace.passes_db[:, known]
    seen = math.sqrt(passes.var(axis=0).mean() / max(len(passes) - 1, 1))
    return max(seen, float(np.median(trace.noise_db[known])))


def _where(condition: NDArray[np.bool_], flag: Flag) -> Flags:
    return condition.astype(np.uint16) * np.uint16(flag)
