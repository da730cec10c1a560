"""Two-port networks over a list of frequencies, and how they combine."""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats

Complexes = NDArray[np.complex128]
Result = TypeVar("Result")

NEPERS_PER_DB = math.log(10) / 20
_MOST_KEPT_POINTS = 50_000


class TwoPort(NamedTuple):
    """S-parameters at each frequency. Port 1 is the near end."""

    s11: Complexes
    s21: Complexes
    s12: Complexes
    s22: Complexes

    def flipped(self) -> "TwoPort":
        return TwoPort(self.s22, self.s12, self.s21, self.s11)

    def scaled(self, factor: Complexes | Floats | float) -> "TwoPort":
        """Between two equal matched lines, which together transmit `factor`."""
        return TwoPort(*(part * factor for part in self))


def voltage(loss_db: Floats | float) -> Floats:
    """The share of a voltage that is left after a loss."""
    return np.asarray(np.exp(-NEPERS_PER_DB * loss_db))


def delayed(hertz: Floats, seconds: float) -> Complexes:
    return np.asarray(np.exp(-2j * math.pi * seconds * hertz))


def symmetric(transmission: Complexes | Floats, reflection: Complexes | float = 0.0) -> TwoPort:
    """A network that is the same from either end; by default, a matched one."""
    through = np.asarray(transmission, dtype=complex)
    back = np.zeros_like(through) + reflection
    return TwoPort(back, through, through, back)


def junction(reflection: Complexes) -> TwoPort:
    """A lossless discontinuity that shows this reflection at its port 2."""
    through = np.sqrt(1 - np.abs(reflection) ** 2).astype(complex)
    return TwoPort(-reflection.conj(), through, through, reflection)


def cascade(*networks: TwoPort) -> TwoPort:
    """Each one's port 2 joined to the next one's port 1."""
    return reduce(_join, networks)


def _join(a: TwoPort, b: TwoPort) -> TwoPort:
    echoes = 1 / (1 - a.s22 * b.s11)
    forward, backward = a.s21 * echoes, b.s12 * echoes
    return TwoPort(
        a.s11 + forward * b.s11 * a.s12, forward * b.s21, backward * a.s12, b.s22 + backward * a.s22 * b.s21
    )


def per_grid(function: Callable[[Floats], Result]) -> Callable[[Floats], Result]:
    """Remember what depends on the frequencies alone, since a run sweeps the same ones again and again."""
    kept: dict[bytes, Result] = {}
    points = 0

    def remembered(hertz: Floats) -> Result:
        nonlocal points
        if (key := hertz.tobytes()) not in kept:
            if points > _MOST_KEPT_POINTS:
                kept.clear()
                points = 0
            kept[key] = function(hertz)
            points += len(hertz)
        return kept[key]

    return remembered
