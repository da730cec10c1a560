"""The model alone, on readings from a reel that is integrated here step by step."""

import numpy as np
import pytest

from coaxlab.acquire.thermal import stretch_fit
from coaxlab.acquire.thermal.air import LAGS_S, LaggedAir
from coaxlab.acquire.thermal.reel_fit import fit_reel
from coaxlab.acquire.thermal.stretches import Readings
from coaxlab.acquire.thermal.thermometer import compare

HOUR = 3600
SECONDS = np.arange(0, 16 * HOUR, 30.0)
RAMP_C = np.interp(SECONDS / HOUR, [0, 1, 5, 11, 16], [21, -40, -40, 60, 60])
HERTZ = np.array([50e6, 150e6, 300e6])


def reel_c(air_c, modes, start_c=21.0):
    lags, shares = np.transpose(modes)
    parts, means = np.full(len(lags), start_c), [start_c]
    for air in (air_c[1:] + air_c[:-1]) / 2:
        parts = air + (parts - air) * np.exp(-30 / lags)
        means.append(parts @ shares)
    return np.array(means)


def logged(air_c, kept=slice(None)):
    air = LaggedAir(300)
    air.extend(list(zip(SECONDS[kept], air_c[kept], strict=True)))
    return air


def fitted(air, loss_db, phase_rad=np.nan, delay_s=np.nan, kept=slice(None, None, 12), turns_h=(5,)):
    """`loss_db` and `phase_rad` are at 300 MHz."""
    moments, dice = air.moments(SECONDS[kept]), np.random.default_rng(1)
    noise = dice.normal(0, 0.004, (2, len(moments.seconds), 3))
    loss = loss_db[kept, None] * np.sqrt(HERTZ / 300e6) + noise[0]
    phase = np.angle(np.exp(1j * ((0 * loss_db + phase_rad)[kept, None] * HERTZ / 300e6 + noise[1] / 8.686)))
    legs = np.searchsorted(turns_h, moments.seconds / HOUR)
    model = fit_reel(
        Readings(moments, legs, HERTZ, loss, phase, 0 * loss + 0.004, 0.001, 0, delay_s), air.unseen()
    )
    celsius, errors = model.temperatures(moments)
    return model, celsius, np.linalg.norm(errors, axis=1)


def bent_db(celsius):
    return 20 * np.sqrt(1 + 0.0039 * (celsius - 20)) + 0.3 * np.sin(celsius / 25)


def test_the_lagged_air_is_a_first_order_response_in_any_order_of_asking():
    air = logged(0.001 * SECONDS)
    for seconds in (9000, 600, 30000):
        assert air.moments(np.array([seconds])).lagged_c[0, 15:] == pytest.approx(
            0.001 * (seconds + LAGS_S * np.expm1(-seconds / LAGS_S))[15:], abs=2e-3
        )


@pytest.mark.parametrize(
    ("modes", "start_c"),
    [
        ([(2400, 0.7), (500, 0.2), (60, 0.1)], 21.0),
        ([(1500, 0.92), (7 * HOUR, 0.08)], 21.0),
        ([(2 * HOUR, 0.85), (700, 0.15)], 0.0),
    ],
)
def test_a_ramp_gives_the_reels_temperature_all_the_way(modes, start_c):
    true_c = reel_c(RAMP_C, modes, start_c)
    model, celsius, u = fitted(logged(RAMP_C), bent_db(true_c))
    error = np.abs(celsius - true_c[::12])
    assert error.max() < 1.5 and np.mean(error < 2 * u + 0.05) > 0.9 and np.median(u) < 1.2
    slowest_s = max(modes)[0]  # 16 h of readings say only roughly how slow a 7 h core is
    assert model.time_constant_s == pytest.approx(slowest_s, rel=0.6 if slowest_s > 4 * HOUR else 0.25)
    assert not model.jumps()


@pytest.mark.parametrize("lag_s", [300, HOUR])
@pytest.mark.parametrize(("wobble_k", "turns_h"), [(0, [10]), (0, [2, 4, 6, 10]), (3, [2, 4, 6, 10])])
def test_a_lag_that_shows_only_after_many_readings_is_found(wobble_k, turns_h, lag_s):
    """The air hardly moves for 180 readings. In legs of their own, those alone choose the candidates."""
    air_c = np.interp(
        SECONDS / HOUR, [0, 2, 4, 6, 7, 10, 13], [21, 21 + wobble_k, 21, 21 + wobble_k, -40, -40, 60]
    )
    true_c = reel_c(air_c, [(lag_s, 0.85), (lag_s / 6, 0.15)])
    model, celsius, u = fitted(logged(air_c), bent_db(true_c), kept=np.s_[::4], turns_h=turns_h)
    assert (np.abs(celsius - true_c[::4]) < 2 * u + 0.05).all() and not model.jumps()
    assert model.time_constant_s == pytest.approx(lag_s, rel=0.25)


