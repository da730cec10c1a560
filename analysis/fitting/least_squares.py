"""Least squares with no starting values.

The terms are made orthonormal along each axis, and the table is boiled down to normal equations of at most
six unknowns. What is then non-linear in a model is a single angle, which is searched over its whole range.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...dataset.errors import InputError
from ...dataset.model import Floats
from ..table import SAME_TEMPERATURE_K, Table
from .models import MODEL_NAMES, Model, models_for
from .noise import products
from .surface import PaperEquation

_TRIALS = np.linspace(-1, 1, 33)
_ZOOMS = 3


@dataclass(frozen=True, eq=False)
class Solution:
    """The best coefficients of one least-squares problem."""

    coefficients: Floats
    """Of the orthonormal terms, by temperature term and frequency term."""
    freedoms: Floats
    """The directions in which the model lets the coefficients move from here: one matrix a parameter."""


class LeastSquares:
    """A model on a table's axes. Temperatures count in K from `reference_c`."""

    def __init__(self, model: Model, table: Table, reference_c: float | None = None) -> None:
        self.model, self.table = model, table
        self.reference_c = float(table.temperature_c.mean()) if reference_c is None else reference_c
        self._across, self._across_r = np.linalg.qr(model.frequency_terms(table.frequency_hz))
        self.trends, self._trends_r = np.linalg.qr(
            model.temperature_terms(table.temperature_c - self.reference_c)
        )
        self._pairs = products(self.trends).T, products(self._across)

    @cached_property
    def plain(self) -> Solution:
        """With the table's own weights."""
        coefficients, angle, amounts = self._solve(self.table.weight)
        return Solution(coefficients, self._freedoms(angle, amounts[-len(self.model.powers) :]))

    def solve(self, weight: Floats) -> Floats:
        """The coefficients under other weights."""
        return self._solve(weight)[0]

    def evaluate(self, coefficients: Floats) -> Floats:
        """On the table's axes. Takes a stack of matrices too."""
        return np.asarray(self.trends @ coefficients @ self._across.T)

    def in_model_terms(self, coefficients: Floats) -> Floats:
        return np.linalg.inv(self._trends_r) @ coefficients @ np.linalg.inv(self._across_r).T

    def equation(self) -> PaperEquation:
        """The plain solution, as a function of frequency and temperature."""
        in_terms = map(self.in_model_terms, (self.plain.coefficients, self.plain.freedoms))
        return PaperEquation(self.model, self.reference_c, *in_terms)

    def determined(self, weight: Floats) -> bool:
        """Whether the cells that are present fix every parameter of a cable with no special values."""
        if weight.all():
            return True
        freedoms = self._freedoms(0.4, np.array([1.0, 0.37, 0.11])[: len(self.model.powers)])
        flat = freedoms.reshape(len(freedoms), -1)
        return bool(np.linalg.eigvalsh(flat @ self._normal(np.sign(weight)) @ flat.T)[0] > 1e-11)

    def _solve(self, weight: Floats) -> tuple[Floats, float, Floats]:
        normal = self._normal(weight)
        normal += 1e-15 * normal.trace() * np.eye(len(normal))  # with missing cells, an angle can be singular
        target = (self.trends.T @ (weight * self.table.loss_db) @ self._across).ravel()
        angle = self._best_angle(normal, target) if self.model.tied else 0.0
        spans = self._spans(np.array([angle]))
        amounts = _solve_within(spans, normal, target)[0][0]
        return (amounts @ spans[0]).reshape(self.model.orders, -1), angle, amounts

    def _normal(self, weight: Floats) -> Floats:
        orders, width = self.model.orders, len(self.model.powers)
        normal = np.reshape(self._pairs[0] @ (weight @ self._pairs[1]), (orders, orders, width, width))
        return normal.swapaxes(1, 2).reshape(orders * width, -1)

    def _spans(self, angles: Floats) -> Floats:
        """For each angle, rows that span the flattened coefficients which the model then allows."""
        fixed, turning = _span_parts(self.model)
        turned = np.array([np.cos(angles), np.sin(angles)]).T @ turning
        return np.asarray(fixed + turned.reshape(-1, *fixed.shape))

    def _freedoms(self, angle: float, response: Floats) -> Floats:
        rows, turned = self._spans(np.array([angle, angle + np.pi / 2]))
        if self.model.tied:
            size = np.linalg.norm(response)
            direction = response / size if size else np.eye(len(response))[0]
            rows = np.vstack([rows, direction @ turned[-len(response) :]])
        return np.reshape(rows, (len(rows), self.model.orders, -1))

    def _best_angle(self, normal: Floats, target: Floats) -> float:
        centre, reach = 0.0, np.pi / 2 * 16 / 15  # a trial beyond each end, since the angle wraps round
        for _ in range(_ZOOMS):
            angles = centre + reach * _TRIALS
            explained = _solve_within(self._spans(angles), normal, target)[1]
            best = 1 + int(explained[1:-1].argmax())
            centre, reach = angles[best], angles[1] - angles[0]
        before, peak, after = explained[best - 1 : best + 2]
        bend = 2 * peak - before - after
        return float(centre + (reach * min(max((after - before) / (2 * bend), -1), 1) if bend > 0 else 0))


