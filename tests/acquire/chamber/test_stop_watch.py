"""Where the verdicts on a stop turn, for air that moves in straight lines."""

import numpy as np
import pytest

from coaxlab.acquire.chamber.stop_watch import Showing, StopWatch
from coaxlab.acquire.chamber.trend import Trend

T = 307.0


def first(start_c, *legs, before=0.0, digit_k=0.001, setpoints=(20,), earlier=(), until_s=1230, **keys):
    """The first verdict and its time. Each leg is a time from which the air moves so many K a minute."""
    knots = [-600, *(time for time, _ in legs), 9000]
    moves = np.diff(knots) * [before, *(rate for _, rate in legs)] / 60
    values = start_c - 10 * before + np.concatenate([[0], np.cumsum(moves)])
    trend = Trend()
    trend.step_k = trend.least_change_k = digit_k
    for time in range(-300, until_s, 10):
        trend.add(T + time, round(float(np.interp(time, knots, values)) / digit_k) * digit_k)
        if time == 0:
            watch = StopWatch(trend, T, 1 / 60, **keys)
        elif time > 0 and (showing := watch.judge(T + time, setpoints, earlier)) is not Showing.NOTHING:
            return showing.value, time
    return None


BOTH_WAYS = pytest.mark.parametrize(("start_c", "sign", "driven"), [(50, 1, "rising"), (-9, -1, "falling")])


@BOTH_WAYS
def test_air_that_keeps_two_thirds_of_its_rate_is_driven(start_c, sign, driven):
    assert first(start_c, (0, sign * 1.34), before=sign * 2) == (driven, 270)
    assert first(start_c, (0, sign * 1.26), before=sign * 2) == (driven, 600)
    assert first(start_c, (0, sign * 1.26), before=-sign * 2) == (driven, 600)  # until then it may rebound
    assert first(start_c, (0, sign), (130, sign * 0.62)) == (driven, 270)
    assert first(start_c, (0, sign), (130, sign * 0.56), until_s=280) is None


@BOTH_WAYS
def test_it_must_move_by_1_k_and_a_tenth_of_a_kelvin_a_minute(start_c, sign, driven):
    assert first(start_c, (0, sign * 0.13)) == (driven, 470)
    assert first(start_c, (0, sign * 0.105)) == (driven, 580)
    assert first(start_c, (0, sign * 0.095)) is None


@BOTH_WAYS
def test_driving_that_begins_late_or_shows_in_whole_degrees_is_seen(start_c, sign, driven):
    assert first(start_c, (0, -sign * 0.02), (1500, sign), until_s=1700, setpoints=[start_c]) == (
        driven,
        1560,
    )
    assert first(start_c + sign * 0.45, (0, sign * 0.4), before=sign * 0.4, digit_k=1) == (driven, 270)
    assert first(start_c + sign * 0.45, (0, sign * 0.4), digit_k=1) == (driven, 310)
    assert first(start_c, (0, sign), (140, 0), before=sign, digit_k=1) is None


@pytest.mark.parametrize(("start_c", "rate", "driven"), [(0, 2, "rising"), (40, -2, "falling")])
def test_towards_the_room_it_must_outrun_the_leakiest_chamber(start_c, rate, driven):
    assert first(start_c, (0, 0.9 * rate), until_s=280) == (driven, 270)
    assert first(start_c, (0, 0.84 * rate), until_s=280) is None


def test_a_fan_may_warm_it_slowly_up_to_its_own_temperature():
    fan = {"fan_c": 55, "until_s": 280}
    assert first(40, (0, 0.58), **fan) is first(0, (0, 1.4), **fan) is None
    assert first(40, (0, 0.4), before=0.25, **fan) is None
    for start_c, rate, before in ((40, 0.62, 0), (0, 1.6, 0), (54, 0.4, 0), (40, 0.4, 0.27), (40, 0.4, 0.6)):
        assert first(start_c, (0, rate), before=before, **fan) == ("rising", 270)
    assert first(0, (0, -0.4), **fan) == ("falling", 270)


@pytest.mark.parametrize(("start_c", "sign"), [(60, -1), (-20, 1), (15.5, 1), (24, -1)])
def test_a_stop_shows_as_a_slow_drift_of_1_k_towards_the_room(start_c, sign):
    far = {"setpoints": [start_c + 30]}
    assert first(start_c, (0, sign * 0.19), **far) == ("stopped", 600)
    assert first(start_c, (0, sign * 0.07), **far) == ("stopped", 860)
    assert first(start_c, (0, sign * 0.21), **far) is None
    assert first(start_c, (0, sign * 0.12), setpoints=[start_c]) is None
    assert first(start_c, (0, sign * 0.19), setpoints=[start_c - sign]) == ("stopped", 950)
    assert first(start_c, (0, sign * 0.19), earlier=[start_c + sign * 1.5], **far) == ("stopped", 790)


