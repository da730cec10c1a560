"""A model, the narrow features and the residuals, added up; and the doubt that no residual can show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....dataset.model import Floats
from ...table import Table
from ..features.feature import FittedFeature
from ..kriging import interpolation_weights
from ..noise import Noise
from ..surface import Equation
from .residuals import ResidualSurface
from .unmeasured import BEND_PER_K2, PER_E_FOLD, SHARE_OF_CHANGE, beyond_temperatures


@dataclass(frozen=True, eq=False)
class Prediction:
    """The loss that a fit expects, with its uncertainty."""

    loss_db: Floats
    u_db: Floats
    """`loss_db` ± 1.96 `u_db` is the 95 % interval of the cable's loss. It holds the model's error too."""
    scatter_db: float
    """The rms distance of single measurements from the prediction, scaled to the same length."""
    warnings: tuple[str, ...]
    model: str = ""
    """The model that the prediction starts from."""


class Predictor:
    """`table` has had the `features` taken out. `rivals` are the other models that fit about as well."""

    def __init__(
        self,
        table: Table,
        equation: Equation,
        rivals: Sequence[Equation],
        features: Sequence[FittedFeature],
        noise: Noise,
    ) -> None:
        self._table, self._equation, self._rivals, self._features = table, equation, rivals, features
        grid = table.frequency_hz, table.temperature_c[:, None]
        residual = (table.loss_db - equation.loss_db(*grid)) * table.known
        self._residuals = ResidualSurface(table, residual, noise)
        self._visits = np.array([table.temperature_c[visit].mean() for visit in table.visits()])
        some = slice(None, None, len(table.frequency_hz) // 500 + 1)
        left = residual[:, some] - self._residuals.at(grid[0][some], grid[1])[0]
        self.scatter_db = float(np.sqrt(np.mean(left[table.known[:, some]] ** 2)))

    def at(self, frequency_hz: Floats, temperature_c: Floats) -> tuple[Floats, Floats]:
        """The loss and its variance, at frequencies and temperatures that broadcast together."""
        table = self._table
        celsius = temperature_c if len(self._visits) > 1 else np.full_like(temperature_c, self._visits[0])
        edge = (
            np.clip(frequency_hz, *table.frequency_hz[[0, -1]]),
            np.clip(celsius, *table.temperature_c[[0, -1]]),
        )
        smooth, at_edge = self._equation.loss_db(frequency_hz, celsius), self._equation.loss_db(*edge)
        residual, variance = self._residuals.at(frequency_hz, celsius)
        # Below the band, the last residual shrinks with the loss.
        loss = smooth + residual * np.sqrt(np.minimum(frequency_hz / edge[0], 1))
        variance = variance * np.maximum(frequency_hz / edge[0], 1) ** 2 + self._unseen(
            frequency_hz, edge[1], at_edge
        )
        for feature in self._features:
            added, doubt = feature.at(frequency_hz, celsius)
            loss, variance = loss + added, variance + doubt
        folds, kelvin = np.abs(np.log(frequency_hz / edge[0])), np.nan_to_num(np.abs(celsius - edge[1]))
        if folds.any() or kelvin.any():
            change = smooth - at_edge
            for rival in self._rivals:
                other = rival.loss_db(frequency_hz, celsius) - rival.loss_db(*edge)
                variance = variance + (other - change) ** 2 / len(self._rivals)
            warming = self._equation.loss_db(edge[0], celsius) - at_edge
            size = np.maximum(np.abs(smooth), np.abs(at_edge))
            variance = (
                variance + (size * PER_E_FOLD * folds) ** 2 * (1 + folds) + (SHARE_OF_CHANGE * warming) ** 2
            )
            variance = variance + (size * beyond_temperatures(kelvin)) ** 2
        return loss, variance

    def _unseen(self, hertz: Floats, celsius: Floats, loss: Floats) -> Floats:
        """With no temperature or frequency to spare, the curve between them cannot be checked."""
        visits, variance = self._visits, np.zeros(())
        if 1 < len(visits) <= 3:
            half = (visits[-1] - visits[0]) / 2
            bend = BEND_PER_K2 * half**2 * np.abs(loss)
            if len(visits) == 3:
                ends = [
                    self._equation.loss_db(hertz, np.asarray(at)) for at in visits[0] + half * np.arange(3)
                ]
                bend = np.hypot(bend / 6, (ends[0] + ends[2]) / 2 - ends[1]) / 2
            variance = (bend * np.prod([(celsius - at) / half for at in visits], axis=0)) ** 2
        measured = np.log(self._table.frequency_hz)
        if len(measured) <= self._residuals.frequency_terms:
            away = np.abs(np.log(hertz)[..., None] - measured).min(axis=-1)
            variance = variance + (PER_E_FOLD / 3 * away * loss) ** 2
        return np.asarray(variance)


def interpolated(table: Table, values: Floats, frequency_hz: Floats, temperature_c: Floats) -> Floats:
    """Values by cell, such as stated uncertainties, between the cells and held beyond them."""
    if not (usable := table.known & np.isfinite(values)).any() or not values[usable].any():
        return np.zeros(())
    sweeps = np.flatnonzero(usable.any(axis=1))
    rows = [np.interp(frequency_hz, table.frequency_hz[usable[at]], values[at, usable[at]]) for at in sweeps]
    weights = interpolation_weights(
        np.nan_to_num(table.temperature_c[sweeps]), np.nan_to_num(temperature_c).ravel()
    )
    weights = weights.reshape(*temperature_c.shape, len(sweeps))
    return np.asarray(np.einsum("...s,...s->...", weights, np.stack(rows, axis=-1)))
