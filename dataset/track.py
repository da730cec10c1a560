"""Every sweep of a ramp or a watch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

TRACK_VARIABLES = {
    "elapsed": ("elapsed_s", "s", "middle of the sweep, from the start of the run"),
    "air": ("air_c", "degC", "air temperature, as measured"),
    "temperature": ("temperature_c", "degC", "the cable's own temperature, with the lag removed"),
    "temperature_u": ("temperature_u_k", "K", "standard uncertainty that the lag leaves in it"),
    "attenuation": ("attenuation_db", "dB", "loss of the whole length"),
    "flags": ("flags", "1", "quality flags; 0 is good"),
    "phase": ("phase_rad", "rad", "transmission phase, wrapped"),
}
"""By the name under /track: the field of Track, its units, and its meaning."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Track:
    """Every sweep of a ramp or a watch, in order. A cable with fewer sweeps than another ends in NaN."""

    elapsed_s: _Floats
    """By cable and sweep, as are the temperatures."""
    air_c: _Floats
    """As measured. NaN in a gap of the air's log."""
    temperature_c: _Floats
    """The cable's own, which lags the air."""
    temperature_u_k: _Floats
    """The standard uncertainty that the lag leaves in it. The sensor's own error is not included."""
    attenuation_db: _Floats
    """By cable, sweep and frequency, as are the rest."""
    flags: NDArray[np.uint16]
    phase_rad: _Floats | None = None
    """Wrapped."""
