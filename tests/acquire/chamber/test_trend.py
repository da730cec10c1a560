"""The judges that work on one thermometer's readings, at the edges of what the manual promises."""

import math

import pytest
from pytest import approx

from coaxlab.acquire.chamber.band_timer import BandTimer
from coaxlab.acquire.chamber.runaway import RunawayWatch
from coaxlab.acquire.chamber.sensor import SensorWatch, Verdict
from coaxlab.acquire.chamber.trend import Trend, beyond_room_k
from coaxlab.acquire.storage.journal import Sample

T = 3613.0


def trend_of(values, every_s=30):
    trend = Trend()
    for number, celsius in enumerate(values):
        trend.add(T + number * every_s, celsius)
    return trend


def test_the_room_is_from_10_to_30():
    assert [beyond_room_k(celsius) for celsius in (-5, 10, 21, 30, 75)] == [-15, 0, 0, 0, 45]


def test_a_trend_keeps_two_hours_and_no_broken_reading():
    trend = trend_of([20, 21, math.nan, 23], 3600)
    assert list(trend.readings) == [(T + 3600, 21), (T + 10_800, 23)] and not trend.broken
    assert trend.since(T + 3600) == list(trend.readings) and trend.since(T + 3601) == [(T + 10_800, 23)]
    assert trend_of([20, math.nan]).broken and not Trend().broken and not Trend().belied


@pytest.mark.parametrize(
    ("values", "step_k", "least_k"),
    [
        ([20, 20], 1, 1),
        ([20, 23, 29], 1, 1),
        ([20, 19.7], 0.3, 0.3),
        ([20, 20.5, 21.1, 21.8], 0.1, 0.5),
        ([20, 20.5, 21.00001], 0.5, 0.5),
        ([20, 20.5, 20.5, 21.1], 0.5, 0.5),
        ([20, 20.00001], 1, 0.001),
    ],
)
def test_a_trend_learns_the_last_digit(values, step_k, least_k):
    trend = trend_of(values)
    assert (trend.step_k, trend.least_change_k) == approx((step_k, least_k))


def test_a_trend_knows_its_changes_and_its_slope():
    trend = trend_of([20, 20, 20, 21, 23, 23])
    assert list(trend.changes_k) == [0, 0, 1, 2] and trend.changed_s == T + 120
    assert trend_of([20, 20]).changed_s == T and len(trend_of(range(40)).changes_k) == 20
    assert trend_of([0, 9, 10, 11], 25).rate(T + 25) == approx(0.04)
    assert trend_of([0, 9, 10], 49).rate(T + 49) == trend.rate(T + 999) == 0


@pytest.mark.parametrize(
    ("changes", "abrupt"),
    [
        ([0.1, 0.3, -0.3, 0.3, 0.1], True),
        ([0.1, 0.2, 0.3, 0.3, 0.1], False),
        ([0.1, 0.3, 0.3, 0.2, 0.3], False),
        ([0.3, 0.3, 0.1], False),
    ],
)
def test_three_brisk_changes_before_the_last_are_an_abrupt_halt(changes, abrupt):
    assert trend_of([20 + sum(changes[:n]) for n in range(len(changes) + 1)]).halted_abruptly == abrupt


def test_only_a_reading_of_many_digits_never_repeats():
    fine = [20 + 0.002 * number for number in range(11)]
    assert trend_of(fine).never_repeated and trend_of([*fine, 21, 22]).never_repeated
    for values in (fine[:-1], [20, *fine], [10 * value for value in fine]):
        assert not trend_of(values).never_repeated


def test_a_lively_reading_falls_silent_and_a_flickering_digit_only_settles():
    def silent(values, repeats=4, after_s=100):
        trend = trend_of([*values, *values[-1:] * repeats], 10)
        return trend.fell_silent(trend.changed_s + after_s)

    lively = [20, 20.1, 20.2, 20.1] * 3 + [20]
    assert silent(lively) and silent(lively * 2, 9, 300)
    assert not silent(lively, repeats=3) and not silent(lively, after_s=99) and not silent(lively[1:])
    rise = [19 + 0.1 * number for number in range(10)]
    assert silent([*rise, 20, 19.8, 20, 19.8]) and not silent([*rise, 20, 19.8, 20])
    assert not silent([*rise, 20, 20.1, 20, 20.1, 20, 20.1, 20])


def verdicts(before, off_k=5.0, inside=False, poll_s=30, excused_s=None, frozen_after_s=600):
    """When each verdict first comes, counted from the last of the readings `before`."""
    trend, first = Trend(), {}
    watch, last_s = SensorWatch(trend, frozen_after_s, poll_s), T + 10 * (len(before) - 1)
    for number, celsius in enumerate([*before, *before[-1:] * 130]):
        trend.add(now := T + 10 * number, celsius)
        if now - last_s == excused_s:
            watch.excuse(now)
        first.setdefault(watch.judge(now, off_k, inside=inside), now - last_s)
    del first[Verdict.ALIVE]
    return first