def test_in_whole_degrees_the_drift_must_show_twice_and_leave_room_for_rounding():
    assert first(60, (0, -0.085), digit_k=1) == ("stopped", 1200)
    assert first(60, (0, -0.085), digit_k=1, earlier=[57]) is None


@BOTH_WAYS
def test_air_that_has_ceased_to_be_driven_has_stopped(start_c, sign, driven):
    assert first(start_c, (0, -sign * 0.02), before=sign * 0.32) == ("stopped", 600)
    assert first(20 + sign * 12, (0, -sign * 0.02), before=sign * 0.32) == ("stopped", 600)
    for rate, before in ((0.08, 0.32), (-0.02, 0.28), (0.02, 0.32), (-0.02, -0.32)):
        assert first(start_c, (0, sign * rate), before=sign * before) is None
    assert first(start_c, (0, sign * 0.2), (60, 0), before=sign, digit_k=0.5) is None


def test_air_away_from_the_room_that_does_not_drift_is_a_frozen_sensor():
    still = {"digit_k": 0.01, "setpoints": [0, 40, 60]}
    assert first(60, (0, 0), **still) == ("frozen", 100)
    assert first(0, (0, 0), **still) == first(40, (0, 0), **still) == ("frozen", 130)
    assert first(60, (0, 0.1), (20, 0), **still) == ("frozen", 120)
    assert first(60, (0, 0.1), (30, 0), **still) == ("frozen", 300)  # it may be turning round
    assert first(25, (0, 0), **still) is None


def test_a_sensor_known_or_suspected_to_be_frozen_stays_so_until_it_moves():
    assert first(25, (0, 0), frozen=True) == ("frozen", 10)
    assert first(25, (0, 0.06), frozen=True) is None
    assert first(25, (-20, 0), before=1, digit_k=0.01) == ("frozen", 100)
    assert first(25, (-10, 0), before=0.05, digit_k=0.01) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_a_reading_that_was_moving_and_stops_dead_with_the_stop_is_frozen(sign):
    tenths = {"digit_k": 0.1, "setpoints": [25]}
    assert first(25, (0, 0), before=sign * 0.8, **tenths) == ("frozen", 100)
    assert first(25, (0, sign * 2.4), (5, 0), before=sign * 2.4, **tenths) == ("frozen", 110)
    assert first(25, (0, sign * 2.4), (10, 0), before=sign * 2.4, **tenths) is None  # it coasted
    assert first(25, (0, 0), before=sign * 0.5, **tenths) is None  # which coasts by less than a digit
    for last_rate in (0.2, -0.4):  # it was arriving, or had turned
        assert first(25, (-30, sign * last_rate), (0, 0), before=sign * 2, **tenths) is None


def test_air_is_calm_if_it_has_moved_at_a_fifth_of_the_ramp_for_the_last_five_minutes():
    def calm(rate, before):
        trend = Trend()
        for time in range(-1200, 1, 10):
            trend.add(T + time, 50 + (rate * max(time, -300) + before * min(time + 300, 0)) / 60)
        return StopWatch(trend, T - 1200, 1 / 60).is_calm(T)

    assert calm(0.19, 3) and calm(-0.19, -3) and not calm(0.21, 0) and not calm(-0.21, 0)


def test_fewer_than_three_readings_show_nothing():
    def showing(every_s):
        trend = Trend()
        watch = StopWatch(trend, T, 1 / 60)
        for time in range(0, 901, every_s):
            trend.add(T + time, 50 + time / 60)
        return watch.judge(T + 900, [20])

    assert (showing(100), showing(150)) == (Showing.RISING, Showing.NOTHING)


def still_after(values, after_s=100, stop_c=None):
    """The verdict on readings 30 s apart up to a stop, which then stand still."""
    trend = Trend()
    for number, celsius in enumerate(values, 1 - len(values)):
        trend.add(T + 30 * number, celsius)
    watch = StopWatch(trend, T, 1 / 60)
    for time in range(5, after_s + 1, 5):
        trend.add(T + time, values[-1] if stop_c is None else stop_c)
    return watch.judge(T + after_s, [25]).value


def test_noise_in_the_hundredths_that_ends_with_the_stop_is_a_frozen_sensor():
    noise = [25, 25.01] * 4 + [25]
    assert [still_after(noise, after_s) for after_s in (90, 95, 300)] == ["nothing", "frozen", "frozen"]
    assert still_after([25, 25.01] * 9) == "frozen"
    for values in (noise[1:], [*noise, 25], [25, 25.03] * 9, [25 + 0.01 * number for number in range(12)]):
        assert still_after(values) == "nothing"


def test_the_reading_has_never_moved_if_it_changed_only_in_the_first_moments():
    for changed_s, never in ((-50, True), (23, True), (24, False), (200, False)):
        trend = Trend()
        trend.add(T - 60, 50)
        watch = StopWatch(trend, T, 1 / 60)
        trend.add(T + changed_s, 51)
        assert watch.never_moved == never


