"""A cubic spline. SciPy's is the same curve, but importing it would add a quarter to a rehearsal's time."""

from itertools import pairwise

import numpy as np

from ...dataset.model import Floats


class Spline:
    """Passes through values along their first axis. Its first two pieces are one cubic, as are its last."""

    def __init__(self, knots: Floats, values: Floats) -> None:
        """`knots` rise, and there are two at least."""
        self.knots = knots
        self._columns = (1,) * (values.ndim - 1)
        widths = np.diff(knots).reshape(-1, *self._columns)
        chords = np.diff(values, axis=0) / widths
        self.slopes = slopes = _slopes(widths, chords)
        """At the knots."""
        bend = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
        self.pieces = np.stack(
            [bend / widths, (chords - slopes[:-1]) / widths - bend, slopes[:-1], values[:-1]]
        )
        """By falling power of the distance from a knot, and then by knot."""

    def __call__(self, at: Floats | float) -> Floats:
        index = np.searchsorted(self.knots[1:-1], at, "right")
        x = np.reshape(at - self.knots[index], (*np.shape(at), *self._columns))
        a, b, c, d = self.pieces[:, index]
        return np.asarray(((a * x + b) * x + c) * x + d)


def _slopes(widths: Floats, chords: Floats) -> Floats:
    if len(widths) == 1:
        return np.concatenate([chords, chords])
    inner = (widths[1:] * chords[:-1] + widths[:-1] * chords[1:]) / (widths[:-1] + widths[1:])
    if len(widths) == 2:  # a parabola
        return np.concatenate([2 * chords[:1] - inner, inner, 2 * chords[1:] - inner])
    # A row for each knot, with what multiplies the slopes before it, at it and after it.
    w = widths.ravel().tolist()
    before, after = [0.0, *w[1:], w[-2] + w[-1]], [w[0] + w[1], *w[:-1]]
    middle = [w[1], *(2 * (one + other) for one, other in pairwise(w)), w[-2]]
    first, last = (
        ((3 * w[end] + 2 * w[next_]) * w[next_] * chords[end] + w[end] ** 2 * chords[next_])
        / (w[end] + w[next_])
        for end, next_ in ((0, 1), (-1, -2))
    )
    sums = [first, *(3 * inner * (widths[:-1] + widths[1:])), last]
    for row in range(1, len(sums)):
        share = before[row] / middle[row - 1]
        middle[row] -= share * after[row - 1]
        sums[row] = sums[row] - share * sums[row - 1]
    slopes = [sums[-1] / middle[-1]]
    for row in reversed(range(len(sums) - 1)):
        slopes.append((sums[row] - after[row] * slopes[-1]) / middle[row])
    return np.array(slopes[::-1])
