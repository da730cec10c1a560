"""A model fitted to one cable, and what can be asked of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...dataset.errors import InputError
from ...dataset.model import Floats
from ...dataset.units import format_frequency, format_temperature
from ..stored_cable import StoredCable
from ..table import REACH_K, Mask, describe_range, require_positive, require_temperatures
from ..two_port import two_port
from .choice import LackOfFit, ModelChoice
from .diagnosis import Diagnosis
from .features.feature import Feature
from .prediction.predictor import Prediction, interpolated
from .surface import Equation, Estimate

if TYPE_CHECKING:
    import skrf
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Outlier:
    """A point that lies too far from the fit to be ordinary scatter."""

    frequency_hz: float
    temperature_c: float
    residual_db: float
    """Measured less fitted."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """A model fitted to one cable. Every loss in it has been multiplied by `scale`."""

    model: str
    equation: str
    """With f in MHz, and d the degrees above `reference_c`."""
    parameters: Mapping[str, Estimate]
    points: int
    max_deviation_db: float
    rms_db: float
    outliers: tuple[Outlier, ...]
    """The points of a notch are not among them."""
    warnings: tuple[str, ...]
    reference_c: float
    scale: float
    length_m: float
    """The length that has the fitted loss; NaN if unknown."""
    frequency_range_hz: tuple[float, float]
    temperature_range_c: tuple[float, float]
    frequency_hz: Floats = field(repr=False)
    temperature_c: Floats = field(repr=False)
    loss_db: Floats = field(repr=False)
    residual_db: Floats = field(repr=False)
    """Measured less fitted, shaped like `loss_db`."""
    used: Mask = field(repr=False)
    _surface: Equation = field(repr=False)
    _diagnosis: Diagnosis = field(default=None, repr=False)  # type: ignore[assignment]
    _named: bool = field(default=False, repr=False)
    """Whether the caller chose the model, so that predictions keep to it."""
    _robust: bool = field(default=False, repr=False)
    _refit: Callable[[], Fit] | None = field(default=None, repr=False)
    """Makes the fit to predict from, if the points that this one left out may only be its own misfit."""
    _cable: StoredCable = field(default_factory=StoredCable, repr=False)

    @property
    def lack_of_fit(self) -> LackOfFit:
        """Whether this model suits the data, judged against the data's own noise, and if not, which does."""
        return self._diagnosis.lack_of_fit(self.model, self.scale)

    @property
    def features(self) -> tuple[Feature, ...]:
        """The notches, by frequency, and then any periodic ripple."""
        found = (each.feature for each in self._diagnosis.features)
        return tuple(replace(each, depth_db=each.depth_db * self.scale) for each in found)

    @property
    def choice(self) -> ModelChoice:
        """The model that "auto" takes for this data, and why."""
        return self._diagnosis.choice(self.scale)

    def equation_db(self, frequency_hz: ArrayLike, temperature_c: ArrayLike | None = None) -> Floats:
        """The bare equation with its `parameters`, which may miss the data. `predict` follows the data."""
        return self._surface.loss_db(*self._points(frequency_hz, temperature_c, None))

    def predict(
        self, frequency_hz: ArrayLike, temperature_c: ArrayLike | None = None, length_m: float | None = None
    ) -> Prediction:
        """The loss at frequencies and temperatures that broadcast together; by default, at the reference.

        It starts from the best model, or from this one if it was asked for by name, and adds the notches,
        the ripple and whatever the residuals still show.
        """
        if self._refitted:
            return self._refitted.predict(frequency_hz, temperature_c, length_m)
        frequency, celsius = self._points(frequency_hz, temperature_c, length_m)
        model, table = self.model if self._named else self.choice.model, self._diagnosis.table
        predictor = self._diagnosis.predictor(model)
        loss, variance = predictor.at(frequency, celsius)
        stored = self._cable.shared_u_db
        shared = table.linearity_u_db if stored is None else stored[table.origin]
        variance = variance + interpolated(table, shared, frequency, celsius) ** 2
        warnings = (*table.warnings, *self._wrong_values(), *self.extrapolations(frequency, celsius))
        if (loss <= 0).any():
            warnings += ("A predicted loss is not positive, so the model does not hold there.",)
        factor = self.scale * (1.0 if length_m is None else length_m / self.length_m)
        return Prediction(
            factor * loss, factor * np.sqrt(variance), factor * predictor.scatter_db, warnings, model
        )

    def extrapolations(self, frequency_hz: ArrayLike, temperature_c: ArrayLike) -> tuple[str, ...]:
        """A warning for frequencies, and one for temperatures, that lie beyond the data."""
        frequency, celsius = np.asarray(frequency_hz, dtype=float), np.asarray(temperature_c, dtype=float)
        lowest, highest = self.frequency_range_hz
        beyond: dict[Callable[[float], str], Floats] = {
            format_frequency: frequency[
                (frequency < lowest * (1 - 1e-9)) | (frequency > highest * (1 + 1e-9))
            ],
            format_temperature: celsius[~self._reaches(celsius) & np.isfinite(celsius)],
        }
        return tuple(
            f"Extrapolated to {' and '.join(map(describe, sorted({values.min(), values.max()})))}: the data "
            f"covers {self._extent()}, and beyond it the loss rests on the model alone."
            for describe, values in beyond.items()
            if values.size
        )

    def network(
        self,
        length_m: float | None = None,
        temperature_c: float | None = None,
        *,
        frequency_hz: ArrayLike | None = None,
        velocity_factor: float | None = None,
    ) -> skrf.Network:
        """The predicted cable as a matched, passive and causal two-port; by default, as it was measured.

        The delay is the measured one, or else that of the velocity factor. The network's `comments` say
        which, and what else was assumed.
        """
        wanted = self._diagnosis.table.frequency_hz if frequency_hz is None else frequency_hz
        frequency, celsius = self._points(wanted, temperature_c, length_m)
        if celsius.ndim or not frequency.size:
            raise InputError("a two-port needs one temperature, and at least one frequency")
        factor = 1.0 if length_m is None else length_m / self.length_m
        return two_port(
            lambda hertz: self.predict(hertz, temperature_c).loss_db / self.scale,
            self._diagnosis.table.frequency_hz,
            np.unique(frequency),
            float(celsius),
            (self.length_m / self.scale, self.scale * factor),
            self._cable,
            velocity_factor,
            self.extrapolations(frequency, celsius),
        )

    def plot(self) -> Figure:
        """The measurements with the fitted equation, above the residuals."""
        from .display import plot_fit

        fitted = self.loss_db - self.residual_db
        return plot_fit(
            self.model, self.frequency_hz, self.temperature_c, self.loss_db, fitted, self._cable.marks
        )

    def _repr_html_(self) -> str:
        from .display import fit_html

        notes = [*self._cable.marks, self.lack_of_fit.summary, *(each.summary for each in self.features)]
        caption = f"{self.model} model of {self.points} points, {self._extent()}: loss = {self.equation}"
        return fit_html(caption, self.parameters, notes, self.warnings)

    @cached_property
    def _refitted(self) -> Fit | None:
        """Only to predict from: its parameters are those of the unscaled losses."""
        if self._refit is None:
            return None
        return replace(self._refit(), scale=self.scale, length_m=self.length_m, _cable=self._cable)

    def _wrong_values(self) -> tuple[str, ...]:
        """A warning of outliers, if they are more than the misfit of a model that predictions do not use."""
        if self.outliers and self._robust:
            return (f"Outliers left out: {len(self.outliers)}.",)
        if self.outliers and (count := np.count_nonzero(self._diagnosis.outliers_from("auto"))):
            return (f"Outliers: {count}, which pull the prediction; a robust fit leaves them out.",)
        return ()

    def _extent(self) -> str:
        return describe_range(self.frequency_range_hz, self.temperature_range_c)

    def _reaches(self, celsius: Floats) -> Mask:
        coldest, hottest = self.temperature_range_c
        return (celsius >= coldest - REACH_K) & (celsius <= hottest + REACH_K)

    def _points(
        self, frequency_hz: ArrayLike, temperature_c: ArrayLike | None, length_m: float | None
    ) -> tuple[Floats, Floats]:
        """As arrays, having refused what the data cannot tell."""
        try:
            frequency = np.asarray(frequency_hz, dtype=float)
            celsius = np.asarray(self.reference_c if temperature_c is None else temperature_c, dtype=float)
            np.broadcast_shapes(frequency.shape, celsius.shape)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"frequencies and temperatures must be numbers that broadcast: {error}"
            ) from None
        require_positive(length=length_m)
        if not (np.isfinite(frequency) & (frequency > 0)).all():
            raise InputError("every frequency must be above 0 Hz")
        if length_m is not None and math.isnan(self.length_m):
            raise InputError(
                "the length of the measured cable is unknown, so no other length can be predicted"
            )
        if temperature_c is not None:
            require_temperatures(celsius)
            if len(self._diagnosis.table.visits()) == 1 and not self._reaches(celsius).all():
                raise InputError(
                    f"the data covers {self._extent()}; "
                    "the loss at another temperature needs sweeps at two or more"
                )
        return frequency, celsius