def test_a_fit_that_works_in_blocks_and_keeps_nothing_finds_the_same(monkeypatch):
    loss = bent_db(reel_c(RAMP_C, [(1800, 0.8), (300, 0.2)])) + 0.15 * (SECONDS > 8 * HOUR)
    found = []
    for most in (10**6, 200):
        monkeypatch.setattr(stretch_fit, "_BLOCK", most)
        model, celsius, u = fitted(air := logged(RAMP_C), loss, kept=np.s_[::24])
        fit, now = model.fits[0], air.moments(SECONDS[300:301])
        to_come, (jump,) = model.to_come(fit, now, -40), model.jumps()
        found.append(np.concatenate([celsius, u, model.slopes(fit, now), to_come.median, to_come.u, jump]))
    assert found[1] == pytest.approx(found[0], abs=1e-6)


@pytest.mark.parametrize("hysteresis_k", [0, 3])
def test_phase_gives_a_short_cables_lag_through_a_ptfe_step(hysteresis_k):
    true_c = reel_c(RAMP_C, [(1200, 0.8), (200, 0.2)])
    knee_c = np.where(SECONDS < 5 * HOUR, 20 - hysteresis_k, 20)
    phase = 0.005 * true_c + 0.16 * np.tanh((true_c - knee_c) / 1.2)
    model, celsius, _ = fitted(logged(RAMP_C), np.full(len(SECONDS), 0.5), phase, 3e-7)
    assert model.time_constant_s == pytest.approx(1200, rel=0.2)
    assert np.abs(celsius - true_c[::12])[20:].max() < 0.8 and not model.jumps()


def test_a_jump_is_sized_and_a_spike_is_left_out():
    true_c = reel_c(RAMP_C, [(1800, 0.8), (300, 0.2)])
    loss = bent_db(true_c) + 0.15 * (SECONDS > 8 * HOUR) + 0.4 * (SECONDS == 3 * HOUR)
    model, celsius, _ = fitted(logged(RAMP_C), loss)
    (jump,) = model.jumps()
    assert jump.after_s <= 8 * HOUR < jump.by_s and model.marks.spikes == {3 * HOUR}
    assert 0.15 * np.sqrt(50 / 300) < jump.size_db < 0.15
    assert np.abs(celsius - true_c[::12])[20:].max() < 0.5


@pytest.mark.parametrize("size_db", [0.0, 0.2])
@pytest.mark.parametrize("at_s", [900, 1800, 2300, 3300])
def test_few_readings_do_not_let_the_curve_bend_round_a_jump(at_s, size_db):
    air_c = np.interp(SECONDS, [0, 1600, 1900, 2400], [21, -5, -6.3, -5])
    loss = 8.4 * (1 + 0.002 * (reel_c(air_c, [(120, 1.0)]) - 21)) + size_db * (at_s < SECONDS)
    model, celsius, u = fitted(
        logged(air_c), loss, kept=[0, 5, 10, 15, 23, 34, 50, 66, 82, 98, 114, 130, 132]
    )
    assert [jump.after_s <= at_s < jump.by_s for jump in model.jumps()] == [True] * bool(size_db)
    assert abs(celsius[-1] + 5) < min(2 * u[-1], 0.5)


def test_air_that_warmed_unseen_is_found_from_the_cable():
    gap = (SECONDS > 3 * HOUR) & (SECONDS < 4 * HOUR)
    true_c = reel_c(RAMP_C + 15 * gap, [(1800, 0.8), (300, 0.2)])
    kept = np.flatnonzero(~gap)[::12]
    model, celsius, _ = fitted(logged(RAMP_C, ~gap), bent_db(true_c), kept=kept)
    assert np.abs(celsius - true_c[kept])[20:].max() < 1 and not model.jumps()


def test_a_thermometer_on_the_outer_turn_gives_the_sensors_error_and_its_own_lag():
    around_c = RAMP_C + 0.7 + 0.02 * (21.1 - RAMP_C)
    outer_c = reel_c(around_c, [(600, 0.8), (3000, 0.2)], start_c=5.0)
    found = compare(list(zip(SECONDS, outer_c, strict=True)), logged(RAMP_C))
    assert found.offset_k == pytest.approx(0.7, abs=0.15) and found.gradient == pytest.approx(
        -0.02, abs=0.004
    )
    assert found.lag_s == pytest.approx(600, rel=0.5)


def test_a_thermometer_is_not_compared_with_a_log_that_has_stopped():
    found = compare(list(zip(SECONDS, RAMP_C + 0.5, strict=True)), logged(RAMP_C, SECONDS < 7 * HOUR))
    assert found.offset_k == pytest.approx(0.5, abs=0.1) and abs(found.gradient) < 0.005
