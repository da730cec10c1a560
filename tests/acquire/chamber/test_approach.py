"""Air on its way to a park temperature of 20 °C, with a band of 2 K."""

import math

import pytest

from coaxlab.acquire.chamber.approach import Approach, Watch
from coaxlab.acquire.chamber.trend import Trend

T = 517.0
BOTH_WAYS = pytest.mark.parametrize("sign", [1, -1])


def after(sign, *readings, ramp=1 / 60):
    """Each reading is a time, and how far the air has still to go."""
    approach = Approach(20.0, 2.0, ramp, T, Trend())
    for time, to_go_k in readings:
        approach.see(T + time, 20 - sign * to_go_k)
    return approach


@BOTH_WAYS
def test_it_follows_once_it_has_come_2_k_nearer_unless_it_strays(sign):
    assert not Approach(20, 2, 1, T, Trend()).satisfies(Watch.HEADING) and not after(sign).arrived
    assert after(sign, (0, 9)).satisfies(Watch.READ_BACK)
    for to_go_k, follows in ((9, False), (7.1, False), (7, True), (3, True), (12, False)):
        approach = after(sign, (0, 9), (60, to_go_k))
        assert approach.satisfies(Watch.HEADING) == follows and not approach.satisfies(Watch.ARRIVAL)
        assert not approach.satisfies(Watch.HEADING, straying=True)
    assert not after(sign, (0, 9), (60, 7), (90, 7)).satisfies(Watch.HEADING)


@BOTH_WAYS
@pytest.mark.parametrize(("ramp", "most_s"), [(1, 1200), (1 / 60, 1200), (1 / 100, 2000)])
def test_it_stalls_after_20_minutes_or_ten_times_what_2_k_should_take(sign, ramp, most_s):
    for earlier in ([(100, 9)], [(0, 11), (100, 9)], [(0, 9), (100, 1)]):
        stalls = [
            after(sign, *earlier, (100 + most_s + more_s, math.nan), ramp=ramp).stall for more_s in (0, 1, 99)
        ]
        assert [bool(stall) for stall in stalls] == [False, True, True]
    assert after(sign, (0, 9), (1800, 7.5)).stall == "the air came no nearer in 30 min"
    assert not after(sign, (0, 1), (9000, 1)).stall


@BOTH_WAYS
@pytest.mark.parametrize(
    ("readings", "stays"),
    [
        ([(0, 2)], True),
        ([(0, 3), (50, 2), (349, 2)], False),
        ([(0, 3), (50, 2), (350, 1.3)], True),
        ([(0, 3), (50, 2), (400, 1.25)], False),
        ([(0, 3), (50, 0), (400, 1.5)], True),  # it has turned back
        ([(0, 3), (50, 0.5), (400, -0.3)], False),
        ([(0, 3), (50, 2), (100, 0), (400, -0.7)], True),
        ([(0, 3), (50, 0), (100, -2.1), (200, -2), (499, -2)], False),
    ],
)
def test_it_has_arrived_once_it_has_stayed_for_5_minutes(sign, readings, stays):
    approach = after(sign, *readings)
    assert approach.arrived and approach.satisfies(Watch.HEADING)
    assert approach.satisfies(Watch.ARRIVAL) == stays


@pytest.mark.parametrize(("k_per_min", "watched"), [(0.3, False), (0.5, True), (-0.5, True)])
def test_air_that_is_in_the_band_but_still_moving_is_watched(k_per_min, watched):
    air = Trend()
    for seconds in range(-600, 1, 30):
        air.add(T + seconds, 20 + k_per_min * seconds / 60)
    approach = Approach(20.0, 2.0, 1.0, T, air)
    approach.see(T, 20.0)
    assert approach.satisfies(Watch.ARRIVAL) != watched
