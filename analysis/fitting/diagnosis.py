"""What one table shows beyond a single fit. Each part is worked out once, and only if it is asked for."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...dataset.errors import InputError
from ..table import Mask, Table
from .cells import Cells, pool
from .choice import LackOfFit, ModelChoice, Trial, choose, cross_validate, lack_of_fit
from .features.feature import FittedFeature
from .features.notch_shape import Notch, Spike
from .features.notches import find_notches
from .features.ripple import find_ripples
from .least_squares import LeastSquares, choose_model
from .models import ABSORPTIVE, MODEL_NAMES, models_for
from .noise import Noise, measure_noise
from .outliers import find_outliers
from .physical import CONDUCTORS, fit_physical
from .prediction.predictor import Predictor
from .smooth import SmoothEquation, fit_smooth
from .surface import Equation

_KNOWN_EXACTLY = 1e6  # degrees of freedom
_MOST_SMOOTH_ORDERS = (9, 8)


class Diagnosis:
    """A table's narrow features, its noise, every model of it, and predictions from them."""

    def __init__(self, table: Table, reference_c: float) -> None:
        self.table, self.reference_c = table, reference_c
        self._trials: dict[str, Trial] = {}
        self._sizes_db: dict[str, float] = {}
        self._outliers: dict[str, Mask] = {}
        self._predictors: dict[str, Predictor] = {}

    @cached_property
    def _notches(self) -> tuple[list[Notch | Spike], Table, Mask]:
        return find_notches(self.table, self.reference_c)

    @cached_property
    def _features(self) -> tuple[list[FittedFeature], Table]:
        notches, table, _ = self._notches
        ripples, table = find_ripples(table, self.reference_c)
        if ripples:  # they may have hidden a shallow notch
            more, table, _ = find_notches(table, self.reference_c)
            notches = notches + more
        return [*sorted(notches, key=lambda each: each.feature.frequency_hz), *ripples], table

    @property
    def in_notches(self) -> Mask:
        return self._notches[2]

    @property
    def features(self) -> list[FittedFeature]:
        return self._features[0]

    @property
    def smooth_table(self) -> Table:
        """Without the features."""
        return self._features[1]

    @cached_property
    def noise(self) -> Noise:
        return measure_noise(self.smooth_table)

    @cached_property
    def _cells(self) -> Cells:
        return pool(self.smooth_table)

    @cached_property
    def _separable(self) -> bool:
        """Whether the gaps still let two kinds of loss each have a slope in temperature."""
        table = self.table
        return len(table.visits()) == 1 or LeastSquares(ABSORPTIVE, table).determined(table.weight)

    def trial(self, name: str) -> Trial:
        """Raises InputError if the data cannot determine the model."""
        if name not in self._trials:
            if name not in models_for(1) and not self._separable:
                raise InputError(
                    f"the {name} model needs more frequencies measured at each temperature: too many cells "
                    "are missing; auto would work"
                )
            self._trials[name] = (
                self._smooth() if name == "smooth" else cross_validate(self._fit(name), self._cells)
            )
        return self._trials[name]

    @cached_property
    def _all_trials(self) -> dict[str, Trial]:
        trials = {}
        for name in MODEL_NAMES[:-1]:
            with suppress(InputError):
                trial = self.trial(name)
                # Among so many models, one with few points to spare would win by luck.
                if name not in CONDUCTORS or self._cells.count >= 2 * len(trial.equation.units):
                    trials[name] = trial
        return trials

    def choice(self, scale: float = 1.0) -> ModelChoice:
        return choose(self._all_trials, scale)

    def lack_of_fit(self, name: str, scale: float) -> LackOfFit:
        best = self.choice().model
        for each in {name, best} - self._sizes_db.keys():
            self._sizes_db[each] = self._rms_db(self.trial(each).equation)
        sizes, top_db = (self._sizes_db[name], self._sizes_db[best]), float(self.table.loss_db.max())
        return lack_of_fit(self.trial(name), self.trial(best), sizes, self.noise, top_db, scale)

    def predictor(self, name: str) -> Predictor:
        if name not in self._predictors:
            own = self.trial(name)
            equation = own.equation
            if isinstance(equation, SmoothEquation) and len(equation.coefficients) > 3:
                # Higher orders in temperature are left to the residuals, which carry their uncertainty.
                equation = fit_smooth(self._cells, equation.band_hz, (3, equation.coefficients.shape[1]))
            close = 2 * min(each.error for each in self._all_trials.values())
            rivals = [
                each.equation for each in self._all_trials.values() if each is not own and each.error <= close
            ]
            noise = self.noise if self.noise.freedom else self._noise_of_few(equation)
            self._predictors[name] = Predictor(self.smooth_table, equation, rivals, self.features, noise)
        return self._predictors[name]

    def outliers_from(self, name: str) -> Mask:
        """For any model, or "auto". The papers' search is run on its residuals, laid on the usual model."""
        if name not in self._outliers:
            table, search = self.smooth_table, self
            usual, grid = choose_model(table, None)[0], (table.frequency_hz, table.temperature_c[:, None])
            for again in (False, True):  # gross errors bend the first fit
                own = search.trial(search.choice().model if name == "auto" else name).equation
                gap = own.loss_db(*grid) - self.trial(usual.name).equation.loss_db(*grid)
                laid = replace(table, loss_db=table.loss_db - gap * table.known)
                wrong = find_outliers(LeastSquares(usual, laid))
                if again or not wrong.any():
                    break
                search = Diagnosis(table.without(wrong), self.reference_c)
            spikes = [each.feature.frequency_hz for each in self.features if isinstance(each, Spike)]
            in_spikes = table.known & np.isin(table.frequency_hz, spikes)
            self._outliers[name] = (wrong & ~self.in_notches) | in_spikes
        return self._outliers[name]

    def _noise_of_few(self, equation: Equation) -> Noise:
        """For a table too small to show its noise: the stated uncertainty, or else the model's residuals."""
        table, ones = self.table, np.ones(len(self.table.frequency_hz))
        if (table.weight[table.known] != 1).any():
            return Noise(ones / np.sqrt(np.median(table.weight[table.known])), _KNOWN_EXACTLY, 0.0)
        spare = max(int(table.known.sum()) - len(equation.units), 0)
        return Noise(np.fmax(self.noise.point_db, self._rms_db(equation)), spare, 0.0)

    def _rms_db(self, equation: Equation) -> float:
        table = self.smooth_table
        residual = table.loss_db - equation.loss_db(table.frequency_hz, table.temperature_c[:, None])
        spare = int(table.known.sum()) - len(equation.units)
        return math.sqrt(np.sum(residual[table.known] ** 2) / spare) if spare > 0 else math.nan

    def _fit(self, name: str) -> Equation:
        table, visits = self.smooth_table, len(self._cells.visits)
        if name in models_for(visits):
            problem = LeastSquares(choose_model(table, name)[0], table, self.reference_c)
            return problem.equation()
        frequencies = len(np.unique(table.frequency_hz))
        needs = (5, 1) if CONDUCTORS[name].excess else (3, 3)
        for what, needed, has in zip(
            ("frequencies", "temperatures"), needs, (frequencies, visits), strict=True
        ):
            if has < needed:
                raise InputError(
                    f"the {name} model needs {needed} {what}, and the data has {has}; auto would work"
                )
        equation = fit_physical(name, self._cells, self.reference_c, min(visits, 3))
        if self._cells.count <= len(equation.units):
            raise InputError(
                f"the {name} model needs more values: too many cells are missing; auto would work"
            )
        return equation

    def _smooth(self) -> Trial:
        """Raise one order at a time, while cross-validation gains by it."""
        cells, band = self._cells, self.table.frequency_hz[[0, -1]]
        visits, blocks = len(cells.visits), cells.weight.shape[1]
        most = np.minimum(_MOST_SMOOTH_ORDERS, (visits - (visits > 3), max(blocks - 2, 2)))
        orders = np.minimum((3 if visits == 3 else 2, 2), most)
        best = cross_validate(fit_smooth(cells, band, (orders[0], orders[1])), cells)
        tried = set()
        while True:
            before = best
            for way in np.eye(2, dtype=int):
                # By two as well, since a symmetric shape gains nothing from an odd order.
                for more in (orders + way, orders + 2 * way):
                    if (more <= most).all() and (key := (int(more[0]), int(more[1]))) not in tried:
                        tried.add(key)
                        trial = cross_validate(fit_smooth(cells, band, key), cells)
                        if trial.error < 0.95 * best.error:
                            best, orders = trial, more
                            break
            if best is before:
                return best
