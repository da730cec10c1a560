"""The numbers behind a verdict, worked by hand."""

import math
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from pytest import approx

from coaxlab.analysis import check_limits, verify
from coaxlab.analysis.limits.changes import Specimen
from coaxlab.analysis.limits.decision import MARGIN_ALONE, Comparison, decide, expanded
from coaxlab.analysis.limits.specification import Limit, Limits
from coaxlab.analysis.limits.sweeps import Sample, Sweeps, applicable, planned_steps, steps_at
from coaxlab.dataset import Dataset, Flag, InputError

NAN, HERTZ = math.nan, np.array([100e6, 400e6])
LOSS = Limit(kind="loss", unit="dB")


def sample(value, u=NAN, flags=0, move_u=0.0, unmoved=0.0, celsius=20.0):
    value, u, flags, move_u, unmoved = np.broadcast_arrays(np.array(value, float), u, flags, move_u, unmoved)
    return Sample(celsius, value, u, flags.astype(np.uint16), move_u, unmoved)


def beside(measured, least=-math.inf, most=10.0, stated=NAN, step=0):
    ones = np.ones(len(measured.value))
    return Comparison(step, np.cumsum(ones), measured, least * ones, most * ones, stated)


def data_of(celsius, *rows, name="reel", hertz=HERTZ, **fields):
    return Dataset.from_arrays([name], hertz, celsius, [rows], **fields)


def found(datasets, **limit):
    return verify(datasets, Limits(limits=(Limit(**limit),))).cables[0].findings[0]


def test_u_is_twice_the_root_sum_of_squares_with_the_unmoved_part_on_top():
    measured = sample([0] * 5, [0.15, 0.05, NAN, NAN, NAN], 0, [0.2, 0, 0.1, 0, 0], [0.25, 0, 0, 0.3, 0])
    assert expanded(beside(measured)) == approx([0.75, 0.1, NAN, NAN, NAN], nan_ok=True)
    assert expanded(beside(measured, stated=0.15))[[1, 2, 4]] == approx([0.15, 0.25, 0.15])


def test_every_point_is_counted_once_over_all_sweeps():
    values, flags = [5, 9.9, 10.1, 10.3, 1.7, 10.5, 9.5, 10, NAN], [0] * 5 + [8, 24, 8, 0]
    sweeps = [beside(sample(values, 0.1, flags), least=2, step=step) for step in range(3)]
    guarded, simple = (decide(LOSS, sweeps, rule) for rule in ("guarded", "simple"))
    assert (guarded.checked, guarded.over, guarded.near, guarded.unchecked) == (15, 6, 6, 12)
    assert (simple.over, simple.near, len(simple.points)) == (9, 0, 3)
    assert guarded.notes == (
        "9 flagged points (spike, reference jump) cannot be judged, 3 of them outside the limit",
        "no measurement was found for 3 points with a limit",
    )


def test_only_flagged_points_outside_the_limit_are_told_as_outside():
    (note,) = decide(LOSS, [beside(sample([5, 11, 12], 0.1, 8))], "guarded").notes
    assert note.endswith("2 of them outside the limit")


def test_return_loss_says_at_which_ends_it_was_measured():
    echo = np.full((1, 1, 2), 0.1 + 0j)
    for far, ends in ((None, "the near end"), (echo, "both ends")):
        data = data_of([20], [10, 20], reflection=echo, s22=far)
        assert f"measured at {ends}" in found(data, kind="return_loss", unit="dB", least=9).notes


def test_the_deciding_point_fails_most_clearly_or_is_least_sure_to_pass():
    def deciding(*sweeps):
        point = decide(LOSS, [beside(each, least=2) for each in sweeps], "guarded").deciding
        return point.value, point.limit, round(point.margin, 6)

    assert deciding(sample([10.9, 10.5], [0.4, 0.1])) == (10.5, 10, -0.5)
    assert deciding(sample([9.5, 9], [0.1, 0.4])) == (9, 10, 1)
    assert deciding(sample([9], 0.4), sample([2.5], 0.3), sample([9.5], 0.1)) == (2.5, 2, 0.5)
    assert deciding(sample([NAN]), sample([10], 3), sample([10.3], 0.1), sample([9], 4))[0] == 10.3
    assert deciding(sample([15], 0.1, 8), sample([5, 19], 0.1, [0, 8]), sample([15], 0.1, 8)) == (5, 2, 3)
    assert deciding(sample([6.5], 0.1)) == (6.5, 10, 3.5) and deciding(sample([5.5], 0.1))[1] == 2


