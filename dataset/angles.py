"""Phases, which are known only within a turn."""

import numpy as np

from .model import Floats


def wrapped(phase: Floats) -> Floats:
    """The same phase in radians, brought within ±π."""
    return np.where(abs(phase) > np.pi, (phase + np.pi) % (2 * np.pi) - np.pi, phase)
