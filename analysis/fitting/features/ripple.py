"""Finding periodic ripple, which a standing wave between two reflections writes into the loss."""

import math
from dataclasses import replace

import numpy as np

from ....dataset.model import Floats
from ...table import Table
from ..noise import detrended, polynomials, scaled
from .feature import Feature

_LEAST_FREQUENCIES = 32
_LEAST_CYCLES = 4
_MOST_RIPPLES = 3
_MOST_FITTED = 2500
_PADDING = 4
_LEAST_FRACTION = 2e-4
"""Of the largest loss, from peak to peak."""


class Ripple:
    """A sine wave in frequency. Its size changes slowly across the band, and its period with temperature."""

    def __init__(self, table: Table, excess: Floats, delay_s: float, at_c: float) -> None:
        from scipy.optimize import least_squares

        self._band, celsius = table.frequency_hz[[0, -1]], table.temperature_c
        self._warms = len(table.visits()) > 1
        self._middle_c, self._half_k = float(celsius.mean()), float(np.ptp(celsius)) / 2
        self._delay_s, self._terms = delay_s, int(np.clip(delay_s * np.ptp(self._band) // 3, 1, 5))
        sweeps, columns = np.nonzero(table.known)
        if len(sweeps) > _MOST_FITTED:  # at random, since an even stride could keep step with the ripple
            some = np.random.default_rng(0).choice(len(sweeps), _MOST_FITTED, replace=False)
            sweeps, columns = sweeps[some], columns[some]
        points, values = (table.frequency_hz[columns], celsius[sweeps]), excess[sweeps, columns]

        def errors(turns: Floats) -> Floats:
            self._turns = turns
            waves = self._waves(*points)
            self._amounts = np.linalg.lstsq(waves, values, rcond=1e-9)[0]
            return np.asarray((values - waves @ self._amounts) / np.abs(values).max())

        # The ripple's phase in each sweep gives a start for its movement.
        phases = np.unwrap(np.angle(excess @ np.exp(-2j * np.pi * delay_s * table.frequency_hz)))
        t = self._warmth(celsius)
        drift = phases @ t / (t @ t or 1.0) / (2 * np.pi) * self._band[1] / self._band.mean()
        # A size that changes across the band could stand in for the period, so that is found first.
        terms, self._terms = self._terms, 1
        turn, drift = least_squares(errors, [0, drift], ftol=1e-4, max_nfev=12).x
        self._terms, turn = terms, np.clip(turn, -0.5, 0.5)
        found = least_squares(lambda x: errors(np.array([turn, *x])), [drift], ftol=1e-4, max_nfev=6)
        spare = max(len(values) - len(self._amounts), 1)
        variance = np.sum(errors(np.array([turn, *found.x])) ** 2) / spare
        waves = self._waves(*points)
        self._covariance = variance * np.abs(values).max() ** 2 * np.linalg.pinv(waves.T @ waves)
        home = float(np.clip(at_c, celsius[0], celsius[-1]))
        delay = float(self._delay(np.array(home)))
        per_k = 1e6 / self._band[1] / delay / (self._half_k if self._warms else math.nan)
        self.feature = Feature(
            "ripple",
            1 / delay,
            2 * math.sqrt(2 * np.mean(self.at(table.frequency_hz, np.array(home))[0] ** 2)),
            math.nan,
            float(-per_k * found.x[0]),
            float(per_k * math.sqrt(variance * np.linalg.pinv(found.jac.T @ found.jac)[0, 0])),
            home,
        )

    def at(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        waves = self._waves(frequency_hz, temperature_c)
        loss, variance = waves @ self._amounts, (waves @ self._covariance * waves).sum(axis=-1)
        # Beyond the band its phase is soon lost.
        lost = np.clip(5 * (np.abs(scaled(frequency_hz, self._band)) - 1), 0, 1)
        return loss * (1 - lost), variance + lost * loss**2

    def _warmth(self, celsius: Floats) -> Floats:
        return (celsius - self._middle_c) / self._half_k if self._warms else np.zeros_like(celsius)

    def _delay(self, celsius: Floats) -> Floats:
        """Both unknowns count in turns of phase."""
        moved = self._turns[1] * self._warmth(celsius) / self._band[1]
        return np.asarray(self._delay_s + self._turns[0] / np.ptp(self._band) + moved)

    def _waves(self, hertz: Floats, celsius: Floats) -> Floats:
        angle = 2 * np.pi * hertz * self._delay(celsius)
        x = np.clip(scaled(hertz, self._band), -1, 1)
        sizes = polynomials(x, self._terms)
        cosine, sine = sizes * np.cos(angle)[..., None], sizes * np.sin(angle)[..., None]
        # The warm cable's loss damps it.
        damped = (cosine[..., :1], sine[..., :1]) if self._warms else ()
        t = self._warmth(celsius)[..., None]
        return np.concatenate([cosine, sine, *(t * each for each in damped)], axis=-1)


def find_ripples(table: Table, reference_c: float) -> tuple[list[Ripple], Table]:
    """The ripples, and the table without them."""
    found: list[Ripple] = []
    for _ in range(_MOST_RIPPLES * (len(table.frequency_hz) >= _LEAST_FREQUENCIES)):
        excess = detrended(table)
        taken = [1 / each.feature.frequency_hz for each in found]
        if (delay_s := _strongest_delay(table, excess, taken)) is None:
            break
        ripple = Ripple(table, excess, delay_s, reference_c)
        if not ripple.feature.depth_db > _LEAST_FRACTION * table.loss_db.max():
            break
        added = ripple.at(table.frequency_hz, table.temperature_c[:, None])[0]
        table = replace(table, loss_db=table.loss_db - added * table.known)
        found.append(ripple)
    return found, table


def _strongest_delay(table: Table, excess: Floats, taken_s: list[float]) -> float | None:
    """The highest line in the sweeps' spectrum that stands clear of its surroundings on both sides."""
    hertz = table.frequency_hz
    count, span = len(hertz), float(np.ptp(hertz))
    even = np.linspace(hertz[0], hertz[-1], count)
    sweeps = np.array([np.interp(even, hertz, row) for row in excess]) * np.hanning(count + 2)[1:-1]
    power = (np.abs(np.fft.rfft(sweeps, _PADDING * count)) ** 2).sum(axis=0)
    cycles = np.arange(len(power)) / _PADDING * (count - 1) / count
    allowed = (cycles >= _LEAST_CYCLES) & (cycles < 0.45 * count)
    for delay in taken_s:
        allowed &= np.abs(cycles - delay * span) > 3
    peaks = 1 + np.flatnonzero(allowed[1:-1] & (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    for peak in peaks[np.argsort(-power[peaks])][:5]:
        apart = cycles - cycles[peak]
        reach = max(12, count / 30)
        sides = [power[(side * apart > 2) & (side * apart < reach)] for side in (-1, 1)]
        # Noise that repeats in every sweep has exponentially distributed power.
        if power[peak] > 1.8 * (math.log(count) + 7) * max(np.median(side) for side in sides if side.size):
            return float(cycles[peak] / span)
    return None