def test_a_point_with_no_uncertainty_is_said_to_be_judged_on_its_margin():
    def notes(*sweeps, stated=NAN):
        return decide(LOSS, [beside(each, stated=stated) for each in sweeps], "guarded").notes

    assert notes(sample([5])) == (MARGIN_ALONE,) and not notes(sample([5]), stated=0.1)
    assert notes(sample([5]), sample([5], move_u=0.1)) == (
        f"{MARGIN_ALONE}, apart from what the temperature adds",
    )
    assert decide(LOSS, [beside(sample([10 + 1e-11, 10 + 1e-8]))], "guarded").over == 1


def test_a_difference_and_a_change_of_unit_carry_every_part():
    one, other = sample([7], 0.1, 9, 0.3, 0.5), sample([2], 0.1, 24, 0.4, 0.25)
    both = replace(one, notes=frozenset("ab")).less(replace(other, notes=frozenset("bc")), np.array([0.2]))
    both = both.times(3)
    assert np.ravel([both.value, both.u, both.move_u, both.unmoved]) == approx([15, 0.6, 1.5, 2.25])
    assert (both.flags, both.notes) == (25, set("abc"))


def sweeps_of(celsius, values, u=0.0, flags=0, **fields):
    values = np.outer(values, [1, 2]).astype(float)
    u, flags = (np.broadcast_to(np.reshape(each, (-1, 1)), values.shape) for each in (u, np.uint16(flags)))
    return Sweeps(HERTZ, np.array(celsius, float), values, u, flags, **fields)


def test_between_frequencies_loss_runs_straight_in_their_root_with_the_flags_of_both():
    sweeps = replace(sweeps_of([20], [10]), flags=np.uint16([[9, 24]]))
    between = sweeps.at(0, np.array([50e6, 100e6, 225e6, 400e6]))
    assert between.value == approx([NAN, 10, 15, 20], nan_ok=True) and list(between.flags) == [0, 9, 25, 24]
    assert replace(sweeps, power=1.0).at(0, np.array([250e6])).value == approx(15)


@pytest.mark.parametrize(
    ("sweeps", "value", "move_u", "unmoved"),
    [
        (sweeps_of([17.5, 57.5], [10, 12]), 10.125, 0.125 / 4, 0),
        (sweeps_of([22.5, 62.5], [10, 12], [0.9, 1.2]), 9.875, 2.5 * math.hypot(1.5 / 40, 0.05 / 4), 0),
        (sweeps_of([17.5, 27.5, -2.5, 80], [10, 11, 9, 99]), 10.25, 2.5 * 0.025, 0),
        (sweeps_of([17.5, 27.5, 37.5], [10, 11, 12]), 10.25, 0.025, 0),
        (sweeps_of([17.5, 27.5, 28.5], [10, 11, 50]), 10.25, 0.25 / 4, 0),
        (sweeps_of([17.5, 8.5, 28.5], [10, 9.55, 11.1]), 10.25, 2.5 * 0.025, 0),
        (sweeps_of([17.5, 19.5, 27.5, 57.5], [10, 50, 50, 12], flags=[0, 0, 1, 0]), 10.125, 0.125 / 4, 0),
        (sweeps_of([7.5], [9.75], coefficient_per_k=0.002), 10, 0.025, 0),
        (sweeps_of([17.5, 57.5], [10, 12], coefficient_per_k=0.002), 10.125, 0.125 / 4, 0),
        (sweeps_of([17.5], [10]), 10, 0, 0.125),
        (sweeps_of([22.5], [10], steepest_per_k=np.array([3.0, 6.0])), 10, 0, 7.5),
        (sweeps_of([20.01], [10]), 10, 0, 0),
    ],
)
def test_a_sweep_is_moved_to_20_c_by_its_own_slope_or_the_coefficient_or_not_at_all(
    sweeps, value, move_u, unmoved
):
    moved = sweeps.at(0, HERTZ, 20.0)
    assert (moved.value[0], moved.move_u[0], moved.unmoved[0]) == approx((value, move_u, unmoved))
    assert moved.celsius == (sweeps.celsius[0] if unmoved else 20) and len(moved.notes) == bool(
        move_u + unmoved
    )


