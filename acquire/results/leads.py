"""What the chamber does to the leads inside it. They are taken as ordinary flexible PTFE leads."""

import math

import numpy as np

from ...dataset.model import Floats
from ...dataset.physics import COPPER_PER_K, LIGHT_M_PER_S, rough_delay_s

_SECONDS_PER_M = 1 / (0.7 * LIGHT_M_PER_S)
_DELAY_PER_K = 20e-6
_STEP = 600e-6  # of the delay, where PTFE changes its form
_STEP_C = (17.0, 23.0)
_STEP_DOUBT = 0.3  # of the step, at a temperature inside it: its place and its hysteresis are not known
_DB_PER_M_AT_GHZ = 0.5  # growing as √f
_ROUND_TRIP_M = 6.0  # of leads in the chamber, for an echo between the ports
# What a cable's own delay changes by in a kelvin, where no phase is read. Its velocity tells its dielectric.
_FOAM_PER_K, _SOLID_PER_K, _UNKNOWN_PER_K = 25e-6, 100e-6, 50e-6
_FOAM_ABOVE = 0.77


def loss_change_db(length_m: float, hertz: Floats, celsius: float, since_c: float) -> Floats:
    """The likely size of the change in so much lead's loss."""
    return length_m * _DB_PER_M_AT_GHZ * np.sqrt(hertz / 1e9) * COPPER_PER_K * abs(celsius - since_c)


def phase_change_rad(length_m: float, hertz: Floats, celsius: float, since_c: float) -> Floats:
    """The same for its phase."""
    ends = np.array([celsius, since_c])
    made = np.interp(ends, _STEP_C, (0, 1))
    inside = np.count_nonzero((ends > _STEP_C[0] - 2) & (ends < _STEP_C[1] + 1))
    steady = _DELAY_PER_K * abs(celsius - since_c) + _STEP * abs(made[0] - made[1])
    share = math.hypot(steady, _STEP * _STEP_DOUBT * math.sqrt(inside))
    return math.tau * hertz * length_m * _SECONDS_PER_M * share


def echo_turn_rad(hertz: Floats, celsius: float, since_c: float) -> Floats:
    """How far an echo between the ports turns, as the leads that it runs along change."""
    return phase_change_rad(_ROUND_TRIP_M, hertz, celsius, since_c)


def cable_turn_rad(length_m: float, velocity_factor: float | None, hertz: Floats, moved_k: float) -> Floats:
    """How far a cable's own phase is likely to turn, for a bench that cannot see it."""
    per_k = _UNKNOWN_PER_K
    if velocity_factor:
        per_k = _FOAM_PER_K if velocity_factor > _FOAM_ABOVE else _SOLID_PER_K
    return math.tau * hertz * rough_delay_s(length_m, velocity_factor) * per_k * moved_k
