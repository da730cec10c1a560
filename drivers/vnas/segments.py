"""An uneven list of frequencies as the evenly spaced segments that an analyser can sweep."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


def even_runs(frequencies: NDArray[np.float64], longest: int) -> Iterator[NDArray[np.float64]]:
    """The list in order, cut into pieces that each rise by even steps."""
    steps, first = np.diff(frequencies), 0
    while first < len(frequencies):
        ahead = steps[first : first + longest - 1]
        if len(ahead) > 1 and abs(ahead[1] - ahead[0]) >= 0.01:
            ahead = ahead[:1]  # spares a long uneven list the search
        even = (ahead > 0) & (np.abs(ahead - ahead[:1]) < 0.01)
        count = 1 + int(np.append(even, False).argmin())
        yield frequencies[first : first + count]
        first += count


def sweepable(frequencies: NDArray[np.float64], points: int, segments: int) -> Iterator[slice]:
    """The list in order, cut into rising pieces of at most so many points and segments."""
    first = end = count = 0
    for run in even_runs(frequencies, points):
        if count and (count == segments or end + len(run) - first > points or run[0] <= frequencies[end - 1]):
            yield slice(first, end)
            first, count = end, 0
        end, count = end + len(run), count + 1
    yield slice(first, end)