def test_a_cold_cable_may_be_steeper():
    assert sweeps_of([-253.15], [10]).at(0, HERTZ, -251.15).unmoved == approx([1, 2])


def test_which_steps_stand_for_a_temperature():
    data = data_of([20, 0, 0, 0, 60, 0], *[[1, 2]] * 5, [NAN] * 2)
    data = replace(data, temperature_c=np.array([[26, 20.5, 18.6, 21.6, 50, 40]]))
    assert (
        planned_steps(data, 0) == [0, 1, 2, 3, 4]
        and len(planned_steps(replace(data, status="failed"), 0)) == 6
    )
    assert steps_at(data, 0, 20) == [0, 1, 2] and steps_at(data, 0, 20.6) == [1, 3]
    assert (steps_at(data, 0, 47.3), steps_at(data, 0, 47.2), steps_at(data, 0, 59.5)) == ([4], [], [4])

    def judged_at(*celsius, **fields):
        pairs = applicable(data, 0, replace(LOSS, temperatures_c=celsius, **fields))
        return [(step, None if math.isnan(at_c) else at_c) for step, at_c in pairs]

    assert judged_at(20, 36) == [(None, 20), (1, 20), (2, 20), (None, 36)]
    assert judged_at(65, coefficient_per_k=0.002) == [(4, 65)]
    assert judged_at(65.5, coefficient_per_k=0.002) == [(None, 65.5)]
    assert judged_at(18.9, 30, 40, between=True) == [
        (2, 18.9),
        (None, 30),
        (None, 40),
        (0, None),
        (1, None),
        (3, None),
    ]
    data.flags[0, 4] = Flag.UNSETTLED
    assert judged_at(60) == [(4, None)]


def test_a_limit_is_judged_at_its_own_frequencies_and_scaled_to_the_length():
    swept, spots = np.array([-1, 0, 50e6, 225e6, 900e6]), ((100e6, 10.0), (400e6, 20.0))
    curve = replace(LOSS, most=spots, least=2.0, per_m=100.0)
    assert list(LOSS.frequencies(swept)) == [50e6, 225e6, 900e6]
    assert list(curve.frequencies(swept)) == [100e6, 225e6, 400e6]
    assert list(replace(LOSS, band_hz=(40e6, 225e6)).frequencies(swept)) == [40e6, 50e6, 225e6]
    assert np.ravel(curve.bounds(np.array([225e6]), 250)) == approx([5, 37.5])
    for straight in (
        replace(curve, kind="return_loss"),
        replace(curve, unit="deg"),
        replace(curve, unit="%"),
    ):
        assert straight.bounds(np.array([250e6]), 100)[1] == approx(15)


def test_a_table_of_limits_gives_each_cable_and_temperature_its_own():
    table = Dataset.from_arrays(["a", "b"], HERTZ[::-1], [20, 60], [[[2, 1], [NAN] * 2], [[4, 3], [6, NAN]]])
    limit = replace(LOSS, table=table, between=True)
    assert [(x.temperatures_c, x.most, x.between) for x in limit.for_cable("b")] == [
        ((20,), ((100e6, 3), (400e6, 4)), False),
        ((60,), ((400e6, 6),), False),
    ]
    assert len(limit.for_cable("a")) == 1
    with pytest.raises(InputError, match="do not name"):
        limit.for_cable("c")


def test_what_is_stated_for_the_loss_touches_no_other_limit():
    others = tuple(Limit(kind=kind, unit="dB") for kind in ("impedance", "tracking"))
    loss, *same = Limits(limits=(LOSS, *others)).stating(0.1, 0.002).limits
    assert (loss.uncertainty, loss.coefficient_per_k, *same) == (0.1, 0.002, *others)
    assert Limits(limits=others).stating(None, None).limits == others
    for other in others:
        with pytest.raises(InputError, match="has no limit"):
            Limits(limits=(other,)).stating(0.1, None)


