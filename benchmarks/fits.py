"""The fits' speed against SciPy, the honesty of error bars and predictions, and the verdict's error rates."""

import timeit

import numpy as np
from scipy.optimize import curve_fit

from coaxlab.analysis import fit
from coaxlab.analysis.fitting.least_squares import LeastSquares, choose_model
from coaxlab.analysis.table import PAPER_REFERENCE_C, make_table
from support.cables import KINDS, trial
from support.surfaces import CELSIUS, FORMULAS, NOISES, coverage, noise, paper_units, surface, verdicts

from . import Figure


def measure(scratch):
    yield from _speed()
    cases = [(model, "all three") for model in FORMULAS]
    for model, kind in cases + [("equalizer", kind) for kind in NOISES if kind != "all three"]:
        held = 100 * coverage(model, 500, **NOISES[kind])
        yield Figure(f"{model}, noise {kind}: least coverage of a parameter", held.min(), "%", least=92)
        yield Figure(f"{model}, noise {kind}: most", held.max(), "%", most=98)
    for kind in ("absorptive", "reflective"):
        found = verdicts(kind, 200, alone=0.02)
        undecided = found.count("undecided")
        yield Figure(f"{kind} cables judged wrongly", (200 - found.count(kind) - undecided) / 2, "%", most=1)
        yield Figure(f"{kind} cables undecided", undecided / 2, "%", most=10)
    for kind in KINDS:
        yield from todays_cables(kind)


def todays_cables(kind, seeds=range(1000, 1200)):
    """The seeds below 1,000 are the tests', and were used in tuning."""
    errors, intervals, _, wrong = zip(*(trial(kind, seed, verdict=True) for seed in seeds), strict=True)
    held = 100 * np.mean(np.abs(errors) <= intervals)
    yield Figure(f"{kind} cables: predictions within their 95 % interval", held, "%", least=90, most=99)
    yield Figure(f"{kind} cables: median interval", np.median(intervals), "dB", most=0.05)
    yield Figure(f"{kind} cables judged wrongly", 100 * np.mean(wrong), "%", most=1)


def _speed():
    hertz = np.linspace(50e6, 320e6, 1601)
    loss = surface("equalizer", hertz=hertz) + noise(
        np.random.default_rng(0), (8, 1601), **NOISES["all three"]
    )
    f, d = (axis.ravel() for axis in paper_units(hertz, CELSIUS))

    def ours():
        """From raw arrays to parameters, with the input's checks, and no error bars or outliers."""
        table = make_table(hertz, CELSIUS, loss)
        problem = LeastSquares(choose_model(table, "equalizer")[0], table, PAPER_REFERENCE_C)
        coefficients = problem.in_model_terms(problem.solve(table.weight).coefficients)
        return problem.model.parameters(coefficients / 1.8 ** np.arange(3)[:, None])

    def scipys():
        """Given a typical cable's values to start from."""
        start = (1, 0.01, 1e-3, 2e-5, -3e-3)
        return curve_fit(lambda _, *p: FORMULAS["equalizer"](f, d, *p), None, loss.ravel(), start)[0]

    np.testing.assert_allclose(ours(), scipys(), rtol=1e-5)
    point, rival, whole = (
        1e3 * min(timeit.repeat(call, number=1, repeat=40))
        for call in (ours, scipys, lambda: fit(hertz, CELSIUS, loss))
    )
    yield Figure("point fit of 1,601 × 8 values", point, "ms")
    yield Figure("curve_fit of the same", rival, "ms")
    yield Figure("times faster", rival / point, least=3)
    yield Figure("whole fit, with outliers and error bars", whole, "ms")
