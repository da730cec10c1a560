"""What cannot be judged says why, and what was judged cannot be altered."""

import dataclasses
import math
from dataclasses import replace

import numpy as np
import pytest

from coaxlab.analysis import check_limits, verify
from coaxlab.analysis.limits.changes import Specimen
from coaxlab.analysis.limits.loss_table import LimitCheck
from coaxlab.analysis.limits.specification import Limit, Limits
from coaxlab.dataset import Dataset, Flag, InputError

NAN, HERTZ = math.nan, [100e6, 400e6]
LOSS, CHANGE = Limit(kind="loss", unit="dB", most=30), Limit(kind="loss_change", unit="dB", most=5)


def data_of(celsius, *rows, hertz=HERTZ, **fields):
    return Dataset.from_arrays(["reel"], hertz, celsius, [rows], **fields)


DATA = data_of([20, 40, 60, 80], [10, 20], [11, 21], [12, 22], [13, 23])


def judged(data, limit):
    return verify(data, Limits(limits=(limit,)), degrees="C")


def found(data, limit):
    return judged(data, limit).cables[0].findings[0]


@pytest.mark.parametrize(
    ("data", "limit", "reason"),
    [
        (data_of([20], [NAN, NAN]), LOSS, "has no measurement"),
        (data_of([20], [1], hertz=[0.0]), LOSS, "no frequency above 0 Hz"),
        (data_of([NAN, NAN], [1, 2], [1, 2]), CHANGE, "at known temperatures"),
        (DATA, replace(CHANGE, reference_c=30), "no sweep was taken at the reference"),
        (DATA, replace(LOSS, table=data_of([20], [NAN, NAN])), "holds no value"),
        (DATA, replace(LOSS, band_hz=(1e9, 2e9)), "no limit lies where the cable was measured"),
        (data_of([NAN], [1, 2]), replace(LOSS, temperatures_c=(20,)), "give --temperature"),
        (DATA, Limit(kind="delay_change", unit="ppm", most=1), "phase"),
        (DATA, Limit(kind="tracking", unit="dB", most=1), "needs another cable"),
        (
            data_of([20], [1, 2], reflection=np.full((1, 1, 2), 0.1 + 0j)),
            Limit(kind="impedance", unit="Ω", most=80),
            "that of the analyser’s ports",
        ),
    ],
)
def test_a_limit_that_cannot_be_applied(data, limit, reason):
    finding = found(data, limit)
    assert finding.verdict == "not judged" and reason in finding.reason
    assert ("--temperature" in finding.reason) == ("--temperature" in reason)
    with pytest.raises(InputError, match="nothing to plot"):
        judged(data, limit).plot()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: verify([DATA, "reel.csv"], DATA), "takes datasets"),
        (lambda: verify([], DATA, degrees="C"), "no cable"),
        (lambda: verify(DATA, DATA, degrees="K"), "degrees must be"),
        (lambda: Limits(limits=()), "no limit to apply"),
        (lambda: Limits(limits=(LOSS,), rule="lax"), "no decision rule"),
        (lambda: check_limits(DATA, data_of([20], [1, 2], hertz=[1e9, 2e9])), "no limit lies where"),
        (lambda: check_limits(data_of([20], [NAN] * 2, flags=np.uint16([[[1, 1]]])), DATA), "flagged"),
    ],
)
def test_a_call_that_makes_no_sense(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("celsius", "swept"),
    [((20, 60), [20, 40, 60]), ((40, 80), [40, 60, 80]), ((20, 40, 80), [20, 40, 60, 80])],
)
def test_a_span_of_temperatures_takes_in_every_sweep_between_its_ends(celsius, swept):
    points = found(DATA, replace(LOSS, temperatures_c=celsius, between=True)).points
    assert sorted(point.temperature_c for point in points) == swept


def test_a_change_elsewhere_in_the_run_keeps_a_cable_from_passing_but_not_from_failing():
    data = replace(DATA, flags=np.uint16([[[0, 0]] * 3 + [[Flag.CHANGED] * 2]]))
    passing, failing = (found(data, replace(LOSS, most=most, temperatures_c=(20,))) for most in (30, 15))
    assert (passing.verdict, passing.unchecked, failing.verdict, failing.unchecked) == (
        "incomplete",
        2,
        "fail",
        0,
    )
    assert "changed during the run" in passing.notes[0]