def test_check_limits_gives_margins_and_standard_uncertainties():
    data = data_of([20, 60], [10, 20], [11, 22], attenuation_u_db=np.full((1, 2, 2), 0.15))
    check = check_limits(data, data_of([20, 60], [30, 45], [30, 21.875]))
    assert [(each.margin_db, each.u_db) for each in check.margins] == [(20, 0.15), (-0.125, 0.15)]
    assert (check.worst.temperature_c, check.checked, check.near) == (60, 4, 1)
    for result, name in ((check, "over"), (check.worst, "loss_db"), (LOSS, "most"), (sample([1]), "celsius")):
        with pytest.raises(FrozenInstanceError):
            setattr(result, name, 0)


def test_losses_that_are_mostly_negative_are_refused():
    hertz = np.array([1e6, 2e6, 3e6, 4e6])
    for losses, verdict in (([-0.1, -0.1, 0, 0.5], "pass"), ([-0.1, -0.1, -0.1, 0.5], "not judged")):
        assert found(data_of([20], losses, hertz=hertz), kind="loss", unit="dB", most=9).verdict == verdict


def test_a_change_in_per_cent_has_the_doubt_of_the_loss_that_it_is_a_share_of():
    data = data_of([60, 20, -20], [16, 32], [10, 20], [9, 18], attenuation_u_db=np.full((1, 3, 2), 0.5))
    data = replace(data, change_u_db=np.array([[[0.4] * 2, [9] * 2, [0.3] * 2]]), reference_step=1)
    cable = Specimen(data, 0, "reel")
    assert cable.reference(None) == (1, 20) and cable.reference(-18) == (2, -18)
    change = cable.change("%", 0, HERTZ, NAN, (1, 20))
    assert (change.value[0], change.u[0]) == approx((60, 5))
    assert cable.change("dB", 0, HERTZ, NAN, (2, -20)).u == approx([0.5, 0.5])
    assert Specimen(replace(data, reference_step=None), 0, "reel").reference(None) == (1, 20)


BAND_HZ, DELAY_S = np.linspace(1e9, 2e9, 41), 10e-9


def delayed(celsius, ppm, name="reel", delay_s=DELAY_S):
    """A lossless delay of 10 ns, changed by so many ppm at each temperature, with a u of 0.001 rad."""
    lag = 2 * np.pi * np.outer(1 + 1e-6 * np.array(ppm), BAND_HZ * delay_s)
    fields = {"phase_rad": np.angle(np.exp(-1j * lag))[None], "phase_u_rad": np.full((1, *lag.shape), 1e-3)}
    fields |= {"length_m": np.array([2.4 * delay_s / DELAY_S]), "velocity_factor": np.array([0.8])}
    return data_of(celsius, *np.ones(lag.shape), name=name, hertz=BAND_HZ, **fields)


@pytest.mark.parametrize(("unit", "size"), [("ppm", 4000), ("ps", 40), ("deg/GHz", 14.4), ("deg", 28.8)])
def test_a_change_of_delay_in_each_unit(unit, size):
    point = found(delayed([60, 21, 0], [4100, 100, 0]), kind="phase_change", unit=unit, most=1).deciding
    assert point.value == approx(size, rel=2e-3)
    weighted_hz = 2e9 if unit == "deg" else (BAND_HZ**2).sum() / BAND_HZ.sum()
    turned_rad = 2 * np.pi * weighted_hz * 40e-12
    assert point.uncertainty == approx(size * 2 * math.hypot(1e-3, 1e-3) / turned_rad, rel=2e-3)


def test_a_delay_that_only_the_stated_length_gives_is_good_to_4_per_cent():
    def judged(delay_s, unit):
        data = replace(delayed([21, 60], [0, 100], delay_s=delay_s), phase_u_rad=None)
        return found(data, kind="delay_change", unit=unit, most=1).deciding

    assert (judged(1.013e-6, "ppm").value, judged(1.013e-6, "ppm").known_part) == approx((100, 4), rel=0.01)
    assert math.isnan(judged(1.013e-6, "ps").uncertainty) and math.isnan(judged(DELAY_S, "ppm").uncertainty)


