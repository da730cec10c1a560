"""Takes the echoes between a cable and its ports out of a loss, with the reflections that an analyser gives.

A cable C between fixtures A and B has the cascade matrix A·C·B, and the through A·B. The first times the
inverse of the second has C's eigenvalues, whatever A and B are. One is the matched cable's transmission t:

    t + 1/t = x + (1 − near·far)/x

x is the cable's S21 over the through's. `near` and `far` are the cable's S11 and S22 less the through's,
each over the through's transmission. Arrays run along frequency.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..storage.readings import Trace

Waves = NDArray[np.complex128]

_SIGMAS = 3.0


class Through(NamedTuple):
    """A through in the cable's own place, as the analyser would see it."""

    s11: Waves
    s22: Waves
    """NaN where it is not known."""
    s21: Waves
    s12: Waves
    doubt: Floats | float = 0.0
    """The rms error of each reflection, if it was not measured there and then."""

    @classmethod
    def of(cls, trace: Trace) -> "Through":
        s21 = transmission(-trace.level_db, trace.phase_rad)
        s22 = np.full_like(s21, np.nan) if trace.s22 is None else trace.s22
        return cls(trace.reflection, s22, s21, s21 if trace.s12 is None else trace.s12)


class Echoes(NamedTuple):
    """What the reflections showed, from which the budget tells what the correction has left."""

    near: Floats
    """The size of the cable's reflection against its port's, as is `far`."""
    far: Floats | None
    """None if the analyser gives no S22."""
    port: float
    """The rms reflection of the through."""
    doubt: Floats
    unproven: float = 0.0
    """With no S22: a reflection that may be the cable's own, at both ends, but was not taken for that."""


def transmission(loss_db: Floats, phase_rad: Floats) -> Waves:
    """A loss and a phase as a ratio of voltages."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.exp(-loss_db / DB_PER_NEPER + 1j * phase_rad))


def rms(values: Floats | Waves) -> float:
    """Of the values that are known; zero if none is."""
    known = values[np.isfinite(values)]
    return math.sqrt(np.vdot(known, known).real / known.size) if known.size else 0.0


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def remove_mismatch(ratio: Waves, cable: Trace, through: Through) -> tuple[Waves, Echoes | None]:
    """The matched cable's transmission over `ratio`, which is x. It is 1 where there are no reflections."""
    near = (cable.reflection - through.s11) / through.s21
    if not np.isfinite(near * ratio).any():
        return np.ones_like(ratio), None
    far = np.full_like(near, np.nan) if cable.s22 is None else (cable.s22 - through.s22) / through.s12
    unproven = 0.0
    if both_ends := bool(np.isfinite(far).any()):
        matched = _matched(ratio, near * far)
    else:
        matched = ratio
        for _ in range(3):
            own, unproven = _own_reflection(matched, near, cable.reflection / through.s21)
            matched = _matched(ratio, near * own)
    factor = matched / ratio
    return np.where(np.isfinite(factor), factor, 1), Echoes(
        near=np.abs(near),
        far=np.abs(far) if both_ends else None,
        port=max(rms(through.s11 / through.s21), rms(through.s22 / through.s12)),
        doubt=np.asarray(through.doubt / np.abs(through.s21)),
        unproven=unproven,
    )


def _matched(ratio: Waves, product: Waves) -> Waves:
    total = ratio + (1 - product) / ratio
    root = np.sqrt(total**2 - 4)
    # The roots are t and 1/t. Forming the larger first keeps the digits of a lossy cable's small one.
    larger = (total + np.where((total * root.conj()).real < 0, -root, root)) / 2
    return np.asarray(np.where(np.abs(larger - ratio) < np.abs(1 / larger - ratio), larger, 1 / larger))


def _own_reflection(matched: Waves, *seen: Waves) -> tuple[Waves, float]:
    """What a uniform line of another impedance than the analyser's reflects, alike at both ends.

    That is Γ(1 − t²)/(1 − Γ²t²) with a real Γ, where a port's own reflection turns with frequency. A Γ is
    believed only as far as it stands out, with one sign, in all that was `seen`. Also gives the Γ that the
    first of those shows, if none is believed.
    """
    known = np.isfinite(matched * sum(seen))
    found, shown = [], []
    for reflection in seen:
        gamma, shape = 0.0, 1 - matched[known] ** 2
        for _ in range(3):
            shape = (1 - matched[known] ** 2) / (1 - (gamma * matched[known]) ** 2)
            gamma = float(np.vdot(shape, reflection[known]).real / (np.vdot(shape, shape).real + 1e-12))
        gamma_u = rms(reflection[known] - gamma * shape) / (np.sqrt(2) * np.linalg.norm(shape) + 1e-12)
        shown.append(min(abs(gamma), 1.0))
        found.append(gamma if known.sum() >= 3 and _SIGMAS * gamma_u < abs(gamma) < 0.5 else 0.0)
    gamma = min(found, key=abs) if min(found) * max(found) > 0 else 0.0
    return np.asarray(gamma * (1 - matched**2) / (1 - (gamma * matched) ** 2)), 0.0 if gamma else shown[0]
