"""The mismatch that stays in a loss: from the reflections or the stated figures, and the ripple that shows.

A cable whose ends reflect g, between ports that reflect a and b, has its loss and phase off by the real and
imaginary parts of (1 − t²)(g − a)(g − b) nepers, where t is its transmission. An unknown phase makes the
standard deviation of each part 1/√2 of the size.
"""

import math
from typing import NamedTuple

import numpy as np

from ...dataset.model import Floats
from ...dataset.physics import DB_PER_NEPER
from ..config.tables import UncertaintySettings
from ..measure.mismatch import rms, transmission
from .reduction import Loss

_DB = DB_PER_NEPER / math.sqrt(2)
_REPEATS = 1e-3  # of a reflection, from one throw or mating to the next
_LEAST_POINTS = 8
# What the ports' figure weighs, in points of ripple. A stated one is a limit, and few ports are at it.
_ASSUMED_POINTS, _STATED_POINTS = 2.0, 0.1
_RIPPLE_PERIOD_HZ = 100e6  # of an echo along a metre of lead. A narrower sweep may not show it
_WORST_OVER_ORDINARY = 4.0  # 14 dB ports against 20 dB ones
_SIGMAS = 3.5
_WINDOW = 32


class Mismatch(NamedTuple):
    """By frequency, in dB."""

    u_db: Floats
    ends_db: Floats
    """What `u_db` would be behind a very lossy cable. The change of loss scales with it."""
    shown_db: float
    """The rms ripple that the loss certainly has from the through."""


def mismatch_term(stated: UncertaintySettings, loss: Loss) -> Mismatch:
    """For one sweep. It serves for phase too, in nepers."""
    wave = transmission(loss.loss_db, loss.phase_rad)
    # Where the phase is not read, the far end's echo may add or cancel.
    shape = np.where(np.isfinite(wave), np.abs(1 - wave**2), np.sqrt(1 + 10 ** (-loss.loss_db / 5)))
    port, cable = 10 ** (-stated.port_return_loss / 20), 10 ** (-stated.cable_return_loss / 20)
    uncorrected = _DB * math.sqrt(port**4 + 2 * (port * cable) ** 2 + cable**4 / 2)
    echoes, residual = loss.echoes, 10 ** (-stated.residual_match / 20)
    if echoes is None:
        expected = uncorrected * shape
    elif echoes.far is None:
        # The port at the near end cannot be seen. It is taken to be no better than the one at the far end.
        unseen = np.hypot(math.hypot(max(port, echoes.port), echoes.unproven), echoes.doubt)
        expected = _DB * np.hypot(echoes.near * np.hypot(unseen, residual), residual * unseen * shape)
    else:
        slip = np.sqrt((residual * shape) ** 2 / 2 + echoes.doubt**2 + _REPEATS**2)
        product = slip * np.sqrt(echoes.near**2 + echoes.far**2 + slip**2)
        # Where a short cable is whole half waves long, the two eigenvalues meet.
        expected = _DB * product / np.maximum(shape, np.sqrt(product))
    expected = np.where(np.isfinite(expected), expected, uncorrected * shape)
    ripple = _ripple(loss)
    variance, level = expected**2, _locally(expected**2)
    if ripple is not None and (echoes is None or echoes.far is None):
        # A cable may ripple by itself, so no more is put down to the ports than they could give.
        most = uncorrected * (1 if stated.states("port_return_loss") else _WORST_OVER_ORDINARY)
        seen = np.minimum(ripple.variance, np.maximum(level, most**2 * _locally(shape**2)))
        prior = _STATED_POINTS if stated.states("port_return_loss") else _ASSUMED_POINTS
        blend = (prior * level + ripple.points * seen) / (prior + ripple.points)
        variance = np.where(seen > level, variance + seen - level, variance * blend / (level + 1e-30))
    shown = 0.0 if ripple is None else ripple.from_through
    variance = variance + max(0.0, shown - rms(np.sqrt(variance)) ** 2)
    ends = np.sqrt(_locally(variance) / np.maximum(_locally(shape**2), 0.1))
    return Mismatch(np.sqrt(variance), ends, math.sqrt(shown))


class _Ripple(NamedTuple):
    """How a loss strays from a smooth curve, in dB²."""

    variance: Floats
    """By frequency, less the noise."""
    from_through: float
    """What it shares with the through's own ripple, which neither the cable nor the source can cause."""
    points: float
    """How many independent points that rests on."""


def _ripple(loss: Loss) -> _Ripple | None:
    known = np.isfinite(loss.loss_db + loss.through_db)
    if (count := int(known.sum())) < _LEAST_POINTS:
        return None
    hertz = loss.cable.frequency_hz[known]
    smooth = (hertz / hertz[-1])[:, None] ** np.array([0, 0.5, 1])
    both = np.column_stack([loss.loss_db[known], loss.through_db[known]])
    free = count - smooth.shape[1]
    own, through = (both - smooth @ np.linalg.lstsq(smooth, both)[0]).T * math.sqrt(count / free)
    own = np.clip(own, *np.array([-5, 5]) * np.median(np.abs(own)))  # a notch is no ripple
    noise = rms(loss.noise_db[known]) ** 2
    shared = float(np.mean(own * through))
    # Student's test of the correlation between the two.
    certain = shared * math.sqrt(free) > _SIGMAS * math.sqrt(abs((rms(own) * rms(through)) ** 2 - shared**2))
    squares = np.full(known.shape, np.nan)
    squares[known] = own**2
    return _Ripple(
        variance=np.maximum(_locally(squares) - noise, 0),
        from_through=max(0.0, min(shared, rms(own) ** 2) - noise) if certain else 0.0,
        points=min(free, 4 * _WINDOW) * min(1.0, np.ptp(hertz) / (2 * _RIPPLE_PERIOD_HZ)) ** 4,
    )


def _locally(values: Floats) -> Floats:
    """The mean over the neighbouring quarter of a sweep, since ports worsen with frequency."""
    known, count = np.isfinite(values), len(values)
    width = min(count, max(_WINDOW, count // 4))
    first = np.clip(np.arange(count) - width // 2, 0, count - width)
    sums, counts = (np.append(0, np.cumsum(each)) for each in (np.where(known, values, 0), known))
    return np.asarray(
        (sums[first + width] - sums[first]) / np.maximum(counts[first + width] - counts[first], 1)
    )
