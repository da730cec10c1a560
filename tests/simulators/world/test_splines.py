import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from coaxlab.simulators.world.splines import Spline


@pytest.mark.parametrize("count", [2, 3, 4, 5, 60])
@pytest.mark.parametrize("shape", [(), (3, 2)])
def test_the_spline_is_scipys(count, shape):
    dice = np.random.default_rng(count)
    knots, values = np.cumsum(dice.uniform(0.01, 3, count)), dice.normal(size=(count, *shape))
    ours, theirs = Spline(knots, values), CubicSpline(knots, values)
    for at in (np.linspace(knots[0] - 1, knots[-1] + 1, 200), float(knots[1])):
        np.testing.assert_allclose(ours(at), theirs(at), rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(ours.slopes, theirs(knots, 1), rtol=1e-8, atol=1e-8)
