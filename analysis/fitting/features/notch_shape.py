"""The shape of one notch, and how it moves and deepens with temperature."""

import math
from dataclasses import replace

import numpy as np

from ....dataset.model import Floats
from ...table import Indices, Table
from ..kriging import Kernel, Kriging, matern
from ..noise import detrended, fit_rows, measure_noise, smooth_shapes
from .feature import Feature

_MOST_FITTED, _MOST_KRIGED = 1500, 260
_STEP = 1e-5
_NEAR_THE_END = 6
"""In half widths from an end of the band."""


class Notch:
    """A peak between Lorentz's shape and Gauss's, plus whatever the points near it still show.

    What they show, such as side lobes, is interpolated in a frame that moves with the peak.
    """

    def __init__(
        self, table: Table, sweeps: Indices, centre_hz: Floats, depth_db: float, width_hz: float, at_c: float
    ) -> None:
        celsius = table.temperature_c[sweeps]
        visits = len(replace(table, temperature_c=celsius).visits())
        self._middle_c, self._half_k = (
            float(celsius.mean()),
            float(np.ptp(celsius)) / 2 if visits > 1 else 0.0,
        )
        self._origin_hz, self._unit_hz, self._unit_db = float(centre_hz.mean()), width_hz / 2, depth_db
        # The centre and its two terms in temperature, the depth and its one, ln width, and the tails.
        self._free = np.array([True, visits > 1, visits > 3, True, visits > 1, True, True])
        t = self._warmth(celsius)
        drift = (centre_hz - self._origin_hz) @ t / (t @ t or 1.0) / self._unit_hz
        self._values = np.array([0, drift, 0, 1, 0, 0, 0.7])
        rest = table
        for _ in range(2):  # the first baseline still holds the notch's tails
            own = (table.loss_db - rest.loss_db) + detrended(rest, robust=rest is table)
            excess, shift_u = self._refine(table, own)
            peak = self._peak(self._values, table.frequency_hz, table.temperature_c[:, None])
            rest = replace(table, loss_db=table.loss_db - peak * table.known)
        self._kriging = self._krige(rest, excess)
        home = np.array([np.clip(at_c, celsius[0], celsius[-1]) if self._half_k else self._middle_c])
        centre = self._centre_hz(self._values, home)
        per_k = 1e6 * self._unit_hz / float(centre[0]) / (self._half_k or math.nan)
        self.feature = Feature(
            "notch",
            float(centre[0]),
            float(self.at(centre, home)[0][0]),
            2 * self._unit_hz * math.exp(self._values[5]),
            per_k * float(self._values[1]),
            per_k * shift_u,
            float(home[0]),
        )
        inside = np.clip(centre, *table.frequency_hz[[0, -1]])
        if np.abs(table.frequency_hz[[0, -1]] - inside).min() < self.feature.width_hz / 4:
            depth = float(self.at(inside, home)[0][0])
            self.feature = Feature(
                "notch", float(inside[0]), depth, math.nan, math.nan, math.nan, float(home[0]), True
            )

    def at(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        hertz, celsius = np.broadcast_arrays(frequency_hz, temperature_c)
        loss, variance = np.array(self._peak(self._values, hertz, celsius)), np.zeros(hertz.shape)
        places = self._places(hertz, celsius)
        near = np.abs(places[..., 0]) < 3 * self._reach
        more, doubt = self._kriging.at(places[near], self._slopes(hertz[near], celsius[near]))
        fade = np.clip(3 - np.abs(places[near][:, 0]) / self._reach, 0, 1)
        loss[near] += fade * more[:, 0]
        variance[near] = doubt[:, 0]
        return loss, variance

    def _warmth(self, celsius: Floats) -> Floats:
        return (celsius - self._middle_c) / self._half_k if self._half_k else np.zeros_like(celsius)

    def _centre_hz(self, values: Floats, celsius: Floats) -> Floats:
        t = self._warmth(celsius)
        return np.asarray(self._origin_hz + self._unit_hz * (values[0] + values[1] * t + values[2] * t**2))

    def _peak(self, values: Floats, hertz: Floats, celsius: Floats) -> Floats:
        x = (hertz - self._centre_hz(values, celsius)) / (self._unit_hz * np.exp(values[5]))
        shape = (1 + (2 ** values[6] - 1) * x**2) ** (-1 / values[6])
        return np.asarray(self._unit_db * (values[3] + values[4] * self._warmth(celsius)) * shape)

    def _slopes(self, hertz: Floats, celsius: Floats) -> Floats:
        moved = [self._peak(self._values + _STEP * way, hertz, celsius) for way in np.eye(7)[self._free]]
        return (np.stack(moved, axis=-1) - self._peak(self._values, hertz, celsius)[..., None]) / _STEP

    def _places(self, hertz: Floats, celsius: Floats) -> Floats:
        """Half widths from the centre, and the temperature from −1 to 1."""
        x = (hertz - self._centre_hz(self._values, celsius)) / (self._unit_hz * math.exp(self._values[5]))
        return np.stack(np.broadcast_arrays(x, self._warmth(celsius)), axis=-1)

    def _refine(self, table: Table, excess: Floats) -> tuple[Floats, float]:
        """Fit the peak on a sloping base. Gives what is then left, and the uncertainty of the movement."""
        from scipy.optimize import least_squares

        celsius = table.temperature_c[:, None]
        away = np.abs(table.frequency_hz - self._centre_hz(self._values, celsius)).min(axis=0)
        columns = np.flatnonzero(away <= max(20 * self._unit_hz, np.sort(away)[12]))
        columns = columns[:: math.ceil(len(columns) / max(_MOST_FITTED // len(celsius), 100))]
        if np.abs(table.frequency_hz[[0, -1]] - self._origin_hz).min() < _NEAR_THE_END * self._unit_hz:
            # There the smooth curve has followed the notch, so the two are fitted together.
            columns = np.union1d(columns, np.linspace(0, len(away) - 1, 100).astype(int))
            base = smooth_shapes(table.frequency_hz)[columns]
        else:
            base = np.vander(
                (table.frequency_hz[columns] - self._origin_hz) / np.ptp(table.frequency_hz[columns]), 2
            )
        hertz, known = table.frequency_hz[columns], table.known[:, columns].astype(float)

        def errors(free: Floats) -> Floats:
            self._values[self._free] = free
            left = excess[:, columns] - self._peak(self._values, hertz, celsius)
            return np.ravel((left - fit_rows(left, known, base)) * known) / self._unit_db

        far = np.inf
        bounds = np.array([[-4, -far, -4, 0, -far, -1.5, 0.02], [4, far, 4, 5, far, 1.5, 1.0]])[:, self._free]
        found = least_squares(errors, self._values[self._free], bounds=bounds, ftol=1e-4, max_nfev=25)
        self._values[self._free] = found.x
        variance = 2 * found.cost / max(known.sum() - base.shape[1] * len(known) - len(found.x), 1)
        shift_u = math.sqrt(variance * np.linalg.pinv(found.jac.T @ found.jac)[1, 1])
        return excess - self._peak(self._values, table.frequency_hz, celsius), shift_u

    def _krige(self, rest: Table, left: Floats) -> Kriging:
        hertz, celsius = np.broadcast_arrays(rest.frequency_hz, rest.temperature_c[:, None])
        places = self._places(hertz, celsius)
        away = np.where(rest.known, np.abs(places[..., 0]), np.inf).ravel()
        count = min(max(int(np.count_nonzero(away < 12)), 8 * len(hertz)), int(rest.known.sum()))
        cells = np.argsort(away)[:count]
        # Thinned towards the tails, where less happens.
        cells = (
            cells[np.unique((np.linspace(0, 1, _MOST_KRIGED) ** 1.5 * (count - 1)).astype(int))]
            if count > _MOST_KRIGED
            else cells
        )
        self._reach = reach = float(away[cells].max())

        def kernel(length: float, order: int, moving: float) -> Kernel:
            def covariance(a: Floats, b: Floats) -> Floats:
                (x, t), (y, u) = np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0)
                fading = 1 / ((1 + (x / 3) ** 2) * (1 + (y / 3) ** 2))
                fading *= np.exp(-((x / reach) ** 4)) * np.exp(-((y / reach) ** 4))
                shape = fading * matern((x - y) / length, order) * (1 + 0.03 * t * u)
                # The centre may also stray from its path, as it does at PTFE's step.
                sides = x / (1 + x**2) ** 2 * (y / (1 + y**2) ** 2)
                return np.asarray(shape + moving * sides * matern(t - u, 0))

            return Kernel(covariance)

        kernels = [kernel(2, 2, 0.1), kernel(0.7, 2, 0.01), kernel(1.5, 2, 30)]
        noise = measure_noise(rest)
        return Kriging(
            places.reshape(-1, 2)[cells],
            left.reshape(-1, 1)[cells],
            np.full(len(cells), max(noise.point_db.min(), 1e-4 * self._unit_db)),
            self._slopes(hertz.ravel()[cells], celsius.ravel()[cells]),
            kernels,
            min(noise.freedom, 3),  # the notch itself may have raised that figure
        )


class Spike:
    """A notch that one frequency alone shows. Between it and its neighbours, little is known."""

    def __init__(self, table: Table, excess: Floats, column: int, at_c: float) -> None:
        known = table.known[:, column]
        self._celsius, self._depths = np.nan_to_num(table.temperature_c[known]), excess[known, column]
        self._hertz = table.frequency_hz[np.clip(column + np.arange(-1, 2), 0, len(table.frequency_hz) - 1)]
        self._scatter = float(np.mean(np.diff(self._depths) ** 2) / 2) if known.sum() > 1 else 0.0
        home = float(np.clip(at_c, table.temperature_c[0], table.temperature_c[-1]))
        depth = float(self.at(self._hertz[1], np.array(home))[0])
        self.feature = Feature("notch", float(self._hertz[1]), depth, math.nan, math.nan, math.nan, home)

    def at(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        share = np.interp(frequency_hz, self._hertz, [0, 1, 0])
        depth = np.interp(np.nan_to_num(temperature_c), self._celsius, self._depths)
        return share * depth, (2 * share * (1 - share) * depth) ** 2 + share * self._scatter
