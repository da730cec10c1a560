"""The speed of `fit()`, and of its solver alone, beside SciPy's `curve_fit`."""

import timeit

import numpy as np
from scipy.optimize import curve_fit

from coaxlab.analysis import fit
from coaxlab.analysis.fitting.least_squares import LeastSquares, choose_model
from coaxlab.analysis.table import PAPER_REFERENCE_C, make_table
from support.surfaces import CELSIUS, FORMULAS, NOISES, noise, paper_units, surface

from . import Figure


def measure(scratch):
    hertz = np.linspace(50e6, 320e6, 1601)
    loss = surface("equalizer", hertz=hertz) + noise(
        np.random.default_rng(0), (8, 1601), **NOISES["all three"]
    )
    f, d = (axis.ravel() for axis in paper_units(hertz, CELSIUS))

    def ours():
        """From raw arrays to parameters, with the input's checks, and no error bars or outliers."""
        table = make_table(hertz, CELSIUS, loss)
        problem = LeastSquares(choose_model(table, "equalizer")[0], table, PAPER_REFERENCE_C)
        coefficients = problem.in_model_terms(problem.plain.coefficients)
        return problem.model.parameters(coefficients / 1.8 ** np.arange(3)[:, None])

    def scipys():
        """Given a typical cable's values to start from."""
        start = (1, 0.01, 1e-3, 2e-5, -3e-3)
        return curve_fit(lambda _, *p: FORMULAS["equalizer"](f, d, *p), None, loss.ravel(), start)[0]

    np.testing.assert_allclose(ours(), scipys(), rtol=1e-5)
    spoilt = loss.copy()
    spoilt[3, 800] += 1
    calls = ours, scipys, lambda: fit(hertz, CELSIUS, loss), lambda: fit(hertz, CELSIUS, spoilt)
    # In turns, so that a busy moment slows them all.
    turns = [[min(timeit.repeat(call, number=1, repeat=4)) for call in calls] for _ in range(10)]
    solver, rival, whole, with_outlier = 1e3 * np.min(turns, axis=0)
    yield Figure("curve_fit of 1,601 × 8 values", rival, "ms")
    yield Figure("the solver alone", solver, "ms")
    yield Figure("the solver over curve_fit", solver / rival, "times", most=0.25)
    yield Figure("the whole fit, with its search for outliers and its error bars", whole, "ms")
    yield Figure("the whole fit over curve_fit", whole / rival, "times", most=3)
    yield Figure("the same with an outlier, which starts a search for notches", with_outlier / rival, "times")