def test_a_change_says_where_it_is_counted_from():
    data = replace(DATA, temperature_c=DATA.temperature_c + 1)
    assert "counted from the sweep at 68 °F (20 °C)" in found(data, CHANGE).notes
    assert "counted from 104 °F (40 °C)" in found(data, replace(CHANGE, reference_c=40)).notes
    unset = replace(data, setpoint_c=np.full(4, NAN))
    assert "counted from 69.8 °F (21 °C)" in found(unset, CHANGE).notes


def test_a_verification_prints_its_lines_and_its_figure_owns_up_to_simulated_data():
    result = judged(replace(DATA, simulated=True), LOSS)
    assert str(result).splitlines() == result.lines()
    for each, marked in ((result, True), (judged(DATA, LOSS), False)):
        assert any("simulated" in text.get_text().lower() for text in each.plot().texts) == marked


def test_nothing_that_a_verdict_rests_on_can_be_altered_and_what_holds_arrays_equals_only_itself():
    result, check = judged(DATA, LOSS), check_limits(DATA, DATA)
    cable, specimen = result.cables[0], Specimen(DATA, 0, "reel")
    finding = cable.findings[0]
    with_arrays = (result, cable, finding, finding.shown, finding.shown.sample, specimen, specimen.loss)
    for each in (*with_arrays, result.limits, LOSS, finding.deciding, check, check.worst):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(each, dataclasses.fields(each)[0].name, None)
    assert all(each != replace(each) for each in with_arrays)
    assert not any(word in repr(result) for word in ("array", "index=", "limits="))


def test_check_limits_takes_the_first_cable_and_counts_nothing_near_by_default():
    pair = Dataset.from_arrays(["a", "b"], HERTZ, [20], [[[10, 20]], [[10, 22]]])
    assert check_limits(pair, data_of([20], [11, 21])).verdict == "pass"
    assert LimitCheck((), 1, 0, 0).verdict == "pass"


def test_a_temperature_that_no_sweep_stands_for_is_named():
    finding = found(DATA, replace(LOSS, temperatures_c=(20, 100)))
    assert finding.verdict == "incomplete" and "no sweep was taken at 212 °F (100 °C)" in finding.notes


def test_a_reference_that_the_reel_fell_short_of_is_none():
    for actual_c, refused in ((42, False), (38, False), (44, True), (36, True)):
        data = replace(DATA, temperature_c=np.array([[20, actual_c, 60, 80]], float))
        assert ("at the reference" in found(data, replace(CHANGE, reference_c=40)).reason) == refused


def test_a_change_in_per_cent_needs_a_loss_above_zero_however_small():
    data = data_of([20, 60], [0.5, 0, -0.1, 2], [0.55, 0.1, 0.1, 2], hertz=[1e6, 2e6, 3e6, 4e6])
    finding = found(data, replace(CHANGE, unit="%"))
    assert (finding.checked, finding.unchecked, finding.deciding.value) == (2, 2, pytest.approx(10))


def test_return_loss_runs_straight_between_frequencies():
    data = data_of([20], [1, 2], reflection=np.array([[[0.1 + 0j, 0.01]]]))
    limit = Limit(kind="return_loss", unit="dB", least=9, band_hz=(250e6, 400e6))
    assert found(data, limit).deciding.value == pytest.approx(30)


def test_a_change_is_counted_from_the_first_visit_to_its_reference():
    data = data_of([20, 60, 20], [10, 20], [12, 22], [11, 21])
    assert found(data, replace(CHANGE, reference_c=20)).deciding.value == 2


def test_tracking_has_a_u_if_either_cable_has_one():
    plain, sure = DATA, replace(DATA, cables=("other",), attenuation_u_db=np.full((1, 4, 2), 0.1))
    limit = Limit(kind="tracking", unit="dB", most=1)
    for pair, u in (([plain, sure], 0.2 * 2**0.5), ([sure, plain], 0.2 * 2**0.5), ([sure, sure], 0.4)):
        assert found(pair, limit).deciding.uncertainty == pytest.approx(u)
