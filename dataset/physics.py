"""Constants, and rules of thumb for a cable of which little is known. The simulators keep their own."""

import math

LIGHT_M_PER_S = 299_792_458.0
DB_PER_NEPER = 20 / math.log(10)
"""A change of this many dB also moves a transmission as far as a radian does."""
COPPER_PER_K = 0.002
"""The share by which a copper cable's loss grows with each kelvin."""
SLOWEST_M_PER_S = 0.66 * LIGHT_M_PER_S
"""In solid polyethylene."""
USUAL_VELOCITY_FACTOR = 0.8


def rough_delay_s(length_m: float | None, velocity_factor: float | None = None) -> float:
    """NaN if the length is not known."""
    return (length_m or math.nan) / ((velocity_factor or USUAL_VELOCITY_FACTOR) * LIGHT_M_PER_S)