def test_how_long_a_reading_may_stand_still():
    slow, brisk = [20, 20.1, 20.2], [20, 20.1, 21, 22, 23, 24]
    assert verdicts(slow) == {Verdict.FROZEN: 600}
    assert verdicts(slow, excused_s=200) == {Verdict.FROZEN: 800}
    assert verdicts(slow, inside=True) == {Verdict.STILL: 600, Verdict.FROZEN: 900}
    assert verdicts([20, 20.5], inside=True) == {Verdict.STILL: 600, Verdict.FROZEN: 1200}
    assert verdicts([20, 21], inside=True) == {Verdict.STILL: 600, Verdict.FROZEN: 1200}
    assert verdicts(brisk) == verdicts(brisk, off_k=-0.6) == {Verdict.FROZEN: 120}
    assert verdicts(brisk, poll_s=70) == {Verdict.FROZEN: 210}
    assert verdicts(brisk, poll_s=300) == verdicts(brisk, off_k=-0.5) == {Verdict.FROZEN: 600}
    assert verdicts(brisk, off_k=0.1) == verdicts(brisk, excused_s=0) == {Verdict.FROZEN: 600}
    assert verdicts([20, math.nan]) == {Verdict.BROKEN: 0}


def runaway(air, band_k=2.0, settled_s=900, setpoint=lambda _: 40.0):
    """The direction, and how far from 40 °C the air is, when it is first noticed. It sets out at 0."""
    trend = Trend()
    watch = RunawayWatch(trend, band_k)
    for time in range(-settled_s, 1500, 15):
        trend.add(T + time, celsius := 40 + air(max(time, 0)))
        if sign := watch.direction(T + time, celsius, setpoint(time)):
            return sign, celsius - 40
    return None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_runaway_is_4_k_or_one_and_a_half_bands_and_twice_that_until_it_has_settled(sign):
    def air(time):
        return sign * time / 60

    assert runaway(air) == runaway(air, settled_s=480) == (sign, sign * 4)
    assert runaway(air, settled_s=465) == (sign, sign * 8)
    assert runaway(air, band_k=5) == (sign, sign * 7.5)
    assert runaway(lambda time: 4 * air(time), settled_s=0) == (sign, sign * 16)


def test_a_new_setpoint_begins_the_count_again_but_a_ramps_small_step_does_not():
    def air(time):
        return time / 60

    assert runaway(air, setpoint=lambda time: 40 - 3 * (time >= 120)) == (1, 10)
    assert runaway(air, setpoint=lambda time: 38 + 2 * (time >= -60)) == (1, 4)


@pytest.mark.parametrize(
    ("settled_s", "stretch_k", "slowing", "noticed"),
    [(900, 2, 1.4, True), (900, 2, 1.6, False), (0, 4, 1.25, True), (0, 4, 1.35, False)],
)
def test_air_that_slows_down_is_overshooting(settled_s, stretch_k, slowing, noticed):
    def air(time):
        return stretch_k * min(time / 300, 1 + (time - 300) / (300 * slowing), 2)

    assert bool(runaway(air, settled_s=settled_s)) == noticed


def test_air_that_has_turned_back_or_come_from_afar_is_no_runaway():
    assert runaway(lambda time: 10 - time / 60 if time < 240 else 6 + (time > 600), settled_s=0) is None
    assert runaway(lambda time: min(-20 + time / 60, 5), settled_s=0) is None


def test_the_band_timer_counts_unbroken_time_and_averages_its_last_quarter_hour():
    timer = BandTimer(2, 300)
    assert [timer.inside(celsius, 40) for celsius in (37.9, 38, 41, 42, 42.1)] == [0, 1, 1, 1, 0]
    for number in range(5):
        assert timer.observe(T + 300 * number, 1e9 + 300 * number, 40.5 + number, True) is None
    assert (timer.seconds, timer.temperature(), timer.breaks) == (1200, 43, 0)
    assert timer.observe(T + 1210, 1e9 + 1210, 50, False) is None
    timer.end()
    assert (timer.seconds, timer.breaks) == (None, 1)
    timer.observe(T + 1220, 1e9 + 1220, 39, True)
    assert (timer.seconds, timer.temperature()) == (0, 39)