def test_with_no_reading_before_the_stop_or_a_broken_one_after_it():
    trend = Trend()
    watch = StopWatch(trend, T, 1 / 60)
    assert watch.judge(T + 900, [20]) is Showing.NOTHING
    for time in range(10, 200, 10):
        trend.add(T + time, 25)
    assert watch.judge(T + 190, [20]) is Showing.NOTHING
    trend.add(T + 200, np.nan)
    assert watch.judge(T + 200, [20]) is Showing.BROKEN


@BOTH_WAYS
def test_air_has_ceased_only_if_it_has_not_gone_on_over_the_later_half_of_the_watch(start_c, sign, driven):
    before = {"before": sign * 0.5, "until_s": 610}
    assert first(start_c, (0, sign * 0.05), (300, -sign * 0.02), **before) == ("stopped", 600)
    assert first(start_c, (0, -sign * 0.02), (400, sign * 0.05), **before) is None
    assert first(start_c, (0, sign * 0.05), (450, -sign * 0.02), **before) is None


@BOTH_WAYS
def test_air_that_was_seen_to_be_driven_must_then_drift_by_the_whole_kelvin(start_c, sign, driven):
    trend = Trend()
    seen = {}
    for time in range(-300, 3000, 10):
        trend.add(T + time, start_c + sign * (min(time, 400) / 60 - max(time - 400, 0) / 2000))
        if time == 0:
            watch = StopWatch(trend, T, 1 / 60)
        elif time > 0:
            seen.setdefault(watch.judge(T + time, [20]).value, time)
    assert seen[driven] == 270 and seen["stopped"] == pytest.approx(2400, abs=10)


@pytest.mark.parametrize(("start_c", "sign"), [(21.5, -1), (18.5, 1)])
def test_towards_the_room_means_towards_20_c(start_c, sign):
    assert first(start_c, (0, sign * 0.11), setpoints=[60]) == ("stopped", 600)
    assert first(start_c, (0, -sign * 0.09), setpoints=[60]) is None


@pytest.mark.parametrize("sign", [1, -1])
def test_it_must_coast_for_10_s_at_the_lesser_of_its_mean_and_its_latest_rate(sign):
    def verdict(*changes_k, moved_k=0.0):
        values = 20 + sign * np.cumsum([0, 0.1, *[0] * 3, *changes_k])
        return still_after(list(values), 110, values[-1] + sign * moved_k)

    steady = [0.9] * 8
    assert verdict(*steady) == verdict(*steady, moved_k=0.15) == verdict(*steady, 0.33) == "frozen"
    assert verdict(*steady, moved_k=0.25) == verdict(*steady, 0.27) == verdict(*steady, -0.9) == "nothing"
    assert verdict(*[0.2] * 8, 0.9) == "nothing"


def test_the_drift_that_it_must_show_goes_by_where_it_is_now():
    assert still_after([20, 20.1, 20, 73, 73], 300) == still_after([73, 20.1, 20, 20, 20], 900) == "nothing"
    assert still_after([20, 20.1, 20, 74, 74], 300) == still_after([20, 20.1, 20, -34, -34], 300) == "frozen"


def judged_once(age_s, *legs, before=0.0):
    """Air at 50 °C that moves as in `first`, with a reading every 30 s."""
    knots = [-240, *(time for time, _ in legs), 9000]
    values = 50 + np.cumsum([0, *np.diff(knots) * [before, *(rate for _, rate in legs)] / 60])
    trend = Trend()
    trend.step_k = 0.001
    for time in range(-240, age_s + 1, 30):
        trend.add(T + time, float(np.interp(time, knots, values)))
        if time == 0:
            watch = StopWatch(trend, T, 1 / 60)
    return watch.judge(T + age_s, [20]).value


def test_after_ten_minutes_the_rate_before_the_stop_excuses_nothing():
    assert [judged_once(age_s, (0, 0.5), before=2) for age_s in (570, 600, 900)] == [
        "nothing",
        *["rising"] * 2,
    ]


def test_air_that_rose_and_has_come_to_rest_is_not_rising():
    assert judged_once(300, (0, 1), (270, 0)) == "rising" and judged_once(900, (0, 1), (480, 0)) == "nothing"


def test_two_steps_of_a_reading_in_whole_degrees_can_show_that_it_is_driven():
    assert first(50.2, (0, 0.4), before=0.4, digit_k=1, until_s=280) == ("rising", 270)


@pytest.mark.parametrize(("start_c", "sign"), [(60, -1), (-20, 1)])
def test_a_drift_that_was_there_before_the_stop_proves_nothing(start_c, sign):
    for before, shown in ((0.045, True), (0.055, False), (0.19, False), (0.21, True), (-0.1, True)):
        assert bool(first(start_c, (0, sign * 0.1), before=sign * before)) == shown
