"""Each guard, just inside and just outside its threshold."""

from dataclasses import replace

import numpy as np
import pytest

from coaxlab.acquire.measure import guards
from coaxlab.acquire.storage.readings import POINT, Trace
from coaxlab.dataset import Flag


def trace(*passes_db, noise_db=0.01, flags=0, hertz=None):
    """`noise_db` is that of one pass."""
    passes = np.zeros(np.shape(passes_db), POINT)
    passes["level_db"], passes["noise_db"], passes["flags"] = passes_db, noise_db, flags
    passes["frequency_hz"] = hertz or np.arange(passes.shape[1]) + 1
    return Trace.from_passes(1, 0.0, list(passes))


def test_passes_that_disagree_beyond_their_noise_are_a_spike():
    assert list(guards.own_flags(trace([-9, -9, -9], [-9.089, -9.091, -8.909]))) == [
        0,
        Flag.SPIKE,
        Flag.SPIKE,
    ]
    assert list(guards.own_flags(trace([-9], [-9.2], flags=Flag.SPIKE))) == [Flag.SPIKE]
    assert guards.own_flags(trace([-9], [-70], flags=[[0], [Flag.FLOOR]])) & Flag.SPIKE


def test_one_pass_at_the_floor_is_a_dropout_unless_the_other_is_close_to_it():
    swept = trace([-60] * 3, [-60.9, -61, np.nan], noise_db=np.nan, flags=[[0], [Flag.FLOOR]])
    assert list(guards.own_flags(swept)) == [Flag.FLOOR, *[Flag.FLOOR | Flag.SPIKE] * 2]


@pytest.mark.parametrize(
    ("after_db", "jumped"),
    [([-1.249, -0.749, -1, -1], [0, 1, 0, 0]), ([-2, -2, -1, -1], [1, 1, 0, 0]), ([-2, -2, -2, -1], [1] * 4)],
)
def test_a_reference_that_moved_flags_its_points_and_all_if_most_did(after_db, jumped):
    sweeps = trace([-9] * 4), trace([-1] * 4, noise_db=0.03), trace(after_db, noise_db=0.04)
    assert list(guards.sweep_flags(*sweeps, alongside=True) / Flag.REFERENCE_JUMP) == jumped
    assert not guards.sweep_flags(*sweeps, alongside=False).any()


@pytest.mark.parametrize(
    ("closing_db", "days", "daily_db", "jumped"),
    [
        ([-1.351, -0.649, np.nan], 0.1, 0.15, True),
        ([-1.349, -3, -3], 0.1, 0.15, False),
        ([-1.649] * 3, 3, 0.15, False),
        ([-1.651] * 3, 3, 0.15, True),
        ([-1.249] * 3, 3, 0, False),
        ([np.nan] * 3, 1, 0.15, False),
    ],
)
def test_throughs_that_differ_everywhere_by_more_than_drift_flag_it_all(closing_db, days, daily_db, jumped):
    opening = replace(trace([-1] * 3, noise_db=0.03), elapsed_s=9000)
    closing = replace(trace(closing_db, noise_db=0.04), elapsed_s=9000 + 86_400 * days)
    assert list(guards.drift_flags(opening, closing, daily_db / 86_400)) == [Flag.IMPLAUSIBLE * jumped] * 3


def test_a_loss_has_the_flags_of_all_three_sweeps():
    sweeps = [trace([level], flags=Flag.INVALID | flag) for level, flag in ((-9, 1), (-1, 2), (-1, 8))]
    assert guards.sweep_flags(*sweeps, alongside=True) == 15 | Flag.DISCONNECTED
    weak = trace([-9, -70], flags=[Flag.COMPRESSED, Flag.FLOOR])
    assert list(guards.sweep_flags(weak, trace([-1, -1]), None, alongside=True)) == [2, 1]


@pytest.mark.parametrize(("level_db", "stuck"), [(-1, True), (-1.024, True), (-1.026, False), (-0.9, False)])
def test_a_cable_that_reads_as_either_reference_is_a_stuck_switch(level_db, stuck):
    cable = trace([level_db, -30, -30, -30, np.nan], flags=[0, 2, 0, 2, 0])
    same, other = trace([-1] * 5, flags=[0, 0, 2, 2, 0]), trace([-5] * 5)
    for references in ((same, None), (other, same), (same, same)):
        assert (guards.sweep_flags(cable, *references, alongside=False) & Flag.STUCK_SWITCH).all() == stuck


@pytest.mark.parametrize(
    ("tilt_db", "scatter_db", "delay_s", "stuck"),
    [
        (0.02, 0, np.nan, True),
        (0.04, 0, np.nan, False),
        (0.04, 0.015, np.nan, True),
        (0, 0, 5e-9, False),
        (0.04, 0, 30e-12, True),
    ],
)
def test_a_short_cable_as_lossy_as_the_reference_is_told_by_its_shape_or_phase(
    tilt_db, scatter_db, delay_s, stuck
):
    hertz, level = np.linspace(2e8, 1e9, 16), -1 + tilt_db * np.linspace(-1, 1, 16)
    cable = trace(level - scatter_db, level + scatter_db, noise_db=0.008, hertz=list(hertz))
    reference = trace([-1] * 16, [-1] * 16, noise_db=0.008, hertz=list(hertz))
    cable = replace(cable, phase_rad=-2 * np.pi * hertz * delay_s)
    assert (guards.sweep_flags(cable, reference, None, alongside=True) & Flag.STUCK_SWITCH).all() == stuck