@pytest.mark.parametrize(
    ("resumed", "passed_s", "by_wall_s", "gap_s", "soaked_s"),
    [
        (False, 301, 10, 301, 0),
        (False, 10, 301, 301, 0),
        (False, 10, -500, None, 10),
        (True, 10, 10, None, 700),
        (True, 0, 0, None, 700),
        (True, 0, -0.5, 0.5, 0),
    ],
)
def test_time_that_nobody_saw_earns_nothing(resumed, passed_s, by_wall_s, gap_s, soaked_s):
    timer = BandTimer(2, 300)
    if resumed:
        timer.take_over(Sample(T, 40, 40, None, 1e9, 700))
    else:
        timer.observe(T, 1e9, 40, True)
    assert timer.observe(T + passed_s, 1e9 + by_wall_s, 40, True) == gap_s and timer.seconds == soaked_s
    timer.observe(T + passed_s + 5, 1e9 + by_wall_s + 5, 40, True)
    assert timer.seconds == soaked_s + 5


def test_a_reading_that_a_thermometer_belies_is_frozen_at_once():
    trend = trend_of([20, 21])
    trend.belied = True
    assert SensorWatch(trend, 600, 30).judge(T + 30, 0, inside=True) is Verdict.FROZEN


def test_a_sensor_is_judged_alike_whenever_the_clock_began():
    for began_s in (-5000, 0, 5000):
        trend = Trend()
        for number, celsius in enumerate([20, 20.1, 21, 22, 23, 24]):
            trend.add(began_s + 10 * (number - 5), celsius)
        watch = SensorWatch(trend, 600, 30)
        found = [watch.judge(began_s + after_s, 5, inside=False) for after_s in (119, 120, 700)]
        assert found == [Verdict.ALIVE, Verdict.FROZEN, Verdict.FROZEN]


@pytest.mark.parametrize(
    ("following_s", "still_s", "gone_k", "left"),
    [
        *((600, 120, sign * 0.75, True) for sign in (1, -1)),
        *((900, 500, 3, True), (599, 120, 3, False), (600, 119, 3, False), (600, 120, 0.65, False)),
    ],
)
def test_a_reading_is_left_behind_by_a_setpoint_that_goes_on_by_half_a_kelvin_and_two_digits(
    following_s, still_s, gone_k, left
):
    trend = trend_of([20, 20.1])
    for excused in (False, True):
        watch, since_s = SensorWatch(trend, 600, 30), T + 30 - following_s
        watch.excuse(since_s - 999 * (not excused))
        assert not watch.left_behind(T + 30, 21, since_s - 999 * excused)
        assert watch.left_behind(T + 30 + still_s, 21 + gone_k, since_s - 999 * excused) == left


def direction_after(*offsets_k, every_s=150, settled=True):
    """Of the last reading, with a band of 2 K. They follow air that has held 40 °C, or has just got there."""
    trend = Trend()
    watch = RunawayWatch(trend, 2.0)
    for number, off_k in enumerate([0] * (1 + 30 * settled) + list(offsets_k)):
        trend.add(now := T + every_s * number, 40 + off_k)
        sign = watch.direction(now, 40 + off_k, 40)
    return sign


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("offsets_k", "keys", "runs"),
    [
        ([2, 4], {}, True),
        ([1.9, 3.9], {}, False),
        ([3, 5], {}, True),  # it has slowed by no more than 1.5 times
        ([3.1, 5.1], {}, False),
        ([2, 4.5, 4], {"every_s": 100}, False),
        ([1, 1.5, 2, 3, 4.5, 4], {}, True),  # it has gone back by no more than a quarter of a stretch
        ([1, 1.5, 2, 3, 4.6, 4], {}, False),
        ([-2, 2, 6], {}, True),
        ([-2.1, 2, 6], {}, False),
        ([2, 4], {"every_s": 60}, True),
        ([2, 4], {"settled": False}, False),
        ([4, 8], {"settled": False}, True),
        ([4, 8], {"settled": False, "every_s": 120}, True),
        ([4, 8], {"settled": False, "every_s": 119}, False),
    ],
)
def test_a_runaway_reading_by_reading(sign, offsets_k, keys, runs):
    assert direction_after(*(sign * each for each in offsets_k), **keys) == sign * runs


def test_air_has_settled_after_ten_unbroken_minutes_in_the_band_at_one_setpoint():
    assert direction_after(0, 0, 0, 2, 4, settled=False) == 1
    assert direction_after(0, 0, 2, 4, settled=False, every_s=199) == 0
    assert direction_after(0, 2.1, 0, 0, 2, 4, settled=False) == 0
    assert runaway(lambda time: time / 60, setpoint=lambda time: 30 + 10 * (time >= -60)) == (1, 8)


def test_air_settles_at_the_first_look_after_ten_minutes():
    assert direction_after(2, 4, settled=False, every_s=60) == 0
    assert direction_after(0, 0, 0, 2, 4, settled=False, every_s=170) == 1


def test_liveliness_counts_from_the_first_turn():
    values = [20, 20.1, 20.2, 20.3, 20, *[20.1, 20] * 5]
    trend = trend_of([*values, *[20] * 4], 10)
    assert trend.fell_silent(trend.changed_s + 100)
