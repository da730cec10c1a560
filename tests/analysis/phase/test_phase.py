"""Delay from wrapped phase, on lines that scikit-rf computes and on other people's measurements."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from pytest import approx

from coaxlab.analysis.phase.against_temperature import analyze_phase
from coaxlab.dataset import Dataset, Flag, InputError
from support import shared
from support.lines import LOOP_C, PAPER_C, REEL_HZ, VELOCITY, line_data, ptfe_ppm

REEL_S = 304.8 / VELOCITY / 299_792_458
UNKNOWN = np.array([np.nan])


@pytest.fixture(scope="module")
def reel():
    return line_data(REEL_HZ, PAPER_C, noise=0.002)


@pytest.mark.parametrize(
    "hertz",
    [REEL_HZ, np.linspace(5e6, 1.8e9, 401), np.linspace(5e6, 100e6, 401), np.geomspace(5e6, 1e9, 60)],
    ids=["paper", "wide", "fine", "logarithmic"],
)
@pytest.mark.parametrize("ppm_per_c", [-15, -200])
def test_the_coefficient_and_its_two_parts_come_back(hertz, ppm_per_c):
    found = analyze_phase(line_data(hertz, PAPER_C, ppm_per_c=ppm_per_c, noise=0.001))
    assert np.median(found.delay_s) == approx(REEL_S, rel=0.005)
    assert found.drift.constant_ppm_per_c == approx(ppm_per_c, rel=0.01)
    assert found.drift.skin_ppm_per_c == approx(found.predicted_skin_ppm_per_c, rel=0.08)
    assert found.drift.knee is None


@pytest.mark.parametrize("error", [-0.018, 0.018])
def test_a_stated_length_and_velocity_may_each_be_two_percent_off(reel, error):
    found = analyze_phase(reel, length_m=304.8 * (1 + error), velocity_factor=VELOCITY * (1 - error))
    assert not found.resolved  # every alias of this grid runs to zero at 0 Hz, and they are 9 % apart
    assert found.drift.constant_ppm_per_c == approx(-15, rel=0.01)


def test_zero_phase_at_0_hz_finds_the_delay_when_the_stated_one_is_an_alias():
    data = line_data(np.linspace(5e6, 1.8e9, 201), [20], noise=0.002)
    found = analyze_phase(data, length_m=310.0, velocity_factor=0.83)
    assert found.resolved
    assert np.median(found.delay_s) == approx(REEL_S, rel=0.002)
    assert "check both" in found.warnings[0]


@pytest.mark.parametrize("hertz", [REEL_HZ, np.linspace(5e6, 1.8e9, 201), np.linspace(13e6, 1e9, 101)])
def test_no_wrong_length_gives_a_confident_wrong_delay(hertz):
    data = line_data(hertz, [20], noise=0.002)
    for length_m in 304.8 * np.array([0.3048, 0.8, 0.86, 0.92, 0.95, 1.05, 1.09, 1.15, 1.24, 3.28]):
        found = analyze_phase(data, length_m=length_m)
        assert not found.resolved or np.median(found.delay_s) == approx(REEL_S, rel=0.005), length_m


def test_closely_spaced_points_need_no_length(reel):
    close = {"delay_s": np.array([REEL_S * 1.002]), "delay_u_s": np.array([1e-9])}
    found = analyze_phase(replace(reel, length_m=UNKNOWN, velocity_factor=UNKNOWN, **close))
    assert found.resolved
    assert np.median(found.delay_s) == approx(REEL_S, rel=0.005)


@pytest.mark.parametrize(("leads_s", "resolved"), [(5e-9, True), (105e-9, False)])
def test_close_points_that_leave_several_delays_count_only_if_the_stated_one_agrees(reel, leads_s, resolved):
    close = {"delay_s": np.array([REEL_S + leads_s]), "delay_u_s": np.array([50e-9])}
    found = analyze_phase(replace(reel, **close))
    assert found.resolved == resolved
    assert np.median(found.delay_s) == approx(REEL_S, rel=0.005)


def test_the_uncertainty_of_the_phase_is_carried_into_the_coefficient_and_the_step():
    data = line_data(REEL_HZ, LOOP_C, extra_ppm=ptfe_ppm(LOOP_C))
    assert np.isnan(analyze_phase(data).drift.step_u_ppm)
    rad_per_ppm = 2e-6 * np.pi * REEL_HZ * REEL_S
    away = np.abs(np.array(LOOP_C) - 22.0)[None, :, None]
    leads = analyze_phase(replace(data, phase_change_u_rad=2 * away * rad_per_ppm)).drift
    assert leads.band_u_ppm_per_c == approx(2, rel=0.05)
    flat = analyze_phase(replace(data, phase_change_u_rad=10 * (away > 0) * rad_per_ppm)).drift
    assert flat.hysteresis_u_ppm == approx(10 * 2**0.5, rel=0.02)
    assert 10 < flat.step_u_ppm < 20  # a step of twice the bar, less what the slope takes up
    assert flat.hysteresis_u_c == approx(10 * 2**0.5 / 150, rel=0.05)


def test_where_several_delays_fit_the_stated_one_stands_in_and_says_so():
    data = line_data(np.arange(1, 19) * 50e6, PAPER_C)
    found = analyze_phase(data, length_m=310.0)
    assert not found.resolved
    assert "aliased" in found.warnings[0]
    assert found.drift.constant_ppm_per_c == approx(-15 * 304.8 / 310, rel=0.01)


@pytest.mark.parametrize(
    ("unknown", "cause"),
    [(("length_m", "velocity_factor"), "length and velocity"), (("velocity_factor",), "cable's velocity")],
)
def test_aliased_phase_is_refused_without_them(reel, unknown, cause):
    with pytest.raises(InputError, match=cause):
        analyze_phase(replace(reel, **dict.fromkeys(unknown, UNKNOWN)))


@pytest.mark.parametrize(("spacing_hz", "aliased"), [(380e3, False), (480e3, True)])
def test_a_1000_ft_reel_aliases_beyond_about_400_khz(spacing_hz, aliased):
    data = line_data(50e6 + spacing_hz * np.arange(50), [20])
    plain = -np.polyfit(data.frequency_hz, np.unwrap(data.phase_rad[0, 0]), 1)[0] / (2 * np.pi)
    assert (plain != approx(REEL_S, rel=0.01)) == aliased
    assert approx(1.2e-6, abs=0.05e-6) == REEL_S
    assert analyze_phase(data).delay_s == approx(REEL_S, rel=0.005)


@pytest.mark.parametrize("length_m", [1.5, 15])
def test_the_standard_error_follows_the_noise(length_m):
    exact, noisy = (analyze_phase(line_data(REEL_HZ, PAPER_C, length_m, noise=n)).drift for n in (0, 0.003))
    delay_s = REEL_S * length_m / 304.8
    expected = 1e6 * 0.003 / (2 * np.pi * delay_s * np.linalg.norm(REEL_HZ) * np.std(PAPER_C) * 8**0.5)
    assert noisy.band_u_ppm_per_c == approx(expected, rel=0.6)
    assert noisy.band_ppm_per_c == approx(exact.band_ppm_per_c, abs=3 * noisy.band_u_ppm_per_c)


def test_a_length_that_contradicts_the_phase_is_overruled_or_refused():
    data = line_data(np.linspace(5e6, 100e6, 401), [20])
    found = analyze_phase(data, length_m=250.0)
    assert np.median(found.delay_s) == approx(REEL_S, rel=0.005)
    assert "check both" in found.warnings[0]
    with pytest.raises(InputError, match="fits none"):
        analyze_phase(data, length_m=25.0)


def test_phase_that_is_only_noise_is_refused(reel):
    noise = np.random.default_rng(1).uniform(-np.pi, np.pi, reel.phase_rad.shape)
    with pytest.raises(InputError):
        analyze_phase(replace(reel, phase_rad=noise))


def test_a_change_that_may_have_slipped_turns_gives_no_coefficient():
    found = analyze_phase(line_data(np.arange(1, 7) * 300e6, [-40, 60]))
    assert found.drift is None
    assert "slipped" in found.warnings[-1]


def test_missing_points_and_steps_do_no_harm(reel):
    phase = reel.phase_rad.copy()
    phase[np.random.default_rng(2).random(phase.shape) < 0.15] = np.nan
    phase[0, 6] = np.nan
    drift = analyze_phase(replace(reel, phase_rad=phase)).drift
    assert len(drift.temperature_c) == 7
    assert drift.constant_ppm_per_c == approx(-15, rel=0.02)


@pytest.mark.parametrize("height", [-1400, -150])
def test_a_ptfe_step_and_its_hysteresis(height):
    data = line_data(REEL_HZ, LOOP_C, extra_ppm=ptfe_ppm(LOOP_C, height), noise=0.002)
    drift = analyze_phase(data).drift
    assert drift.rising.tolist() == [True] * 10 + [False] * 9
    assert drift.knee.height_ppm == approx(height, rel=0.02)
    assert (drift.knee.rising_c, drift.knee.falling_c) == approx((20, 18), abs=0.1)
    assert drift.hysteresis_ppm == approx(height / 2, rel=0.03)
    assert drift.constant_ppm_per_c == approx(-15, rel=0.02)
    assert drift.rising_ppm_per_c == approx(drift.falling_ppm_per_c, rel=0.02)


@pytest.mark.parametrize("flag", [Flag.UNSETTLED, Flag.IMPLAUSIBLE, Flag.CHANGED])
def test_flagged_visits_make_no_step_no_hysteresis_and_no_slope(flag):
    data = line_data(REEL_HZ, LOOP_C, extra_ppm=(step := ptfe_ppm(LOOP_C)))
    data.flags[0, abs(step - step[0]) > 1] = flag
    assert analyze_phase(data, keep_flagged=True).drift.knee is not None
    found = analyze_phase(data)
    assert found.drift.knee is None and not abs(found.drift.hysteresis_ppm) > 2
    assert found.drift.constant_ppm_per_c == approx(-15, rel=0.02)
    assert "visits are left out" in found.warnings[-1]
    data.flags[:] = flag
    found = analyze_phase(data)
    assert found.drift is None and "needs unflagged phase" in found.warnings[-1]


def test_a_flagged_turning_point_still_says_which_way_the_next_visit_came():
    data = line_data(REEL_HZ, [0, 20, 60, 40])
    data.flags[0, 2] = Flag.UNSETTLED
    assert list(analyze_phase(data).drift.rising) == [True, True, False]


def test_the_papers_schedule_shows_a_step_but_cannot_place_it():
    drift = analyze_phase(line_data(REEL_HZ, PAPER_C, extra_ppm=ptfe_ppm(PAPER_C), noise=0.002)).drift
    assert drift.knee.height_ppm == approx(-600, rel=0.03)
    assert np.isnan([drift.knee.rising_c, drift.knee.falling_c, drift.hysteresis_ppm]).all()


@pytest.mark.parametrize("celsius", [PAPER_C, LOOP_C])
@pytest.mark.parametrize("power", [2, 3])
def test_a_smooth_bend_is_no_step(celsius, power):
    bend = 400 * ((np.array(celsius) - 20) / 40) ** power
    drift = analyze_phase(line_data(REEL_HZ, celsius, extra_ppm=bend, noise=0.002)).drift
    assert drift.knee is None
    assert drift.bend_ppm > 20


def test_visits_are_taken_in_the_order_of_their_times():
    data = line_data(REEL_HZ, [0, 20, 40], elapsed_s=np.array([[30.0, 20.0, 10.0]]))
    assert not analyze_phase(data).drift.rising.any()


def test_the_first_visit_is_reached_from_the_temperature_on_arrival():
    data = line_data(REEL_HZ, [18, 30, 40], incoming=line_data(REEL_HZ, [24]))
    assert analyze_phase(data).drift.rising.tolist() == [False, True, True]


def test_the_standing_wave_bound_holds():
    hertz = np.linspace(50e6, 300e6, 200)
    matched, mismatched = (analyze_phase(line_data(hertz, [20], 5.0, ohms=ohms)) for ohms in (75, 50))
    error = np.abs(mismatched.delay_s - matched.delay_s)
    assert 0.2 < (error / mismatched.ripple_s).max() <= 1


def test_one_temperature_gives_the_delay_alone():
    found = analyze_phase(line_data(np.linspace(5e6, 100e6, 401), [20]))
    assert found.drift is None
    assert "two temperatures" in found.warnings[0]
    assert found.velocity_factor == approx(VELOCITY, rel=0.002)


def test_data_without_phase_is_refused(reel):
    with pytest.raises(InputError, match="no phase"):
        analyze_phase(replace(reel, phase_rad=None))


def measured(names, celsius):
    networks = [skrf.Network() for _ in names]
    for network, name in zip(networks, names, strict=True):
        network.read_touchstone(str(shared(f"data/public/{name}")))
    s21 = np.array([[network.s[:, 1, 0] for network in networks]])
    return Dataset.from_arrays(
        ["x"], networks[0].f, celsius, -20 * np.log10(abs(s21)), phase_rad=np.angle(s21)
    )


@pytest.mark.parametrize(
    ("name", "nanoseconds"),
    [("reach_anritsu_ms46122b/10m_cable.s2p", 39.586), ("fiuba_fieldfox_n9923a/AutoSave11.s2p", 18.467)],
)
def test_a_measured_cable_of_unknown_length(name, nanoseconds):
    assert analyze_phase(measured([name], [np.nan])).delay_s[-1] * 1e9 == approx(nanoseconds, rel=0.01)


def test_a_measured_series():
    kelvins = np.array([200, 250, 290])
    data = measured([f"cryo_keysight_n5242b/S-ParamMeas{k}k_thru.s2p" for k in kelvins], kelvins - 273.15)
    group_delay_slope = (7.7448 / 7.7519 - 1) / 90 * 1e6
    assert analyze_phase(data).drift.band_ppm_per_c == approx(group_delay_slope, rel=0.2)
