"""Which readings of the air were a frozen sensor's."""

import numpy as np
import pytest

from coaxlab.acquire.thermal.stale_readings import credible_air

RAMP = [20 + 0.5 * number for number in range(9)]


def dropped(values, late_s=0):
    """Of readings a minute apart. The last two come `late_s` later."""
    times = [60 * number + late_s * (number >= len(values) - 2) for number in range(len(values))]
    kept = credible_air(np.array([times, values], float).T).tolist()
    assert kept == sorted(kept)
    return sum(value is not None for value in values) - len(kept)


@pytest.mark.parametrize(
    ("values", "count"),
    [
        ([24] * 5 + [28, 29], 4),
        ([24] * 5 + [20, 19], 4),
        ([24] * 99 + [28, 28], 31),
        (RAMP + [24] * 5, 5),
        (RAMP + [24] * 5 + [None, 30], 5),
        ([24] * 5 + [26, 28], 0),  # a quick chamber sets out
        ([24] * 5 + [25, 25], 0),  # whole degrees
        ([24] * 99 + [None], 0),  # steady air, and then a broken sensor
        (RAMP + [24] * 4, 0),
        (RAMP + [24] * 9 + [24.1], 0),
        ([24, None, 24, None, 24, None, 40, None, 40], 0),  # typed
    ],
)
def test_a_reading_was_stale_if_it_then_leapt_or_had_gone_dead(values, count):
    assert dropped(values) == count


def test_a_leap_across_a_gap_says_nothing_of_the_readings_before_it():
    assert dropped([24] * 5 + [28, 28], late_s=600) == 0