@cache
def _span_parts(model: Model) -> tuple[Floats, Floats]:
    """The part of the spans that no angle changes, and flattened, those that its cosine and sine multiply."""
    width = len(model.powers)
    every = np.eye(model.orders * width)
    if not model.tied:
        return every, np.zeros((2, every.size))
    fixed, cosine, sine = np.zeros((3, len(every) - width, len(every)))
    fixed[:-width], cosine[-width:], sine[-width:] = np.split(every, [-2 * width, -width])
    return fixed, np.array([cosine.ravel(), sine.ravel()])


def _solve_within(spans: Floats, normal: Floats, target: Floats) -> tuple[Floats, Floats]:
    """For each set of rows, how much of each row is best, and the sum of squares that this explains."""
    reduced = spans @ target
    amounts = np.linalg.solve(spans @ normal @ spans.transpose(0, 2, 1), reduced[..., None])[..., 0]
    return np.asarray(amounts, float), (amounts * reduced).sum(axis=1)


def choose_model(table: Table, name: str | None) -> tuple[Model, str | None]:
    """The model named, or else the first that the data supports, with why the usual one was passed over."""
    models = models_for(len(table.visits()))
    if name is not None and name not in models:
        raise InputError(f'there is no model "{name}"; use {", ".join(MODEL_NAMES)}')
    wanted = models[name] if name else next(iter(models.values()))
    lack = _lack(wanted, table)
    if lack is None:
        return wanted, None
    possible = [model for model in models.values() if _lack(model, table) is None]
    if possible and name is None:
        return possible[0], f"The {possible[0].name} model was chosen, because {lack}."
    if possible:
        raise InputError(f"{lack}; {' or '.join(model.name for model in possible)} would work")
    least = "three-term needs 3 frequencies, and absorptive 2 frequencies at each of 2 temperatures"
    if name is None:
        raise InputError(f"no model can be fitted to {table.known.sum()} values at {table.extent()}: {least}")
    raise InputError(f"{lack}; no other model would work: {least}")


def _lack(model: Model, table: Table) -> str | None:
    frequencies = 1 + np.count_nonzero(np.diff(table.frequency_hz) > 1e-6 * table.frequency_hz[1:])
    temperatures = len(table.visits())
    needs = f"the {model.name} model needs"
    if temperatures < model.orders:
        has = "none stated" if np.isnan(table.temperature_c[0]) else str(temperatures)
        if len(table.temperature_c) > temperatures:
            has += f" (sweeps within {SAME_TEMPERATURE_K:g} °C count as one)"
        return f"{needs} {model.orders} temperatures, and the data has {has}"
    if frequencies < len(model.powers):
        return f"{needs} {len(model.powers)} frequencies, and the data has {frequencies}"
    if not (table.known.all() or LeastSquares(model, table).determined(table.weight)):
        return f"{needs} more frequencies measured at each temperature: too many cells are missing"
    return None