def test_a_level_that_matters_is_compression_and_the_quiet_passes_floor_is_no_fault():
    quiet = np.uint16([0, 0, 0, Flag.FLOOR | Flag.SPIKE, Flag.SPIKE, Flag.COMPRESSED])
    found = guards.backoff_flags(quiet, np.array([0.119, 0.121, -0.121, np.nan, 0, 1]), np.full(6, 0.01))
    assert list(found) == [0, Flag.COMPRESSED, Flag.COMPRESSED, 0, Flag.SPIKE, Flag.COMPRESSED]


@pytest.mark.parametrize(
    ("spot_db", "moved"),
    [([-5.249, -8.751], False), ([-5.251, -8.749], True), ([-6, -9], False), ([-5, -9], False)],
)
def test_a_sweep_has_moved_if_most_of_its_spots_have(spot_db, moved):
    spot = trace(spot_db, noise_db=0.04, hertz=[1, 3])
    assert guards.moved_since(trace([-5, -7, -9], noise_db=0.03), spot) == moved


@pytest.mark.parametrize(
    ("celsius", "earlier_c", "losses_db", "flagged"),
    [
        (60, 20, [15.69, 15.71, 4.31, 4.29], [0, 1, 0, 1]),
        (-150, -110, [15.69, 15.71, 4.31, 4.29], [0, 1, 0, 1]),
        (-190, -150, [15.69, 15.71, 0, 4.29], [0, 1, 0, 0]),
        (-150, -190, [99, 15.71, 4.31, 4.29], [0, 0, 0, 1]),
        (-196, -196.5, [10.95, 10.97, 9.05, 9.03], [0, 1, 0, 1]),
        (-196, -197, [99, 10, 9, 8.9], [0, 0, 0, 1]),
    ],
)
def test_a_loss_may_change_by_six_times_coppers_and_when_cryogenic_by_anything_in_one_direction(
    celsius, earlier_c, losses_db, flagged
):
    found = guards.implausible(np.array(losses_db), celsius, np.full(4, 10.0), earlier_c)
    assert list(found / Flag.IMPLAUSIBLE) == flagged


@pytest.mark.parametrize("flag", list(Flag))
def test_only_what_may_pass_is_retaken(flag):
    lasting = flag in (Flag.FLOOR, Flag.COMPRESSED, Flag.UNSETTLED, Flag.UNCALIBRATED)
    assert guards.worth_retaking(np.uint16([0, flag]), [trace([-1, -1], flags=[2, 1])]) != lasting
    assert guards.worth_retaking(np.uint16([flag]), [trace([-1]), trace([-70], flags=Flag.FLOOR)])


def test_a_spike_that_is_also_a_dropout_is_flagged_once_and_one_pass_shows_neither():
    both = trace([-9], [-70], flags=[[0], [Flag.INVALID]])
    assert list(guards.own_flags(both)) == [Flag.INVALID | Flag.SPIKE]
    single = trace([-9, -70], flags=[0, Flag.FLOOR])
    assert list(guards.own_flags(single)) == [0, Flag.FLOOR] and guards.own_flags(single) is not single.flags


def stuck(cable, reference):
    return bool((guards.sweep_flags(cable, reference, None, alongside=False) & Flag.STUCK_SWITCH).all())


@pytest.mark.parametrize(
    ("same", "points", "is_stuck"), [(2, 3, True), (2, 4, False), (3, 5, True), (0, 1, False)]
)
def test_most_points_must_read_as_the_reference(same, points, is_stuck):
    assert stuck(trace([-1] * same + [-3] * (points - same)), trace([-1] * points)) == is_stuck


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("more_rad", "is_stuck"), [(0.049, True), (0.051, False)])
def test_the_same_path_may_turn_by_30_ps_and_a_little(sign, more_rad, is_stuck):
    turned = sign * (2 * np.pi * 1e9 * 30e-12 + more_rad)
    cable, reference = (
        replace(trace([-1], hertz=[1e9]), phase_rad=np.array([3 + rad])) for rad in (turned, 0)
    )
    assert stuck(cable, reference) == is_stuck


@pytest.mark.parametrize("scatter", [[0], [-1, 1], [-(1.5**0.5) * 2**0.5, 0, 1.5**0.5 * 2**0.5]])
@pytest.mark.parametrize(("points", "wiggle", "is_stuck"), [(8, 1.9, True), (8, 2.1, False), (6, 4, True)])
def test_with_no_phase_eight_points_show_a_shape_beyond_twice_their_noise(scatter, points, wiggle, is_stuck):
    """The mean of each sweep has a noise of 0.003 or 0.004 dB, as stated or as its passes show it."""
    level = -1.002 + 0.005 * wiggle * np.resize([1, -1], points)
    cable = trace(*(level + 0.003 * off for off in scatter), noise_db=0.003 if len(scatter) == 1 else 0.002)
    reference = trace([-1] * points, noise_db=0.004)
    no_phase = np.full(points, np.nan)
    assert stuck(replace(cable, phase_rad=no_phase), reference) == is_stuck
