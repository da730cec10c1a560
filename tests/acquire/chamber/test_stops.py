"""A stop counts when the air shows it. benchmarks/stops.py has many more of these trials."""

import math

import pytest

from coaxlab.acquire.chamber.runaway import RunawayWatch
from coaxlab.acquire.chamber.sensor import SensorWatch, Verdict
from coaxlab.acquire.chamber.stop_watch import Showing, StopWatch
from coaxlab.acquire.chamber.trend import Trend
from support.chambers import DRIVERS
from support.stops import CAUSES, stop_trial

RAMP = 1 / 60


@pytest.mark.parametrize(
    "name", ["plugin", DRIVERS[0], *(pytest.param(name, marks=pytest.mark.slow) for name in DRIVERS[1:])]
)
@pytest.mark.parametrize("cause", CAUSES[1:])
def test_a_stop_that_does_nothing_is_unsafe_in_time_or_made_good_another_way(name, cause):
    trial = stop_trial(name, 0, cause, ignored=True)
    assert not trial.early and trial.driving != name.startswith("watlow")
    if trial.driving or trial.blind:
        assert trial.unsafe_s <= (120 if trial.blind else 300) and "by hand" in trial.said
    else:
        assert trial.unsafe_s == math.inf and trial.past_limit_k < 1.5


@pytest.mark.parametrize("seed", range(4))
def test_a_sensor_that_freezes_as_the_chamber_is_stopped_is_called_frozen_or_perhaps_so(seed):
    trial = stop_trial("plugin", seed, "runaway", ignored=True, freezes=True)
    assert "sensor is frozen" in trial.said if trial.unsafe_s <= 120 else "be frozen" in trial.said


@pytest.mark.parametrize("seed", range(6))
def test_a_plugins_stop_is_never_misjudged(seed):
    assert stop_trial("plugin", seed, CAUSES[seed % 2], ignored=False).unsafe_s == math.inf
    said = stop_trial("plugin", seed, "alarm", ignored=True).said
    assert "unconfirmed" in said or "by hand" in said


@pytest.mark.parametrize(("name", "seed"), [("espec", 1006), ("plugin", 1109)])
def test_a_slow_reading_in_whole_degrees_is_not_taken_for_a_frozen_one(name, seed):
    assert stop_trial(name, seed, "alarm", ignored=False).unsafe_s == math.inf


def showings(air, digit_k=0.1, setpoint_c=21.0, fan_c=None, until_s=1230):
    """When each verdict first comes, for `air(seconds)` and a stop at 0."""
    trend, first = Trend(), {}
    for time in [*range(-900, 1, 30), *range(10, until_s, 10)]:
        trend.add(time, round(air(time) / digit_k) * digit_k)
        if time == 0:
            watch = StopWatch(trend, 0, RAMP, fan_c)
        elif time > 0 and (showing := watch.judge(time, [setpoint_c])) is not Showing.NOTHING:
            first.setdefault(showing, time)
    return first


def coasting(start_c, rate, lag_s, leak_s=20_000):
    def air(time):
        if time < 0:
            return start_c + rate * time
        return 21 + (start_c - 21 + rate * lag_s * (1 - math.exp(-time / lag_s))) * math.exp(-time / leak_s)

    return air


@pytest.mark.parametrize("digit_k", [0.01, 0.1, 1])
@pytest.mark.parametrize(
    ("start_c", "sign", "driven"), [(60.3, 1, Showing.RISING), (-30.3, -1, Showing.FALLING)]
)
def test_coasting_is_told_from_driving(digit_k, start_c, sign, driven):
    assert showings(lambda time: start_c + sign * RAMP * time, digit_k)[driven] <= 300
    for lag_s in (20, 100, 250):
        assert set(showings(coasting(start_c, sign * RAMP, lag_s), digit_k)) <= {Showing.STOPPED}


def test_a_drift_towards_the_room_is_a_stop_and_holding_or_parking_is_not():
    ripple = lambda time: 0.3 * math.sin(time / 50)  # noqa: E731
    assert set(showings(coasting(60, 0, 80))) == {Showing.STOPPED}
    assert not showings(coasting(60, 0, 80), setpoint_c=60)
    assert not showings(lambda time: 60 + ripple(time))
    assert not showings(lambda time: 60 - RAMP * max(time, 0) + ripple(time))
    assert not showings(lambda time: 21.0, digit_k=1)


def test_a_leaky_cold_chamber_and_a_fan_are_not_heating():
    assert not showings(coasting(-40, 0, 80, leak_s=1800))
    fan = lambda time: 55 - 20 * math.exp(-max(time, 0) / 3600)  # noqa: E731
    assert not showings(fan, fan_c=55) and Showing.RISING in showings(fan)


@pytest.mark.parametrize(
    ("air", "digit_k"),
    [
        (lambda time: 25 + RAMP * min(time, -45) + 1e-5 * min(time, -45) ** 2 / 9, 0.1),
        (lambda time: 25 + 0.02 * math.sin(min(time, 0)), 1e-4),
        (lambda time: 25 + 0.3 * math.sin(min(time, -150) / 50), 0.1),
        (lambda time: 60 + 0.2 * math.sin(min(time, 0)), 0.01),
        (lambda time: 25 + 0.02 * math.sin(min(time, 0) / 13), 0.01),
    ],
)
def test_a_sensor_that_froze_just_before_the_stop_is_noticed(air, digit_k):
    assert showings(air, digit_k)[Showing.FROZEN] <= 120


def noticed_at(air, setpoint_c=40.0):
    trend = Trend()
    watch = RunawayWatch(trend, 2.8)
    for time in range(-1800, 3600, 30):
        trend.add(time, air(time))
        if watch.direction(time, air(time), setpoint_c):
            return air(time)
    return None


@pytest.mark.parametrize("rate", [0.2 * RAMP, RAMP, -RAMP, 4 * RAMP])
def test_a_runaway_is_noticed_within_a_few_kelvin(rate):
    assert 4 <= abs(noticed_at(lambda time: 40 + rate * max(time, 0)) - 40) <= 8


def test_an_overshoot_or_an_offset_is_no_runaway():
    assert (
        noticed_at(lambda time: 40 + (RAMP * time if time < 0 else 9 * math.sin(min(time / 540, math.pi))))
        is None
    )
    assert noticed_at(lambda time: 40 + 5 * (1 - math.exp(-max(time, 0) / 100))) is None
    assert noticed_at(lambda time: 80 - RAMP * (time + 1800) / 3) is None


@pytest.mark.parametrize(("lag_s", "frozen_s"), [(1e-3, 120), (80, 600)])
def test_a_reading_that_stops_dead_is_suspected_sooner_than_one_that_slows_down(lag_s, frozen_s):
    trend, air = Trend(), coasting(30, RAMP, lag_s, leak_s=1e9)
    watch = SensorWatch(trend, 600, 30)
    for time in range(-600, 1500, 30):
        trend.add(time, round(air(time) + (time % 90 == 30 and time < 0) * 0.1, 1))
        if watch.judge(time, 20, inside=False) is Verdict.FROZEN:
            break
    assert time - trend.changed_s == frozen_s
