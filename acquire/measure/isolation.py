"""The isolation sweep: with the leads terminated, all that arrives has gone round the cable."""

from collections.abc import Callable

import numpy as np

from ...dataset.errors import CoaxlabError
from ...dataset.model import Floats
from ..bench.instruments import Bench
from ..storage.calibration import to_pairs
from ..storage.leakage import Leakage
from .heterodyne import Heterodyne
from .mismatch import transmission
from .receiver import Receiver

_PASSES = 8
_SIGMAS = 3.0
_CHANGES_BY = 0.2  # of itself, once the cable is in the terminations' place and the chamber has moved
_METER_RESOLVES = 0.05  # at best, of the power at its floor
_CONNECTED_DB = -40.0  # an analyser's S21, or dBm at a meter


def measure_leakage(
    bench: Bench, receiver: Receiver, frequencies: Floats, between: Callable[[], None]
) -> Leakage:
    """Of the selected, terminated path, once the receiver has started. A meter's source is left off."""

    def passes() -> tuple[Floats, Floats]:
        traces = [receiver.trace(frequencies, between=between) for _ in range(_PASSES)]
        return np.array([trace.level_db for trace in traces]), np.array([trace.phase_rad for trace in traces])

    level_db, phase_rad = passes()
    if np.mean(level_db > _CONNECTED_DB) > 0.5:
        raise CoaxlabError(
            f"the isolation sweep reads {np.nanmedian(level_db):.0f} dB, so its leads are not terminated"
        )
    if isinstance(receiver, Heterodyne):
        bench.generator("source").set_output(False)
        return _from_powers(level_db, passes()[0], receiver.floor_dbm)
    waves = np.nan_to_num(transmission(-level_db, phase_rad))
    mean, noise = waves.mean(axis=0), waves.var(axis=0, ddof=1) / _PASSES
    power = np.maximum(np.abs(mean) ** 2 - noise, 0)
    # Subtracting a reading that is mostly noise would only add that noise to every sweep.
    share = power / np.maximum(power + noise, 1e-60)
    return Leakage(
        wave=to_pairs(share * mean),
        left=np.sqrt(noise + _CHANGES_BY**2 * power).tolist(),
        size=np.sqrt(np.where(power > _SIGMAS**2 * noise, power, 0)).tolist(),
    )


def _from_powers(on_dbm: Floats, off_dbm: Floats, floor_dbm: float) -> Leakage:
    """What the source adds to the meter's own noise. Below the meter's range, anything could hide."""
    floor = 10 ** (floor_dbm / 10)
    on, off = (np.nan_to_num(10 ** (dbm / 10)) for dbm in (on_dbm, off_dbm))
    noise = np.sqrt((on.var(axis=0, ddof=1) + off.var(axis=0, ddof=1)) / _PASSES)
    noise = np.maximum(noise, floor * np.where(np.isnan(on_dbm).any(axis=0), 1.0, _METER_RESOLVES))
    power = np.maximum(on.mean(axis=0) - off.mean(axis=0), 0)
    return Leakage(
        wave=None,
        left=np.sqrt(power + noise).tolist(),
        size=np.sqrt(np.where(power > 2 * _SIGMAS * noise, power, 0)).tolist(),
    )