def test_tracking_compares_the_same_visit_to_a_temperature():
    celsius = [20, 60, 0, 0, 60]
    mine, theirs = (
        data_of(celsius, *np.outer([10, 12, 9, 9, last], [1, 1]), name=name)
        for name, last in (("a", 13), ("b", 12.5))
    )
    points = found([mine, theirs], kind="tracking", unit="dB", most=1).points
    assert [point.value for point in points] == approx([0, 0, 0, 0.5])


def test_phase_that_cannot_be_moved_may_be_off_by_400_ppm_a_kelvin():
    lag = Specimen(delayed([21, 60], [0, 100]), 0, "reel").lag
    assert lag.steepest_per_k == approx(400e-6 * 2 * np.pi * BAND_HZ * DELAY_S, rel=1e-3) and lag.power == 1


def test_tracking_moves_another_runs_sweep_but_not_one_taken_side_by_side():
    def tracking(datasets):
        return found(datasets, kind="tracking", unit="dB", most=0.01, least=-0.01)

    u = {"attenuation_u_db": np.full((1, 2, 2), 0.1)}
    mine, theirs = (
        data_of([20, 60], [10, 10], [12, 12], **u),
        data_of([20, 62], [10, 10], [11.05] * 2, name="b"),
    )
    point = tracking([mine, theirs]).deciding
    assert (point.value, point.uncertainty) == approx((1, 2 * math.hypot(0.1, 0.1, 0.05 / 4)))
    far = tracking([mine, data_of([20, 63], [10, 10], [11, 11], name="b")])
    assert far.verdict == "not judged" and "no sweep was taken at 140" in far.notes[0]
    pair = Dataset.from_arrays(["a", "b"], HERTZ, [20, 60], [[[10, 10], [12, 12]], [[10, 10], [11.05] * 2]])
    for other_c, value in ((61.5, 0.95), (62, 1)):
        together = replace(pair, temperature_c=np.array([[20, 60], [20, other_c]], float))
        assert tracking(together).deciding.value == approx(value)


def test_a_change_needs_another_temperature():
    def reason(*celsius, **fields):
        data = data_of(celsius, [10, 20], [11, 21])
        return found(data, kind="loss_change", unit="dB", most=5, **fields).reason

    assert "another temperature" in reason(21, 22.5) and "another temperature" in reason(
        21, 60, temperatures_c=(21,)
    )
    assert not reason(21, 22.6) and not reason(21, 19)


def test_impedance_is_judged_inside_its_band_with_the_flags_there():
    hertz = np.linspace(50e6, 320e6, 28)
    data = data_of([20], [30] * 28, hertz=hertz, reflection=np.full((1, 1, 28), 0.2 + 0j), reference_ohm=50.0)
    data.flags[0, 0, [0, 20]] = Flag.UNSETTLED

    def judged(*band_hz):
        return found(data, kind="impedance", unit="Ω", least=70, most=80, band_hz=band_hz)

    assert judged(60e6, 240e6).deciding.value == approx(75, abs=0.1) and judged(60e6, 240e6).verdict == "pass"
    for band_hz in ((50e6, 240e6), (60e6, 250e6), (60e6, 320e6)):
        assert judged(*band_hz).verdict == "incomplete"
    assert "does not cover" in judged(40e6, 240e6).reason and "does not cover" in judged(60e6, 330e6).reason


def test_each_step_gets_the_whole_turns_of_its_own_temperature_whatever_the_order():
    ppm = [0, 30_000, -20_000, 8_000]
    lag = Specimen(delayed([21, 60, -40, 35], ppm), 0, "reel").lag
    assert lag.values == approx(2e-6 * np.pi * DELAY_S * np.outer(ppm, BAND_HZ), abs=1e-6)
    with pytest.raises(InputError, match="phase"):
        assert Specimen(data_of([20], [1, 2]), 0, "reel").delay_s
