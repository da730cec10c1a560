"""Takes out of the air's log what a frozen sensor showed, which would mislead every reel's model.

A freeze is known only afterwards, so its readings have been logged. Without them it is a gap like any other.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from ..storage.journal import Sample

_LEAST_REPEATS, _LEAP_K = 2, 1.5
_LIVELY, _LEAST_STILL_S = 8, 300.0  # so many changes in a row, and then none for so long
_MOST_S = 1800.0  # a longer freeze would have ended the run, so before that the air was only steady
_READING = attrgetter("elapsed_s", "air_c")


def credible_air(samples: Sequence[Sample]) -> list[tuple[float, float]]:
    """Elapsed seconds and °C of the samples that have a reading, less those that were stale."""
    kept: list[tuple[float, float]] = []
    end = 0
    for celsius, same in groupby(samples, key=attrgetter("air_c")):
        still = list(map(_READING, same))
        first, end = end, end + len(still)
        if celsius is None:
            continue
        if len(still) > _LEAST_REPEATS and (_leapt(samples, end) or _went_dead(samples, first, end)):
            still = still[:1] + [reading for reading in still[1:] if reading[0] < still[-1][0] - _MOST_S]
        kept += still
    return kept


def _leapt(samples: Sequence[Sample], end: int) -> bool:
    """Whether the reading then caught up at a stroke. Air that sets out goes on as fast."""
    before, last, *later = samples[end - 2 : end + 2]
    if not later or later[0].elapsed_s - last.elapsed_s > 3 * (last.elapsed_s - before.elapsed_s):
        return False
    values = [sample.air_c for sample in (last, *later)]
    if len(known := [value for value in values if value is not None]) < 3:
        return False
    return abs(known[1] - known[0]) > _LEAP_K + 2 * abs(known[2] - known[1])


def _went_dead(samples: Sequence[Sample], first: int, end: int) -> bool:
    """Whether a reading that kept changing stood still, until it was given up or the log ends."""
    if first < _LIVELY or (end < len(samples) and samples[end].air_c is not None):
        return False
    lively = all(one.air_c != other.air_c for one, other in pairwise(samples[first - _LIVELY : first + 1]))
    return lively and samples[end - 1].elapsed_s - samples[first].elapsed_s >= _LEAST_STILL_S
